#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "agelab/v1/reading.pb.h"
#include "analysis/path.h"

namespace agelab::fits {

// The readings of one quantity that can be fitted, by device serial.
using SeriesByDevice = std::map<std::string, std::vector<analysis::Point>>;
using SeriesLoader = std::function<SeriesByDevice(const std::string& quantity)>;

inline void AddIfFit(SeriesByDevice& series, const v1::Reading& reading) {
  if (reading.quality() != v1::QUALITY_GOOD || reading.stage() == v1::STAGE_SCREEN) return;
  series[reading.device()].push_back({reading.stress_hours(), reading.value()});
}

}  // namespace agelab::fits
