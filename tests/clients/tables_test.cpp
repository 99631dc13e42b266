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
