#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <vector>

#include "analysis/distribution.h"
#include "analysis/stress.h"

namespace agelab::analysis {

// `count` units whose life ended in (lower_hours, upper_hours], or exactly then when the two are
// equal.
struct LifeRecord {
  double lower_hours = 0;
  double upper_hours = 0;
  std::int64_t count = 1;
  Condition condition;

  static LifeRecord Failed(double hours, std::int64_t count = 1, const Condition& at = {}) {
    return {hours, hours, count, at};
  }
  static LifeRecord Running(double hours, std::int64_t count = 1, const Condition& at = {}) {
    return {hours, std::numeric_limits<double>::infinity(), count, at};
  }

  [[nodiscard]] bool failed() const { return std::isfinite(upper_hours); }
};

struct LifeModel {
  Distribution distribution = Distribution::kLognormal;
  std::vector<Stress> stresses;  // Those whose coefficients are fitted.
  // Makes temperature a term with this coefficient. It must then not be among `stresses`.
  std::optional<double> assumed_ea_ev;

  [[nodiscard]] std::vector<Stress> Terms() const {
    std::vector<Stress> terms = stresses;
    if (assumed_ea_ev) terms.insert(terms.begin(), Stress::kTemperature);
    return terms;
  }

  // The part of mu that is not fitted.
  [[nodiscard]] double Offset(const Condition& at) const {
    return assumed_ea_ev ? *assumed_ea_ev * Covariate(Stress::kTemperature, at) : 0;
  }
};

}  // namespace agelab::analysis
