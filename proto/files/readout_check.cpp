#include <algorithm>

#include <fmt/core.h>

#include "proto/files/field_check.h"
#include "proto/files/measured_check.h"
#include "proto/files/names.h"
#include "proto/files/plan_check.h"
#include "proto/files/plan_terms.h"

namespace agelab::files {
namespace {

constexpr Range kSweepPoints = {2, 500};

void CheckSchedule(const v1::Plan& plan, Problems& problems) {
  const v1::ReadoutPlan& readout = plan.readout();
  Allow(problems, "readout.every", AGELAB_OPTIONAL(readout, every_hours), kAnyDuration);
  Allow(problems, "readout.overdue", readout.overdue_hours(), kAnyDuration);
  for (int i = 0; i < readout.at_hours_size(); ++i) {
    const std::string field = Item("readout.at", i);
    Allow(problems, field, readout.at_hours(i), {0, kAnyDuration.high, Dimension::kTime});
    if (i > 0 && readout.at_hours(i) <= readout.at_hours(i - 1)) {
      problems.Add(field, "the times must rise");
    }
  }
  if (readout.has_logarithmic()) {
    Require(problems, "readout.logarithmic.first",
            AGELAB_OPTIONAL(readout.logarithmic(), first_hours), kAnyDuration);
    Require(problems, "readout.logarithmic.per_decade",
            AGELAB_OPTIONAL(readout.logarithmic(), per_decade), {1, 100});
  }
  double longest = 0;
  for (const v1::CellPlan& cell : plan.cells()) longest = std::max(longest, cell.duration_hours());
  const double periodic = readout.every_hours() > 0 ? longest / readout.every_hours() : 0;
  if (periodic + readout.at_hours_size() > kMaxReadouts) {
    problems.Add("readout.every", fmt::format("this makes over {} readouts", kMaxReadouts));
  }
}

void CheckSuitsPart(const v1::Plan& plan, Problems& problems) {
  const v1::ReadoutPlan& readout = plan.readout();
  const v1::PartKind kind = plan.part().kind();
  const auto check = [&](const char* field, bool asked, bool possible) {
    if (!asked || possible) return;
    problems.Add(field,
                 fmt::format("this cannot be measured on a part whose kind is {}", Word(kind)));
  };
  const bool photodiode = kind == v1::PART_KIND_PHOTODIODE;
  check("readout.spot", readout.has_spot(), !photodiode);
  check("readout.forward_sweep", readout.has_forward_sweep(), !photodiode);
  check("readout.reverse_sweep", readout.has_reverse_sweep(), photodiode);
  check("readout.ctr", readout.has_ctr(), kind == v1::PART_KIND_OPTOCOUPLER);
  check("readout.dark_current", readout.has_dark_current(), kind != v1::PART_KIND_EMITTER);
  if (photodiode && !readout.has_dark_current()) {
    problems.Add("readout.dark_current", "this is required for a photodiode");
  }
  if (kind == v1::PART_KIND_OPTOCOUPLER && !readout.has_ctr()) {
    problems.Add("readout.ctr", "this is required for an optocoupler");
  }
}

void CheckMeasurements(const v1::Plan& plan, Problems& problems) {
  const v1::ReadoutPlan& readout = plan.readout();
  // Without a level of its own a spot takes the cell's, which controls and pulsed cells lack.
  const bool needs_level =
      plan.controls() > 0 || std::ranges::any_of(plan.cells(), &v1::CellPlan::has_pulse);
  (readout.has_spot() && needs_level ? Require : Allow)(
      problems, "readout.spot.current", AGELAB_OPTIONAL(readout.spot(), current_a), kAnyCurrent);
  if (readout.has_ctr()) {
    Require(problems, "readout.ctr.current", AGELAB_OPTIONAL(readout.ctr(), current_a),
            kAnyCurrent);
    Require(problems, "readout.ctr.voltage", AGELAB_OPTIONAL(readout.ctr(), voltage_v),
            kAnyVoltage);
  }
  if (readout.has_dark_current()) {
    Require(problems, "readout.dark_current.voltage",
            AGELAB_OPTIONAL(readout.dark_current(), voltage_v), kAnyVoltage);
  }
  if (const v1::ForwardSweep& sweep = readout.forward_sweep(); readout.has_forward_sweep()) {
    Require(problems, "readout.forward_sweep.from", AGELAB_OPTIONAL(sweep, from_a), kAnyCurrent);
    Require(problems, "readout.forward_sweep.to", AGELAB_OPTIONAL(sweep, to_a),
            {sweep.from_a(), kAnyCurrent.high, Dimension::kCurrent});
    Require(problems, "readout.forward_sweep.points", AGELAB_OPTIONAL(sweep, points), kSweepPoints);
  }
  if (const v1::ReverseSweep& sweep = readout.reverse_sweep(); readout.has_reverse_sweep()) {
    Require(problems, "readout.reverse_sweep.to", AGELAB_OPTIONAL(sweep, to_v), kAnyVoltage);
    Require(problems, "readout.reverse_sweep.points", AGELAB_OPTIONAL(sweep, points), kSweepPoints);
  }
}

void CheckStations(const v1::Plan& plan, Problems& problems) {
  const v1::ReadoutPlan& readout = plan.readout();
  Allow(problems, "readout.quantities", readout.quantities_size(), {0, kMaxQuantities});
  std::set<std::string> names;
  for (const v1::Quantity& quantity : RackQuantitiesOf(plan)) names.insert(quantity.name());
  for (int i = 0; const v1::Quantity& quantity : readout.quantities()) {
    RequireNewName(problems, Item("readout.quantities", i) + ".name", quantity.name(), names);
    AllowName(problems, Item("readout.quantities", i++) + ".unit", quantity.unit());
  }
  if (RackReadsOut(plan)) return;
  if (readout.has_spot() || readout.has_ctr() || readout.has_dark_current() ||
      readout.has_forward_sweep() || readout.has_reverse_sweep()) {
    problems.Add("readout",
                 "stations do the measuring here; list what they send under `quantities`");
  }
  if (plan.streamed()) {
    if (readout.place_case() == v1::ReadoutPlan::PLACE_NOT_SET) return;
    problems.Add("readout", "a streamed run has no rack, and so no place for its readouts");
    return;
  }
  if (const auto problem = NameProblem(readout.station()))
    problems.Add("readout.station", *problem);
  if (readout.quantities().empty()) {
    problems.Add("readout.quantities",
                 "say what the station measures, as in [{name: flux, unit: lm}]");
  }
  if (plan.controls() > 0) problems.Add("controls", "controls need readouts by the rack");
}

}  // namespace

void CheckReadout(const v1::Plan& plan, Problems& problems) {
  const v1::ReadoutPlan& readout = plan.readout();
  CheckSchedule(plan, problems);
  Allow(problems, "readout.temperature", AGELAB_OPTIONAL(readout, temp_c), kAnyTemperature);
  CheckStations(plan, problems);
  if (RackReadsOut(plan)) CheckSuitsPart(plan, problems);
  CheckMeasurements(plan, problems);
  if (!readout.has_drift()) return;
  CheckCriterion(readout.drift(), "readout.drift", RackQuantitiesOf(plan), problems);
  if (!readout.has_forward_sweep() && !readout.has_reverse_sweep()) {
    problems.Add("readout.drift", "there is no sweep for it to trigger");
  }
}

}  // namespace agelab::files
