#include "tests/support/expect.h"
#include "tests/support/fixtures.h"

namespace agelab::files {
namespace {

std::string RefusalOf(const std::string& from, const std::string& to) {
  return ErrorOf([&] { PlanOf(Edited(kPlan, from, to)); });
}

std::string WithCells(const std::string& cells) {
  const std::string plan = kPlan;
  return plan.substr(0, plan.find("cells:")) + cells + "\n" + plan.substr(plan.find("monitor:"));
}

std::vector<std::string> CellNames(const v1::Plan& plan) {
  std::vector<std::string> names(plan.cells_size());
  std::ranges::transform(plan.cells(), names.begin(), &v1::CellPlan::name);
  return names;
}

TEST(Plan, IsReadIntoSiUnitsWithDefaults) {
  const v1::Plan plan = PlanOf(kPlan).plan;
  EXPECT_EQ(plan.cells(0).current_a(), 0.05);
  EXPECT_EQ(plan.settling().soak_hours(), 0.5);
  EXPECT_EQ(plan.failure(0).mode(), "power");
  EXPECT_EQ(plan.devices(2).serial(), "hot-3");
}

TEST(Plan, IsRefusedWithFileLineAndCause) {
  EXPECT_EQ(RefusalOf("temperature: 100", "temprature: 100"),
            "plan.yaml:6: cells[0]: unknown key \"temprature\"; did you mean \"temperature\"?");
  EXPECT_EQ(RefusalOf("50 mA", "50"),
            "plan.yaml:7: cells[0].current: \"50\" has no unit; write it as in 20 mA");
  EXPECT_EQ(RefusalOf("50 mA", "0.5 A"),
            "plan.yaml:7: cells[0].current: 500 mA is beyond the part's rating of 200 mA");
  EXPECT_EQ(RefusalOf("100 °C", "141 °C"),
            "plan.yaml:6: cells[0].temperature: 141 °C is beyond the part's rating of 140 °C");
  EXPECT_EQ(RefusalOf("    duration: 100 h\n", ""),
            "plan.yaml:5: cells[0].duration: this is required");
  EXPECT_EQ(RefusalOf("devices: 3", "devices: 3\n    devices: 4"),
            "plan.yaml:9: cells[0].devices: \"devices\" is given twice");
  EXPECT_THAT(RefusalOf("20 mA", "1 A"), HasSubstr(":14: readout.spot.current: 1 A is beyond"));
  EXPECT_THAT(RefusalOf("quantity: power", "quantity: pwer"), HasSubstr("did you mean \"power\""));
  EXPECT_THAT(RefusalOf("of_initial: 50 %", "below: 2 V"), HasSubstr("is in \"W\""));
  EXPECT_THAT(RefusalOf("50 %}", "50 %, below: 1 mW}"), HasSubstr("either this or \"of_initial\""));
  EXPECT_THAT(RefusalOf("50 %}", "50 %, where: {lot: 7}}"), HasSubstr("no device has \"lot\""));
  EXPECT_THAT(RefusalOf("every: 25 h", "every: 1 s"), HasSubstr("over 100000 readouts"));
  EXPECT_THAT(RefusalOf("cells:", "cells: ["), HasSubstr("not valid YAML"));
  EXPECT_THAT(RefusalOf("cells:", "```\ncells:"), HasSubstr("take out the lines with ```"));
  EXPECT_THAT(RefusalOf("cells:", "site:\u00A0oslo\ncells:"), HasSubstr("no-break space"));
  EXPECT_THAT(RefusalOf("cells:", "site: %\ncells:"), HasSubstr("starts with % in quotes"));
  EXPECT_THAT(RefusalOf("cells:", "site: \"a\\tb\"\ncells:"), HasSubstr("control character"));
}

TEST(Plan, IsRefusedWhenSelfHeatingPassesTheJunctionRating) {
  EXPECT_THAT(RefusalOf("  ratings: {",
                        "  thermal_resistance: 750 °C/W\n  ratings: {"
                        "junction_temperature: 150 °C, "),
              HasSubstr("the junction reaches 167.5 °C"));
}

TEST(Plan, ShowsAllItsProblemsAtOnce) {
  const std::string text = Edited(Edited(kPlan, "50 mA", "50"), "25 h", "25");
  EXPECT_THAT(ErrorOf([&] { PlanOf(text); }),
              testing::AllOf(HasSubstr("plan.yaml:7:"), HasSubstr("\nplan.yaml:12:")));
}

TEST(Plan, CannotBeMadeHugeByAliases) {
  std::string text = "cells: &m {<<: *m}\n";
  EXPECT_THAT(ErrorOf([&] { PlanOf(text); }), HasSubstr("nested too deeply"));
  text = "devices: [&d {serial: a, cell: b}";
  for (int i = 0; i < 200'000; ++i) text += ",*d";
  EXPECT_THAT(ErrorOf([&] { PlanOf(text + "]"); }), HasSubstr("over 500000 values"));
}

TEST(Matrix, MakesEveryCombinationOrVariesOneFactorAtATime) {
  const std::string levels =
      "temperature: [120 °C, 130 °C], humidity: 85 %, current: [40 mA, 20 mA], devices: 1, "
      "duration: 1 h}";
  EXPECT_THAT(CellNames(PlanOf(WithCells("matrix: {" + levels)).plan),
              ElementsAre("120C-85RH-40mA", "130C-85RH-40mA", "120C-85RH-20mA", "130C-85RH-20mA"));
  EXPECT_THAT(CellNames(PlanOf(WithCells("matrix: {design: one_at_a_time, " + levels)).plan),
              ElementsAre("120C-85RH-40mA", "130C-85RH-40mA", "120C-85RH-20mA"));
  EXPECT_EQ(ErrorOf([&] { PlanOf(WithCells("matrix: {" + Edited(levels, "130", "150"))); }),
            "plan.yaml:4: matrix.temperature: 150 °C is beyond the part's rating of 140 °C");
}

constexpr const char* kTwoCells =
    "matrix: {temperature: [85 °C, 125 °C], current: 20 mA, duration: 1 h}\n"
    "devices: [{serial: typed, cell: 125C-20mA, attributes: {lot: 7}}]\ndevices_file: parts.csv";

TEST(Devices, AreDealtOutInTurnWithTheirAttributes) {
  const v1::Plan plan =
      PlanOf(WithCells(kTwoCells), "Serial;Wafer;Size (µm)\na;W1;76\nb;W1;\nc;W2;381\n").plan;
  std::vector<std::string> cells(plan.devices_size());
  std::ranges::transform(plan.devices(), cells.begin(), &v1::DevicePlan::cell);
  EXPECT_THAT(cells, ElementsAre("125C-20mA", "85C-20mA", "125C-20mA", "85C-20mA"));
  EXPECT_EQ(plan.devices(0).attributes().at("lot"), "7");
  EXPECT_EQ(plan.devices(3).attributes().at("size"), "381 µm");
  EXPECT_EQ(plan.cells(0).devices(), 2);
}

TEST(Devices, ProblemsPointIntoTheirOwnFile) {
  EXPECT_EQ(ErrorOf([] { PlanOf(WithCells(kTwoCells), "serial\na\n\nb\na\n"); }),
            "parts.csv:5: \"a\" is used twice");
}

TEST(Plan, WarnsOfWhatIsAllowedButHardlyMeant) {
  EXPECT_THAT(PlanOf(kPlan).warnings, IsEmpty());
  EXPECT_THAT(PlanOf(Edited(kPlan, "100 h", "1.000 h")).warnings,
              ElementsAre(HasSubstr("beyond the end")));
  EXPECT_THAT(PlanOf(std::string(kPlan) + "devices: [a]\nanalysis: {stresses: rh}").warnings,
              ElementsAre(HasSubstr("has humidity, which no two"), HasSubstr("only 1 of the 3")));
  EXPECT_THAT(PlanOf(WithCells(kTwoCells), "serial\na\n").warnings,
              ElementsAre(HasSubstr("without use.temperature"), HasSubstr("beyond the end")));
}

}  // namespace
}  // namespace agelab::files
