#include "clients/cli/tables/timeline.h"

#include <algorithm>

#include "clients/cli/tables/words.h"

namespace agelab::tables {
namespace {

// The time columns of a sheet, by what they hold.
struct TimeColumns {
  std::vector<int> dates;
  std::vector<int> clocks;
  std::vector<int> hours;
  std::vector<int> with_unit;
  std::vector<int> unitless;
  std::vector<int> counted;  // Dates as numbers.
};

// How dates are counted by Unix, by Java and by spreadsheets.
struct Count {
  absl::CivilDay epoch;
  absl::Duration step;
};

std::optional<Count> CountOf(const Sheet& sheet, int column) {
  const double first = sheet.source().numbers().Parse(sheet.FirstText(column)).value_or(0);
  if (first > 6e8 && first < 3e9) return Count{absl::CivilDay(), absl::Seconds(1)};
  if (first > 6e11 && first < 3e12) return Count{absl::CivilDay(), absl::Milliseconds(1)};
  const bool is_date =
      files::Matches(sheet.columns()[column], {"date", "date_time", "timestamp", "measure_time"});
  if (is_date && first > 30'000 && first < 70'000)
    return Count{absl::CivilDay(1899, 12, 30), absl::Hours(24)};
  return std::nullopt;
}

std::string TimeUnitOf(const Sheet& sheet, int at) {
  const files::Column& column = sheet.columns()[at];
  if (!column.unit.empty()) return column.unit;
  if (files::Matches(column, HoursNames())) return "h";
  if (!sheet.options().time_unit.empty()) return sheet.options().time_unit;
  if (files::Matches(column, {"seconds", "t_s", "time_s", "relative_time"})) return "s";
  if (files::Matches(column, {"minutes", "time_min"})) return "min";
  if (column.key == "days") return "d";
  // As in "168 h".
  const std::string_view first = sheet.FirstText(at);
  return files::StartsLikeNumber(first) && first.back() > '9' ? "h" : "";
}

void SortTimeColumn(const Sheet& sheet, int at, bool named, TimeColumns& found) {
  const std::string unit = TimeUnitOf(sheet, at);
  if (const std::optional<Written> written = ParseWritten(sheet.FirstText(at))) {
    (written->date ? found.dates : found.clocks).push_back(at);
  } else if (named ? !unit.empty() : files::Matches(sheet.columns()[at], HoursNames())) {
    found.hours.push_back(at);
  } else if ((unit.empty() || unit == "s") && CountOf(sheet, at)) {
    found.counted.push_back(at);
  } else if (unit.empty()) {
    if (named || sheet.IsNumeric(at)) found.unitless.push_back(at);
  } else if (InOwnUnit(1, unit, files::Dimension::kTime)) {
    found.with_unit.push_back(at);
  }
}

TimeColumns FindTimeColumns(Sheet& sheet, const Timeline::Style& style) {
  TimeColumns found;
  TimeColumns named;
  if (!sheet.options().time_column.empty()) {
    SortTimeColumn(sheet, sheet.TakeNamed(sheet.options().time_column), true, named);
  }
  for (int i = 0; i < sheet.width(); ++i) {
    const files::Column& column = sheet.columns()[i];
    if (sheet.taken(i) || sheet.IsIgnored(i)) continue;
    if (style.is_time ? style.is_time(column) : files::Matches(column, TimeNames())) {
      SortTimeColumn(sheet, i, false, found);
    }
  }
  if (!sheet.options().time_column.empty()) {
    if (named.dates.empty()) named.dates = found.dates;
    if (named.clocks.empty() && !named.dates.empty()) named.clocks = found.clocks;
    return named;
  }
  // Beside another time, "Ts" is the temperature of a solder point.
  if (found.with_unit.size() + found.dates.size() + found.counted.size() + found.unitless.size() >
      1) {
    std::erase_if(found.with_unit, [&](int i) { return files::Lower(sheet.heading(i)) == "ts"; });
  }
  // In any language, a column in hours is a time, and so is a first column in seconds.
  const bool none = found.hours.empty() && found.with_unit.empty() && found.dates.empty() &&
                    found.counted.empty();
  for (int i = 0; none && !style.is_time && found.with_unit.empty() && i < sheet.width(); ++i) {
    const std::optional<double> unit_hours =
        InOwnUnit(1, sheet.columns()[i].unit, files::Dimension::kTime);
    if (!sheet.taken(i) && unit_hours &&
        (i == 0 || (*unit_hours == 1 && sheet.columns()[i].unit != "H")))
      found.with_unit.push_back(i);
  }
  // The plainest wins, and the others are left to be values.
  if (!found.hours.empty()) found.with_unit.clear();
  if (!none || !found.with_unit.empty()) found.unitless.clear();
  return found;
}

template <typename Map>
int NearestOnLeft(const Map& columns, int column) {
  if (columns.empty()) return -1;
  const auto right = columns.lower_bound(column);
  return (right == columns.begin() ? right : std::prev(right))->first;
}

}  // namespace

Timeline::Timeline(Sheet& sheet, const Style& style) : sheet_(sheet) {
  const TimeColumns found = FindTimeColumns(sheet, style);
  for (const int column : found.hours) ReadElapsed(column, TimeUnitOf(sheet, column));
  for (const int column : found.with_unit) ReadElapsed(column, TimeUnitOf(sheet, column));
  for (const int column : found.unitless) ReadUnitless(column);
  for (const int column : found.counted) {
    if (const std::optional<Count> count = CountOf(sheet, column))
      ReadCounted(column, count->epoch, count->step);
  }
  std::optional<int> clock;
  for (const int column : found.clocks) {
    const bool of_day = files::Matches(sheet.columns()[column], {"time"});
    if (of_day && found.dates.size() == 1) {
      sheet.Take(*(clock = column));
    } else if (elapsed_.empty() && ((found.dates.empty() && stamps_.empty()) || !of_day)) {
      ReadClock(column);
    }
  }
  for (const int column : found.dates) {
    sheet.Take(column);
    stamps_[column] = ReadStamps(sheet, column, clock, style.evidence,
                                 elapsed_.empty() ? Purpose::kPreview : Purpose::kStore);
    Show(clock.value_or(column), "s", SecondsOf(stamps_[column]));
  }
}

void Timeline::Show(int column, const std::string& unit, std::vector<double> values) {
  if (sheet_.source().purpose() != Purpose::kPreview || sheet_.FirstText(column).empty()) return;
  series_[column] = {sheet_.columns()[column].title, unit, std::move(values), Role::kTime};
}

void Timeline::ReadElapsed(int column, std::string unit) {
  sheet_.Take(column);
  const bool is_hours = files::Matches(sheet_.columns()[column], HoursNames());
  if (unit == "h") unit.clear();  // Which saves converting it.
  std::vector<double>& hours = elapsed_[column];
  hours.resize(sheet_.rows());
  for (std::size_t row = 0; row < hours.size(); ++row) {
    hours[row] = sheet_.Number(row, column, files::Dimension::kTime, unit).value_or(NAN);
    if (is_hours && hours[row] < 0) sheet_.Refuse(row, column, "a time cannot be negative");
  }
  if (sheet_.source().purpose() != Purpose::kPreview) return;
  const double unit_hours = InOwnUnit(1, unit, files::Dimension::kTime).value_or(1);
  std::vector<double> own(hours.size());
  for (std::size_t row = 0; row < own.size(); ++row) {
    own[row] =
        sheet_.source().numbers().Parse(sheet_.Text(row, column)).value_or(hours[row] / unit_hours);
  }
  Show(column, unit_hours == 1 ? "h" : files::Lower(Symbol(unit)), std::move(own));
}

// A stopwatch, or a time of day with no date, which starts again at midnight.
void Timeline::ReadClock(int column) {
  sheet_.Take(column);
  std::vector<absl::Time> times(sheet_.rows(), kNoStamp);
  absl::Time day = absl::UnixEpoch();
  absl::Time previous = day;
  for (std::size_t row = 0; row < times.size(); ++row) {
    const std::string_view text = sheet_.Text(row, column);
    if (text.empty()) continue;
    const std::optional<Written> written = ParseWritten(text);
    if (!written || !written->clock) {
      sheet_.Refuse(row, column, files::Quoted(text) + " is not a time like 08:00:00");
    }
    times[row] = day + *written->clock;
    if (!files::Matches(sheet_.columns()[column], {"time", "timestamp"})) continue;
    if (times[row] < previous - absl::Hours(12) && previous < day + absl::Hours(24)) {
      times[row] = (day += absl::Hours(24)) + *written->clock;
    }
    previous = times[row];
  }
  const bool stopwatch = previous == absl::UnixEpoch();
  if (stopwatch) times.push_back(previous);
  std::vector<double> seconds = SecondsOf(times);
  seconds.resize(sheet_.rows());
  for (const double since : seconds) elapsed_[column].push_back(since / 3600);
  Show(column, "s", std::move(seconds));
}

// Stamps that are counted from an epoch. A spreadsheet's are by the clock on the wall.
void Timeline::ReadCounted(int column, absl::CivilDay epoch, absl::Duration step) {
  sheet_.Take(column);
  const bool days = step == absl::Hours(24);
  const absl::TimeZone zone = days ? ZoneOf(sheet_.source()) : absl::UTCTimeZone();
  const absl::Duration grain = days ? absl::Milliseconds(1) : absl::Microseconds(1);
  std::vector<absl::Time>& stamps = stamps_[column];
  for (const double count : sheet_.Values(column)) {
    const absl::Duration since = absl::Floor((step * count) + (grain / 2), grain);
    if (!std::isnan(count) && (count < 0 || since > absl::Hours(10'000'000))) {
      sheet_.Refuse(stamps.size(), column, "this is no date");
    }
    stamps.push_back(std::isnan(count) ? kNoStamp
                                       : OnWallClock(epoch, since, zone,
                                                     stamps.empty() ? kNoStamp : stamps.back()));
  }
  Show(column, "s", SecondsOf(stamps));
}

void Timeline::ReadUnitless(int column) {
  sheet_.source().Doubt(Purpose::kFit, 0,
                        "the column " + files::Quoted(sheet_.columns()[column].title) +
                            " has no unit; give it with --time-unit s, min, h or d");
  ReadElapsed(column, "h");
  if (series_.contains(column)) series_[column].unit.clear();
}

std::pair<int, int> Timeline::KeyFor(int column) const {
  return {NearestOnLeft(elapsed_, column), NearestOnLeft(stamps_, column)};
}

Axis Timeline::AxisFor(int column) const {
  Axis axis;
  axis.lines.resize(sheet_.rows());
  for (std::size_t row = 0; row < sheet_.rows(); ++row) axis.lines[row] = sheet_.line(row);
  const auto [elapsed, stamps] = KeyFor(column);
  if (elapsed >= 0) axis.hours = elapsed_.at(elapsed);
  if (stamps >= 0) axis.stamps = stamps_.at(stamps);
  return axis;
}

}  // namespace agelab::tables
