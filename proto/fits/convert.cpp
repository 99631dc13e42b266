#include "proto/fits/convert.h"

#include <algorithm>
#include <array>
#include <stdexcept>
#include <utility>

#include "proto/files/field_check.h"
#include "proto/files/plan_terms.h"

namespace agelab::fits {
namespace {

using analysis::Distribution;
using analysis::LifeBasis;
using analysis::Path;
using analysis::Stress;

constexpr std::array kDistributions = {
    std::pair(v1::DISTRIBUTION_LOGNORMAL, Distribution::kLognormal),
    std::pair(v1::DISTRIBUTION_WEIBULL, Distribution::kWeibull),
    std::pair(v1::DISTRIBUTION_EXPONENTIAL, Distribution::kExponential),
    std::pair(v1::DISTRIBUTION_UNSPECIFIED, Distribution::kLognormal)};
constexpr std::array kStresses = {std::pair(v1::STRESS_TEMP, Stress::kTemperature),
                                  std::pair(v1::STRESS_CURRENT, Stress::kCurrent),
                                  std::pair(v1::STRESS_RH, Stress::kHumidity),
                                  std::pair(v1::STRESS_VOLTAGE, Stress::kVoltage)};
constexpr std::array kPaths = {
    std::pair(v1::PATH_SQRT_EXPONENTIAL, Path::kSqrtExponential),
    std::pair(v1::PATH_EXPONENTIAL, Path::kExponential),
    std::pair(v1::PATH_STRETCHED_EXPONENTIAL, Path::kStretchedExponential),
    std::pair(v1::PATH_POWER, Path::kPower),
    std::pair(v1::PATH_LINEAR, Path::kLinear),
    std::pair(v1::PATH_LINEAR_ORIGIN, Path::kLinearOrigin)};
constexpr std::array kBases = {std::pair(v1::LIFE_BASIS_OBSERVED, LifeBasis::kObserved),
                               std::pair(v1::LIFE_BASIS_EXTRAPOLATED, LifeBasis::kExtrapolated),
                               std::pair(v1::LIFE_BASIS_INTERVAL, LifeBasis::kInterval),
                               std::pair(v1::LIFE_BASIS_RUNNING, LifeBasis::kRunning),
                               std::pair(v1::LIFE_BASIS_UNUSED, LifeBasis::kUnused)};

// The other half of the first pair that holds `value`.
template <typename To, typename From, typename Table>
To Counterpart(const Table& table, From value) {
  for (const auto& pair : table) {
    if (std::get<From>(pair) == value) return std::get<To>(pair);
  }
  throw std::logic_error("an enum value has no counterpart");
}

template <typename Message>
analysis::Condition LevelsOf(const Message& message) {
  return {AGELAB_OPTIONAL(message, temp_c), AGELAB_OPTIONAL(message, current_a),
          AGELAB_OPTIONAL(message, rh_pct), AGELAB_OPTIONAL(message, voltage_v)};
}

}  // namespace

analysis::Condition FromMessage(const v1::Condition& condition) {
  analysis::Condition levels = LevelsOf(condition);
  if (levels.current_a) *levels.current_a *= files::DutyOf(condition);
  return levels;
}

analysis::Condition FromMessage(const v1::UseCondition& use) { return LevelsOf(use); }

analysis::LifeModel FromMessage(const v1::AnalysisPlan& plan) {
  analysis::LifeModel model{Counterpart<Distribution>(kDistributions, plan.distribution())};
  model.assumed_ea_ev = AGELAB_OPTIONAL(plan, assumed_activation_energy_ev);
  for (const int stress : plan.stresses()) {
    if (stress == v1::STRESS_TEMP && model.assumed_ea_ev) continue;
    model.stresses.push_back(Counterpart<Stress>(kStresses, static_cast<v1::Stress>(stress)));
  }
  return model;
}

analysis::Path FromMessage(v1::Path path) { return Counterpart<Path>(kPaths, path); }

v1::Condition ToMessage(const analysis::Condition& condition) {
  v1::Condition message;
  if (condition.temp_c) message.set_temp_c(*condition.temp_c);
  if (condition.current_a) message.set_current_a(*condition.current_a);
  if (condition.rh_pct) message.set_rh_pct(*condition.rh_pct);
  if (condition.voltage_v) message.set_voltage_v(*condition.voltage_v);
  return message;
}

v1::Interval ToMessage(const analysis::Limits& limits) {
  v1::Interval message;
  if (limits.lower) message.set_lower(*limits.lower);
  if (limits.upper) message.set_upper(*limits.upper);
  return message;
}

v1::DeviceLife ToMessage(const analysis::PseudoLife& life) {
  v1::DeviceLife message;
  for (const auto& [name, value] : life.path.parameters) (*message.mutable_params())[name] = value;
  if (life.path.crossing_hours) message.set_pseudo_hours(*life.path.crossing_hours);
  message.set_basis(Counterpart<v1::LifeBasis>(kBases, life.basis));
  message.set_last_hours(life.last_hours);
  message.set_note(life.note);
  return message;
}

v1::LifeFit FitLifeMessage(std::span<const analysis::LifeRecord> records,
                           const analysis::LifeModel& model, const analysis::Condition& use) {
  const analysis::LifeFit fit = analysis::FitLife(records, model, use);
  v1::LifeFit message;
  message.set_dist(Counterpart<v1::Distribution>(kDistributions, model.distribution));
  analysis::Condition modelled_use;
  for (const Stress stress : model.Terms()) {
    message.add_stress(Counterpart<v1::Stress>(kStresses, stress));
    modelled_use.*TermOf(stress).level = use.*TermOf(stress).level;
  }
  *message.mutable_use() = ToMessage(modelled_use);
  message.set_units(fit.units);
  message.set_failures(fit.failures);
  message.set_loglik(fit.loglik);
  for (const auto& [name, value, standard_error, profile95] : fit.parameters) {
    (*message.mutable_params())[name] = value;
    (*message.mutable_se())[name] = standard_error;
    if (!profile95) continue;
    (*message.mutable_profile95())[name] = ToMessage(*profile95);
    if (name == "ea_ev") *message.mutable_ea_profile95() = ToMessage(*profile95);
  }
  if (model.assumed_ea_ev) {
    (*message.mutable_params())["ea_ev"] = *model.assumed_ea_ev;
    message.add_assumed("ea_ev");
  }
  if (fit.median) {
    message.set_median_hours(fit.median->hours);
    *message.mutable_median_wald95() = ToMessage(fit.median->wald95);
    *message.mutable_median_profile95() = ToMessage(fit.median->profile95);
  }
  if (fit.b10) {
    message.set_b10_hours(fit.b10->hours);
    *message.mutable_b10_wald95() = ToMessage(fit.b10->wald95);
    *message.mutable_b10_profile95() = ToMessage(fit.b10->profile95);
  }
  message.mutable_warnings()->Add(fit.warnings.begin(), fit.warnings.end());
  return message;
}

}  // namespace agelab::fits
