#include <cmath>

#include "server/engine/core/chamber_control.h"
#include "server/engine/core/judge.h"
#include "server/engine/core/queue.h"
#include "tests/support/expect.h"
#include "tests/support/fixtures.h"

namespace agelab::engine {
namespace {

std::vector<double> Marks(const std::string& schedule) {
  const v1::Plan plan = PlanOf(Edited(kPlan, "every: 25 h", schedule)).plan;
  std::vector<double> marks = {0};
  while (marks.back() < 100) marks.push_back(NextReadoutHours(plan.readout(), marks.back(), 100));
  return marks;
}

TEST(Readouts, FallAtEvenListedOrLogarithmicHoursAndAtTheEnd) {
  EXPECT_THAT(Marks("every: 40 h"), ElementsAre(0, 40, 80, 100));
  EXPECT_THAT(Marks("every: 40 h\n  at: [0 h, 1 h, 40 h, 500 h]"), ElementsAre(0, 1, 40, 80, 100));
  EXPECT_THAT(
      Marks("logarithmic: {first: 1 h, per_decade: 2}"),
      testing::Pointwise(testing::DoubleNear(1e-4), {0.0, 1.0, 3.1623, 10.0, 31.6228, 100.0}));
}

TEST(DewPoint, AgreesWithSteamTables) {
  EXPECT_NEAR(DewPointC(25, 50), 13.9, 0.2);
  EXPECT_NEAR(DewPointC(85, 85), 80.9, 0.2);
  EXPECT_NEAR(DewPointC(130, 85), 124.7, 0.2);
}

class Judging : public testing::Test {
 protected:
  // Takes the next readout, 100 h after the last, and returns the failures that it shows.
  std::string Read(double power_w, double volts = 1.3, v1::Quality quality = v1::QUALITY_GOOD) {
    Measurement measurement;
    for (const auto& [quantity, value] : {std::pair("voltage", volts), {"power", power_w}}) {
      v1::Reading& reading = measurement.readings.emplace_back();
      reading.set_device(device.serial());
      reading.set_stage(v1::STAGE_AGING);
      reading.set_stress_hours(cell.progress().stress_hours());
      reading.set_quantity(quantity);
      reading.set_value(value);
      reading.set_quality(quality);
    }
    judge.Grade(device, measurement);
    std::string found;
    for (const v1::Failure& failure : judge.NewFailures(plan, cell, device, measurement)) {
      found += failure.mode() + " " + std::to_string(static_cast<int>(failure.after_hours())) +
               "-" + std::to_string(static_cast<int>(failure.by_hours()));
      *device.add_failures() = failure;
    }
    for (const v1::Reading& reading : measurement.readings) judge.Remember(reading);
    cell.mutable_progress()->set_stress_hours(cell.progress().stress_hours() + 100);
    return found;
  }

  void Criteria(const std::string& list) {
    plan = PlanOf(Edited(kPlan, "\n  - {quantity: power, of_initial: 50 %}", " [" + list + "]") +
                  "devices: [{serial: x, attributes: {size: big}}]")
               .plan;
  }

  v1::Plan plan = PlanOf(kPlan).plan;
  v1::Cell cell;
  v1::Device device;
  Judge judge;
};

TEST_F(Judging, SeveralCriteriaHoldTogetherAndEachIsMetOnce) {
  Criteria("{quantity: power, of_peak: 70 %, mode: dim}, {quantity: voltage, shift: 0.2 V}");
  EXPECT_EQ(Read(1.0), "");
  EXPECT_EQ(Read(1.2), "");
  EXPECT_EQ(Read(0.85, 1.49), "");
  EXPECT_EQ(Read(0.83), "dim 200-300");
  EXPECT_EQ(Read(0.5, 1.09), "voltage 300-400");
}

TEST_F(Judging, ARatioMayRiseAndALimitMayBeAbsolute) {
  Criteria("{quantity: voltage, of_initial: 110 %}, {quantity: power, below: 500 mW}");
  EXPECT_EQ(Read(1), "");
  EXPECT_EQ(Read(0.51, 1.42), "");
  EXPECT_EQ(Read(0.51, 1.44), "voltage 100-200");
  EXPECT_EQ(Read(0.49), "power 200-300");
}

TEST_F(Judging, AGroupsLimitReplacesTheGeneralOne) {
  Criteria(
      "{quantity: power, below: 900 mW}, {quantity: power, below: 500 mW, where: {size: big}}");
  (*device.mutable_attributes())["size"] = "big";
  EXPECT_EQ(Read(0.8), "");
  (*device.mutable_attributes())["size"] = "small";
  EXPECT_EQ(Read(0.8), "power 0-100");
}

TEST_F(Judging, ABenchFaultFailsNothingAndWidensTheInterval) {
  EXPECT_EQ(Read(1), "");
  EXPECT_EQ(Read(1e-4), "");  // No light, from a diode that conducts as before.
  EXPECT_EQ(Read(0, 1.3, v1::QUALITY_OVERLOAD), "");
  EXPECT_EQ(Read(1e-4, 0.6), "power 0-300");
}

TEST(Queue, LetsNoLaterCellSlipPastOneThatItWouldDelay) {
  std::vector<Booking> bookings = {
      {.label = "in", .regime = "a", .boards = {"A"}, .hours = 10, .admitted = true},
      {.label = "sharer", .regime = "a", .boards = {"B"}, .hours = 30, .order = 1},
      {.label = "other", .regime = "b", .boards = {"A"}, .hours = 5, .order = 2},
      {.label = "slipper", .regime = "a", .boards = {"C"}, .hours = 99, .order = 3},
      {.label = "paused", .regime = "c", .hours = HUGE_VAL, .not_before = HUGE_VAL, .priority = 9}};
  Forecast(bookings);
  std::vector<double> starts(bookings.size());
  std::ranges::transform(bookings, starts.begin(), &Booking::start);
  EXPECT_THAT(starts, ElementsAre(0, 0, 30, 35, HUGE_VAL));
  EXPECT_THAT(bookings[3].waits_for, ElementsAre("other"));
}

}  // namespace
}  // namespace agelab::engine
