#pragma once

#include "agelab/v1/lifetime.pb.h"
#include "agelab/v1/run.pb.h"
#include "agelab/v1/simulation.pb.h"
#include "clients/cli/lifetime_view.h"

// Holds a finished demo against what the simulator knows.
namespace agelab::cli {

Truth TruthOf(const v1::Physics& physics, const v1::Ledger& ledger, const v1::Run& run,
              const v1::Lifetime& lifetime);

// The largest difference, as a fraction, between the stress hours of a cell and the time that any
// of its unbroken devices really spent under bias and within tolerance.
double WorstStressError(const v1::Ledger& ledger, const v1::Run& run);

}  // namespace agelab::cli
