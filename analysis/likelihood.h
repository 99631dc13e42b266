#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <Eigen/Core>

#include "analysis/life_data.h"

namespace agelab::analysis {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;

// The linear condition normal . theta == offset.
struct Constraint {
  Vector normal;
  double offset = 0;
};

struct Evaluation {
  Vector theta;
  double loglik = 0;
  Vector gradient;
  Matrix information;  // The negative of the Hessian.
};

struct Maximum {
  Evaluation at;
  // False when the likelihood only approaches its bound, as a parameter runs off.
  bool attained = false;
};

// The censored log-likelihood, in the coordinates where it is concave:
//
//   z = alpha * y - x . gamma,    theta = (gamma, alpha),    alpha = 1 / sigma,
//
// with y the centred ln(hours) less any assumed term, and x a one followed by the standardised
// covariates. So Newton's method finds the one maximum from anywhere, and fixing a coefficient or a
// quantile is a linear constraint.
class Likelihood {
 public:
  // Throws NoEstimate when the data cannot identify the model.
  Likelihood(std::span<const LifeRecord> records, const LifeModel& model);

  [[nodiscard]] Maximum Maximise() const;
  // The same under `constraint`, starting from a nearby solution.
  [[nodiscard]] Maximum Maximise(const Constraint& constraint, const Evaluation& near) const;

  // Of theta, from the observed information.
  [[nodiscard]] Matrix Covariance(const Evaluation& maximum) const;

  // The x of a condition, and of all covariates at zero.
  [[nodiscard]] Vector DesignRow(const Condition& condition) const;
  [[nodiscard]] Vector InterceptRow() const;
  // The change in x when the covariate of the model's `index`th stress rises by one.
  [[nodiscard]] Vector CoefficientRow(Eigen::Index index) const;

  [[nodiscard]] double centre_log_hours() const { return centre_log_hours_; }

 private:
  enum class Censoring : std::uint8_t { kNone, kRight, kLeft, kInterval };
  struct Row {
    Censoring censoring;
    double lower;  // y
    double upper;
    double weight;
  };

  void Standardise();
  void RequireIdentifiable() const;
  [[nodiscard]] Evaluation Evaluate(const Vector& theta) const;
  [[nodiscard]] std::vector<Constraint> ModelConstraints() const;
  [[nodiscard]] Maximum Climb(Evaluation at, const std::vector<Constraint>& constraints) const;

  LifeModel model_;
  std::vector<Row> rows_;
  Matrix design_;  // A column for each row.
  Vector covariate_mean_;
  Vector covariate_scale_;
  double centre_log_hours_ = 0;
  double log_jacobian_ = 0;  // From the density of y to that of hours.
};

}  // namespace agelab::analysis
