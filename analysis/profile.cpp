#include "analysis/profile.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include <boost/math/tools/toms748_solve.hpp>

namespace agelab::analysis {

std::optional<double> ProfileLimit(const std::function<double(double)>& drop, double estimate,
                                   double stride) {
  constexpr double kFurthestStrides = 4096;
  // The root of the drop is close to linear in the parameter, so few evaluations are needed.
  const auto excess = [&](double strides) {
    const double fallen = drop(estimate + (strides * stride));
    const double bounded = std::isnan(fallen) ? 1e6 : std::clamp(fallen, 0.0, 1e6);
    return std::sqrt(bounded) - std::sqrt(kProfileDrop95);
  };
  double inside = 0;
  double excess_inside = -std::sqrt(kProfileDrop95);
  double outside = 1;
  double excess_outside = excess(outside);
  while (excess_outside < 0) {
    if (outside > kFurthestStrides) return std::nullopt;
    inside = outside;
    excess_inside = excess_outside;
    outside *= 1.5;
    excess_outside = excess(outside);
  }
  std::uintmax_t evaluations = 60;
  const auto [low, high] = boost::math::tools::toms748_solve(
      excess, inside, outside, excess_inside, excess_outside,
      [](double a, double b) { return std::abs(b - a) < 1e-7; }, evaluations);
  return estimate + (stride * (low + high) / 2);
}

}  // namespace agelab::analysis
