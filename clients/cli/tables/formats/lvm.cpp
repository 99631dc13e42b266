// LabVIEW measurement files: a file header, and segments that each may have a header of their own.

#include <algorithm>

#include "clients/cli/tables/formats/formats.h"
#include "clients/cli/tables/words.h"

namespace agelab::tables {
namespace {

// One channel, through all segments.
struct Trace {
  Channel channel;
  Series x;
  int x_column = 0;
  Axis axis;
  absl::Time origin = kNoStamp;  // Of x = 0 in the first segment.
  double shift = 0;              // Of this segment's x against the first's.
  double last_x = -HUGE_VAL;
  bool x_is_time = true;
};

class LvmReader {
 public:
  explicit LvmReader(Collector& collector) : collector_(collector) {}

  void Read(std::size_t first_row) {
    bool special = false;
    for (std::size_t row = first_row; row < grid_.rows(); ++row) {
      const std::string key = files::KeyOf(grid_.At(row, 0));
      special = key == "startspecial" || (special && key != "endspecial");
      if (special) continue;
      if (key != "xvalue") {
        settings_[key] = row;
        continue;
      }
      std::size_t end = row + 1;
      while (end < grid_.rows() && !StartsHeader(grid_.At(end, 0))) ++end;
      if (end > row + 1) ReadSegment(row, end);
      row = end - 1;
    }
    if (traces_.empty()) source_.Refuse(0, "there are no rows under a heading X_Value");
    Collect(Channels(), collector_);
  }

 private:
  static bool StartsHeader(std::string_view text) {
    return text.starts_with("***") ||
           (!text.empty() && !files::StartsLikeNumber(text) &&
            files::Matches(files::ColumnOf(text),
                           {"x_value", "channels", "notes", "test_name", "test_series",
                            "test_numbers", "uut_name", "labview_measurement"}));
  }

  // A channel's setting stands in the column of its values.
  [[nodiscard]] std::string_view Setting(const std::string& key, int column) const {
    const auto row = settings_.find(key);
    return row == settings_.end() ? "" : grid_.At(row->second, column);
  }

  [[nodiscard]] double NumericSetting(const std::string& key, int column, double otherwise) const {
    const std::optional<double> number = source_.numbers().Parse(Setting(key, column));
    if (!number) {
      source_.Refuse(grid_.line(settings_.at(key)),
                     files::Quoted(Setting(key, column)) + " is not a number");
    }
    return std::isfinite(*number) ? *number : otherwise;
  }

  [[nodiscard]] absl::Time StartOf(int column) const {
    const std::optional<Written> date = ParseWritten(Setting("date", column));
    const std::optional<Written> time = ParseWritten(Setting("time", column));
    if (!date || !date->date || !date->year_first || !time || !time->clock) return kNoStamp;
    const auto [year, month, day] = *date->date;
    if (year < 1970 || year > 9000) return kNoStamp;  // With no time, LabVIEW writes 1903 or 1904.
    return OnWallClock(absl::CivilDay(year, month, day), *time->clock, ZoneOf(source_));
  }

  void ReadSegment(std::size_t header, std::size_t end) {
    Sheet sheet(source_, header, end);
    if (sheet.rows() > 1) sheet.DropUnfinishedRow();
    sheet.DropSummaryRows();
    std::map<std::string, int> namesakes;
    for (int i = 1, x_column = 0; i < sheet.width(); ++i) {
      const std::string& key = sheet.columns()[i].key;
      if (key == "xvalue") x_column = i;
      if (key == "xvalue" || key == "comment" || sheet.FirstText(i).empty()) continue;
      if (!sheet.IsNumeric(i)) {
        source_.Warn(0, "the column " + files::Quoted(sheet.heading(i)) + " is left out");
        continue;
      }
      const Trace here = NewTrace(sheet, i, x_column);
      Extend(TraceFor(here, namesakes[here.channel.name]++), here, sheet);
    }
  }

  // A channel that comes to measure something else, or against something else, begins a new trace.
  Trace& TraceFor(const Trace& here, int namesake) {
    std::vector<std::size_t>& places = places_[{here.channel.name, namesake}];
    for (const std::size_t place : places) {
      Trace& known = traces_[place];
      if (known.x.quantity == here.x.quantity &&
          Rescaled(1, here.channel.unit, known.channel.unit) &&
          (here.x_is_time || Rescaled(1, here.x.unit, known.x.unit))) {
        return known;
      }
    }
    Trace trace = here;
    if (!places.empty() && here.x_is_time && traces_[places.back()].x_is_time) {
      const Trace& before = traces_[places.back()];
      trace.x.unit = before.x.unit;
      trace.origin = before.origin;
      trace.shift = before.shift;
      trace.last_x = before.last_x;
    }
    places.push_back(traces_.size());
    return traces_.emplace_back(std::move(trace));
  }

