#pragma once

#include <filesystem>

#include "agelab/v1/simulation.pb.h"

// The laws of the simulated world. They are written out here rather than taken from analysis/, so
// that a mistake there cannot cancel out.
namespace agelab::simulator {

// 1/kT, in 1/eV.
inline double InverseKt(double temp_c) { return 1 / (8.617333262e-5 * (temp_c + 273.15)); }

// What wears a device.
struct Load {
  double junction_c = 0;
  double mean_amps = 0;
  double rh_pct = 0;
  double reverse_volts = 0;
};

double MedianHours(const v1::Mechanism& mechanism, const Load& load);

// The median time to the first end of life by any mechanism, infant ones aside.
double MedianLifeHours(const v1::Physics& physics, const Load& load);

// Throws files::Refusal.
v1::Physics LoadPhysics(const std::filesystem::path& path);

}  // namespace agelab::simulator
