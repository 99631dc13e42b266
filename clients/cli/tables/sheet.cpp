#include "clients/cli/tables/sheet.h"

#include <algorithm>
#include <unordered_set>

#include <fmt/core.h>

#include "clients/cli/tables/stress_columns.h"
#include "clients/cli/tables/words.h"

namespace agelab::tables {
namespace {

struct NumberWithUnit {
  double number;
  std::string unit;
};

std::optional<NumberWithUnit> SplitOffUnit(std::string_view text, const Numbers& numbers) {
  const std::size_t end = text.find_last_of("0123456789") + 1;
  if (text.ends_with('-')) return std::nullopt;
  if (end == 0 || end == text.size()) return std::nullopt;
  const std::optional<double> number = numbers.Parse(text.substr(0, end));
  if (!number) return std::nullopt;
  return NumberWithUnit{*number, std::string(files::Trim(text.substr(end)))};
}

}  // namespace

std::optional<int> Sheet::Take(const files::ColumnNames& names) {
  const std::optional<int> column = Find(names, [&](int i) { return !taken_[i] && !IsIgnored(i); });
  if (column) Take(*column);
  return column;
}

int Sheet::Require(const files::ColumnNames& names) {
  if (const std::optional<int> column = Take(names)) return *column;
  RefuseHeader(fmt::format("the header has no column {}", names.front()));
}

bool Sheet::IsCalled(int column, const std::string& name) const {
  return heading(column) == name || files::Matches(columns()[column], {name}) ||
         name == fmt::format("#{}", column + 1);
}

bool Sheet::IsIgnored(int column) const {
  return std::ranges::any_of(options().ignored,
                             [&](const std::string& name) { return IsCalled(column, name); });
}

int Sheet::TakeNamed(const std::string& name) {
  std::vector<int> found;
  std::vector<std::string> titles;
  for (int i = 0; i < width(); ++i) {
    if (IsCalled(i, name) || IsCalled(i, "attribute:" + name)) found.push_back(i);
    if (!columns()[i].title.empty()) titles.push_back(columns()[i].title);
  }
  if (found.empty()) {
    RefuseHeader("there is no column " + files::Quoted(name) + "; " +
                 files::Suggestion(name, titles));
  }
  if (found.size() > 1) {
    RefuseHeader(fmt::format("columns {0} and {1} are both {2}; say #{0} or #{1}", found[0] + 1,
                             found[1] + 1, files::Quoted(name)));
  }
  Take(found[0]);
  return found[0];
}

std::string_view Sheet::FirstText(int column) const {
  for (std::size_t row = 0; row < rows(); ++row) {
    if (!Text(row, column).empty()) return Text(row, column);
  }
  return {};
}

bool Sheet::IsNumeric(int column) const {
  constexpr int kEnough = 50;
  const Numbers& numbers = source_.numbers();
  int seen = 0;
  int numeric = 0;
  for (std::size_t row = 0; row < rows() && seen < kEnough; ++row) {
    const std::string_view text = files::WithoutBound(Text(row, column));
    const std::optional<double> number = numbers.Parse(text);
    if (number && std::isnan(*number)) continue;
    ++seen;
    const std::optional<NumberWithUnit> split = number ? std::nullopt : SplitOffUnit(text, numbers);
    // "20 mA" is a number, and "2W" is a name unless the column is in watts.
    const bool with_unit =
        split && (split->unit == "%" || split->unit == columns()[column].unit ||
                  split->unit == options().unit || text.ends_with(" " + split->unit));
    if (number || with_unit || (numbers.IsAmbiguous(text) && std::ranges::count(text, '.') < 2))
      ++numeric;
  }
  return seen == 0 ? !FirstText(column).empty() : 2 * numeric >= seen;
}

void Sheet::RefuseNumber(std::size_t row, int column, const char* or_else) const {
  const std::string_view text = Text(row, column);
  Refuse(
      row, column,
      files::Quoted(text) + (source_.numbers().IsAmbiguous(text)
                                 ? " may have a decimal mark or a thousands separator; say which "
                                   "mark the file has with --decimal comma or --decimal point"
                                 : std::string(" is not a number") + or_else));
}

double Sheet::Value(std::size_t row, int column) const {
  const std::string_view text = Text(row, column);
  if (const std::optional<double> number = source_.numbers().Parse(text)) return *number;
  const std::string_view limit = files::WithoutBound(text);
  if (limit == text || !files::StartsLikeNumber(limit)) return ValueOf(text, row, column);
  if (options().out_of_range.empty()) {
    Refuse(row, column,
           files::Quoted(text) +
               " is a bound and not a value; store that limit with --out-of-range limit, or no "
               "value with --out-of-range flag");
  }
  return options().out_of_range == "flag" ? HUGE_VAL : ValueOf(limit, row, column);
}

double Sheet::ValueOf(std::string_view text, std::size_t row, int column) const {
  if (const std::optional<double> number = source_.numbers().Parse(text)) return *number;
  const std::optional<NumberWithUnit> split = SplitOffUnit(text, source_.numbers());
  if (!split) RefuseNumber(row, column, "");
  const std::string unit = HeadingOf(columns()[column]).unit;
  const bool may_be_share = QuantityIn(unit) == kSomeQuantity && unit != "lm";
  if (split->unit == "%" && may_be_share) return split->number;
  const std::optional<double> value =
      Rescaled(split->number, Symbol(split->unit), unit.empty() ? options().unit : unit);
  if (value) return *value;
  RefuseNumber(
      row, column,
      unit.empty() ? "; give its unit in the heading, or with --unit" : " in the column's unit");
}

std::vector<double> Sheet::Values(int column) const {
  std::vector<double> values(rows());
  for (std::size_t row = 0; row < rows(); ++row) values[row] = Value(row, column);
  return values;
}

std::optional<double> Sheet::Number(std::size_t row, std::optional<int> column,
                                    files::Dimension dimension, std::string_view unit) const {
  if (!column) return std::nullopt;
  const std::string_view text = Text(row, *column);
  std::optional<double> number = source_.numbers().Parse(text);
  if (!number) {
    const std::optional<NumberWithUnit> split = SplitOffUnit(text, source_.numbers());
    if (split) number = InOwnUnit(split->number, split->unit, dimension);
    if (!number) RefuseNumber(row, *column, ", or has a unit of something else");
    return number;
  }
  if (std::isnan(*number) || IsOverload(*number)) return std::nullopt;
  if (unit.empty()) unit = columns()[*column].unit;
  if (unit.empty()) return number;
  number = InOwnUnit(*number, unit, dimension);
  if (!number) {
    RefuseHeader(fmt::format("{} is no unit for the column {}", files::Quoted(unit),
                             files::Quoted(columns()[*column].title)));
  }
  return number;
}

double Sheet::Hours(std::size_t row, int column) const {
  const std::optional<double> hours = Number(row, column, files::Dimension::kTime);
  if (!hours) Refuse(row, column, "the time is missing");
  if (*hours < 0) Refuse(row, column, "a time cannot be negative");
  return *hours;
}

std::string Sheet::Name(std::size_t row, int column) const {
  const std::string_view name = Text(row, column);
  if (const auto problem = files::NameProblem(name)) Refuse(row, column, *problem);
  return std::string(name);
}

bool Sheet::Flag(std::size_t row, std::optional<int> column) const {
  if (!column) return false;
  const std::string word = files::Lower(Text(row, column));
  if (word == "true" || word == "1" || word == "yes" || word == "t") return true;
  if (word.empty() || word == "false" || word == "0" || word == "no" || word == "f") return false;
  Refuse(row, *column, files::Quoted(word) + " is neither true nor false");
}

void Sheet::FillDown(std::optional<int> device) {
  if (!device) return;
  std::unordered_set<std::string_view> named;
  std::unordered_map<int, std::string_view> continued;
  std::string_view above;
  for (std::size_t row = 0; row < rows(); ++row) {
    const std::string_view name = Text(row, *device);
    if (name.empty()) {
      if (!above.empty()) continued[line(row)] = above;
      continue;
    }
    if (!named.insert(name).second && !IsTotal(name)) return;
    above = name;
  }
  merged_column_ = *device;
  continued_ = std::move(continued);
}

bool Sheet::IsTotal(std::string_view name) const {
  return !options().keep_totals && IsSummaryWord(name);
}

void Sheet::DropTotals(std::optional<int> device, std::optional<int> stage) {
  if (!device) return;
  std::unordered_map<std::string_view, bool> totals;
  bool any_device = false;
  bool any_total = false;
  for (std::size_t row = 0; row < rows(); ++row) {
    const auto [entry, is_new] = totals.try_emplace(Text(row, *device));
    if (is_new) entry->second = IsTotal(entry->first);
    (entry->second ? any_total : any_device) = true;
  }
  if (!any_device || !any_total) return;
  RemoveRows([&](std::size_t row) {
    const std::string_view name = Text(row, *device);
    if (!totals.at(name) || !Text(row, stage).empty()) return false;
    WarnOfTotal(line(row), name);
    return true;
  });
}

void Sheet::WarnOfTotal(int line, std::string_view name) const {
  source_.Warn(line, files::Quoted(name) +
                         " seems to sum up the devices, and is left out; if it is one of them, "
                         "give --keep-totals");
}

void Sheet::DropUnfinishedRow() {
  const files::Grid& grid = source_.grid();
  const int last = grid.line(grid.rows() - 1);
  if (!grid.IsUnfinished() || line(rows() - 1) != last) return;
  source_.Warn(last,
               "this row seems to be cut short, and is left out; if it is whole, end its line");
  RemoveRows([&](std::size_t row) { return line(row) == last; });
}

void Sheet::DropSummaryRows(bool expected) {
  const auto has_number = [&](std::size_t row) {
    for (int i = 0; i < width(); ++i) {
      if (files::StartsLikeNumber(files::WithoutBound(Text(row, i))) ||
          source_.numbers().Parse(Text(row, i)) > 0) {
        return true;
      }
    }
    return false;
  };
  std::size_t end = rows();
  while (end > 0 && !has_number(end - 1)) --end;
  RemoveRows([&](std::size_t row) {
    int first = 0;
    while (first + 1 < width() && Text(row, first).empty()) ++first;
    if (row < end && !IsTotal(Text(row, first))) return false;
    if (!expected) {
      source_.Warn(line(row), "the row " + files::Quoted(Text(row, first)) + " is left out");
    }
    return true;
  });
}

void Sheet::WarnOfFreeColumns() const {
  for (int i = 0; i < width(); ++i) {
    if (taken_[i] || columns()[i].title.empty() || IsIgnored(i)) continue;
    source_.Warn(0, "the column " + files::Quoted(columns()[i].title) + " is left out" +
                        StressHint(*this, i));
  }
}

}  // namespace agelab::tables
