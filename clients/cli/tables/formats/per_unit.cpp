// The tables of an LM-80 report, and others like them. There may be several, each under a title
// that gives its condition.

#include <algorithm>

#include <fmt/core.h>

#include "clients/cli/tables/device_columns.h"
#include "clients/cli/tables/formats/formats.h"
#include "clients/cli/tables/words.h"

namespace agelab::tables {
namespace {

struct Readout {
  double hours;
  bool has_unit;
};

// "1,000 h", "1000hrs (%)", "t=168h", "Initial", or a whole number.
std::optional<Readout> ReadoutIn(std::string_view heading) {
  if (heading.empty()) return std::nullopt;
  const files::Column column = files::ColumnOf(heading);
  if (column.key == "initial") return Readout{0, true};
  std::string text = files::Lower(column.title);
  for (const std::string_view prefix : {"t=", "t = ", "@", "after "}) {
    if (text.starts_with(prefix)) text.erase(0, prefix.size());
  }
  const std::size_t end = std::min(text.find_first_not_of("0123456789.,"), text.size());
  std::string digits = text.substr(0, end);
  if (digits.size() > 4 && digits.find_last_of(".,") == digits.size() - 4 && digits[0] != '0') {
    std::erase_if(digits, [](char c) { return c == '.' || c == ','; });
  }
  std::ranges::replace(digits, ',', '.');
  const std::optional<double> number = files::ParseNumber(digits);
  if (!number) return std::nullopt;
  const std::string_view unit = files::Trim(std::string_view(text).substr(end));
  if (const auto hours =
          InOwnUnit(*number, unit.empty() ? column.unit : unit, files::Dimension::kTime)) {
    return Readout{*hours, true};
  }
  if (!unit.empty() || *number != std::floor(*number)) return std::nullopt;
  return Readout{*number, false};
}

bool NamesUnits(std::string_view heading) {
  const files::Column column = files::ColumnOf(heading);
  return column.key.empty() || files::Matches(column, DeviceNames()) ||
         files::Matches(column, LooseDeviceNames()) ||
         files::Matches(column,
                        {"unit", "no", "number", "led_no", "sample_number", "part", "item"});
}

bool IsPerUnitHeader(const files::Grid& grid, std::size_t row) {
  const std::string_view first = grid.At(row, 0);
  if (row + 1 >= grid.rows() ||
      (files::StartsLikeNumber(first) && !ReadoutIn(first).value_or(Readout{}).has_unit)) {
    return false;
  }
  int count = 0;
  bool have_units = true;
  double last = -1;
  for (int i = 1; i < grid.size(row); ++i) {
    const std::optional<Readout> readout = ReadoutIn(grid.At(row, i));
    if (!readout && files::StartsLikeNumber(grid.At(row, i))) return false;
    if (!readout) continue;
    if (!readout->has_unit && readout->hours <= last) return false;
    last = readout->hours;
    have_units &= readout->has_unit;
    ++count;
  }
  if (count == 0) return false;
  const bool under_hours = files::Matches(files::ColumnOf(first), HoursNames()) &&
                           !files::StartsLikeNumber(grid.At(row + 1, 0));
  if (!have_units) return count > 1 && (NamesUnits(first) || under_hours);
  // In a row of a long table, the hours are followed by a value.
  return count > 1 || (!first.empty() && NamesUnits(first) &&
                       files::StartsLikeNumber(grid.At(row + 1, grid.size(row) - 1)));
}

// A heading that spans columns stands over the first of them.
std::string SpanningTitle(const files::Grid& grid, std::size_t header, int column) {
  if (header == 0 || grid.line(header - 1) + 1 != grid.line(header)) return "";
  while (column > 0 && grid.At(header - 1, column).empty()) --column;
  return std::string(grid.At(header - 1, column));
}

bool Mentions(const std::string& text, std::string_view word) {
  return files::Lower(text).find(word) != std::string::npos;
}

class PerUnitReader {
 public:
  explicit PerUnitReader(Collector& collector) : collector_(collector) {}

  void Read(std::size_t header) {
    std::size_t titles = 0;
    while (header < grid_.rows()) {
      std::size_t next = header + 1;
      while (next < grid_.rows() && !StartsTable(next, header)) ++next;
      std::size_t end = next;
      while (end > header + 1 && !HasValues(end - 1, header)) --end;
      ReadTitles(titles, header);
      ReadTable(header, end);
      titles = end;
      header = next;
    }
    Collect(std::move(channels_), collector_);
  }

 private:
  [[nodiscard]] bool StartsTable(std::size_t row, std::size_t header) const {
    return grid_.At(row, 0) == grid_.At(header, 0) && IsPerUnitHeader(grid_, row);
  }

  [[nodiscard]] bool HasValues(std::size_t row, std::size_t header) const {
    const bool is_setting =
        grid_.size(row) <= 2 && grid_.size(header) > 2 &&
        (grid_.At(row, 0).ends_with(':') || Mentions(std::string(grid_.At(row, 0)), "temp") ||
         Mentions(std::string(grid_.At(row, 0)), "current"));
    for (int i = 1; !is_setting && i < grid_.size(row); ++i) {
      if (!grid_.At(row, i).empty() && source_.numbers().Parse(grid_.At(row, i))) return true;
      const std::string_view text = files::WithoutBound(grid_.At(row, i));
      if (files::StartsLikeNumber(text) && text.back() <= '9') return true;
    }
    return false;
  }

