#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>
#include <random>
#include <string_view>
#include <vector>

namespace agelab::simulator {

// One stream of random numbers for each name under a seed, so that no part of the simulation
// disturbs another's. The standard's distributions are avoided: they differ between libraries.
class Random {
 public:
  Random(std::uint32_t seed, std::string_view name) : engine_(Seeded(seed, name)) {}

  // In (0, 1).
  double Uniform() { return std::ldexp(static_cast<double>(engine_() >> 12U) + 0.5, -52); }

  double Normal() {
    const double radius = std::sqrt(-2 * std::log(Uniform()));
    return radius * std::cos(2 * std::numbers::pi * Uniform());
  }

  // `value` as a meter would read it.
  double Noisy(double value, double relative, double absolute) {
    return value + (std::hypot(relative * value, absolute) * Normal());
  }

 private:
  static std::mt19937_64 Seeded(std::uint32_t seed, std::string_view name) {
    std::vector<std::uint32_t> words(name.begin(), name.end());
    words.push_back(seed);
    std::seed_seq sequence(words.begin(), words.end());
    return std::mt19937_64(sequence);
  }

  std::mt19937_64 engine_;
};

}  // namespace agelab::simulator