  [[nodiscard]] Trace NewTrace(const Sheet& sheet, int column, int x_column) const {
    files::Column heading = sheet.columns()[column];
    const std::string unit = Symbol(Setting("yunitlabel", column));
    if (!unit.empty() && unit != Symbol(heading.unit))
      heading = {std::string(sheet.heading(column)), unit};
    const Heading parts = HeadingOf(heading);
    const std::string dimension = files::Lower(Setting("xdimension", column));
    Trace trace{
        .channel = {{heading.title, parts.unit, {}, Role::kValue, parts.device, parts.quantity},
                    column,
                    std::string(sheet.heading(column))},
        .x = {"X_Value", Symbol(Setting("xunitlabel", column)), {}, Role::kTime},
        .x_column = x_column,
        .origin = StartOf(column),
        .x_is_time = dimension.empty() || dimension == "time"};
    if (trace.x.unit.empty())
      trace.x.unit = trace.x_is_time ? "s" : dimension == "frequency" ? "Hz" : "";
    if (!trace.x_is_time) trace.x.quantity = dimension;
    return trace;
  }

  // `here` is the channel as this segment's header has it, whose units are converted to the
  // trace's.
  void Extend(Trace& trace, const Trace& here, const Sheet& sheet) const {
    const int column = here.channel.column;
    const auto hours_in = [](const Series& x) {
      return InOwnUnit(1, x.unit, files::Dimension::kTime).value_or(1.0 / 3600);
    };
    const double unit_hours = hours_in(trace.x);
    const double scale =
        Rescaled(1, here.x.unit, trace.x.unit).value_or(hours_in(here.x) / unit_hours);
    const bool counted = sheet.FirstText(here.x_column).empty();
    const double x0 = scale * NumericSetting("x0", column, 0);
    const double step = scale * NumericSetting("deltax", column, 1);
    const auto x_at = [&](std::size_t row) {
      return counted ? x0 + (static_cast<double>(row) * step)
                     : scale * sheet.Value(row, here.x_column);
    };
    // Where x starts again with each segment, the segment's own time places it.
    if (const double first = x_at(0); first <= trace.last_x && trace.x_is_time) {
      const absl::Time start = StartOf(column);
      const bool later = trace.origin != kNoStamp && start > trace.origin;
      trace.shift = later ? absl::ToDoubleHours(start - trace.origin) / unit_hours
                          : trace.shift + trace.last_x + step - first;
    }
    for (std::size_t row = 0; row < sheet.rows(); ++row) {
      const double x = x_at(row);
      if (!std::isnan(x)) trace.last_x = x;
      trace.x.values.push_back(x + trace.shift);
      trace.channel.values.push_back(
          Rescaled(sheet.Value(row, column), here.channel.unit, trace.channel.unit).value_or(NAN));
      trace.axis.lines.push_back(sheet.line(row));
      if (trace.x_is_time) trace.axis.hours.push_back((x + trace.shift) * unit_hours);
    }
  }

  // An absolute x is in seconds from 1904.
  void SetStamps(Trace& trace) const {
    constexpr double kHoursTo1970 = 2'082'844'800.0 / 3600;
    Axis& axis = trace.axis;
    if (!axis.hours.empty() && axis.hours.front() > kHoursTo1970) {
      for (const double hours : axis.hours)
        axis.stamps.push_back(After(absl::UnixEpoch(), hours - kHoursTo1970));
      axis.hours.clear();
    } else if (trace.origin != kNoStamp && source_.options().start.empty()) {
      for (const double hours : axis.hours) axis.stamps.push_back(After(trace.origin, hours));
    }
    axis.Complete(source_, collector_.kind());
  }

  std::vector<Channel> Channels() {
    std::vector<Channel> channels;
    const Trace* shown = nullptr;
    for (Trace& trace : traces_) {
      SetStamps(trace);
      trace.channel.axis = std::make_shared<Axis>(std::move(trace.axis));
      const auto same = [](double a, double b) {
        return a == b || (std::isnan(a) && std::isnan(b));
      };
      if (shown == nullptr || shown->x_column != trace.x_column ||
          !std::ranges::equal(shown->x.values, trace.x.values, same)) {
        Channel& x = channels.emplace_back(Channel{trace.x, trace.x_column, "X_Value"});
        if (!trace.x_is_time) x.role = Role::kValue;
        if (!trace.x_is_time) x.axis = trace.channel.axis;
        shown = &trace;
      }
      channels.push_back(std::move(trace.channel));
    }
    NameByUnits(channels);
    return channels;
  }

  Collector& collector_;
  Source& source_ = collector_.source();
  const files::Grid& grid_ = source_.grid();
  std::map<std::string, std::size_t> settings_;  // The latest row with each key.
  std::vector<Trace> traces_;
  // In traces_, by a channel's name and how many of that name came before it in its segment.
  std::map<std::pair<std::string, int>, std::vector<std::size_t>> places_;
};

}  // namespace

Header FindLvm(const files::Grid& grid, const ReadOptions& /*options*/) {
  for (std::size_t row = 0, head = grid.head_rows(); row < head; ++row) {
    const std::string key = files::KeyOf(grid.At(row, 0));
    if (key == "labviewmeasurement" || key == "endofheader") return row;
  }
  return std::nullopt;
}

void ReadLvm(std::size_t header, Collector& collector) {
  collector.source().numbers().AssumeUngrouped();
  LvmReader(collector).Read(header);
}

}  // namespace agelab::tables
