#pragma once

#include <functional>

#include "agelab/v1/reading_service.pb.h"
#include "storage/selection.h"

namespace agelab::storage {

// Both add a series for each device and quantity that has a point.
void AddReadoutSeries(Connection& database, const Selection& selection,
                      const v1::GetSeriesRequest& request, v1::GetSeriesResponse& response);
// Ends early, and incomplete, once `abandoned` says so.
void AddMonitorSeries(Connection& database, const Selection& selection,
                      const v1::GetSeriesRequest& request, const std::function<bool()>& abandoned,
                      v1::GetSeriesResponse& response);

}  // namespace agelab::storage
