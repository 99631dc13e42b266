#pragma once

#include <cmath>
#include <cstdint>
#include <string>
#include <vector>

namespace agelab::report {

enum class Scale : std::uint8_t {
  kLinear,
  kLog,
  kArrhenius,  // Of °C, spaced by 1/T, and so falling to the right.
};

struct Tick {
  double value = 0;
  std::string label;  // Empty for a grid line alone.
};

// Grows to hold what is plotted against it.
class Axis {
 public:
  Axis(std::string name, std::string unit, Scale scale = Scale::kLinear)
      : name_(std::move(name)), unit_(std::move(unit)), scale_(scale) {}

  // What the scale has no place for is ignored.
  void Include(double value);
  // In place of round numbers.
  void SetTicks(std::vector<Tick> ticks) { ticks_ = std::move(ticks); }

  // From 0 to 1 along the axis. Beyond that, and up to infinity, for what lies outside.
  [[nodiscard]] double Place(double value) const;
  // "power (mW)"
  [[nodiscard]] std::string Title() const;
  // With about so many labels.
  [[nodiscard]] std::vector<Tick> Ticks(int labels) const;

 private:
  [[nodiscard]] double Scaled(double value) const;
  [[nodiscard]] std::pair<double, double> Ends() const;
  [[nodiscard]] int PrefixPower() const;
  [[nodiscard]] std::vector<Tick> EvenTicks(double from, double to, int labels) const;
  [[nodiscard]] std::vector<Tick> DecadeTicks(int labels) const;

  std::string name_;
  std::string unit_;
  Scale scale_;
  std::vector<Tick> ticks_;
  double least_ = HUGE_VAL;  // Both scaled.
  double most_ = -HUGE_VAL;
};

// "1.25 mA", to four digits. Only SI units get a prefix.
std::string WithUnit(double value, const std::string& unit);

}  // namespace agelab::report
