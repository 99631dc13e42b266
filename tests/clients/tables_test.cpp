#include "tests/clients/reading.h"
#include "tests/support/lab_samples.h"

namespace agelab::tables {
namespace {

TEST(Tables, GiveTheSameReadingsHoweverTheyAreLaidOut) {
  for (const char* text : {
           "device,hours,value\na,0.5,1\na,1200,2\n",
           "Aging log, lot 7\n\nHOURS ; Device;Value\n0,5;a;1\n;;\n1.200;a;2",
           "device\thours\tvalue\n# paused\na\t.5\t1\ndevice\thours\tvalue\na\t1 200\t2\nEnd\n",
           "\"device\",\"hours\",value,,\n\"a\",\"5E-1\",1,,\na,\"1,200.0\",2,,\nTotal,,3\n",
           "device|Hours (MIN)|value\na|30|1\na|72000|2\n",
           "device,hours,value\n,[min],-\na,30,1\na,72000,2\n",
           "device,hours,value\na,30 min,1\na,1200 h,2\n",
           "Sample,Zeit (h),value\na,0.5,1\na,1200,2\n",
           "hours,a\n0.5,1\n1200,2\nMean,1.5\n",
           "Date\n2027-01-04\nDate,Time\n2027-01-04,08:00\nno,hours,a\n1,0.5,1\n2,1200,2\n",
           "Elapsed,a\n0:30:00,1\n1200:00:00,2\n",
           "Unit,30 min,\"1,200 h\"\na,1,2\n",
       }) {
    EXPECT_THAT(Imported(text).Readings(), ElementsAre("a value[] 0.5 1", "a value[] 1200 2"))
        << text;
  }
}

TEST(Tables, NameTheCauseThePlaceAndTheOption) {
  for (const auto& [text, message] : std::vector<std::pair<const char*, const char*>>{
           {"device,hours,value,note\na,1,1,\"two\nlines\"\nb,x,1,\n",
            "t.csv:4: column \"hours\": \"x\" is not a number"},
           {"device,hours,Hours,value\na,1,5,1\n", "columns 2 and 3 both"},
           {"device,hours (V),value\na,1,1\n", "\"V\" is no unit"},
           {"device;hours;value\na;1,200;1\n",
            "t.csv:2: column \"hours\": \"1,200\" may have a decimal mark"},
           {"hours;a\n1;1.200\n", "--decimal comma"},
           {"time,a\n1,1\n", "--time-unit"},
           {"title\ndevice,when,value\na,1,1\n",
            "t.csv:2: the header has no column hours; name the file's times with --time-column"},
           {"date,a\n01/03/2027,1\n01/04/2027,1\n",
            "t.csv:2: \"01/03/2027\" may have the day or the month first"},
           {"date,a\n2027-02-30,1\n", "is no date"},
           {"hours,status\n1,failed\n", "agelab fit life"},
           {"1,2\n3,4\n", "a row of headings"}}) {
    EXPECT_THAT(RefusalOf(text), HasSubstr(message));
  }
  EXPECT_THAT(RefusalOf("hours,led\n0,1\n", {.maps = {"lde=a"}}),
              HasSubstr("did you mean \"led\""));
  EXPECT_THAT(RefusalOf(samples::kLong, {.device = "a"}), HasSubstr("--device does not apply"));
  EXPECT_THAT(RefusalOf(samples::kLong, {.sheet = "a"}), HasSubstr("--sheet does not apply"));
  EXPECT_THAT(RefusalOf(samples::kLong, {.hours = "x"}), HasSubstr("--hours: "));
  EXPECT_THAT(RefusalOf("hours,a\n0,1\n", {.as = "monitors"}), HasSubstr("--start"));
  EXPECT_THAT(RefusalOf("date,a\n2027-01-04,1\n", {.time_zone = "Mars"}), HasSubstr("--time-zone"));
}

TEST(Tables, TakeFromOptionsWhatTheyLack) {
  EXPECT_THAT(Imported("hours;a\n1,200;1\n", {.decimal = "comma"}).Readings(),
              ElementsAre("a value[] 1.2 1"));
  EXPECT_THAT(Imported("hours;a\n1,200;1\n", {.decimal = "point"}).Readings(),
              ElementsAre("a value[] 1200 1"));
  const Imported file("part,age,light,other\nx,2,5,6\n",
                      {.device_column = "part",
                       .value_column = "light",
                       .time_column = "#2",
                       .time_unit = "d",
                       .start = "2027-01-04T08:00",
                       .hours = "10",
                       .quantity = "flux",
                       .unit = "lm",
                       .condition = {"temp_c=85", "current_a=20 mA"}});
  EXPECT_THAT(file.Readings(), ElementsAre("x flux[lm] 58 5"));
  EXPECT_EQ(file.TimeOf(0), "2027-01-06 08:00:00");
  EXPECT_THAT(file.Cells(), ElementsAre("85C-20mA: x"));
  EXPECT_THAT(
      Imported("device,hours,value,temp_c\na,0,1,84\na,1,1,86\n", {.ignored = {"temp_c"}}).Cells(),
      ElementsAre("all: a"));
}

TEST(Tables, TellDevicesFromQuantitiesAndStresses) {
  EXPECT_THAT(Imported("hours,L1 Voltage (V),L1_power_mw,Oven (°C)\n0,1.5,9,85\n").Readings(),
              ElementsAre("L1 voltage[V] 0 1.5", "L1 power[mW] 0 9", "device oven[°C] 0 85"));
  const Imported file("DEVICE,HOURS,CURRENT (MA),POWER (MW),LOT\na,0,20,9,3A\na,1,20,8,3A\n");
  EXPECT_THAT(file.Readings(), ElementsAre("a power[mW] 0 9", "a power[mW] 1 8"));
  EXPECT_THAT(file.Cells(), ElementsAre("20mA: a"));
  EXPECT_EQ(file.contents.run.cells(0).devices(0).attributes().at("lot"), "3A");
  EXPECT_THAT(Imported("Hours,55 °C 350 mA\n0,1\n").Cells(),
              ElementsAre("55C-350mA: 55 °C 350 mA"));
  EXPECT_THAT(Imported(samples::kWide).Readings(),
              ElementsAre("A value[mW] 0 10.5", "A value[mW] 1 10.25", "B value[mW] 0 1011.5"));
}

TEST(Stresses, AreKnownByTheirUsualHeadings) {
  const auto cells = [](const char* heading, const char* low, const char* high) {
    const Lines in_long =
        Imported(fmt::format("device,hours,value,{}\na,0,1,{}\nb,0,1,{}\n", heading, low, high))
            .Cells();
    EXPECT_EQ(Imported(fmt::format("device,Days,Flux (lm),{0}\na,0,2,{1}\na,1,1,{1}\nb,0,2,{2}\n",
                                   heading, low, high))
                  .Cells(),
              in_long);
    return in_long;
  };
  for (const char* heading :
       {"If (mA)", "IF_mA", "I (mA)", "Forward Current [mA]", "Stress current (mA)"}) {
    EXPECT_THAT(cells(heading, "20", "50"), ElementsAre("20mA: a", "50mA: b")) << heading;
  }
  for (const char* heading : {"Ta", "Ts", "Tcase", "Oven temp", "T (°C)", "Tc_degC"}) {
    EXPECT_THAT(cells(heading, "85", "125"), ElementsAre("85C: a", "125C: b")) << heading;
  }
  for (const char* heading : {"Temp (°F)", "temp_f", "Oven [degF]"}) {
    EXPECT_THAT(cells(heading, "185", "257"), ElementsAre("85C: a", "125C: b")) << heading;
  }
  EXPECT_THAT(Imported("device,hours,value,Forward Current\na,0,1,20 mA\n").Cells(),
              ElementsAre("20mA: a"));
  EXPECT_THAT(RefusalOf("device,hours,value,Stress current\na,0,1,20\n"),
              HasSubstr("as in \"Stress current (mA)\""));
  EXPECT_THAT(Imported("device,hours,value,TC,Tf (ns),t_s,I\na,0,1,x1,5,6,7\n").Cells(),
              ElementsAre("all: a"));
}

TEST(Stresses, ThatAreInDoubtArePointedOutWithTheOption) {
  const std::string text = "device,hours,value,Ta,Ts,Bias (mA)\na,0,1,80,85,20\nb,0,1,80,85,50\n";
  const Imported file(text);
  EXPECT_THAT(file.Cells(), ElementsAre("85C: a b"));
  EXPECT_THAT(file.warnings, HasSubstr("--stress-column temp_c=\"Ta\""));
  for (const Purpose purpose : {Purpose::kStore, Purpose::kFit}) {
    EXPECT_THAT(Imported(text, {}, purpose).warnings,
                HasSubstr("--stress-column current_a=\"Bias\""));
  }
  EXPECT_THAT(Imported(text, {.stress_columns = {"temp_c=Ta", "current_a=Bias"}}).Cells(),
              ElementsAre("80C-20mA: a", "80C-50mA: b"));
  EXPECT_THAT(Imported("device,hours,Flux (lm),Bias (mA)\na,0,2,20\na,1,1,20\n").warnings,
              HasSubstr("--stress-column current_a=\"Bias\""));
  EXPECT_THAT(RefusalOf("hours,a,Tj\n0,1,85\n1,1,90\n", {.stress_columns = {"temp_c=Tj"}}),
              HasSubstr("t.csv:3: column \"Tj\": a device has one stress"));
}

TEST(Units, ThatDifferByAPrefixAreConverted) {
  const Imported file("hours,A (mW),B (uW)\n0,2,1500\n1,1,9.9E37\n");
  EXPECT_THAT(file.Readings(), ElementsAre("A value[mW] 0 2", "A value[mW] 1 1",
                                           "B value[mW] 0 1.5", "B value[mW] 1 overload"));
  EXPECT_THAT(file.warnings, HasSubstr("values in uW are converted to mW"));
  EXPECT_THAT(Imported("hours,A (mW),B (uW)\n0,2,1500\n", {.device = "x"}).Readings(),
              ElementsAre("x a[mW] 0 2", "x b[uW] 0 1500"));
  EXPECT_THAT(Imported("hours,A Temp (°C),B Temp (°F)\n0,25,185\n").Readings(),
              ElementsAre("A temp[°C] 0 25", "B temp[°C] 0 85"));
  EXPECT_THAT(Imported("Unit,0 h (mW),100 h (uW)\na,2,1500\n").Readings(),
              ElementsAre("a value[mW] 0 2", "a value[mW] 100 1.5"));
  EXPECT_THAT(RefusalOf("hours,A (mW)\n0,2\n1,50%\n"), HasSubstr("in the column's unit"));
}

TEST(Tables, TakeADeviceThatIsNamedOnceForTheRowsUnderIt) {
  for (const char* text :
       {"device,hours,value,temp_c\n1,0,2,85\n,5,1,\n2,0,4,125\n,5,3,\nMean,0,3,\n,5,2,\n",
        "Sample,hours,Reading,Ta\n1,0,2,85\n,5,1,\n2,0,4,125\n,5,3,\nMean,0,3,\n,5,2,\n"}) {
    const Imported file(text);
    EXPECT_THAT(file.Cells(), ElementsAre("85C: 1", "125C: 2"));
    using testing::MatchesRegex;
    EXPECT_THAT(file.Readings(), ElementsAre(MatchesRegex("1 .* 0 2"), MatchesRegex("1 .* 5 1"),
                                             MatchesRegex("2 .* 0 4"), MatchesRegex("2 .* 5 3")));
  }
  EXPECT_THAT(Imported("device,hours,value,temp_c\na,0,2,85\n,5,1,\nb,0,4,\n").warnings,
              HasSubstr("line 4: this device has no temp_c"));
  EXPECT_THAT(RefusalOf("device,hours,value\na,0,2\na,5,1\n,0,4\n"),
              HasSubstr("t.csv:4: column \"device\": a name is needed"));
}

TEST(Tables, ReadABoundAsTheOptionSays) {
  const std::string text = "hours;a\n0;<0,01\n1;\u2264 0,01\n2;3\n";
  EXPECT_THAT(RefusalOf(text), HasSubstr("t.csv:2: column \"a\": \"<0,01\" is a bound"));
  EXPECT_THAT(Imported(text, {.out_of_range = "limit"}).Readings(),
              ElementsAre("a value[] 0 0.01", "a value[] 1 0.01", "a value[] 2 3"));
  EXPECT_THAT(Imported(text, {.out_of_range = "flag"}).Readings(),
              ElementsAre("a value[] 0 overload", "a value[] 1 overload", "a value[] 2 3"));
}

TEST(Tables, LeaveOutTotalsUnlessTheyAreSaidToBeDevices) {
  for (const char* text : {"device,hours,value\na,1,2\nTotal,1,3\n", "hours,a,Total\n1,2,3\n",
                           "Unit,1 h,2 h\na,2,\nTotal,3,\n"}) {
    EXPECT_THAT(Imported(text).Readings(), ElementsAre("a value[] 1 2")) << text;
    EXPECT_THAT(Imported(text, {.keep_totals = true}).Readings(),
                ElementsAre("a value[] 1 2", "Total value[] 1 3"))
        << text;
  }
  EXPECT_THAT(Imported("hours,Mean\n1,2\n").Readings(), ElementsAre("Mean value[] 1 2"));
}

TEST(JoinedExports, AreOfSeveralRunsWhereADeviceStartsAgain) {
  const std::string first = "device,hours,value\na,0,1\n";
  EXPECT_THAT(Imported(first + "device,hours,value\na,5,2\n").Cells(), ElementsAre("all: a"));
  const std::string both = first + "device,hours,value,temp_c\na,0,2,85\n";
  EXPECT_THAT(Imported(both, {}, Purpose::kFit).Cells(), ElementsAre("1/all: 1/a", "2/85C: 2/a"));
  EXPECT_THAT(RefusalOf(both), HasSubstr("t.csv:4: the export of another run begins here"));
  EXPECT_THAT(
      Imported("device,hours,value,plan\na,0,1,{}\na,5,1,\na,0,2,{}\n", {}, Purpose::kFit).Cells(),
      ElementsAre("1/all: 1/a", "2/all: 2/a"));
}

TEST(Dates, AreReadAsTheyAreSpelled) {
  for (const char* date :
       {"2027-02-13T15:04:05Z", "2027/02/13 15:04:05", "13.2.27 15:04:05", "2/13/2027 3:04:05 PM",
        "13/02/2027 15:04:05:000", "13-Feb-2027 15:04:05", "\"February 13, 2027 15:04:05\"",
        "2027-02-13 20:34:05+0530", "1802531045", "1802531045000", "46431.62783564815"}) {
    EXPECT_EQ(Imported(fmt::format("date,a\n{},1\n", date)).TimeOf(0), "2027-02-13 15:04:05")
        << date;
  }
}

TEST(Dates, ShowTheirOrderWhenALogRunsThroughMidnight) {
  EXPECT_EQ(Imported("time,a\n03/04/2027 23:59,1\n04/04/2027 00:01,1\n").TimeOf(0),
            "2027-04-03 23:59:00");
  EXPECT_EQ(Imported("time,a\n03/04/2027 23:59,1\n03/05/2027 00:01,1\n").TimeOf(0),
            "2027-03-04 23:59:00");
}

TEST(Dates, GoOnThroughTheHourThatAutumnRepeats) {
  EXPECT_THAT(Imported("time,a\n2027-10-31 02:15,1\n2027-10-31 02:45,2\n2027-10-31 "
                       "02:15,3\n2027-10-31 02:45,4\n",
                       {.time_zone = "Europe/Berlin"})
                  .Readings(),
              ElementsAre("a value[] 0 1", "a value[] 0.5 2", "a value[] 1 3", "a value[] 1.5 4"));
}

TEST(CodePages, AreGuessedWithAWarningWhereTheyMatter) {
  const Imported plain(
      "hours,a (\xB5"
      "A)\n0,1\n");
  EXPECT_THAT(plain.Readings(), ElementsAre("a value[µA] 0 1"));
  EXPECT_EQ(plain.warnings, "");
  const std::string polish =
      "device,hours,value\n\xA3"
      "a,0,1\n";
  EXPECT_THAT(Imported(polish).warnings, HasSubstr("t.csv:2: this is not UTF-8"));
  EXPECT_THAT(Imported(polish, {.encoding = "windows-1250"}).Readings(),
              ElementsAre("Ła value[] 0 1"));
}

}  // namespace
}  // namespace agelab::tables
