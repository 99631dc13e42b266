#include <algorithm>
#include <array>
#include <set>

#include <fmt/core.h>

#include "proto/files/plan_check.h"
#include "proto/files/plan_terms.h"

namespace agelab::files {
namespace {

// Months later is a bad time to learn that no lifetime can be given.
void WarnOfAnalysis(const v1::Plan& plan, std::vector<std::string>& warnings) {
  struct Term {
    v1::Stress stress;
    const char* key;
    double (*level)(const v1::Condition&);
    bool in_use;
  };
  using At = const v1::Condition&;
  const v1::UseCondition& use = plan.use();
  const std::array<Term, 4> terms = {{
      {v1::STRESS_TEMP, "temperature", [](At c) { return c.temp_c(); }, use.has_temp_c()},
      {v1::STRESS_CURRENT, "current", [](At c) { return c.current_a() * DutyOf(c); },
       use.has_current_a()},
      {v1::STRESS_RH, "humidity", [](At c) { return c.rh_pct(); }, use.has_rh_pct()},
      {v1::STRESS_VOLTAGE, "voltage", [](At c) { return c.voltage_v(); }, use.has_voltage_v()},
  }};
  const auto& asked = plan.analysis().stresses();
  for (const auto& [stress, key, level, in_use] : terms) {
    std::set<float> levels;
    for (const v1::CellPlan& cell : plan.cells())
      levels.insert(static_cast<float>(level(ConditionOf(cell))));
    const bool assumed = AssumedCoefficient(plan.analysis(), stress).has_value();
    const bool fitted = asked.empty() ? levels.size() > 1 : std::ranges::count(asked, stress) > 0;
    if (fitted && !assumed && levels.size() < 2) {
      warnings.push_back(
          fmt::format("analysis.stresses has {}, which no two cells differ in", key));
    } else if ((fitted || assumed) && !in_use) {
      warnings.push_back(fmt::format("without use.{}, no life in use can be given", key));
    }
  }
  if (plan.part().ratings().has_current_a() &&
      use.current_a() > plan.part().ratings().current_a()) {
    warnings.emplace_back("use.current is beyond the part's rating");
  }
}

}  // namespace

std::vector<std::string> WarningsOf(const v1::Plan& plan, int listed) {
  std::vector<std::string> warnings;
  WarnOfAnalysis(plan, warnings);
  const double longest =
      std::ranges::max(plan.cells(), {}, &v1::CellPlan::duration_hours).duration_hours();
  const v1::ReadoutPlan& readout = plan.readout();
  const double last = readout.at_hours().empty() ? 0 : *readout.at_hours().rbegin();
  if (longest > 0 && std::max(readout.every_hours(), last) > longest) {
    warnings.push_back(
        fmt::format("a readout is planned beyond the end, which is at {:g} h", longest));
  }
  if (listed > 0 && listed < plan.devices_size()) {
    warnings.push_back(
        fmt::format("only {} of the {} devices are listed; the rest are named after their cells",
                    listed, plan.devices_size()));
  }
  if (std::ranges::any_of(plan.devices(), [](const v1::DevicePlan& d) {
        return d.attributes().contains("socket");
      })) {
    warnings.emplace_back(
        "\"socket\" is only an attribute; `plan check --devices` says where each device goes");
  }
  return warnings;
}

}  // namespace agelab::files
