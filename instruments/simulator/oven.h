#pragma once

#include <optional>

namespace agelab::simulator {

// A chamber's air, its moisture, and the devices in it, which follow the air with a lag.
class Oven {
 public:
  // What its controller has been told.
  struct Controls {
    bool running = false;
    double set_c = 0;
    std::optional<double> set_rh_pct;
    double low_limit_c = 0;
    double high_limit_c = 0;
  };

  Oven(double min_c, double max_c);

  // The longest step that can be taken accurately now.
  [[nodiscard]] double StepHours() const;
  void Advance(double hours);

  // For `hours` the air settles `offset_c` away from the set point.
  void Disturb(double offset_c, double hours);

  [[nodiscard]] double air_c() const { return air_c_; }
  [[nodiscard]] double devices_c() const { return devices_c_; }
  [[nodiscard]] double rh_pct() const;
  [[nodiscard]] bool condensing() const;
  // From passing the high limit, which stops it, until it is well below.
  [[nodiscard]] bool alarm() const { return alarm_; }
  Controls& controls() { return controls_; }

 private:
  [[nodiscard]] double TargetC() const;
  [[nodiscard]] double TargetVapourKpa() const;

  Controls controls_;
  double air_c_;
  double devices_c_;
  double vapour_kpa_;
  double offset_c_ = 0;
  double offset_hours_left_ = 0;
  bool alarm_ = false;
};

}  // namespace agelab::simulator
