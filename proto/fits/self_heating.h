#pragma once

#include "agelab/v1/run.pb.h"

// Junction temperatures, from the part's thermal resistance and the voltage measured under stress.
namespace agelab::fits {

// Whether life is to be regressed on the part's junction temperature.
inline bool SelfHeats(const v1::Part& part) {
  return part.has_thermal_resistance_c_per_w() && part.kind() != v1::PART_KIND_PHOTODIODE;
}

// Both throw analysis::NoEstimate when a figure that they need is missing.
double JunctionTempInCell(const v1::Run& run, const v1::Cell& cell);
double JunctionTempInUse(const v1::Run& run, const v1::UseCondition& use);

}  // namespace agelab::fits
