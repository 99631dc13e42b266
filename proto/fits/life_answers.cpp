#include "proto/fits/life_answers.h"

#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "analysis/competing_modes.h"
#include "analysis/life_bounds.h"
#include "analysis/nonparametric.h"
#include "analysis/precision.h"
#include "analysis/two_step.h"
#include "proto/files/problems.h"
#include "proto/fits/convert.h"

namespace agelab::fits {
namespace {

constexpr std::size_t kMaxPlotPoints = 1000;
constexpr std::size_t kMaxModes = 100;

v1::MedianRegression RegressionMessage(const analysis::MedianRegression& regression) {
  v1::MedianRegression message;
  SetTerms(message, regression.terms);
  message.set_conditions(regression.conditions);
  for (const analysis::Parameter& parameter : regression.parameters) {
    (*message.mutable_params())[parameter.name] =
        ToMessage(analysis::Estimate{parameter.value, parameter.limits});
  }
  if (regression.r_squared) message.set_r_squared(*regression.r_squared);
  if (regression.median_hours.value) {
    *message.mutable_median_hours() = ToMessage(regression.median_hours);
  }
  return message;
}

}  // namespace

v1::Estimate MedianInUse(analysis::Lives records, const LifeSet& lives,
                         const analysis::Confidence& confidence) {
  try {
    return ToMessage(analysis::LifeFit(records, lives.model).Quantile(lives.use, 0.5, confidence));
  } catch (const analysis::NoEstimate&) {
    return {};
  }
}

void AddBounds(v1::Lifetime& lifetime, const LifeSet& lives, double confidence) {
  for (const auto& bound : BoundsOf(lives.records, lives.model, lives.use, confidence)) {
    v1::LifeBound& message = *lifetime.add_bounds();
    *message.mutable_condition() = ToMessage(bound.condition);
    message.set_at_use(bound.at_use);
    message.set_confidence(confidence);
    message.set_units(bound.units);
    message.set_failures(bound.failures);
    message.set_shape(bound.shape);
    if (bound.reliability) {
      message.set_reliability_lower(*bound.reliability);
      message.set_hours(bound.hours);
    }
    if (bound.median_hours) message.set_median_lower_hours(*bound.median_hours);
    if (bound.fit) message.set_fit_upper(*bound.fit);
  }
  if (lifetime.no_life_cause() != v1::NO_FIT_CAUSE_ONE_LEVEL) return;
  if (const auto effect = BoundEffect(lives.records, lives.model, lives.use, confidence)) {
    v1::EffectBound& message = *lifetime.mutable_effect_bound();
    message.set_coefficient(effect->term.Coefficient());
    message.set_coefficient_lower(effect->coefficient);
    if (effect->median_hours) message.set_median_lower_hours(*effect->median_hours);
  }
}

void AddRanking(v1::Lifetime& lifetime, const LifeSet& lives,
                const analysis::Confidence& confidence) {
  for (const analysis::RankedModel& ranked : RankModels(lives.records, lives.model)) {
    v1::RankedModel& message = *lifetime.add_ranking();
    message.set_dist(ToMessage(ranked.model.distribution));
    SetTerms(message, ranked.model.terms);
    message.set_no_life_reason(ranked.no_fit_reason);
    if (!ranked.fit) continue;
    message.set_loglik(ranked.fit->loglik());
    message.set_aicc(ranked.aicc.value_or(0));
    message.set_weight(ranked.weight.value_or(0));
    if (ranked.model.Lacking(lives.use)) continue;
    *message.mutable_median_hours() = ToMessage(ranked.fit->Quantile(lives.use, 0.5, confidence));
  }
}

void AddPlotPoints(v1::CellLife& cell, analysis::Lives records, analysis::Distribution distribution,
                   double confidence) {
  const std::vector<analysis::FailureStep> steps = FailureSteps(records, confidence);
  const std::size_t count = std::min(steps.size(), kMaxPlotPoints);
  for (std::size_t i = 0; i < count; ++i) {
    const auto& step = steps[i * (steps.size() - 1) / std::max<std::size_t>(count - 1, 1)];
    v1::ProbabilityPoint& point = *cell.add_points();
    point.set_after_hours(step.after_hours);
    point.set_hours(step.hours);
    *point.mutable_fraction_failed() = ToMessage(analysis::Estimate{step.fraction, step.limits});
    point.set_plot_fraction(std::clamp((step.before + step.fraction) / 2, 1e-300, 1 - 1e-15));
    point.set_plot_z(StandardQuantile(distribution, point.plot_fraction()));
  }
}

v1::TwoStepFit TwoStepOf(std::span<const analysis::SampleFit> cells, const LifeSet& lives,
                         double confidence) {
  std::vector<analysis::ConditionMedian> medians;
  for (const auto& [sample, fit, reason] : cells) {
    const std::optional<double> median = fit ? fit->Quantile({}, 0.5).value : std::nullopt;
    if (median) medians.push_back({sample.condition, *median});
  }
  v1::TwoStepFit message;
  try {
    *message.mutable_joint() =
        RegressionMessage(RegressMedians(medians, lives.model.terms, lives.use, confidence));
  } catch (const analysis::NoEstimate& reason) {
    message.set_no_life_reason(reason.what());
  }
  for (const auto& regression : RegressOneAtATime(medians, lives.model.terms, confidence)) {
    *message.add_one_at_a_time() = RegressionMessage(regression);
  }
  return message;
}

v1::CompetingModes ModesOf(const LifeSet& lives, const v1::LifeQuestions& questions) {
  std::map<int, std::int64_t> failures;
  for (const analysis::LifeRecord& record : lives.records) {
    if (record.failed() && record.count > 0) failures[record.mode] += record.count;
  }
  if (failures.size() > kMaxModes) {
    throw files::Refusal(fmt::format("there are over {} failure modes", kMaxModes));
  }
  v1::CompetingModes message;
  std::vector<analysis::LifeFit> fits;
  for (const auto& [mode, count] : failures) {
    v1::ModeLife& own = *message.add_modes();
    own.set_mode(lives.modes.at(mode));
    own.set_failures(count);
    const std::vector<analysis::LifeRecord> alone = analysis::OnlyMode(lives.records, mode);
    try {
      *own.mutable_life() =
          DescribeFit(fits.emplace_back(alone, lives.model), alone, lives, questions);
    } catch (const analysis::NoEstimate& reason) {
      own.set_no_life_reason(reason.what());
    }
  }
  if (fits.empty() || fits.size() < failures.size() || lives.model.Lacking(lives.use) ||
      lives.model.location_at) {
    return message;
  }
  const double confidence = FromMessage(questions).level;
  *message.mutable_median_hours() = ToMessage(CompetingQuantile(fits, lives.use, 0.5, confidence));
  *message.mutable_b10_hours() = ToMessage(CompetingQuantile(fits, lives.use, 0.1, confidence));
  return message;
}

v1::PrecisionForecast ForecastOf(const std::optional<analysis::LifeFit>& fit, const LifeSet& lives,
                                 const v1::LifeQuestions& questions) {
  v1::PrecisionForecast message;
  message.set_wanted_ratio(questions.narrow_to());
  try {
    if (!fit) throw analysis::NoEstimate("there is no fit yet to forecast from");
    const analysis::PrecisionForecast forecast = ForecastPrecision(
        *fit, lives.records, lives.use, FromMessage(questions), questions.narrow_to());
    message.set_present_ratio(forecast.present_ratio);
    message.set_final_ratio(forecast.final_ratio);
    if (forecast.more_hours) message.set_more_hours(*forecast.more_hours);
    if (forecast.units_needed) message.set_units_needed(*forecast.units_needed);
  } catch (const analysis::NoEstimate& reason) {
    message.set_no_forecast_reason(reason.what());
  }
  return message;
}

}  // namespace agelab::fits
