#include "instruments/simulator/oven.h"

#include <algorithm>
#include <cmath>

namespace agelab::simulator {
namespace {

constexpr double kRoomC = 23;
constexpr double kRoomVapourKpa = 1.1;
constexpr double kMinute = 1.0 / 60;
constexpr double kRampCPerHour = 180;

// Buck's equation over water.
double SaturationKpa(double temp_c) {
  return 0.61121 * std::exp((18.678 - (temp_c / 234.5)) * temp_c / (257.14 + temp_c));
}

// A first-order lag that arrives: without that, a steady chamber could never take long steps.
double Approach(double value, double target, double hours, double time_constant) {
  const double gap = (value - target) * std::exp(-hours / time_constant);
  return std::abs(gap) < 0.005 ? target : target + gap;
}

}  // namespace

Oven::Oven(double min_c, double max_c)
    : controls_{.set_c = std::clamp(kRoomC, min_c, max_c),
                .low_limit_c = min_c - 10,
                .high_limit_c = max_c + 10},
      air_c_(kRoomC),
      devices_c_(kRoomC),
      vapour_kpa_(kRoomVapourKpa) {}

double Oven::TargetC() const { return controls_.running ? controls_.set_c + offset_c_ : kRoomC; }

double Oven::TargetVapourKpa() const {
  if (controls_.running && controls_.set_rh_pct) {
    return *controls_.set_rh_pct / 100 * SaturationKpa(air_c_);
  }
  // Below the room's dew point, the cooling coil takes the water first.
  return std::min(kRoomVapourKpa, 0.5 * SaturationKpa(std::min(air_c_, TargetC())));
}

double Oven::StepHours() const {
  const bool steady =
      air_c_ == TargetC() && devices_c_ == air_c_ && vapour_kpa_ == TargetVapourKpa();
  const double step = steady ? 6 : kMinute / 2;
  return offset_hours_left_ > 0 ? std::min(step, offset_hours_left_) : step;
}

void Oven::Advance(double hours) {
  const double free_c = Approach(air_c_, TargetC(), hours, (controls_.running ? 3 : 90) * kMinute);
  air_c_ = std::clamp(free_c, air_c_ - (kRampCPerHour * hours), air_c_ + (kRampCPerHour * hours));
  devices_c_ = Approach(devices_c_, air_c_, hours, 3 * kMinute);
  vapour_kpa_ = Approach(vapour_kpa_, TargetVapourKpa(), hours, 10 * kMinute);

  offset_hours_left_ -= hours;
  if (offset_hours_left_ <= 0) offset_c_ = 0;
  if (air_c_ > controls_.high_limit_c) alarm_ = true;
  if (air_c_ < controls_.high_limit_c - 5) alarm_ = false;
  if (alarm_) controls_.running = false;
}

void Oven::Disturb(double offset_c, double hours) {
  offset_c_ = offset_c;
  offset_hours_left_ = hours;
}

double Oven::rh_pct() const { return std::min(100.0, 100 * vapour_kpa_ / SaturationKpa(air_c_)); }

bool Oven::condensing() const { return vapour_kpa_ > SaturationKpa(devices_c_); }

}  // namespace agelab::simulator
