#pragma once

#include <optional>
#include <set>
#include <string>

#include "proto/files/problems.h"
#include "proto/files/quantity.h"

// The value of a message's optional field as a std::optional, for which protobuf has no accessor.
// NOLINTNEXTLINE(cppcoreguidelines-macro-usage)
#define AGELAB_OPTIONAL(message, field) \
  ((message).has_##field() ? std::optional((message).field()) : std::nullopt)

namespace agelab::files {

// Both ends are allowed.
struct Range {
  double low = 0;
  double high = 0;
  std::optional<Dimension> dimension;  // None for counts and plain numbers.
};

inline constexpr Range kAnyTemperature = {-200, 500, Dimension::kTemperature};
inline constexpr Range kAnyCurrent = {1e-12, 100, Dimension::kCurrent};
inline constexpr Range kAnyVoltage = {1e-3, 1000, Dimension::kVoltage};
inline constexpr Range kAnyHumidity = {0.1, 100, Dimension::kPercent};
inline constexpr Range kAnyThermalResistance = {0, 1e5, Dimension::kThermalResistance};
inline constexpr Range kAnyDuration = {0.1 / 3600, 1e6, Dimension::kTime};

// Each adds a problem at `field` unless the value is as it should be.
void Allow(Problems& problems, const std::string& field, std::optional<double> value,
           const Range& range);
void Require(Problems& problems, const std::string& field, std::optional<double> value,
             const Range& range);
void AllowName(Problems& problems, const std::string& field, const std::string& name);
void RequireNewName(Problems& problems, const std::string& field, const std::string& name,
                    std::set<std::string>& used);

}  // namespace agelab::files
