#include "analysis/life_warnings.h"

#include <algorithm>
#include <cmath>
#include <set>

#include <fmt/core.h>

namespace agelab::analysis {
namespace {

using Warnings = std::vector<std::string>;

constexpr int kFewFailures = 10;
constexpr double kLongExtrapolation = 10;
constexpr double kNearlyConfounded = 0.99;

// A stress outside the model is harmless only when tests and use all have the same level of it.
void WarnOfStressLeftOut(Warnings& warnings, Lives records, Stress stress, const Condition& use) {
  const StressNames& names = NamesOf(stress);
  std::set<double> levels;
  for (const LifeRecord& record : records) {
    if (const auto& level = record.condition[stress]) levels.insert(*level);
    if (levels.size() > 1) break;
  }
  const std::optional<double>& in_use = use[stress];
  if (levels.size() > 1) {
    warnings.push_back(
        fmt::format("units at different {} are pooled, because the model has no {} term",
                    names.column, names.word));
  } else if (in_use && !levels.contains(*in_use)) {
    warnings.push_back(fmt::format(
        "the model has no {0} term, so the life given is for the {0} of the test, not of use",
        names.word));
  }
}

void WarnOfParameters(Warnings& warnings, const LifeFit& fit) {
  for (const Parameter& parameter : fit.Parameters({{.method = LimitMethod::kWald}})) {
    if (parameter.assumed) {
      const std::string what =
          parameter.name == "ea_ev"
              ? fmt::format("the activation energy of {:g} eV", parameter.value)
              : fmt::format("{} = {:g}", parameter.name, parameter.value);
      warnings.push_back(what + " is assumed, and the limits allow for no error in it");
    } else if (parameter.limits.upper.value_or(0) < 0) {
      warnings.push_back(parameter.name + " is negative: life rises with that stress");
    } else if (parameter.name == "location_hours" && parameter.value == 0) {
      warnings.emplace_back("the best location is 0 h: the data show no failure-free time");
    }
  }
  const std::vector<Term> fitted = fit.model().FittedTerms();
  for (std::size_t i = 0; i < fitted.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      if (std::abs(fit.Correlation(i, j)) < kNearlyConfounded) continue;
      warnings.push_back(
          fmt::format("{} and {} change almost in step, so their effects are hard to tell apart",
                      NamesOf(fitted[j].stress).word, NamesOf(fitted[i].stress).word));
    }
  }
}

}  // namespace

Warnings WarningsOf(const LifeFit& fit, Lives records, const Condition& use, const Estimate& median,
                    std::optional<double> measured_hours) {
  Warnings warnings;
  const LifeModel& model = fit.model();
  if (const std::optional<Stress> lacking = model.Lacking(use)) {
    warnings.push_back(fmt::format("no life is given, because the use condition has no {}",
                                   NamesOf(*lacking).column));
  } else if (!median.value) {
    warnings.emplace_back("the life at the use condition is out of all range");
  }
  for (const Stress stress : kStresses) {
    if (!model.Has(stress)) WarnOfStressLeftOut(warnings, records, stress, use);
  }
  if (model.Has(Stress::kHumidity) &&
      std::ranges::all_of(records, [](const LifeRecord& r) { return r.condition.rh_pct <= 1.0; })) {
    warnings.emplace_back("no humidity is above 1 %; rh_pct is in percent, not a fraction");
  }
  if (fit.failures() < kFewFailures) {
    warnings.push_back(fmt::format("with only {} failure{}, the estimates and limits are rough",
                                   fit.failures(), fit.failures() == 1 ? "" : "s"));
  }
  WarnOfParameters(warnings, fit);
  if (!median.value) return warnings;

  if (!model.location_at && (!median.limits.lower || !median.limits.upper)) {
    warnings.emplace_back("the data do not bound the median on both sides");
  }
  const double reach = *median.value / measured_hours.value_or(LongestHours(records));
  if (reach > kLongExtrapolation) {
    warnings.push_back(
        fmt::format("the median is over {:g} times the longest time measured, so this "
                    "extrapolation rests on the model more than on the measurements",
                    std::pow(10, std::min(std::floor(std::log10(reach)), 5.0))));
  }
  return warnings;
}

}  // namespace agelab::analysis
