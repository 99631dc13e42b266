#include "analysis/life_fit.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "analysis/life_warnings.h"
#include "analysis/likelihood.h"
#include "analysis/no_estimate.h"
#include "analysis/profile.h"

namespace agelab::analysis {
namespace {

constexpr double kNormal975 = 1.959963984540054;

// Everything that is reported has the form base + (row . gamma + shift) / alpha.
struct Target {
  Vector row;
  double shift = 0;
  double base = 0;
};

// Estimates and limits around the maximum of a likelihood.
class Inference {
 public:
  Inference(const Likelihood& likelihood, Evaluation maximum)
      : likelihood_(likelihood),
        maximum_(std::move(maximum)),
        covariance_(likelihood.Covariance(maximum_)),
        last_(maximum_.theta.size() - 1) {}

  [[nodiscard]] double Value(const Target& target) const {
    return target.base +
           ((target.row.dot(maximum_.theta.head(last_)) + target.shift) / maximum_.theta[last_]);
  }

  [[nodiscard]] double StandardError(const Target& target) const {
    const Vector gradient = Fix(target, Value(target)).normal / maximum_.theta[last_];
    return std::sqrt(gradient.dot(covariance_ * gradient));
  }

  [[nodiscard]] Limits Profile95(const Target& target) const {
    const auto limit = [&](double side) {
      Evaluation near = maximum_;
      const auto drop = [&](double value) {
        Maximum best = likelihood_.Maximise(Fix(target, value), near);
        const double fallen = maximum_.loglik - best.at.loglik;
        if (best.attained) near = std::move(best.at);
        return fallen;
      };
      return ProfileLimit(drop, Value(target), side * StandardError(target));
    };
    return {limit(-1), limit(1)};
  }

 private:
  [[nodiscard]] Constraint Fix(const Target& target, double value) const {
    Vector normal(last_ + 1);
    normal.head(last_) = target.row;
    normal[last_] = target.base - value;
    return {normal, -target.shift};
  }

  const Likelihood& likelihood_;
  Evaluation maximum_;
  Matrix covariance_;
  Eigen::Index last_;
};

std::optional<double> Hours(std::optional<double> log_hours) {
  if (!log_hours || !(std::abs(*log_hours) < 700)) return std::nullopt;
  return std::exp(*log_hours);
}

std::optional<LifeQuantile> QuantileOf(const Inference& inference, const Target& target) {
  const double log_hours = inference.Value(target);
  const std::optional<double> hours = Hours(log_hours);
  if (!hours) return std::nullopt;
  const double half_width = kNormal975 * inference.StandardError(target);
  const Limits profile = inference.Profile95(target);
  return LifeQuantile{.hours = *hours,
                      .wald95 = {Hours(log_hours - half_width), Hours(log_hours + half_width)},
                      .profile95 = {Hours(profile.lower), Hours(profile.upper)}};
}

[[noreturn]] void ThrowNoMaximum() {
  throw NoEstimate(
      "the likelihood has no maximum: the failures are too few or too alike, or all the units at "
      "some stress had failed by their first inspection");
}

std::vector<Parameter> ParametersOf(const Likelihood& likelihood, const Inference& inference,
                                    const LifeModel& model) {
  std::vector<Parameter> parameters;
  const auto add = [&](std::string_view name, const Target& target) -> Parameter& {
    Parameter parameter{std::string(name), inference.Value(target),
                        inference.StandardError(target)};
    if (!std::isfinite(parameter.value + parameter.standard_error)) ThrowNoMaximum();
    return parameters.emplace_back(std::move(parameter));
  };
  const Vector intercept = likelihood.InterceptRow();
  add("b0", {.row = intercept, .base = likelihood.centre_log_hours()});
  for (Eigen::Index index = 0; const Stress stress : model.stresses) {
    const Target coefficient{.row = likelihood.CoefficientRow(index++)};
    Parameter& parameter = add(TermOf(stress).coefficient, coefficient);
    parameter.profile95 = inference.Profile95(coefficient);
  }
  if (model.distribution != Distribution::kExponential) {
    add("sigma", {.row = Vector::Zero(intercept.size()), .shift = 1});
  }
  return parameters;
}

}  // namespace

LifeFit FitLife(std::span<const LifeRecord> records, const LifeModel& model, const Condition& use) {
  const Likelihood likelihood(records, model);
  const Maximum maximum = likelihood.Maximise();
  // A likelihood of one is only ever approached, as sigma shrinks inside a shared interval.
  if (!maximum.attained || std::abs(maximum.at.loglik) < 1e-9) ThrowNoMaximum();
  const Inference inference(likelihood, maximum.at);

  LifeFit fit{.loglik = maximum.at.loglik,
              .parameters = ParametersOf(likelihood, inference, model)};
  for (const LifeRecord& record : records) {
    fit.units += record.count;
    if (record.failed()) fit.failures += record.count;
  }

  const std::vector<Stress> terms = model.Terms();
  const auto unset =
      std::ranges::find_if(terms, [&](Stress stress) { return !(use.*TermOf(stress).level); });
  if (unset == terms.end()) {
    const auto quantile = [&](double probability) {
      return QuantileOf(inference, {.row = likelihood.DesignRow(use),
                                    .shift = StandardQuantile(model.distribution, probability),
                                    .base = likelihood.centre_log_hours() + model.Offset(use)});
    };
    fit.median = quantile(0.5);
    fit.b10 = quantile(0.1);
    if (!fit.median) fit.warnings.emplace_back("the life at the use condition is out of all range");
  } else {
    fit.warnings.push_back(fmt::format("no life is given, because the use condition has no {}",
                                       TermOf(*unset).column));
  }
  AddWarnings(fit, records, model, use);
  return fit;
}

}  // namespace agelab::analysis
