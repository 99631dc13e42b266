#pragma once

#include <functional>
#include <optional>

namespace agelab::analysis {

// The fall in log-likelihood at a 95% limit: half the 0.95 quantile of chi-squared with one degree.
inline constexpr double kProfileDrop95 = 1.920729410347062;

// Walks from `estimate` in growing multiples of `stride`, whose sign gives the side, to where
// `drop` reaches kProfileDrop95. Returns nothing when the likelihood stays higher than that.
std::optional<double> ProfileLimit(const std::function<double(double)>& drop, double estimate,
                                   double stride);

}  // namespace agelab::analysis