  // What a table's titles leave unsaid is as in the one before.
  void ReadTitles(std::size_t first, std::size_t header) {
    v1::Condition condition;
    std::string all;
    for (std::size_t row = first; row < header; ++row) {
      std::string text;
      for (int i = 0; i < grid_.size(row); ++i) {
        text += fmt::format("{} ", grid_.At(row, i));
        if (i > 0 && files::StartsLikeNumber(grid_.At(row, i)))
          text += files::ColumnOf(grid_.At(row, i - 1)).unit + " ";
      }
      AddConditionIn(text, source_.numbers(), condition);
      all += text;
    }
    condition_.MergeFrom(condition);
    if (Mentions(all, "lumen") || Mentions(all, "flux")) {
      quantity_ = kSomeQuantity;
    } else if (Mentions(all, "chromaticity") || Mentions(all, "u'v'")) {
      quantity_ = "chromaticity_shift";
    }
  }

  void ReadTable(std::size_t header, std::size_t end) {
    Sheet sheet(source_, header, end);
    sheet.DropSummaryRows(true);
    const std::optional<int> named = TakeDeviceColumn(sheet);
    if (!named) sheet.Take(0);
    sheet.DropTotals(named);
    // A unit's own voltage is a measurement.
    const auto is_stress = [&](int i) { return !sheet.columns()[i].key.starts_with("voltage"); };
    DeviceColumns devices(sheet, collector_, named.value_or(0),
                          {{false, is_stress, condition_}, true});
    const std::vector<int> subjects = devices.Read();
    const std::size_t first = channels_.size();
    for (int i = 0; i < sheet.width(); ++i) {
      const std::optional<Readout> readout = ReadoutIn(sheet.heading(i));
      if (!readout || sheet.taken(i)) continue;
      sheet.Take(i);
      if (!sheet.FirstText(i).empty())
        channels_.push_back(ChannelOf(sheet, header, i, *readout, subjects));
    }
    if (channels_.size() > first && quantity_ == kSomeQuantity)
      SetBaseline(sheet, header, first, subjects);
    devices.PreviewStresses();
    LeaveOutTheRest(sheet, collector_);
  }

  std::shared_ptr<Axis> AxisAt(const Sheet& sheet, double hours, const std::vector<int>& subjects) {
    auto axis = std::make_shared<Axis>(
        Axis{.hours = std::vector(sheet.rows(), hours), .subjects = subjects});
    for (std::size_t row = 0; row < sheet.rows(); ++row) axis->lines.push_back(sheet.line(row));
    axis->Complete(source_, collector_.kind());
    return axis;
  }

  Channel ChannelOf(const Sheet& sheet, std::size_t header, int column, Readout readout,
                    const std::vector<int>& subjects) {
    const std::string& time_unit = source_.options().time_unit;
    if (!readout.has_unit) {
      readout.hours =
          InOwnUnit(readout.hours, time_unit, files::Dimension::kTime).value_or(readout.hours);
    }
    std::string unit = sheet.columns()[column].unit;
    if (InOwnUnit(1, unit, files::Dimension::kTime)) unit.clear();
    if (unit.empty()) unit = files::ColumnOf(SpanningTitle(grid_, header, column)).unit;
    if (InOwnUnit(1, unit, files::Dimension::kTime) || unit.size() > 3) unit.clear();
    if (sheet.FirstText(column).ends_with('%')) unit = "%";
    return {{sheet.columns()[column].title, Symbol(unit), sheet.Values(column), Role::kValue, "",
             quantity_},
            column,
            std::string(sheet.heading(column)),
            AxisAt(sheet, readout.hours, subjects)};
  }

  // Reports give the flux at 0 h in lumens, or not at all, and the rest in percent of it.
  void SetBaseline(const Sheet& sheet, std::size_t header, std::size_t first,
                   const std::vector<int>& subjects) {
    const Channel& last = channels_.back();
    const std::string title = SpanningTitle(grid_, header, last.column);
    if (last.unit != "%" && !Mentions(title, "mainten") && !Mentions(title, "normali")) return;
    const auto typical = std::ranges::find_if(last.values, [](double value) { return value > 0; });
    if (typical == last.values.end() || *typical < 0.2 || (*typical > 2 && *typical < 20)) return;
    const double whole = *typical > 2 ? 100 : 1;
    Channel& initial = channels_[first];
    if (ReadoutIn(initial.heading).value_or(Readout{}).hours == 0) {
      const bool alike =
          initial.unit == last.unit && SpanningTitle(grid_, header, initial.column) == title;
      started_.insert(subjects.begin(), subjects.end());
      if (alike || &initial == &last) return;
      initial.role = Role::kLeftOut;
    } else if (!started_.insert(subjects.front()).second) {
      return;
    }
    source_.Warn(
        0, fmt::format("the values are relative to those at 0 h, which are stored as {}", whole));
    Channel baseline{
        {"0 h", last.unit, std::vector(sheet.rows(), whole), Role::kValue, "", quantity_},
        -1,
        "0 h",
        AxisAt(sheet, 0, subjects)};
    channels_.insert(channels_.begin() + static_cast<std::ptrdiff_t>(first), std::move(baseline));
  }

  Collector& collector_;
  Source& source_ = collector_.source();
  const files::Grid& grid_ = source_.grid();
  v1::Condition condition_;
  std::string quantity_ = kSomeQuantity;
  std::vector<Channel> channels_;
  std::set<int> started_;  // Units that have a reading at 0 h.
};

}  // namespace

Header FindPerUnit(const files::Grid& grid, const ReadOptions& options) {
  const std::size_t wide = FindWide(grid, options).value_or(grid.rows());
  for (std::size_t row = 0, head = grid.head_rows(); row < head && row <= wide; ++row) {
    if (IsPerUnitHeader(grid, row)) return row;
  }
  return std::nullopt;
}

void ReadPerUnit(std::size_t header, Collector& collector) {
  PerUnitReader(collector).Read(header);
}

}  // namespace agelab::tables
