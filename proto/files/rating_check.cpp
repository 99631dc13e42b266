#include <fmt/core.h>

#include "analysis/stress.h"
#include "proto/files/field_check.h"
#include "proto/files/plan_check.h"
#include "proto/files/plan_terms.h"

namespace agelab::files {
namespace {

class RatingCheck {
 public:
  RatingCheck(const v1::Part& part, Problems& problems)
      : part_(part), ratings_(part.ratings()), problems_(problems) {}

  void RequireRatings() {
    const auto for_emitter = part_.kind() != v1::PART_KIND_PHOTODIODE ? Require : Allow;
    const auto for_detector = part_.kind() != v1::PART_KIND_EMITTER ? Require : Allow;
    const std::string at = "part.ratings.";
    Require(problems_, at + "temperature", AGELAB_OPTIONAL(ratings_, temp_c), kAnyTemperature);
    for_emitter(problems_, at + "current", AGELAB_OPTIONAL(ratings_, current_a), kAnyCurrent);
    for_emitter(problems_, at + "forward_voltage", AGELAB_OPTIONAL(ratings_, forward_voltage_v),
                kAnyVoltage);
    for_detector(problems_, at + "reverse_voltage", AGELAB_OPTIONAL(ratings_, reverse_voltage_v),
                 kAnyVoltage);
    for_detector(problems_, at + "reverse_current", AGELAB_OPTIONAL(ratings_, reverse_current_a),
                 kAnyCurrent);
    Allow(problems_, at + "pulsed_current", AGELAB_OPTIONAL(ratings_, pulsed_current_a),
          kAnyCurrent);
    Allow(problems_, at + "junction_temperature", AGELAB_OPTIONAL(ratings_, junction_temp_c),
          kAnyTemperature);
    if (ratings_.has_junction_temp_c() && !part_.has_thermal_resistance_c_per_w()) {
      problems_.Add(at + "junction_temperature",
                    "this cannot be checked without part.thermal_resistance");
    }
  }

  void Temperature(const std::string& field, double temp_c) {
    Within(field, temp_c, ratings_.temp_c(), Dimension::kTemperature);
  }
  void Current(const std::string& field, double amps) {
    Within(field, amps, ratings_.current_a(), Dimension::kCurrent);
  }
  void Voltage(const std::string& field, double volts) {
    Within(field, volts, ratings_.reverse_voltage_v(), Dimension::kVoltage);
  }

  void Stress(const std::string& at, const v1::Condition& condition) {
    Temperature(at + ".temperature", condition.temp_c());
    Voltage(at + ".voltage", condition.voltage_v());
    const double mean_a = condition.current_a() * DutyOf(condition);
    if (condition.has_duty_pct()) {
      Within(at + ".current", condition.current_a(),
             AGELAB_OPTIONAL(ratings_, pulsed_current_a).value_or(ratings_.current_a()),
             Dimension::kCurrent);
    }
    Current(at + ".current", mean_a);
    Junction(at, condition.temp_c(), mean_a);
  }

  // Only when all else is well, since any other excess would show here again.
  void Junction(const std::string& field, double temp_c, double amps) {
    const double volts = ratings_.forward_voltage_v();
    const double junction_c =
        analysis::JunctionTempC(temp_c, part_.thermal_resistance_c_per_w(), volts, amps);
    if (!problems_.empty() || !ratings_.has_junction_temp_c()) return;
    if (junction_c <= ratings_.junction_temp_c()) return;
    problems_.Add(field, fmt::format("at {:g} °C, {} and the rated {:g} V the junction reaches "
                                     "{:.1f} °C, beyond the part's rating of {:g} °C",
                                     temp_c, FormatQuantity(amps, Dimension::kCurrent), volts,
                                     junction_c, ratings_.junction_temp_c()));
  }

 private:
  void Within(const std::string& field, double level, double rating, Dimension dimension) {
    if (level <= rating) return;
    problems_.Add(
        field, fmt::format("{} is beyond the part's rating of {}", FormatQuantity(level, dimension),
                           FormatQuantity(rating, dimension)));
  }

  const v1::Part& part_;
  const v1::Ratings& ratings_;
  Problems& problems_;
};

}  // namespace

void CheckRatings(const v1::Plan& plan, Problems& problems) {
  RatingCheck check(plan.part(), problems);
  check.RequireRatings();
  if (!problems.empty()) return;

  const v1::ReadoutPlan& readout = plan.readout();
  if (readout.has_temp_c()) check.Temperature("readout.temperature", readout.temp_c());
  check.Current("readout.spot.current", readout.spot().current_a());
  check.Current("readout.ctr.current", readout.ctr().current_a());
  check.Current("readout.forward_sweep.to", readout.forward_sweep().to_a());
  check.Voltage("readout.ctr.voltage", readout.ctr().voltage_v());
  check.Voltage("readout.dark_current.voltage", readout.dark_current().voltage_v());
  check.Voltage("readout.reverse_sweep.to", readout.reverse_sweep().to_v());
  const double readout_a = std::max(
      {readout.spot().current_a(), readout.ctr().current_a(), readout.forward_sweep().to_a()});

  for (int i = 0; const v1::CellPlan& cell : plan.cells()) {
    check.Stress(Item("cells", i++), ConditionOf(cell));
    if (readout.has_bench()) continue;
    check.Junction("readout", AGELAB_OPTIONAL(readout, temp_c).value_or(cell.temp_c()), readout_a);
  }
  if (plan.has_screen()) check.Stress("screen", ConditionOf(plan.screen()));
}

}  // namespace agelab::files
