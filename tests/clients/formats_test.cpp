#include "tests/clients/reading.h"
#include "tests/support/lab_samples.h"

namespace agelab::tables {
namespace {

TEST(KickStart, GivesEachChannelItsColumnsAndNoStatistics) {
  EXPECT_THAT(Imported(samples::kKickStart, {.ignored = {"Left Current"}}).Readings(),
              ElementsAre("Left voltage[V] 0 1.125", "Left voltage[V] 0.0005 1.25",
                          "Left voltage[V] 0.001 1.5", "Right voltage[V] 0 0.5",
                          "Right voltage[V] 0.0005 0.5", "Right voltage[V] 0.001 overload"));
}

TEST(KickStart, BecomesASweepOfADeviceAtGivenHours) {
  const Imported file(samples::kKickStart,
                      {.only = {"left"}, .hours = "1 week", .device = "L-7", .as = "sweeps"});
  ASSERT_EQ(file.contents.sweeps.size(), 1);
  EXPECT_EQ(
      file.contents.sweeps[0].ShortDebugString(),
      "device: \"L-7\" stage: STAGE_AGING stress_hours: 168 pass: 1 points { current_a: 2e-06 "
      "voltage_v: 1.125 } "
      "points { current_a: 0.0004 voltage_v: 1.25 } points { current_a: 0.02 voltage_v: 1.5 }");
}

TEST(KeithleyBuffer, JoinsItsTimeFromThreeColumnsMonthFirst) {
  const Imported file(samples::kSourceMeterBuffer);
  EXPECT_THAT(file.Readings(),
              ElementsAre("device current[A] 0 0.0015", "device current[A] 0.00048611125 0.01",
                          "device voltage[V] 0 1.25", "device voltage[V] 0.00048611125 1.75"));
  EXPECT_EQ(file.TimeOf(1), "2027-02-03 09:00:02.0000005");
  EXPECT_EQ(file.contents.points[1].quality, v1::QUALITY_COMPLIANCE);
  EXPECT_EQ(Imported(Edited(samples::kSourceMeterBuffer, "Amp DC", "AMP\u00A0DC")).Readings(),
            file.Readings());
}

TEST(KeithleyBuffer, SortsAScanByChannelAndCountsFromItsBaseTime) {
  const Imported file(samples::kScannerBuffer, {.time_zone = "+01:00"});
  EXPECT_THAT(file.Readings(), ElementsAre("101 voltage[V] 0 1.5", "101 voltage[V] 1 overload",
                                           "oven temperature[°C] 0.000138888889 85.25",
                                           "oven temperature[°C] 1.00013889 85.5"));
  EXPECT_EQ(file.TimeOf(1), "2027-02-03 09:00:00.5");
}

TEST(BenchLink, TakesTheOrderOfDayAndMonthFromItsName) {
  const Imported file(samples::kBenchLink, {.maps = {"102=oven"}});
  EXPECT_THAT(file.Readings(),
              ElementsAre("L-1 voltage[V] 0 1.512", "L-1 voltage[V] 1 1.514",
                          "oven temperature[°C] 0 85.125", "oven temperature[°C] 1 overload"));
  EXPECT_EQ(file.TimeOf(0), "2027-02-03 09:00:00.05");
  EXPECT_THAT(file.warnings, HasSubstr("--date-order"));

  const std::string renamed = Edited(samples::kBenchLink, "Data 1 2 2/3/2027 09:00:00", "burn-in");
  EXPECT_THAT(RefusalOf(renamed),
              HasSubstr("t.csv:7: \"3/02/2027 09:00:00:050\" may have the day or the month first"));
  EXPECT_THAT(Imported(renamed, {}, Purpose::kPreview).warnings,
              HasSubstr("--date-order dmy or mdy"));
  EXPECT_EQ(Imported(renamed, {.date_order = "mdy"}).TimeOf(0), "2027-03-02 09:00:00.05");
}

TEST(Logs, LeaveOutARowThatIsStillBeingWritten) {
  const Imported short_of_fields(std::string(samples::kBenchLink) + "3,3/02/2027 11:00:00:050,1.5");
  EXPECT_EQ(short_of_fields.contents.points.size(), 4);
  EXPECT_THAT(short_of_fields.warnings, HasSubstr("line 9: this row seems to be cut short"));
  const std::string log =
      "#Procedure: <P>\nTime (s),Power (W)\n0,1.25\n1,1.25\n2,1.25\n3,1.25\n4,1.25\n5,1.2";
  EXPECT_EQ(Imported(log).contents.points.size(), 5);
  EXPECT_EQ(Imported(log + "5").contents.points.size(), 6);
}

TEST(Lvm, PlacesEachSegmentByItsOwnTime) {
  const Imported file(samples::kLvm);
  EXPECT_THAT(file.Readings(), ElementsAre("D1 value[V] 0 1.125", "D1 value[V] 6.94444444e-05 1.25",
                                           "D1 value[V] 0.0166666667 1.375", "D2 value[V] 0 2.125",
                                           "D2 value[V] 6.94444444e-05 2.25"));
  EXPECT_EQ(file.TimeOf(2), "2027-02-03 09:01:00.5");
}

TEST(Lvm, GivesEachChannelItsOwnXColumn) {
  EXPECT_THAT(Imported(samples::kLvmWithCommas).Readings(),
              ElementsAre("device voltage[V] 0 1.5", "device voltage[V] 0.000277777778 1.75",
                          "device current[A] 0.000138888889 0.02",
                          "device current[A] 0.000694444444 0.03"));
}

TEST(Lvm, KeepsTheUnitsOfEachSegment) {
  const auto readings = [](const char* y_unit, const char* x_unit) {
    return Imported(fmt::format(
                        "LabVIEW Measurement\n***End_of_Header***\n"
                        "Y_Unit_Label\tVolts\nX_Unit_Label\th\n***End_of_Header***\t\nX_"
                        "Value\tD1\n0\t1.5\n"
                        "Channels\t1\nY_Unit_Label\t{}\nX_Unit_Label\t{}\n***End_of_Header***\t\n"
                        "X_Value\tD1\n120\t1250\n",
                        y_unit, x_unit))
        .Readings();
  };
  EXPECT_THAT(readings("mV", "min"), ElementsAre("D1 value[V] 0 1.5", "D1 value[V] 2 1.25"));
  EXPECT_THAT(readings("mA", "h"),
              ElementsAre("device d1[V] 0 1.5", "device d1 in mA[mA] 120 1250"));
}

TEST(KickStart, RefusesALaterTableInOtherUnits) {
  EXPECT_THAT(RefusalOf("Index,SMU Time (s),SMU Current (A)\n1,0,0.02\nIndex,SMU Time (s),SMU "
                        "Current (mA)\n1,0,20\n"),
              HasSubstr("t.csv:3: this header has other columns or units than that on line 1"));
}

TEST(PyMeasure, HasAQuantityInEachColumn) {
  EXPECT_THAT(Imported(samples::kPyMeasure, {.hours = "24", .device = "a"}).Readings(),
              ElementsAre("a current[A] 24 0.001", "a current[A] 24 0.01", "a voltage[V] 24 1.25",
                          "a voltage[V] 24 1.5", "a dark signal[] 24 3"));
}

TEST(Lm80, MeansComeWithTheirConditionAndSampleSize) {
  const Imported file(samples::kLm80Means);
  EXPECT_THAT(file.Cells(), ElementsAre("55C-350mA: Condition 1", "85.5C-700mA: Condition 2"));
  EXPECT_EQ(file.contents.run.cells(1).devices(0).attributes().at("units"), "20");
  EXPECT_THAT(file.Readings(),
              ElementsAre("Condition 1 flux[] 0 1", "Condition 1 flux[] 1000 0.99",
                          "Condition 1 flux[] 2000 0.985", "Condition 2 flux[] 0 1",
                          "Condition 2 flux[] 500 0.98"));
  EXPECT_THAT(Imported(Edited(samples::kLm80Means, "350,,700", ",,")).Cells(),
              ElementsAre("55C: Condition 1", "85.5C: Condition 2"));
}

TEST(Lm80, AReportHasATableForEachConditionAndPercentagesOfItsFirstColumn) {
  const Imported file(samples::kLm80Report);
  EXPECT_THAT(file.Cells(), ElementsAre("55C-350mA: 1 2", "85C-350mA: 85C-350mA-1"));
  EXPECT_THAT(file.Readings(),
              ElementsAre("1 value[%] 0 100", "2 value[%] 0 100", "1 value[%] 1000 99.5",
                          "2 value[%] 1000 99.75", "1 value[%] 2000 99.25", "2 value[%] 2000 99",
                          "85C-350mA-1 value[%] 0 100", "85C-350mA-1 value[%] 1000 98.5",
                          "85C-350mA-1 value[%] 2000 97.25"));
}

}  // namespace
}  // namespace agelab::tables
