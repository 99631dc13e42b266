#include "clients/cli/tables/stamps.h"

#include <algorithm>

#include <fmt/core.h>

#include "proto/files/problems.h"

namespace agelab::tables {
namespace {

// `order` is "dmy", "mdy" or "ymd".
std::optional<absl::CivilDay> DayOf(const Written& written, std::string_view order) {
  if (!written.date) return std::nullopt;
  if (written.year_first) order = "ymd";
  const auto field = [&](char letter) { return written.date->at(order.find(letter)); };
  const int year = field('y') + (field('y') >= 100 ? 0 : field('y') < 70 ? 2000 : 1900);
  const absl::CivilDay day(year, field('m'), field('d'));
  if (day.month() != field('m') || day.day() != field('d') || year < 1970 || year > 9998) {
    return std::nullopt;
  }
  return day;
}

// What the dates of a column come to, if they are read in one order.
struct Trial {
  std::string_view order;
  bool valid = true;
  std::optional<absl::CivilDay> first;
  std::optional<absl::Time> last;
  absl::Duration longest_step_over_midnight;

  void Add(const Written& written) {
    const std::optional<absl::CivilDay> day = DayOf(written, order);
    valid &= day.has_value();
    if (!day) return;
    const absl::TimeZone utc = absl::UTCTimeZone();
    const absl::Time time = absl::FromCivil(*day, utc) + written.clock.value_or(absl::Duration());
    if (last && absl::ToCivilDay(*last, utc) != *day) {
      longest_step_over_midnight =
          std::max(longest_step_over_midnight, absl::AbsDuration(time - *last));
    }
    if (!first) first = day;
    last = time;
  }
  [[nodiscard]] bool one_day() const { return longest_step_over_midnight == absl::Duration(); }
};

class StampReader {
 public:
  StampReader(const Sheet& sheet, int column, std::optional<int> clock_column)
      : sheet_(sheet), column_(column), clock_column_(clock_column) {}

  std::string_view Order(const DateEvidence& evidence, Purpose matters_from) const {
    if (!sheet_.options().date_order.empty()) return sheet_.options().date_order;
    Trial dmy{"dmy"};
    Trial mdy{"mdy"};
    std::optional<std::size_t> open_row;  // The first that the order changes.
    bool dotted = false;
    for (std::size_t row = 0; row < sheet_.rows() && dmy.valid && mdy.valid; ++row) {
      const std::optional<Written> written = At(row);
      if (!written) continue;
      if (written->year_first && !dmy.first) return "dmy";
      dmy.Add(*written);
      mdy.Add(*written);
      dotted = written->dotted;
      if (!open_row && dmy.last != mdy.last) open_row = row;
    }
    if (!dmy.valid || !mdy.valid) return mdy.valid ? "mdy" : "dmy";
    if (!open_row || dotted) return "dmy";
    return Settle(dmy, mdy, *open_row, evidence, matters_from);
  }

  [[nodiscard]] std::vector<absl::Time> Read(std::string_view order) const {
    std::vector<absl::Time> stamps(sheet_.rows(), kNoStamp);
    std::optional<absl::TimeZone> zone;
    absl::Time previous = kNoStamp;
    for (std::size_t row = 0; row < stamps.size(); ++row) {
      const std::optional<Written> written = At(row);
      if (!written) continue;
      const std::optional<absl::CivilDay> day = DayOf(*written, order);
      if (!day) {
        sheet_.Refuse(
            row, column_,
            fmt::format("{} is no date from 1970 on{}", files::Quoted(sheet_.Text(row, column_)),
                        written->year_first
                            ? ""
                            : fmt::format(" in the order {}; see --date-order", order)));
      }
      const absl::Duration clock = written->clock.value_or(absl::Duration());
      if (written->offset) {
        stamps[row] = absl::FromCivil(*day, absl::UTCTimeZone()) + clock - *written->offset;
      } else {
        if (!zone) zone = ZoneOf(sheet_.source());
        stamps[row] = OnWallClock(*day, clock, *zone, previous);
      }
      previous = stamps[row];
    }
    return stamps;
  }

