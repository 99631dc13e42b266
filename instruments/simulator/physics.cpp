#include "instruments/simulator/physics.h"

#include <cmath>
#include <numbers>

#include "proto/files/field_check.h"
#include "proto/files/text.h"
#include "proto/files/yaml_reader.h"

namespace agelab::simulator {
namespace {

using files::Dimension;

double Survival(const v1::Mechanism& mechanism, const Load& load, double hours) {
  const double z = std::log(hours / MedianHours(mechanism, load)) / mechanism.sigma();
  const double own = mechanism.distribution() == v1::DISTRIBUTION_WEIBULL
                         ? std::exp2(-std::exp(z))
                         : std::erfc(z / std::numbers::sqrt2) / 2;
  return 1 - (mechanism.share_pct() / 100 * (1 - own));
}

void CheckEmitter(const v1::EmitterPhysics& emitter, files::Problems& problems) {
  const files::Range tiny_current = {1e-60, 1e-3, Dimension::kCurrent};
  Require(problems, "emitter.radiative", AGELAB_OPTIONAL(emitter, radiative_a), tiny_current);
  Require(problems, "emitter.non_radiative", AGELAB_OPTIONAL(emitter, non_radiative_a),
          tiny_current);
  Require(problems, "emitter.band_gap", AGELAB_OPTIONAL(emitter, band_gap_ev),
          {0.3, 6.5, Dimension::kEnergy});
  Require(problems, "emitter.efficiency", AGELAB_OPTIONAL(emitter, efficiency_pct),
          {1e-3, 100, Dimension::kPercent});
  Require(problems, "emitter.reference_current", AGELAB_OPTIONAL(emitter, reference_current_a),
          files::kAnyCurrent);
  Allow(problems, "emitter.series_resistance", emitter.series_resistance_ohm(),
        {0, 1e6, Dimension::kResistance});
  Allow(problems, "emitter.parallel_resistance", AGELAB_OPTIONAL(emitter, parallel_resistance_ohm),
        {1, 1e15, Dimension::kResistance});
  Allow(problems, "emitter.thermal_resistance", emitter.thermal_resistance_c_per_w(),
        files::kAnyThermalResistance);
}

void CheckMechanism(const v1::Mechanism& mechanism, const std::string& at,
                    files::Problems& problems) {
  const v1::Effect effect = mechanism.effect();
  if (effect == v1::EFFECT_UNSPECIFIED) problems.Add(at + ".effect", "this is required");
  if (mechanism.distribution() == v1::DISTRIBUTION_EXPONENTIAL) {
    problems.Add(at + ".distribution", "give weibull with a sigma of 1 instead");
  }
  Allow(problems, at + ".share", mechanism.share_pct(), {0, 100, Dimension::kPercent});
  Require(problems, at + ".sigma", AGELAB_OPTIONAL(mechanism, sigma), {1e-3, 10});
  Require(problems, at + ".prefactor", AGELAB_OPTIONAL(mechanism, prefactor_hours),
          {1e-30, 1e30, Dimension::kTime});
  Allow(problems, at + ".activation_energy", mechanism.activation_energy_ev(),
        {0, 3, Dimension::kEnergy});
  if (effect == v1::EFFECT_LEAKAGE) {
    Require(problems, at + ".leakage", AGELAB_OPTIONAL(mechanism, leakage_a), files::kAnyCurrent);
  } else if (effect != v1::EFFECT_OPEN && effect != v1::EFFECT_SHORT) {
    Require(problems, at + ".light", AGELAB_OPTIONAL(mechanism, light_pct),
            {1, 99, Dimension::kPercent});
  }
}

}  // namespace

double MedianHours(const v1::Mechanism& mechanism, const Load& load) {
  return mechanism.prefactor_hours() *
         std::exp(mechanism.activation_energy_ev() * InverseKt(load.junction_c)) *
         std::pow(load.mean_amps, -mechanism.n_current()) *
         std::pow(load.rh_pct, -mechanism.n_rh()) *
         std::pow(load.reverse_volts, -mechanism.n_voltage());
}

double MedianLifeHours(const v1::Physics& physics, const Load& load) {
  double low = 1e-6;
  double high = 1e30;
  for (int halving = 0; halving < 60; ++halving) {
    const double hours = std::sqrt(low * high);
    double survival = 1;
    for (const v1::Mechanism& mechanism : physics.mechanisms()) {
      if (mechanism.infant() || mechanism.effect() == v1::EFFECT_EARLY_DROP) continue;
      survival *= Survival(mechanism, load, hours);
    }
    (survival > 0.5 ? low : high) = hours;
  }
  return low;
}

v1::Physics LoadPhysics(const std::filesystem::path& path) {
  v1::Physics physics;
  files::Problems problems(path);
  files::ReadYaml(files::ReadTextFile(path, files::kMaxYamlBytes).text, physics, problems);
  if (!physics.has_emitter() && !physics.has_detector()) {
    problems.Add("", "give an emitter, a detector, or both");
  }
  if (physics.has_emitter()) CheckEmitter(physics.emitter(), problems);
  if (const v1::DetectorPhysics& detector = physics.detector(); physics.has_detector()) {
    Require(problems, "detector.dark_current", AGELAB_OPTIONAL(detector, dark_current_a),
            files::kAnyCurrent);
    Require(problems, "detector.breakdown", AGELAB_OPTIONAL(detector, breakdown_v),
            files::kAnyVoltage);
  }
  Allow(problems, "spread", physics.spread_pct(), {0, 100, Dimension::kPercent});
  for (int i = 0; v1::Mechanism & mechanism : *physics.mutable_mechanisms()) {
    if (!mechanism.has_share_pct()) mechanism.set_share_pct(100);
    CheckMechanism(mechanism, files::Item("mechanisms", i++), problems);
  }
  problems.ThrowIfAny();
  return physics;
}

}  // namespace agelab::simulator
