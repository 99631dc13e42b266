#pragma once

#include <cstdint>
#include <vector>

#include "instruments/simulator/physics.h"
#include "instruments/simulator/random.h"

namespace agelab::simulator {

// One LED, photodiode or optocoupler, with its own parameters and its own lives.
class Device {
 public:
  enum class Circuit : std::uint8_t { kSound, kOpen, kShort };

  struct Forward {
    double volts = 0;
    double watts = 0;  // Of light.
  };

  // `physics` must outlive it.
  Device(const v1::Physics& physics, Random random);

  // Of a sound device.
  [[nodiscard]] Forward At(double amps, double junction_c) const;
  [[nodiscard]] double JunctionTemp(double amps, double duty, double ambient_c) const;
  [[nodiscard]] double ReverseAmps(double volts, double junction_c) const;
  [[nodiscard]] double detector_gain() const { return detector_gain_; }

  void Age(const Load& load, double hours);
  // Under this load, until it opens or shorts. Infinite if it never does.
  [[nodiscard]] double HoursToBreak(const Load& load) const;

  [[nodiscard]] Circuit circuit() const { return circuit_; }
  void Break(Circuit circuit) { circuit_ = circuit; }
  [[nodiscard]] bool infant() const;

 private:
  struct Wear {
    const v1::Mechanism* mechanism;
    double life_over_median;
    double used = 0;
  };
  // What wear has done so far, as factors, but for the leakage.
  struct Damage {
    double radiative_share = 1;
    double efficiency = 1;
    double series = 1;
    double parallel = 1;
    double breakdown = 1;
    double leakage_a = 0;
  };

  void Apply(const Wear& wear);

  const v1::Physics* physics_;
  std::vector<Wear> wear_;
  Damage damage_;
  Circuit circuit_ = Circuit::kSound;
  double radiative_a_;
  double non_radiative_a_;
  double efficiency_;
  double dark_a_;
  double breakdown_v_;
  double detector_gain_;
};

}  // namespace agelab::simulator