 private:
  // When both orders give dates, and `row` is the first in which they differ.
  [[nodiscard]] std::string_view Settle(const Trial& dmy, const Trial& mdy, std::size_t row,
                                        const DateEvidence& evidence, Purpose matters_from) const {
    const std::string example = files::Quoted(sheet_.Text(row, column_));
    const auto settled = [&](const auto& speaks_for, const char* reason) -> const Trial* {
      if (speaks_for(dmy) == speaks_for(mdy)) return nullptr;
      const Trial& chosen = speaks_for(dmy) ? dmy : mdy;
      if (evidence.month_first && &chosen == &mdy) return &chosen;
      sheet_.source().Warn(
          sheet_.line(row),
          fmt::format("{} is read with the {} first, {}; --date-order dmy or mdy overrides that",
                      example, &chosen == &dmy ? "day" : "month", reason));
      return &chosen;
    };
    const auto starts_as_said = [&](const Trial& trial) {
      return evidence.first_day && trial.first && std::abs(*trial.first - *evidence.first_day) <= 1;
    };
    const auto runs_through_midnight = [](const Trial& trial) {
      return trial.longest_step_over_midnight <= absl::Hours(12);
    };
    const Trial* chosen = settled(starts_as_said, "as the file's header shows");
    if (chosen == nullptr) chosen = settled(runs_through_midnight, "as the change of date shows");
    if (chosen != nullptr) return chosen->order;
    if (evidence.month_first) return "mdy";
    // Within one day, the time between rows is the same either way.
    sheet_.source().Doubt(
        dmy.one_day() ? Purpose::kStore : matters_from, sheet_.line(row),
        example + " may have the day or the month first; say which with --date-order dmy or mdy");
    return "dmy";
  }

  [[nodiscard]] std::optional<Written> At(std::size_t row) const {
    const std::string_view text = sheet_.Text(row, column_);
    if (text.empty()) return std::nullopt;
    std::optional<Written> written = ParseWritten(text);
    if (!written && std::isnan(sheet_.source().numbers().Parse(text).value_or(0)))
      return std::nullopt;
    if (!written || !written->date) {
      sheet_.Refuse(row, column_, files::Quoted(text) + " is not a date like 2027-01-04 08:00:00");
    }
    if (const std::string_view time = sheet_.Text(row, clock_column_);
        clock_column_ && !time.empty()) {
      const std::optional<Written> clock = ParseWritten(time);
      if (!clock || !clock->clock) {
        sheet_.Refuse(row, *clock_column_, files::Quoted(time) + " is not a time like 08:00:00");
      }
      written->clock = clock->clock;
      written->offset = clock->offset;
    }
    return written;
  }

  const Sheet& sheet_;
  int column_;
  std::optional<int> clock_column_;
};

}  // namespace

absl::Time After(absl::Time start, double hours) {
  return std::abs(hours) < 1e7 ? start + absl::Microseconds(std::llround(hours * 3.6e9)) : kNoStamp;
}

google::protobuf::Timestamp ToTimestamp(absl::Time time) {
  google::protobuf::Timestamp message;
  message.set_seconds(absl::ToUnixSeconds(time));
  const absl::Duration fraction = time - absl::FromUnixSeconds(message.seconds());
  message.set_nanos(static_cast<int>(1000 * absl::ToInt64Microseconds(fraction)));
  return message;
}

absl::TimeZone ZoneNamed(const std::string& name) {
  absl::TimeZone zone = absl::UTCTimeZone();
  if (name.empty()) return zone;
  if (const auto fixed = ParseWritten("00:00 " + name); fixed && fixed->offset) {
    return absl::FixedTimeZone(static_cast<int>(absl::ToInt64Seconds(*fixed->offset)));
  }
  if (absl::LoadTimeZone(name, &zone)) return zone;
  throw files::Refusal("--time-zone: " + files::Quoted(name) +
                       " is not known; write it as in Europe/Berlin, UTC or +01:00");
}

absl::TimeZone ZoneOf(Source& source) {
  if (source.options().time_zone.empty() && source.purpose() != Purpose::kFit) {
    source.Warn(0, "the file's times are taken as UTC; if they are local, give --time-zone");
  }
  return ZoneNamed(source.options().time_zone);
}

absl::Time OnWallClock(absl::CivilDay day, absl::Duration clock, const absl::TimeZone& zone,
                       absl::Time previous) {
  absl::Duration fraction;
  const std::int64_t seconds = absl::IDivDuration(clock, absl::Seconds(1), &fraction);
  const absl::TimeZone::TimeInfo info = zone.At(absl::CivilSecond(day) + seconds);
  const bool again = info.kind == absl::TimeZone::TimeInfo::REPEATED &&
                     info.pre + fraction < previous && previous <= info.post + fraction;
  return (again ? info.post : info.pre) + fraction;
}

absl::Time StampOfOption(const char* option, const std::string& text, const absl::TimeZone& zone) {
  const std::optional<Written> written = ParseWritten(text);
  const auto day = written && written->year_first ? DayOf(*written, "ymd") : std::nullopt;
  if (!written || !day) {
    throw files::Refusal(
        fmt::format("{}: {} is not a time like 2027-01-04T08:00", option, files::Quoted(text)));
  }
  const absl::Duration clock = written->clock.value_or(absl::Duration());
  if (!written->offset) return OnWallClock(*day, clock, zone);
  return absl::FromCivil(*day, absl::UTCTimeZone()) + clock - *written->offset;
}

std::vector<absl::Time> ReadStamps(const Sheet& sheet, int column, std::optional<int> clock_column,
                                   const DateEvidence& evidence, Purpose matters_from) {
  const StampReader reader(sheet, column, clock_column);
  return reader.Read(reader.Order(evidence, matters_from));
}

}  // namespace agelab::tables
