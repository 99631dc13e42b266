#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "analysis/path.h"
#include "analysis/stress.h"

namespace agelab::analysis {

struct DeviceReadings {
  std::string device;
  std::vector<Point> points;  // In any order.
  Condition condition;
};

// What a device's readings are first divided by.
enum class Reference : std::uint8_t { kNothing, kInitial, kPeak };

struct Threshold {
  double level = 0;
  Reference reference = Reference::kNothing;
  std::optional<bool> upward;  // Whether failure lies above the level.
};

// How readings are to be carried to a life.
struct PathSettings {
  Path path = Path::kLinear;
  Threshold threshold;
  // A first phase to leave out: up to a time, or up to each device's best reading. The second
  // goes without saying for a threshold that is of the peak.
  double skip_hours = 0;
  bool from_peak = false;

  [[nodiscard]] bool FromPeak() const {
    return from_peak || threshold.reference == Reference::kPeak;
  }
  [[nodiscard]] Shape shape() const { return {path, skip_hours > 0 || FromPeak()}; }
};

// One device's readings, in the order of time and divided by their reference.
struct PreparedReadings {
  std::vector<Point> points;
  std::size_t first_phase = 0;  // How many of them the path leaves out.
  std::string note;             // Why there are none.
  std::optional<double> reference;

  [[nodiscard]] std::span<const Point> Fitted() const {
    return std::span(points).subspan(first_phase);
  }
};

// Throws NoEstimate when path, threshold and readings do not go together.
std::vector<PreparedReadings> Prepare(std::span<const DeviceReadings> devices,
                                      const PathSettings& settings);

// Unless the threshold says so, this goes by the side that most devices start on.
bool FailsUpward(const Threshold& threshold, std::span<const double> starts);

// The drift of a bench, as unstressed devices show it. The `hours` of their points may be on any
// clock that the stressed devices' readings share.
class BenchDrift {
 public:
  // Throws NoEstimate unless some control has two readings.
  explicit BenchDrift(std::vector<std::vector<Point>> controls);

  // The value as the bench would have read it at the start. The median control decides, by its
  // ratio to its first reading, or by its difference if the controls start at zero.
  [[nodiscard]] double Corrected(double value, double time) const;

 private:
  std::vector<std::vector<Point>> controls_;
  bool additive_ = false;
};

}  // namespace agelab::analysis
