#pragma once

#include <cstdint>

namespace agelab::analysis {

// How many hours at `use_c` one hour at `test_c` stands for, by Arrhenius.
double AccelerationFactor(double ea_ev, double test_c, double use_c);

// The chi-squared upper bound on a constant failure rate, in FIT, from a test that was stopped at a
// set time. `device_hours` are those at the use condition.
double UpperBoundFit(std::int64_t failures, double device_hours, double confidence);

}  // namespace agelab::analysis
