#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "agelab/v1/run.pb.h"
#include "proto/files/criteria.h"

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

 private:
  [[nodiscard]] std::optional<files::History> Find(const v1::Device& device, v1::Stage stage,
                                                   std::string_view quantity) const;
  [[nodiscard]] bool Meets(const v1::Criterion& criterion, const v1::Device& device,
                           v1::Stage stage, const Measurement& measurement) const;

  std::map<std::tuple<std::string, v1::Stage, std::string>, files::History> histories_;
};

}  // namespace agelab::engine
