#include "clients/cli/report/axis.h"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "analysis/stress.h"
#include "clients/cli/format.h"
#include "clients/cli/report/html.h"

namespace agelab::report {
namespace {

constexpr double kLargest = 1e150;  // So that no difference or product overflows.
constexpr int kLeastPower = -15;
constexpr std::array kPrefixes = {"f", "p", "n", "µ", "m", "", "k", "M", "G"};

// The multiple of three that suits a value of this size.
int PowerFor(double size, const std::string& unit) {
  constexpr std::array<std::string_view, 9> kSi = {"A", "V", "W", "F", "s", "Hz", "Ω", "lm", "cd"};
  if (!std::isnormal(size) || std::ranges::count(kSi, unit) == 0) return 0;
  const double power = 3 * std::floor((std::log10(std::abs(size)) + 1e-9) / 3);
  return static_cast<int>(std::clamp<double>(power, kLeastPower, 9));
}

std::string Prefixed(int power, const std::string& unit) {
  return kPrefixes.at((power - kLeastPower) / 3) + unit;
}

std::string TickLabel(double value) {
  const double size = std::abs(value);
  const bool grouped = size >= 1000 && size < 1e6 && value == std::round(value);
  return (value < 0 ? "−" : "") +
         (grouped ? cli::Grouped(size) : Typeset(fmt::format("{:.9g}", size)));
}

std::string PowerOfTen(int factor, int exponent) {
  if (exponent >= -3 && exponent <= 5) return TickLabel(factor * std::pow(10, exponent));
  const std::string text = Typeset(fmt::format("{}e{}", factor, exponent));
  return factor == 1 ? text.substr(std::string_view("1×").size()) : text;
}

}  // namespace

std::string WithUnit(double value, const std::string& unit) {
  const int power = PowerFor(value, unit);
  const std::string number = Typeset(fmt::format("{:.4g}", value / std::pow(10, power)));
  return unit.empty() || unit == "1" ? number : number + " " + Prefixed(power, unit);
}

double Axis::Scaled(double value) const {
  if (scale_ == Scale::kLog) return std::log10(std::max(value, 0.0));
  return scale_ == Scale::kArrhenius ? 1000 / (value + analysis::kZeroCelsiusK) : value;
}

void Axis::Include(double value) {
  if (!(std::abs(value) < kLargest) || !std::isfinite(Scaled(value))) return;
  least_ = std::min(least_, Scaled(value));
  most_ = std::max(most_, Scaled(value));
}

std::pair<double, double> Axis::Ends() const {
  if (least_ > most_) return {0, 1};
  const double size = std::max(std::abs(least_), std::abs(most_));
  double margin = std::max(0.05 * (most_ - least_), 1e-6 * size);
  if (most_ - least_ < 1 / kLargest) margin = size < 1 / kLargest ? 1 : 0.05 * size;
  return {least_ == 0 && most_ > 0 && scale_ == Scale::kLinear ? 0 : least_ - margin,
          most_ + margin};
}

double Axis::Place(double value) const {
  const auto [from, to] = Ends();
  return (Scaled(value) - from) / (to - from);
}

int Axis::PrefixPower() const {
  const double size = std::max(std::abs(least_), std::abs(most_));
  return PowerFor(scale_ == Scale::kLog ? std::pow(10, (least_ + most_) / 2) : size, unit_);
}

std::string Axis::Title() const {
  if (unit_.empty()) return name_ + " (no unit given)";
  return fmt::format("{} ({})", name_, unit_ == "1" ? "ratio" : Prefixed(PrefixPower(), unit_));
}

std::vector<Tick> Axis::EvenTicks(double from, double to, int labels) const {
  const double rough = (to - from) / labels;
  double step = std::pow(10, std::floor(std::log10(rough)));
  for (const double factor : {2.0, 2.5, 2.0}) {
    if (step < 0.8 * rough) step *= factor;
  }
  std::vector<Tick> ticks;
  for (int i = 0; i <= 2 * labels; ++i) {
    const double value = (std::ceil(from / step) + i) * step;
    if (!(value <= to)) break;
    const double shown = std::stod(fmt::format("{:.9e}", value / std::pow(10, PrefixPower())));
    ticks.push_back({value, TickLabel(shown)});
  }
  return ticks;
}

std::vector<Tick> Axis::DecadeTicks(int labels) const {
  const auto [from, to] = Ends();
  const int stride = static_cast<int>(std::ceil((to - from) / labels));
  const bool between = 3 * (to - from) <= labels + 1;
  std::vector<Tick> ticks;
  for (int exponent = static_cast<int>(std::floor(from)); exponent <= to; ++exponent) {
    const int shown = exponent - PrefixPower();
    if (shown % stride != 0) continue;
    for (const int factor : {1, 2, 5}) {
      if (factor > 1 && stride > 1) break;
      ticks.push_back({factor * std::pow(10, exponent),
                       factor == 1 || between ? PowerOfTen(factor, shown) : ""});
    }
  }
  return ticks;
}

std::vector<Tick> Axis::Ticks(int labels) const {
  const auto [from, to] = Ends();
  std::vector<Tick> ticks = ticks_;
  if (ticks.empty() && scale_ == Scale::kLinear) ticks = EvenTicks(from, to, labels);
  if (ticks.empty() && scale_ == Scale::kArrhenius) {
    ticks = EvenTicks((1000 / to) - analysis::kZeroCelsiusK,
                      (1000 / from) - analysis::kZeroCelsiusK, labels);
  }
  if (ticks.empty() && scale_ == Scale::kLog) {
    ticks = to - from < 1 ? EvenTicks(std::pow(10, from), std::pow(10, to), labels)
                          : DecadeTicks(labels);
  }
  std::erase_if(ticks, [&](const Tick& tick) { return std::abs(Place(tick.value) - 0.5) > 0.5; });
  return ticks;
}

}  // namespace agelab::report
