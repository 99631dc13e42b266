#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

namespace agelab::analysis {

inline constexpr double kBoltzmannEvPerK = 8.617333262e-5;
inline constexpr double kZeroCelsiusK = 273.15;

enum class Stress : std::uint8_t { kTemperature, kCurrent, kHumidity, kVoltage };

inline constexpr std::array kStresses = {Stress::kTemperature, Stress::kCurrent, Stress::kHumidity,
                                         Stress::kVoltage};

// What a device is exposed to. A stress that does not apply has no level.
struct Condition {
  std::optional<double> temp_c;
  std::optional<double> current_a;
  std::optional<double> rh_pct;
  std::optional<double> voltage_v;

  bool operator==(const Condition&) const = default;
};

struct StressTerm {
  std::string_view word;         // In sentences.
  std::string_view column;       // In tables and JSON.
  std::string_view coefficient;  // Its parameter in the life model.
  std::optional<double> Condition::* level;
};

const StressTerm& TermOf(Stress stress);

// What the stress's coefficient multiplies in ln(life): 1/kT for temperature, and -ln(level) for
// the others. Throws NoEstimate when the level is missing or has no such value.
double Covariate(Stress stress, const Condition& condition);

double JunctionTempC(double ambient_c, double thermal_resistance_c_per_w, double volts,
                     double amps);

}  // namespace agelab::analysis
