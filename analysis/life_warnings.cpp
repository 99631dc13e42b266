#include "analysis/life_warnings.h"

#include <algorithm>
#include <cmath>
#include <set>

#include <fmt/core.h>

namespace agelab::analysis {
namespace {

constexpr int kFewFailures = 10;
constexpr double kLongExtrapolation = 10;

// A stress outside the model is harmless only when tests and use all have the same level of it.
void WarnOfStressLeftOut(LifeFit& fit, std::span<const LifeRecord> records, Stress stress,
                         const Condition& use) {
  const StressTerm& term = TermOf(stress);
  std::set<double> levels;
  for (const LifeRecord& record : records) {
    if (const auto& level = record.condition.*term.level) levels.insert(*level);
    if (levels.size() > 1) break;
  }
  const std::optional<double>& in_use = use.*term.level;
  if (levels.size() > 1) {
    fit.warnings.push_back(
        fmt::format("units at different {} are pooled, because the model has no {} term",
                    term.column, term.word));
  } else if (in_use && !levels.contains(*in_use)) {
    fit.warnings.push_back(fmt::format(
        "the model has no {0} term, so the life given is for the {0} of the test, not of use",
        term.word));
  }
}

}  // namespace

void AddWarnings(LifeFit& fit, std::span<const LifeRecord> records, const LifeModel& model,
                 const Condition& use) {
  for (const Stress stress : kStresses) {
    if (std::ranges::count(model.Terms(), stress) == 0) {
      WarnOfStressLeftOut(fit, records, stress, use);
    }
  }
  if (std::ranges::count(model.stresses, Stress::kHumidity) > 0 &&
      std::ranges::all_of(records, [](const LifeRecord& r) { return r.condition.rh_pct <= 1.0; })) {
    fit.warnings.emplace_back("no humidity is above 1 %; rh_pct is in percent, not a fraction");
  }
  if (model.assumed_ea_ev) {
    fit.warnings.push_back(fmt::format(
        "the activation energy of {:g} eV is assumed, and the limits allow for no error in it",
        *model.assumed_ea_ev));
  }
  if (fit.failures < kFewFailures) {
    fit.warnings.push_back(
        fmt::format("with only {} failure{}, the true limits are wider than those given",
                    fit.failures, fit.failures == 1 ? "" : "s"));
  }
  for (const Parameter& parameter : fit.parameters) {
    if (parameter.profile95 && parameter.profile95->upper.value_or(0) < 0) {
      fit.warnings.push_back(
          fmt::format("{} is negative: life rises with that stress", parameter.name));
    }
  }
  if (!fit.median) return;

  if (!fit.median->profile95.lower || !fit.median->profile95.upper) {
    fit.warnings.emplace_back("the data do not bound the median on both sides");
  }
  double longest = 0;
  for (const LifeRecord& record : records) {
    longest = std::max(longest, record.failed() ? record.upper_hours : record.lower_hours);
  }
  if (fit.median->hours > kLongExtrapolation * longest) {
    fit.warnings.push_back(fmt::format(
        "the median is over {:g} times the longest time in the data, so it rests on the "
        "model more than on the measurements",
        std::pow(10, std::floor(std::log10(fit.median->hours / longest)))));
  }
}

}  // namespace agelab::analysis
