#include "proto/files/plan_check.h"

#include <algorithm>
#include <set>
#include <string>

#include <fmt/core.h>

#include "proto/files/field_check.h"
#include "proto/files/measured_check.h"
#include "proto/files/names.h"
#include "proto/files/plan_expand.h"
#include "proto/files/plan_terms.h"
#include "proto/files/text.h"

namespace agelab::files {
namespace {

constexpr double kSecond = 1.0 / 3600;

void FillDefaults(v1::Plan& plan) {
  v1::Plan defaults;
  defaults.mutable_part()->set_kind(v1::PART_KIND_EMITTER);
  defaults.mutable_tolerance()->set_above_c(2);
  defaults.mutable_tolerance()->set_below_c(2);
  defaults.mutable_tolerance()->set_rh_pct(3);
  defaults.mutable_tolerance()->set_bias_pct(5);
  defaults.mutable_settling()->set_soak_hours(0.5);
  defaults.mutable_settling()->set_timeout_hours(6);
  defaults.mutable_monitor()->set_every_hours(60 * kSecond);
  defaults.mutable_monitor()->set_over_temperature_c(10);
  defaults.mutable_monitor()->set_over_current_pct(20);
  defaults.mutable_readout()->set_overdue_hours(24);
  defaults.MergeFrom(plan);
  plan = defaults;

  if (plan.part().kind() == v1::PART_KIND_EMITTER && RackReadsOut(plan))
    plan.mutable_readout()->mutable_spot();
  CompleteCriteria(plan, QuantitiesOf(plan));
  for (v1::CellPlan& cell : *plan.mutable_cells()) {
    if (cell.name().empty()) cell.set_name(DefaultCellName(ConditionOf(cell)));
  }
}

// Of a cell or a screen.
template <typename Step>
void CheckStress(const Step& step, v1::PartKind kind, const std::string& at, Problems& problems) {
  Require(problems, at + ".temperature", AGELAB_OPTIONAL(step, temp_c), kAnyTemperature);
  Require(problems, at + ".duration", AGELAB_OPTIONAL(step, duration_hours), kAnyDuration);
  if (kind == v1::PART_KIND_PHOTODIODE) {
    Require(problems, at + ".voltage", AGELAB_OPTIONAL(step, voltage_v), kAnyVoltage);
    if (step.has_current_a()) problems.Add(at + ".current", "a photodiode is stressed by voltage");
  } else if (step.has_voltage_v()) {
    problems.Add(at + ".voltage", "reverse voltage is only for a part whose kind is photodiode");
  } else {
    Require(problems, at + ".current", AGELAB_OPTIONAL(step, current_a), kAnyCurrent);
  }
}

void CheckCells(const v1::Plan& plan, Problems& problems) {
  if (plan.cells().empty() || plan.cells_size() > kMaxCells) {
    problems.Add("cells", fmt::format("a plan has from 1 to {} cells", kMaxCells));
    return;
  }
  Allow(problems, "controls", AGELAB_OPTIONAL(plan, controls), {0, 1000});
  std::set<std::string> names;
  if (plan.controls() > 0) names.emplace(kControlCell);
  for (int i = 0; const v1::CellPlan& cell : plan.cells()) {
    const std::string at = Item("cells", i++);
    if (plan.streamed()) {
      CheckDeclaredCondition(ConditionOf(cell), at, problems);
      Allow(problems, at + ".duration", AGELAB_OPTIONAL(cell, duration_hours), kAnyDuration);
    } else {
      CheckStress(cell, plan.part().kind(), at, problems);
      Allow(problems, at + ".humidity", AGELAB_OPTIONAL(cell, rh_pct),
            {5, 98, Dimension::kPercent});
    }
    Allow(problems, at + ".devices", AGELAB_OPTIONAL(cell, devices), {1, kMaxDevices});
    RequireNewName(problems, at + ".name", cell.name(), names);
    if (!cell.has_pulse()) continue;
    if (plan.has_screen()) problems.Add(at + ".pulse", "a pulsed cell cannot have a screen");
    if (!cell.has_current_a()) problems.Add(at + ".pulse", "only a current can be pulsed");
    Require(problems, at + ".pulse.period", AGELAB_OPTIONAL(cell.pulse(), period_s),
            {1e-6, 0.1, Dimension::kShortTime});
    Require(problems, at + ".pulse.width", AGELAB_OPTIONAL(cell.pulse(), width_s),
            {1e-7, 0.99 * cell.pulse().period_s(), Dimension::kShortTime});
  }
}

void CheckTolerances(const v1::Plan& plan, Problems& problems) {
  const v1::Tolerance& tolerance = plan.tolerance();
  const Range band = {0, 50, Dimension::kTemperatureDifference};
  Allow(problems, "tolerance.above", tolerance.above_c(), band);
  Allow(problems, "tolerance.below", tolerance.below_c(), band);
  if (tolerance.above_c() + tolerance.below_c() < 1) {
    problems.Add("tolerance", "above and below must together allow at least 1 °C");
  }
  Allow(problems, "tolerance.humidity", tolerance.rh_pct(), {1, 50, Dimension::kPercent});
  Allow(problems, "tolerance.bias", tolerance.bias_pct(), {0.01, 45, Dimension::kPercent});
  Allow(problems, "settling.soak", plan.settling().soak_hours(), {0, 1000, Dimension::kTime});
  Allow(problems, "settling.timeout", plan.settling().timeout_hours(),
        {kSecond, 1000, Dimension::kTime});
  const v1::Monitoring& monitor = plan.monitor();
  Allow(problems, "monitor.every", monitor.every_hours(), {kSecond / 10, 24, Dimension::kTime});
  Allow(problems, "monitor.over_temperature", monitor.over_temperature_c(),
        {tolerance.above_c() + 1, 100, Dimension::kTemperatureDifference});
  Allow(problems, "monitor.over_current", monitor.over_current_pct(),
        {tolerance.bias_pct(), 100, Dimension::kPercent});
}

// A misspelt attribute would quietly give a group the wrong limit.
void CheckGroups(const v1::Plan& plan, const v1::Criterion& criterion, const std::string& at,
                 Problems& problems) {
  for (const auto& [name, value] : criterion.where()) {
    const bool used = std::ranges::any_of(plan.devices(), [&](const v1::DevicePlan& device) {
      return device.attributes().contains(name) && device.attributes().at(name) == value;
    });
    if (!used) {
      problems.Add(at + ".where", fmt::format("no device has {} {}", Quoted(name), Quoted(value)));
    }
  }
}

void CheckScreen(const v1::Plan& plan, Problems& problems) {
  if (!plan.has_screen()) return;
  if (!RackReadsOut(plan)) {
    problems.Add("screen", "a screen needs readouts by the rack");
    return;
  }
  CheckStress(plan.screen(), plan.part().kind(), "screen", problems);
  if (plan.readout().place_case() == v1::ReadoutPlan::PLACE_NOT_SET) {
    problems.Add("screen",
                 "the readouts before and after it must be comparable: give "
                 "readout.temperature or readout.bench");
  }
  for (int i = 0; const v1::Criterion& criterion : plan.screen().reject()) {
    CheckCriterion(criterion, Item("screen.reject", i++), RackQuantitiesOf(plan), problems);
  }
}

}  // namespace

void CompleteCriteria(v1::Plan& plan, const std::vector<v1::Quantity>& quantities) {
  const auto complete = [&](v1::Criterion& criterion) {
    if (criterion.quantity().empty() && quantities.size() == 1) {
      criterion.set_quantity(quantities.front().name());
    }
    if (criterion.mode().empty()) criterion.set_mode(criterion.quantity());
  };
  std::ranges::for_each(*plan.mutable_failure(), complete);
  if (plan.has_screen()) std::ranges::for_each(*plan.mutable_screen()->mutable_reject(), complete);
  if (plan.readout().has_drift()) complete(*plan.mutable_readout()->mutable_drift());
}

void CompletePlan(v1::Plan& plan, Problems& problems) {
  ExpandMatrix(plan, problems);
  const auto controls = std::ranges::count(plan.devices(), kControlCell, &v1::DevicePlan::cell);
  if (!plan.has_controls() && controls > 0) plan.set_controls(static_cast<int>(controls));
  FillDefaults(plan);
  if (const auto problem = RunIdProblem(plan.name())) problems.Add("name", *problem);
  if (const auto problem = NoteProblem(plan.description())) problems.Add("description", *problem);
  AllowName(problems, "site", plan.site());
  AllowName(problems, "part.name", plan.part().name());
  if (!v1::PartKind_IsValid(plan.part().kind())) problems.Add("part.kind", "no such kind");
  CheckCells(plan, problems);
  CheckTolerances(plan, problems);
  CheckReadout(plan, problems);
  CheckScreen(plan, problems);
  CheckAnalysis(plan, QuantitiesOf(plan), problems);
  problems.ThrowIfAny();

  DealDevices(plan, problems);
  if (!plan.streamed()) CheckRatings(plan, problems);
  for (int i = 0; const v1::Criterion& criterion : plan.screen().reject()) {
    CheckGroups(plan, criterion, Item("screen.reject", i++), problems);
  }
  for (int i = 0; const v1::Criterion& criterion : plan.failure()) {
    CheckGroups(plan, criterion, Item("failure", i++), problems);
  }
  CheckGroups(plan, plan.readout().drift(), "readout.drift", problems);
  problems.ThrowIfAny();
}

}  // namespace agelab::files
