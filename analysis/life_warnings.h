#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/life_fit.h"

namespace agelab::analysis {

// The reasons to trust a fit less than its figures suggest. `median` is that in use, if any.
// `measured_hours` is the longest that a unit was watched, if `records` are extrapolated beyond it.
std::vector<std::string> WarningsOf(const LifeFit& fit, Lives records, const Condition& use,
                                    const Estimate& median,
                                    std::optional<double> measured_hours = {});

}  // namespace agelab::analysis
