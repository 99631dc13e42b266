#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "agelab/v1/run.pb.h"

namespace agelab::engine {

// One pass over the spot measurements of a device.
struct Measurement {
  std::vector<v1::Reading> readings;  // Quantity, value, quality and time are filled in.
  std::string_view circuit;           // "open", "short", or empty.
};

struct DeviceReadout {
  Measurement first;
  std::optional<Measurement> second;
  std::vector<v1::Sweep> sweeps;
};

// Holds the readings of one run against its criteria and each device's own past.
class Judge {
 public:
  // In the order of taking.
  void Remember(const v1::Reading& reading);

  // Marks a light reading that is the detector's fault rather than the device's.
  void Grade(const v1::Device& device, Measurement& measurement) const;

  // The failures that this measurement shows, and that the device does not have yet.
  [[nodiscard]] std::vector<v1::Failure> NewFailures(const v1::Plan& plan, const v1::Cell& cell,
                                                     const v1::Device& device,
                                                     const Measurement& measurement) const;

  [[nodiscard]] bool Drifts(const v1::Plan& plan, const v1::Device& device,
                            const Measurement& measurement) const;

  // Where the readings of the criterion's quantity, in the order of stress hours, first meet it
  // twice running, or at their end.
  static std::optional<v1::Failure> FirstFailure(const v1::Criterion& criterion,
                                                 const v1::Device& device,
                                                 std::span<const v1::Reading> readings);

 private:
  struct History {
    double initial = 0;
    double peak = 0;
    double last = 0;
    double last_hours = 0;
  };

  [[nodiscard]] const History* Find(const v1::Device& device, v1::Stage stage,
                                    std::string_view quantity) const;
  [[nodiscard]] bool Meets(const v1::Criterion& criterion, const v1::Device& device,
                           v1::Stage stage, const Measurement& measurement) const;

  std::map<std::tuple<std::string, v1::Stage, std::string>, History> histories_;
};

// What a device's readings from stations show, in whatever order they came. Only criteria on the
// run's `quantities` are judged.
std::vector<v1::Failure> FailuresIn(const v1::Run& run, const v1::Device& device,
                                    std::vector<v1::Reading> readings);

}  // namespace agelab::engine
