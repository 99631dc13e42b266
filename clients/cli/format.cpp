#include "clients/cli/format.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>
#include <utility>

#include <fmt/format.h>
#include <google/protobuf/util/time_util.h>
#include <sys/ioctl.h>

#include "analysis/advice.h"
#include "proto/files/quantity.h"

namespace agelab::cli {

std::string Grouped(double whole_number) {
  std::string digits = fmt::format("{:.0f}", whole_number);
  for (auto at = std::ssize(digits) - 3; at > 0; at -= 3) digits.insert(at, ",");
  return digits;
}

std::string Rounded(double hours) {
  if (hours < 999.5) return fmt::format("{:.3g}", hours);
  const int exponent = static_cast<int>(std::floor(std::log10(hours)));
  if (exponent >= 9) return fmt::format("{:.2f}e{}", hours / std::pow(10, exponent), exponent);
  const double step = std::pow(10, exponent - 2);
  return Grouped(std::round(hours / step) * step);
}

std::string Span(const v1::Interval& interval, std::string (*show)(double)) {
  if (interval.has_lower() && interval.has_upper()) {
    return show(interval.lower()) + " to " + show(interval.upper());
  }
  if (interval.has_lower()) return "over " + show(interval.lower());
  return interval.has_upper() ? "under " + show(interval.upper()) : "unbounded";
}

std::string When(const google::protobuf::Timestamp& time) {
  if (time.seconds() == 0) return "";
  const std::string text = google::protobuf::util::TimeUtil::ToString(time);
  return text.substr(0, 10) + " " + text.substr(11, 5) + " UTC";
}

std::string Describe(const v1::Condition& condition) {
  std::vector<std::string> parts;
  if (condition.has_temp_c()) parts.push_back(fmt::format("{:.5g} °C", condition.temp_c()));
  if (condition.has_rh_pct()) parts.push_back(fmt::format("{:g} %RH", condition.rh_pct()));
  if (condition.has_current_a()) {
    parts.push_back(FormatQuantity(condition.current_a(), files::Dimension::kCurrent));
  }
  if (condition.has_voltage_v()) parts.push_back(fmt::format("{:g} V", condition.voltage_v()));
  if (condition.has_duty_pct()) parts.push_back(fmt::format("{:g} % duty", condition.duty_pct()));
  return fmt::format("{}", fmt::join(parts, ", "));
}

std::string ShellWord(const std::string& text) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '-' || c == '_' || c == '.' || c == ':';
  };
  if (std::ranges::all_of(text, is_plain)) return text;
  std::string quoted = "'";
  for (const char c : text) quoted += c == '\'' ? "'\\''" : std::string(1, c);
  return quoted + "'";
}

TerminalSize SizeOfTerminal(std::FILE* out) {
  winsize size{};
  ioctl(fileno(out), TIOCGWINSZ, &size);  // NOLINT(cppcoreguidelines-pro-type-vararg)
  return size.ws_col > 0 && size.ws_row > 1 ? TerminalSize{size.ws_col, size.ws_row}
                                            : TerminalSize{10'000, 10'000};
}

void PrintProse(std::FILE* out, std::string_view text) {
  const std::size_t columns = SizeOfTerminal(out).columns;
  while (text.size() >= columns) {
    const std::size_t space = text.rfind(' ', columns - 1);
    if (space == std::string_view::npos) break;
    fmt::print(out, "{}\n", text.substr(0, space));
    text.remove_prefix(space + 1);
  }
  fmt::print(out, "{}\n", text);
}

std::string WithOptions(std::string message) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 12> kOptions = {{
      {advice::kPath, "--path"},
      {advice::kAutomaticPath, "--path auto"},
      {advice::kThreshold, "--threshold"},
      {advice::kQuantity, "--quantity"},
      {advice::kSkip, "--skip"},
      {advice::kFromPeak, "--from-peak"},
      {advice::kMixed, "--mixed"},
      {advice::kCompare, "--compare"},
      {advice::kSampleSize, "--units"},
      {advice::kSweepTemperature, "--temp-c"},
      {advice::kLeastCurrent, "--min-current-a"},
      {advice::kShunt, "--shunt"},
  }};
  for (const auto& [words, option] : kOptions) {
    const std::size_t at = message.find(words);
    if (at != std::string::npos) message.insert(at + words.size(), fmt::format(" ({})", option));
  }
  return message;
}

void Warn(std::string_view warning) {
  static_cast<void>(std::fflush(stdout));  // Keeps the order when both go to one file.
  PrintProse(stderr, fmt::format("warning: {}", WithOptions(std::string(warning))));
}

std::size_t WidthOf(std::string_view text) {
  return std::ranges::count_if(text, [](unsigned char byte) { return (byte & 0xC0U) != 0x80; });
}

TextTable::TextTable(std::vector<std::string> headings) {
  for (std::string& heading : headings) {
    spare_.push_back(heading.starts_with('?'));
    if (spare_.back()) heading.erase(0, 1);
    right_.push_back(heading.starts_with('>'));
    if (right_.back()) heading.erase(0, 1);
  }
  rows_.push_back(std::move(headings));
}

std::string TextTable::ToString() const {
  std::vector<std::size_t> widths(right_.size());
  for (std::size_t row = 1; row < rows_.size(); ++row) {
    for (std::size_t i = 0; i < rows_[row].size(); ++i) {
      if (rows_[row][i].empty()) continue;
      widths[i] = std::max({widths[i], WidthOf(rows_[row][i]), WidthOf(rows_[0][i])});
    }
  }
  std::size_t total = 0;
  for (const std::size_t width : widths) total += width == 0 ? 0 : width + 2;
  const std::size_t columns = SizeOfTerminal(stdout).columns;
  for (std::size_t i = 0; i < widths.size() && total > columns; ++i) {
    if (spare_[i] && widths[i] > 0) total -= std::exchange(widths[i], 0) + 2;
  }
  std::string text;
  for (const std::vector<std::string>& row : rows_) {
    std::string line;
    for (std::size_t i = 0; i < row.size(); ++i) {
      if (widths[i] == 0) continue;
      const std::string padding(widths[i] - WidthOf(row[i]), ' ');
      line += (right_[i] ? padding + row[i] : row[i] + padding) + "  ";
    }
    std::ranges::replace(line, '\n', ' ');
    text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  }
  return text;
}

}  // namespace agelab::cli
