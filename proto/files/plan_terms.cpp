#include "proto/files/plan_terms.h"

#include <algorithm>

#include <fmt/format.h>

#include "proto/files/quantity.h"

namespace agelab::files {

std::vector<v1::Quantity> RackQuantitiesOf(const v1::Plan& plan) {
  std::vector<v1::Quantity> quantities;
  const auto add = [&](bool measured, std::string_view name, const char* unit) {
    if (!measured) return;
    quantities.emplace_back().set_name(std::string(name));
    quantities.back().set_unit(unit);
  };
  const v1::ReadoutPlan& readout = plan.readout();
  add(readout.has_spot(), kCurrent, "A");
  add(readout.has_spot(), kVoltage, "V");
  add(readout.has_spot() && plan.part().kind() == v1::PART_KIND_EMITTER, kPower, "W");
  add(readout.has_ctr(), kCtr, "1");
  add(readout.has_dark_current(), kDarkCurrent, "A");
  return quantities;
}

std::vector<v1::Quantity> QuantitiesOf(const v1::Plan& plan) {
  std::vector<v1::Quantity> quantities = RackQuantitiesOf(plan);
  std::ranges::copy(plan.readout().quantities(), std::back_inserter(quantities));
  return quantities;
}

v1::Condition ConditionOf(const v1::CellPlan& cell) {
  v1::Condition condition;
  if (cell.has_temp_c()) condition.set_temp_c(cell.temp_c());
  if (cell.has_current_a()) condition.set_current_a(cell.current_a());
  if (cell.has_rh_pct()) condition.set_rh_pct(cell.rh_pct());
  if (cell.has_voltage_v()) condition.set_voltage_v(cell.voltage_v());
  if (cell.pulse().period_s() > 0) {
    condition.set_duty_pct(100 * cell.pulse().width_s() / cell.pulse().period_s());
  }
  return condition;
}

v1::Condition ConditionOf(const v1::Screen& screen) {
  v1::Condition condition;
  condition.set_temp_c(screen.temp_c());
  if (screen.has_current_a()) condition.set_current_a(screen.current_a());
  if (screen.has_voltage_v()) condition.set_voltage_v(screen.voltage_v());
  return condition;
}

std::string DefaultCellName(const v1::Condition& condition) {
  std::vector<std::string> parts;
  if (condition.has_temp_c()) parts.push_back(fmt::format("{:g}C", condition.temp_c()));
  if (condition.has_rh_pct()) parts.push_back(fmt::format("{:g}RH", condition.rh_pct()));
  if (condition.has_current_a()) {
    parts.push_back(FormatQuantity(condition.current_a(), Dimension::kCurrent));
  }
  if (condition.has_voltage_v()) parts.push_back(fmt::format("{:g}V", condition.voltage_v()));
  if (condition.has_duty_pct()) parts.push_back(fmt::format("{:g}duty", condition.duty_pct()));
  std::string name = fmt::format("{}", fmt::join(parts, "-"));
  std::erase(name, ' ');
  return name.empty() ? "all" : name;
}

std::optional<double> ValueIn(const v1::Level& level, const std::string& unit) {
  if (level.unit().empty() || level.unit() == (unit.empty() ? "1" : unit)) return level.value();
  if (level.unit() == "1" && unit == "%") return 100 * level.value();
  for (const Dimension dimension : {Dimension::kCurrent, Dimension::kVoltage, Dimension::kPower}) {
    const std::optional<double> value = Convert(level.value(), level.unit(), dimension);
    const std::optional<double> one = Convert(1, unit, dimension);
    if (value && one) return *value / *one;
  }
  return std::nullopt;
}

const v1::Level* LevelOf(const v1::Criterion& criterion) {
  if (criterion.has_shift()) return &criterion.shift();
  if (criterion.has_above()) return &criterion.above();
  if (criterion.has_below()) return &criterion.below();
  return criterion.has_level() ? &criterion.level() : nullptr;
}

v1::Criterion InUnit(v1::Criterion criterion, const std::string& unit) {
  const auto convert = [&](v1::Level* level) {
    level->set_value(ValueIn(*level, unit).value_or(level->value()));
    level->set_unit(unit);
  };
  if (criterion.has_shift()) convert(criterion.mutable_shift());
  if (criterion.has_above()) convert(criterion.mutable_above());
  if (criterion.has_below()) convert(criterion.mutable_below());
  if (criterion.has_level()) convert(criterion.mutable_level());
  return criterion;
}

std::string Describe(const v1::Failure& failure) {
  if (failure.stage() == v1::STAGE_SCREEN) return "rejected by the screen: " + failure.mode();
  return fmt::format("failed between {:.5g} and {:.5g} h: {}", failure.after_hours(),
                     failure.by_hours(), failure.mode());
}

bool IsBroken(const v1::Device& device) {
  return std::ranges::any_of(device.failures(), [](const v1::Failure& failure) {
    return failure.mode() == kOpen || failure.mode() == kShort;
  });
}

bool IsRejected(const v1::Device& device) {
  return std::ranges::count(device.failures(), v1::STAGE_SCREEN, &v1::Failure::stage) > 0;
}

v1::Law LawOf(const v1::AnalysisPlan& analysis, v1::Stress stress) {
  const v1::Laws& laws = analysis.laws();
  const v1::Law named =
      std::array{laws.temperature(), laws.current(), laws.humidity(), laws.voltage()}.at(stress -
                                                                                         1);
  if (named != v1::LAW_UNSPECIFIED) return named;
  for (const auto& [name, of, law] : kCoefficients) {
    if (of == stress && analysis.assumed().contains(std::string(name))) return law;
  }
  return named;
}

std::optional<double> AssumedCoefficient(const v1::AnalysisPlan& analysis, v1::Stress stress) {
  if (stress == v1::STRESS_TEMP && analysis.has_assumed_activation_energy_ev()) {
    return analysis.assumed_activation_energy_ev();
  }
  for (const auto& [name, of, law] : kCoefficients) {
    const auto assumed = analysis.assumed().find(std::string(name));
    if (of == stress && assumed != analysis.assumed().end()) return assumed->second;
  }
  return std::nullopt;
}

}  // namespace agelab::files
