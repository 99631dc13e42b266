#include "analysis/failure_rate.h"

#include <cmath>

#include <boost/math/special_functions/gamma.hpp>

#include "analysis/stress.h"

namespace agelab::analysis {

double AccelerationFactor(double ea_ev, double test_c, double use_c) {
  return std::exp(ea_ev * (Covariate(Stress::kTemperature, {.temp_c = use_c}) -
                           Covariate(Stress::kTemperature, {.temp_c = test_c})));
}

double UpperBoundFit(std::int64_t failures, double device_hours, double confidence) {
  const double half_chi_squared =
      boost::math::gamma_p_inv(static_cast<double>(failures + 1), confidence);
  return half_chi_squared * 1e9 / device_hours;
}

}  // namespace agelab::analysis
