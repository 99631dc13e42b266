#pragma once

#include <span>

#include "analysis/life_fit.h"

namespace agelab::analysis {

// Adds to a finished fit the reasons to trust it less than its figures suggest.
void AddWarnings(LifeFit& fit, std::span<const LifeRecord> records, const LifeModel& model,
                 const Condition& use);

}  // namespace agelab::analysis
