#include "analysis/stress.h"

#include <cmath>

#include <fmt/core.h>

#include "analysis/no_estimate.h"

namespace agelab::analysis {

const StressTerm& TermOf(Stress stress) {
  static constexpr std::array<StressTerm, kStresses.size()> kTerms = {{
      {"temperature", "temp_c", "ea_ev", &Condition::temp_c},
      {"current", "current_a", "n_current", &Condition::current_a},
      {"humidity", "rh_pct", "n_rh", &Condition::rh_pct},
      {"voltage", "voltage_v", "n_voltage", &Condition::voltage_v},
  }};
  return kTerms.at(static_cast<std::size_t>(stress));
}

double Covariate(Stress stress, const Condition& condition) {
  const StressTerm& term = TermOf(stress);
  const std::optional<double>& level = condition.*term.level;
  if (!level) {
    throw NoEstimate(
        fmt::format("the model has a {} term, but {} is not given", term.word, term.column));
  }
  const bool arrhenius = stress == Stress::kTemperature;
  const double floor = arrhenius ? -kZeroCelsiusK : 0;
  if (!std::isfinite(*level) || *level <= floor) {
    throw NoEstimate(fmt::format("{} is {:g}, but the {} term needs it above {:g}", term.column,
                                 *level, term.word, floor));
  }
  return arrhenius ? 1 / (kBoltzmannEvPerK * (*level + kZeroCelsiusK)) : -std::log(*level);
}

double JunctionTempC(double ambient_c, double thermal_resistance_c_per_w, double volts,
                     double amps) {
  return ambient_c + (thermal_resistance_c_per_w * volts * amps);
}

}  // namespace agelab::analysis
