#include "clients/cli/tables/words.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>

#include "clients/cli/tables/numbers.h"
#include "proto/files/text.h"

namespace agelab::tables {
namespace {

using files::Dimension;

// In lower case, if the word is one that names what is measured.
std::string QuantityWord(std::string_view word) {
  static const std::set<std::string, std::less<>> kWords = {
      "capacitance", "cct",          "ctr",     "current",    "flux",
      "frequency",   "humidity",     "if",      "power",      "intensity",
      "luminance",   "photocurrent", "reading", "resistance", "temp",
      "temperature", "value",        "vf",      "voltage",    "wavelength"};
  const std::string lower = files::Lower(word);
  return kWords.contains(lower) ? lower : "";
}

// Takes the last word off `text`.
std::string_view TakeLastWord(std::string_view& text) {
  constexpr std::string_view kGaps = " _-:.";
  const std::size_t start = text.find_last_of(kGaps) + 1;
  const std::string_view word = text.substr(start);
  text = text.substr(0, start);
  text = text.substr(0, text.find_last_not_of(kGaps) + 1);
  return word;
}

struct PowerOfUnit {
  std::string_view base;
  int power = 0;
};

PowerOfUnit WithoutPrefix(std::string_view unit) {
  constexpr std::array<std::string_view, 12> kBases = {"A",  "V", "W",  "\u03A9", "Ohm", "F",
                                                       "Hz", "s", "lm", "cd",     "lx",  "m"};
  constexpr std::array<PowerOfUnit, 10> kMultiples = {{{"f", -15},
                                                       {"p", -12},
                                                       {"n", -9},
                                                       {"u", -6},
                                                       {"\u00B5", -6},
                                                       {"\u03BC", -6},
                                                       {"m", -3},
                                                       {"k", 3},
                                                       {"M", 6},
                                                       {"G", 9}}};
  for (const auto& [prefix, power] : kMultiples) {
    if (!unit.starts_with(prefix)) continue;
    const std::string_view base = unit.substr(prefix.size());
    if (std::ranges::count(kBases, base) > 0) return {base == "Ohm" ? "\u03A9" : base, power};
  }
  return {unit == "°F" || unit == "K" ? "°C" : unit};
}

}  // namespace

const files::ColumnNames& DeviceNames() {
  static const files::ColumnNames kNames = {"device", "serial", "serial_number", "device_id"};
  return kNames;
}

const files::ColumnNames& LooseDeviceNames() {
  static const files::ColumnNames kNames = {"dut", "sample", "sample_id", "sample_no", "specimen",
                                            "sn",  "led",    "unit_id",   "unit_no",   "id"};
  return kNames;
}

const files::ColumnNames& HoursNames() {
  static const files::ColumnNames kNames = {
      "hours",      "stress_hours", "time_h",   "t_h",         "hrs",        "hour",
      "time_hours", "time_hr",      "time_hrs", "aging_hours", "test_hours", "elapsed_hours"};
  return kNames;
}

const files::ColumnNames& TimeNames() {
  static const files::ColumnNames kNames = [] {
    files::ColumnNames names = HoursNames();
    names.insert(names.end(),
                 {"time", "t", "t_s", "time_s", "time_min", "days", "minutes", "seconds", "elapsed",
                  "elapsed_time", "relative_time", "test_time", "aging_time", "stress_time",
                  "duration", "date", "date_time", "timestamp", "measure_time"});
    return names;
  }();
  return kNames;
}

bool IsSummaryWord(std::string_view text) {
  static const std::set<std::string> kWords = {
      "ave",    "average", "avg",     "cv",     "max",      "maximum",           "mean",  "med",
      "median", "min",     "minimum", "sd",     "sigma",    "standarddeviation", "std",   "stddev",
      "stdev",  "sum",     "total",   "totals", "subtotal", "grandtotal",        "\u03C3"};
  // Not "-min" or "=SUM(A1)".
  return text.find_first_of("=+-@#'") != 0 && !text.empty() && !files::StartsLikeNumber(text) &&
         kWords.contains(files::ColumnOf(text).key);
}

std::string Symbol(std::string_view unit) {
  static const std::map<std::string, std::string_view> kSymbols = [] {
    const std::map<std::string_view, std::string_view> spellings = {
        {"A", "a,amp,amps,ampere,amperes,amp dc,amps dc,adc"},
        {"A rms", "amp ac,aac"},
        {"V", "v,volt,volts,volt dc,volts dc,vdc"},
        {"V rms", "volt ac,vac"},
        {"W", "w,watt,watts,watt dc"},
        {"\u03A9", "ohm,ohms"},
        {"°C", "°c,ºc,\u2103,degc,deg c,celsius"},
        {"°F", "°f,ºf,\u2109,degf,deg f,fahrenheit"},
        {"K", "kelvin"},
        {"F", "farad"},
        {"Hz", "hz,hertz"},
        {"N", "newton,newtons"},
        {"m/s²", "m/s^2"},
        {"s", "sec,secs,second,seconds"},
        {"mA", "ma"},
        {"mV", "mv"},
        {"mW", "mw"},
        {"uW", "uw"},
        {"uA", "ua"},
        {"nA", "na"},
        {"lm", "lm,lumen,lumens"}};
    std::map<std::string, std::string_view> symbols;
    for (const auto& [symbol, list] : spellings) {
      for (const std::string_view one : files::Split(list, ',')) symbols[std::string(one)] = symbol;
    }
    return symbols;
  }();
  std::string spelling = files::Lower(unit);
  if (const std::size_t gap = spelling.find("\u00A0"); gap != std::string::npos)
    spelling.replace(gap, 2, " ");
  const auto known = kSymbols.find(spelling);
  return std::string(known == kSymbols.end() ? unit : known->second);
}

std::optional<double> InOwnUnit(double number, std::string_view unit, Dimension dimension) {
  // Nobody tests with megaamps: "MA" is a heading in capitals.
  if (!unit.starts_with('M')) {
    if (const auto converted = files::Convert(number, unit, dimension)) return converted;
  }
  std::string symbol = Symbol(unit);
  if (dimension == Dimension::kTime) symbol = files::Lower(symbol);
  if (symbol == "minutes" || symbol == "mins") symbol = "min";
  if (symbol == "c") symbol = "C";
  if (symbol == "k") symbol = "K";
  if (dimension == Dimension::kTemperature && (symbol == "°F" || symbol == "F" || symbol == "f")) {
    return (number - 32) * 5 / 9;
  }
  if (dimension == Dimension::kPercent && (files::KeyOf(symbol) == "rh" || symbol == "pct")) {
    symbol = "%";
  }
  return files::Convert(number, symbol, dimension);
}

std::string BaseUnit(std::string_view unit) { return std::string(WithoutPrefix(unit).base); }

std::optional<double> Rescaled(double value, std::string_view from, std::string_view to) {
  if (from == to) return value;
  const auto [base, power] = WithoutPrefix(from);
  if (base != WithoutPrefix(to).base) return std::nullopt;
  if (IsOverload(value)) return value;
  if (base == "°C") {
    const double celsius = InOwnUnit(value, from, Dimension::kTemperature).value_or(NAN);
    if (to == "°F") return (celsius * 9 / 5) + 32;
    return celsius - InOwnUnit(0, to, Dimension::kTemperature).value_or(NAN);
  }
  // Dividing keeps 20 mA equal to 0.02 A.
  const int more = power - WithoutPrefix(to).power;
  return more < 0 ? value / std::pow(10, -more) : value * std::pow(10, more);
}

std::string QuantityIn(const std::string& unit) {
  for (const auto& [dimension, name] : {std::pair(Dimension::kVoltage, "voltage"),
                                        {Dimension::kCurrent, "current"},
                                        {Dimension::kPower, "power"},
                                        {Dimension::kResistance, "resistance"},
                                        {Dimension::kTemperature, "temperature"}}) {
    if (files::Convert(1, unit, dimension)) return name;
  }
  return unit == "°F" ? "temperature" : kSomeQuantity;
}

Heading HeadingOf(const files::Column& column) {
  Heading heading{.unit = Symbol(column.unit)};
  std::string_view rest = column.title;
  const std::string_view last = TakeLastWord(rest);
  heading.quantity = QuantityWord(last);
  if (heading.quantity.empty() && heading.unit.empty()) {
    const std::string unit = files::Lower(last) == "c" ? "°C" : Symbol(last);
    if (QuantityIn(unit) != kSomeQuantity || unit == "lm") {
      heading.quantity = QuantityWord(TakeLastWord(rest));
    }
    if (!heading.quantity.empty()) heading.unit = unit;
  }
  if (!heading.quantity.empty()) heading.device = rest;
  return heading;
}

}  // namespace agelab::tables
