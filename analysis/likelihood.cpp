#include "analysis/likelihood.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include <Eigen/LU>
#include <fmt/core.h>

#include "analysis/no_estimate.h"

namespace agelab::analysis {
namespace {

using Eigen::Index;

constexpr int kMaxNewtonSteps = 300;
constexpr int kMaxHalvings = 60;
// A sigma this small means that the model passes through every failure.
constexpr double kMaxAlpha = 1e7;

// The matrix of Newton's equations under linear constraints.
Matrix Bordered(const Matrix& information, const std::vector<Constraint>& constraints) {
  const Index size = information.rows();
  const Index total = size + std::ssize(constraints);
  Matrix bordered = Matrix::Zero(total, total);
  bordered.topLeftCorner(size, size) = information;
  for (Index border = size; const Constraint& constraint : constraints) {
    bordered.col(border).head(size) = constraint.normal;
    bordered.row(border++).head(size) = constraint.normal.transpose();
  }
  return bordered;
}

// The step from `at` to the top of its quadratic model, among the points that meet the constraints.
Vector NewtonStep(const Evaluation& at, const Vector& gradient,
                  const std::vector<Constraint>& constraints) {
  const Index size = at.theta.size();
  Vector right(size + std::ssize(constraints));
  right.head(size) = gradient;
  for (Index border = size; const Constraint& constraint : constraints) {
    right[border++] = constraint.offset - constraint.normal.dot(at.theta);
  }
  const Eigen::PartialPivLU<Matrix> solver(Bordered(at.information, constraints));
  return solver.solve(right).head(size);
}

Constraint FixAlpha(Index size, double alpha) { return {Vector::Unit(size, size - 1), alpha}; }

// The first covariate that, over `columns`, is constant or follows from those before it.
std::optional<Index> FirstDependentCovariate(const Matrix& design,
                                             const std::vector<Index>& columns) {
  std::vector<Vector> basis;
  for (Index term = 0; term < design.rows(); ++term) {
    Vector values(columns.size());
    for (Index i = 0; i < values.size(); ++i) values[i] = design(term, columns[i]);
    for (const Vector& known : basis) values -= known.dot(values) * known;
    if (values.norm() <= 1e-7 * std::sqrt(static_cast<double>(values.size()))) return term - 1;
    basis.emplace_back(values / values.norm());
  }
  return std::nullopt;
}

bool IsConstant(const Matrix& design, Index term, const std::vector<Index>& columns) {
  return std::ranges::all_of(columns, [&](Index column) {
    return std::abs(design(term, column) - design(term, columns.front())) < 1e-6;
  });
}

}  // namespace

Likelihood::Likelihood(std::span<const LifeRecord> records, const LifeModel& model)
    : model_(model), design_(1 + std::ssize(model.stresses), std::ssize(records)) {
  for (const LifeRecord& record : records) {
    if (!(record.lower_hours >= 0 && record.upper_hours >= record.lower_hours &&
          record.upper_hours > 0 && std::isfinite(record.lower_hours) && record.count >= 0)) {
      throw NoEstimate(fmt::format("{} units with a life from {:g} to {:g} h make no sense",
                                   record.count, record.lower_hours, record.upper_hours));
    }
    const bool from_zero = record.lower_hours == 0;
    if (record.count == 0 || (from_zero && !record.failed())) continue;

    Censoring censoring = from_zero ? Censoring::kLeft : Censoring::kInterval;
    if (record.lower_hours == record.upper_hours) censoring = Censoring::kNone;
    if (!record.failed()) censoring = Censoring::kRight;
    const Index column = std::ssize(rows_);
    design_(0, column) = 1;
    for (Index term = 1; const Stress stress : model.stresses) {
      design_(term++, column) = Covariate(stress, record.condition);
    }
    // An open end takes the value of the other, so that both are always finite.
    double lower = std::log(from_zero ? record.upper_hours : record.lower_hours);
    double upper = std::log(record.failed() ? record.upper_hours : record.lower_hours);
    const double offset = model.Offset(record.condition);
    const auto weight = static_cast<double>(record.count);
    if (censoring == Censoring::kNone) log_jacobian_ -= weight * upper;
    // The probability of so narrow an interval loses its digits, and is its width times the
    // density.
    if (censoring == Censoring::kInterval && upper - lower < 1e-5) {
      censoring = Censoring::kNone;
      log_jacobian_ +=
          weight *
          std::log(std::log1p((record.upper_hours - record.lower_hours) / record.lower_hours));
      lower = upper = (lower + upper) / 2;
    }
    rows_.push_back({censoring, lower - offset, upper - offset, weight});
  }
  design_.conservativeResize(Eigen::NoChange, std::ssize(rows_));
  if (std::ranges::all_of(rows_, [](const Row& r) { return r.censoring == Censoring::kRight; })) {
    throw NoEstimate("there are no failures, so life has no upper bound yet");
  }
  Standardise();
  RequireIdentifiable();
}

void Likelihood::Standardise() {
  const auto count = static_cast<double>(rows_.size());
  for (const Row& row : rows_) centre_log_hours_ += row.upper / count;
  for (Row& row : rows_) {
    row.lower -= centre_log_hours_;
    row.upper -= centre_log_hours_;
  }
  covariate_mean_ = Vector::Zero(design_.rows());
  covariate_scale_ = Vector::Ones(design_.rows());
  for (Index term = 1; term < design_.rows(); ++term) {
    covariate_mean_[term] = design_.row(term).mean();
    design_.row(term).array() -= covariate_mean_[term];
    const double spread = design_.row(term).norm() / std::sqrt(count);
    if (spread > 1e-8) covariate_scale_[term] = spread;
    design_.row(term) /= covariate_scale_[term];
  }
}

void Likelihood::RequireIdentifiable() const {
  std::vector<Index> all;
  std::vector<Index> failed;
  for (Index i = 0; i < std::ssize(rows_); ++i) {
    all.push_back(i);
    if (rows_[i].censoring != Censoring::kRight) failed.push_back(i);
  }
  const auto require = [&](const std::vector<Index>& columns, std::string_view who) {
    const std::optional<Index> index = FirstDependentCovariate(design_, columns);
    if (!index) return;
    const std::string_view word = TermOf(model_.stresses[*index]).word;
    throw NoEstimate(
        IsConstant(design_, *index + 1, columns)
            ? fmt::format("all {} are at one {}, which is too little to estimate its effect from",
                          who, word)
            : fmt::format("among the {}, {} changes in step with another stress, so their effects "
                          "cannot be told apart",
                          who, word));
  };
  require(all, "units");
  require(failed, "failures");
}

Evaluation Likelihood::Evaluate(const Vector& theta) const {
  const Index last = design_.rows();
  const double alpha = theta[last];
  Evaluation sum{theta, log_jacobian_, Vector::Zero(last + 1), Matrix::Zero(last + 1, last + 1)};
  if (!(alpha > 0)) {
    sum.loglik = -std::numeric_limits<double>::infinity();
    return sum;
  }
  const double log_alpha = std::log(alpha);
  for (Index i = 0; i < std::ssize(rows_); ++i) {
    const auto& [censoring, lower, upper, weight] = rows_[i];
    const auto x = design_.col(i);
    const double location = x.dot(theta.head(last));
    const double z = (alpha * upper) - location;

    IntervalTerm term;
    if (censoring == Censoring::kInterval) {
      term = LogProbabilityBetween(model_.distribution, (alpha * lower) - location, z);
    } else {
      const auto function = censoring == Censoring::kRight ? LogSurvival : LogCumulative;
      const PointTerm point =
          (censoring == Censoring::kNone ? LogDensity : function)(model_.distribution, z);
      term = {.value = point.value, .upper_slope = point.slope, .upper_curvature = point.curvature};
    }
    if (censoring == Censoring::kNone) {  // From the density of z to that of y.
      sum.loglik += weight * log_alpha;
      sum.gradient[last] += weight / alpha;
      sum.information(last, last) += weight / (alpha * alpha);
    }

    const double bend_lower = weight * (term.lower_curvature + term.cross_curvature);
    const double bend_upper = weight * (term.upper_curvature + term.cross_curvature);
    sum.loglik += weight * term.value;
    sum.gradient[last] += weight * ((term.lower_slope * lower) + (term.upper_slope * upper));
    sum.information(last, last) -=
        weight * ((term.lower_curvature * lower * lower) + (term.upper_curvature * upper * upper) +
                  (2 * term.cross_curvature * lower * upper));
    for (Index j = 0; j < last; ++j) {
      sum.gradient[j] -= weight * (term.lower_slope + term.upper_slope) * x[j];
      sum.information(last, j) += ((bend_lower * lower) + (bend_upper * upper)) * x[j];
      for (Index k = 0; k <= j; ++k) {
        sum.information(j, k) -= (bend_lower + bend_upper) * x[j] * x[k];
      }
    }
  }
  for (Index j = 0; j <= last; ++j) {
    for (Index k = 0; k < j; ++k) sum.information(k, j) = sum.information(j, k);
  }
  return sum;
}

std::vector<Constraint> Likelihood::ModelConstraints() const {
  if (model_.distribution != Distribution::kExponential) return {};
  return {FixAlpha(design_.rows() + 1, 1)};
}

Maximum Likelihood::Climb(Evaluation at, const std::vector<Constraint>& constraints) const {
  const Index last = design_.rows();
  for (int newton = 0; newton < kMaxNewtonSteps && at.theta[last] < kMaxAlpha; ++newton) {
    const Vector step = NewtonStep(at, at.gradient, constraints);
    if (!step.allFinite()) break;
    if (step.dot(at.information * step) < 1e-12 * (1 + std::abs(at.loglik))) {
      // Nothing is left to gain. At a true maximum the step has vanished too.
      if (step.norm() > 1e-3 * (1 + at.theta.norm())) break;
      return {Evaluate(at.theta + step), true};
    }
    Evaluation trial = Evaluate(at.theta + step);
    for (int halving = 1; !(trial.loglik > at.loglik) && halving <= kMaxHalvings; ++halving) {
      trial = Evaluate(at.theta + std::ldexp(1.0, -halving) * step);
    }
    if (!(trial.loglik > at.loglik)) break;
    at = std::move(trial);
  }
  return {std::move(at), false};
}

Maximum Likelihood::Maximise() const {
  // Start with every z at or below zero, where no term overflows.
  double widest = 0;
  double latest = 0;
  for (const Row& row : rows_) {
    widest = std::max({widest, std::abs(row.lower), std::abs(row.upper)});
    latest = std::max(latest, row.upper);
  }
  const bool fixed = model_.distribution == Distribution::kExponential;
  const double alpha = fixed ? 1 : 1 / std::max(widest, 1e-3);
  Vector start = Vector::Zero(design_.rows() + 1);
  start[0] = alpha * latest;
  start[design_.rows()] = alpha;
  return Climb(Evaluate(start), ModelConstraints());
}

Maximum Likelihood::Maximise(const Constraint& constraint, const Evaluation& near) const {
  std::vector<Constraint> constraints = ModelConstraints();
  constraints.push_back(constraint);
  const Index size = near.theta.size();
  const Vector flat = Vector::Zero(size);
  Vector start = near.theta + NewtonStep(near, flat, constraints);
  if (const double least = near.theta[size - 1] / 4; !(start[size - 1] > least)) {
    start = near.theta + NewtonStep(near, flat, {constraint, FixAlpha(size, least)});
  }
  return Climb(Evaluate(start), constraints);
}

Matrix Likelihood::Covariance(const Evaluation& maximum) const {
  const Index size = maximum.theta.size();
  const Eigen::PartialPivLU<Matrix> solver(Bordered(maximum.information, ModelConstraints()));
  return Matrix(solver.inverse()).topLeftCorner(size, size);
}

Vector Likelihood::DesignRow(const Condition& condition) const {
  Vector row = InterceptRow();
  for (Index index = 0; index < std::ssize(model_.stresses); ++index) {
    row += Covariate(model_.stresses[index], condition) * CoefficientRow(index);
  }
  return row;
}

Vector Likelihood::InterceptRow() const {
  Vector row = -covariate_mean_.cwiseQuotient(covariate_scale_);
  row[0] = 1;
  return row;
}

Vector Likelihood::CoefficientRow(Index index) const {
  return Vector::Unit(design_.rows(), index + 1) / covariate_scale_[index + 1];
}

}  // namespace agelab::analysis
