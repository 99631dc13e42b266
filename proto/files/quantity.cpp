#include "proto/files/quantity.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <vector>

#include <fmt/core.h>

#include "analysis/stress.h"
#include "proto/files/problems.h"
#include "proto/files/text.h"

namespace agelab::files {
namespace {

// A number n of the unit is n * times / over + plus. Dividing keeps 20 mA equal to 0.02.
struct Unit {
  std::string_view symbol;
  double times = 1;
  double over = 1;
  double plus = 0;
};

struct DimensionInfo {
  std::string_view noun;
  std::string_view example;
  bool takes_prefixes = false;
  std::vector<Unit> units;  // The first is the dimension's own.
};

constexpr std::array<Unit, 10> kPrefixes = {{{"M", 1e6},
                                             {"k", 1e3},
                                             {""},
                                             {"m", 1, 1e3},
                                             {"\u00B5", 1, 1e6},
                                             {"\u03BC", 1, 1e6},
                                             {"u", 1, 1e6},
                                             {"n", 1, 1e9},
                                             {"p", 1, 1e12},
                                             {"f", 1, 1e15}}};

const DimensionInfo& InfoOf(Dimension dimension) {
  const auto celsius = [](double kelvin_offset) -> std::vector<Unit> {
    return {{"°C"}, {"ºC"}, {"\u2103"}, {"C"}, {"degC"}, {"K", 1, 1, kelvin_offset}};
  };
  static const std::vector<DimensionInfo> kInfos = {
      {"temperature", "125 °C", false, celsius(-analysis::kZeroCelsiusK)},
      {"temperature difference", "2 °C", false, celsius(0)},
      {"time",
       "168 h",
       false,
       {{"h"},
        {"hr"},
        {"hrs"},
        {"hour"},
        {"hours"},
        {"kh", 1e3},
        {"min", 1, 60},
        {"s", 1, 3600},
        {"ms", 1, 3.6e6},
        {"d", 24},
        {"day", 24},
        {"days", 24},
        {"week", 168},
        {"weeks", 168}}},
      {"time", "5 s", true, {{"s"}, {"min", 60}}},
      {"current", "20 mA", true, {{"A"}}},
      {"voltage", "1.8 V", true, {{"V"}}},
      {"power", "5 mW", true, {{"W"}}},
      {"resistance", "50 kΩ", true, {{"\u03A9"}, {"\u2126"}, {"ohm"}, {"Ohm"}}},
      {"percentage", "50 %", false, {{"%"}, {"%RH"}}},
      {"energy", "0.5 eV", true, {{"eV"}}},
      {"thermal resistance", "750 °C/W", false, {{"°C/W"}, {"ºC/W"}, {"C/W"}, {"degC/W"}, {"K/W"}}},
      {"sensitivity", "200 V/W", false, {{"V/W"}, {"mV/mW"}, {"V/mW", 1e3}, {"mV/W", 1, 1e3}}},
      {"sensitivity", "10 mV/°C", true, {{"V/°C"}, {"V/ºC"}, {"V/C"}, {"V/degC"}, {"V/K"}}},
      {"wavelength", "850 nm", false, {{"nm"}, {"\u00B5m", 1e3}, {"\u03BCm", 1e3}, {"um", 1e3}}},
  };
  return kInfos.at(static_cast<std::size_t>(dimension));
}

struct NumberAndUnit {
  double number;
  std::string_view unit;
};

NumberAndUnit SplitUnit(std::string_view text, std::string_view example) {
  text = Trim(text);
  for (std::size_t length = std::min<std::size_t>(text.size(), 40); length > 0; --length) {
    const std::optional<double> number = ParseNumber(text.substr(0, length));
    if (!number) continue;
    const std::string_view unit = Trim(text.substr(length));
    if (unit.find_first_of(",.'_0123456789") == 0) {
      throw Refusal(
          fmt::format("{} is ambiguous: write the number with a decimal point and no "
                      "thousands separator",
                      Quoted(text)));
    }
    return {*number, unit};
  }
  throw Refusal(fmt::format("{} is not a number with a unit, such as {}", Quoted(text), example));
}

}  // namespace

std::optional<double> ParseNumber(std::string_view text) {
  double sign = 1;
  for (const std::string_view prefix : {"+", "-", "\u2212"}) {
    if (!text.starts_with(prefix)) continue;
    text.remove_prefix(prefix.size());
    if (prefix != "+") sign = -1;
    break;
  }
  if (text.starts_with('-')) return std::nullopt;
  double number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc() || end != text.end() || !std::isfinite(number)) return std::nullopt;
  return sign * number;
}

std::optional<double> Convert(double number, std::string_view unit, Dimension dimension) {
  const DimensionInfo& info = InfoOf(dimension);
  for (const Unit& known : info.units) {
    if (unit == known.symbol) return (number * known.times / known.over) + known.plus;
    if (!info.takes_prefixes || !unit.ends_with(known.symbol)) continue;
    const auto* prefix = std::ranges::find(
        kPrefixes, unit.substr(0, unit.size() - known.symbol.size()), &Unit::symbol);
    if (prefix != kPrefixes.end()) return number * prefix->times / prefix->over;
  }
  return std::nullopt;
}

double ParseQuantity(std::string_view text, Dimension dimension) {
  const DimensionInfo& info = InfoOf(dimension);
  const auto [number, unit] = SplitUnit(text, info.example);
  if (unit.empty()) {
    throw Refusal(fmt::format("{} has no unit; write it as in {}", Quoted(text), info.example));
  }
  const std::optional<double> value = Convert(number, unit, dimension);
  if (!value) {
    throw Refusal(fmt::format("{} is not a unit of {}; write it as in {}", Quoted(unit), info.noun,
                              info.example));
  }
  if (!std::isfinite(*value)) throw Refusal(Quoted(text) + " is too large");
  return *value;
}

Level ParseLevel(std::string_view text) {
  const auto [number, unit] = SplitUnit(text, "1.5 V");
  if (unit == "%") return {number / 100, "1"};
  for (const Dimension dimension : {Dimension::kCurrent, Dimension::kVoltage, Dimension::kPower}) {
    if (const std::optional<double> value = Convert(number, unit, dimension)) {
      return {*value, std::string(InfoOf(dimension).units.front().symbol)};
    }
  }
  return {number, std::string(unit)};
}

std::string FormatQuantity(double value, Dimension dimension) {
  const DimensionInfo& info = InfoOf(dimension);
  const std::string_view symbol = info.units.front().symbol;
  const double size = std::abs(value);
  if (dimension == Dimension::kTime && size > 0 && size < 1) {
    return size * 60 < 1 ? fmt::format("{:g} s", value * 3600)
                         : fmt::format("{:g} min", value * 60);
  }
  for (const Unit& prefix : kPrefixes) {
    const double scaled = value * prefix.over / prefix.times;
    if (info.takes_prefixes && std::abs(scaled) >= 1) {
      return fmt::format("{:g} {}{}", scaled, prefix.symbol, symbol);
    }
  }
  return fmt::format("{:.7g} {}", value, symbol);
}

}  // namespace agelab::files
