#pragma once

#include "agelab/v1/run.pb.h"

// Junction temperatures, from the part's thermal resistance and the voltage measured under stress.
// Both throw analysis::NoEstimate when a figure that they need is missing.
namespace agelab::fits {

double JunctionTempInCell(const v1::Run& run, const v1::Cell& cell);
double JunctionTempInUse(const v1::Run& run);

}  // namespace agelab::fits
