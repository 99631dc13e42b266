#pragma once

#include "agelab/v1/analysis_service.pb.h"
#include "clients/cli/commands.h"

namespace agelab::cli {

// Without the run's name. Throws UsageError.
v1::EstimateLifetimeRequest SettingsOf(const AnalysisOptions& options);

}  // namespace agelab::cli
