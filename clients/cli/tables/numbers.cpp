#include "clients/cli/tables/numbers.h"

#include <algorithm>
#include <array>
#include <charconv>

#include "proto/files/quantity.h"
#include "proto/files/text.h"

namespace agelab::tables {
namespace {

bool IsDigit(char c) { return c >= '0' && c <= '9'; }

// The decimal mark that this text proves, if it is a number and proves one. "1,234" proves none.
char MarkProvedBy(std::string_view text) {
  constexpr auto kNone = std::string_view::npos;
  if (std::ranges::none_of(text, [](char c) { return c == '.' || c == ','; })) return 0;
  text = files::WithoutBound(text);
  if (!files::StartsLikeNumber(text)) return 0;
  const bool is_clock = text.find(':') != kNone;
  text = text.substr(0, text.find_last_of("0123456789") + 1);  // Without a unit.
  if (is_clock || text.find_first_not_of("0123456789+-.,eE ") != kNone) return 0;
  const std::size_t first = text.find_first_of(".,");
  const std::size_t last = text.find_last_of(".,");
  if (first == kNone) return 0;
  if (text[first] != text[last]) return text[last];
  const std::size_t lead = text.find_first_not_of("+-");
  const bool could_group = text.size() - last == 4 && first > lead && first - lead <= 3 &&
                           text[lead] != '0' && text.find_first_of("eE") == kNone;
  if (first == last) return could_group ? '\0' : text[last];
  if (!could_group) return 0;  // A date, perhaps.
  return text[last] == '.' ? ',' : '.';
}

// By majority, since a serial such as 1.2 is no evidence. A number with the other mark is refused
// when it is read.
char MarkOf(const files::Grid& grid) {
  constexpr int kDecisive = 1000;
  int lead_of_points = 0;
  for (std::size_t row = 0; row < grid.rows() && std::abs(lead_of_points) < kDecisive; ++row) {
    for (int i = 0; i < grid.size(row); ++i) {
      const char mark = grid.IsTypedNumber(grid.At(row, i)) ? '\0' : MarkProvedBy(grid.At(row, i));
      if (mark != 0) lead_of_points += mark == '.' ? 1 : -1;
    }
  }
  if (lead_of_points == 0) return 0;
  return lead_of_points > 0 ? '.' : ',';
}

std::optional<double> NumberInWords(std::string_view text) {
  static constexpr std::array<std::string_view, 11> kNoValue = {
      "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "-", "--", "---", "\u2014"};
  static constexpr std::array<std::string_view, 7> kOverload = {
      "inf", "infinity", "ovld", "overload", "overflow", "oflo", "\u221E"};
  std::string word = files::Lower(text);
  if (std::ranges::count(kNoValue, word) > 0) return NAN;
  if (word.starts_with('+') || word.starts_with('-')) word.erase(0, 1);
  if (std::ranges::count(kOverload, word) == 0) return std::nullopt;
  return text.starts_with('-') ? -HUGE_VAL : HUGE_VAL;
}

}  // namespace

Numbers::Numbers(const files::Grid& grid, std::string_view decimal) : grid_(&grid) {
  if (decimal.empty()) mark_ = MarkOf(grid);
  if (!decimal.empty()) mark_ = decimal == "comma" ? ',' : '.';
  // Where semicolons separate, a point often stands between thousands.
  point_is_decimal_ = mark_ == '.' || (mark_ == 0 && grid.delimiter() != ';');
}

std::optional<double> Numbers::Parse(std::string_view text) const {
  if (text.empty()) return NAN;
  if (point_is_decimal_ || grid_->IsTypedNumber(text)) {
    double number = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
    if (error == std::errc() && end == text.end()) return number;
  }
  if (!files::StartsLikeNumber(text)) return NumberInWords(text);
  if (IsAmbiguous(text)) return std::nullopt;
  return files::ParseNumber(Normalised(text));
}

bool Numbers::IsAmbiguous(std::string_view text) const {
  return mark_ == 0 && !ungrouped_ && files::StartsLikeNumber(text) &&
         text.find(':') == std::string_view::npos &&
         text.find_first_of(point_is_decimal_ ? "," : ",.") != std::string_view::npos;
}

std::string Numbers::Normalised(std::string_view text) const {
  const auto has = [&](char c) { return text.find(c) != std::string_view::npos; };
  // A spreadsheet that saves a file again may change the marks of some numbers and not of others.
  const bool own_mark =
      has('.') != has(',') && (ungrouped_ || has('e') || has('E') || grid_->IsTypedNumber(text));
  const bool comma = own_mark ? has(',') : mark_ == ',';
  const std::array<std::string_view, 6> separators = {comma ? "." : ",", " ",      "'",
                                                      "\u00A0",          "\u202F", "\u2019"};
  std::string plain;
  bool in_fraction = false;
  while (!text.empty()) {
    if (!IsDigit(text.front()) && !in_fraction && !plain.empty() && IsDigit(plain.back())) {
      const auto* separator =
          std::ranges::find_if(separators, [&](auto one) { return text.starts_with(one); });
      const std::string_view group =
          separator == separators.end() ? "" : text.substr(separator->size());
      if (std::ranges::find_if_not(group, IsDigit) - group.begin() == 3) {
        text = group;
        continue;
      }
    }
    const bool is_mark = text.front() == (comma ? ',' : '.');
    // The wrong mark is turned into a comma, which no number has.
    plain += is_mark ? '.' : (text.front() == '.' ? ',' : text.front());
    in_fraction |= is_mark;
    text.remove_prefix(1);
  }
  return plain;
}

}  // namespace agelab::tables
