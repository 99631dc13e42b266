#pragma once

#include "agelab/v1/analysis_service.pb.h"
#include "agelab/v1/run.pb.h"
#include "proto/fits/series.h"

namespace agelab::fits {

// Lays the settings that `request` has over those of `plan`.
void Override(v1::Plan& plan, const v1::EstimateLifetimeRequest& request);

// The whole way from readings to a lifetime, by the run's plan. The daemon and `agelab fit` both
// come through here, so they cannot disagree. Throws files::Refusal when the settings are
// incomplete, or do not suit the readings.
v1::Lifetime EstimateLifetime(const v1::Run& run, const SeriesLoader& load);

}  // namespace agelab::fits
