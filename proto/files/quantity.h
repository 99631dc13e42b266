#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace agelab::files {

// Each is held in one unit: SI, but for °C, hours, percent and electronvolts.
enum class Dimension : std::uint8_t {
  kTemperature,
  kTemperatureDifference,
  kTime,
  kShortTime,  // In seconds.
  kCurrent,
  kVoltage,
  kPower,
  kResistance,
  kPercent,
  kEnergy,
  kThermalResistance,
  kSensitivity,
  kThermalSensitivity,
  kWavelength,  // In nanometres.
};

// A finite decimal number, whatever the locale, and nothing else.
std::optional<double> ParseNumber(std::string_view text);

// `number` of `unit` in the dimension's own unit, or nothing when the unit is not one of its.
std::optional<double> Convert(double number, std::string_view unit, Dimension dimension);

// Reads "20 mA". Throws Refusal, saying how to write it, for a bare number or a wrong unit.
double ParseQuantity(std::string_view text, Dimension dimension);

struct Level {
  double value = 0;
  std::string unit;
};

// Reads a current, a voltage, a power or a percentage, and gives it in A, V or W, or as a fraction
// with the unit "1". Any other unit, or none, is kept as typed. Throws Refusal.
Level ParseLevel(std::string_view text);

// "20 mA", "125 °C", "30 min": as an engineer would write it, and as ParseQuantity reads it.
std::string FormatQuantity(double value, Dimension dimension);

}  // namespace agelab::files
