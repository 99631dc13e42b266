#pragma once

#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

#include "instruments/roles.h"

namespace agelab::instruments {

class Session;

enum class Role : std::uint8_t { kSmu, kSupply, kVoltmeter, kScanner, kChamber, kPulseGenerator };

// "an SMU"
std::string_view Describe(Role role);

struct OperatingPoint {
  double amps = 0;
  double volts = 0;
};

struct OutputRating {
  double min_amps = 0;
  // It can give whatever lies under one of these.
  std::vector<OperatingPoint> corners;

  // Zero when the current is out of its reach.
  [[nodiscard]] double MaxVoltsAt(double amps) const;
};

// What is known of a model without asking an instrument.
struct Model {
  std::string_view name;
  Role role = Role::kSmu;
  // The driver has the interface that goes with `role`; both SMUs and supplies are Sources.
  std::unique_ptr<Instrument> (*make_driver)(std::unique_ptr<Session> session) = nullptr;
  std::vector<OutputRating> outputs;
  // Of a scanner.
  bool (*has_channel)(int channel) = nullptr;
  std::string_view channel_hint;
  OperatingPoint max_switched;
};

const std::vector<Model>& Models();
const Model* FindModel(std::string_view name);

}  // namespace agelab::instruments
