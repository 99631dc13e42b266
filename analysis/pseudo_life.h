#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "analysis/life_data.h"
#include "analysis/path.h"

namespace agelab::analysis {

struct DeviceReadings {
  std::string device;
  std::vector<Point> points;  // In any order.
};

struct Threshold {
  double level = 0;
  bool relative = false;       // Readings are first divided by the device's own reading at 0 h.
  std::optional<bool> upward;  // Whether failure lies above the level.
};

enum class LifeBasis : std::uint8_t {
  kObserved,      // The path crosses within the time measured.
  kExtrapolated,  // It crosses after the last reading.
  kInterval,      // It gives no time, but two readings lie either side of the threshold.
  kRunning,       // It gives no time, and no reading has passed the threshold.
  kUnused,        // The readings say nothing about life.
};

struct PseudoLife {
  PathFit path;
  LifeBasis basis = LifeBasis::kUnused;
  double last_hours = 0;
  std::optional<LifeRecord> record;  // What it adds to a life fit, with no condition yet.
  std::string note;                  // Why the path gives no time, or one that is in doubt.
};

// One for each device. Unless the threshold says so, whether failure lies above or below is decided
// by where most paths start. Throws NoEstimate when path, threshold and data do not go together.
std::vector<PseudoLife> PseudoLives(std::span<const DeviceReadings> devices, Path path,
                                    const Threshold& threshold);

}  // namespace agelab::analysis
