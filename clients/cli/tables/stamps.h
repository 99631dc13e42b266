#pragma once

#include <array>
#include <optional>
#include <string_view>
#include <vector>

#include <absl/time/time.h>
#include <google/protobuf/timestamp.pb.h>

#include "clients/cli/tables/sheet.h"

// Dates and times of day.
namespace agelab::tables {

inline constexpr absl::Time kNoStamp = absl::InfinitePast();

// Rounded to the microsecond. kNoStamp for hours that are NaN, or beyond reason.
absl::Time After(absl::Time start, double hours);

// To the microsecond, which is what is stored.
google::protobuf::Timestamp ToTimestamp(absl::Time time);

// A date, a time of day, or both, as written.
struct Written {
  std::optional<std::array<int, 3>> date;
  bool year_first = false;  // Then the date is year, month and day. Otherwise its order is open.
  bool dotted = false;
  std::optional<absl::Duration> clock;  // It may be over a day, as that of a stopwatch.
  std::optional<absl::Duration> offset;
};

std::optional<Written> ParseWritten(std::string_view text);

// UTC for no name. Takes "Europe/Berlin" and "+01:00". Throws Refusal.
absl::TimeZone ZoneNamed(const std::string& name);

// Of an option, which gives the year first. Throws Refusal.
absl::Time StampOfOption(const char* option, const std::string& text, const absl::TimeZone& zone);

// What the rest of a file says about the order of day and month.
struct DateEvidence {
  std::optional<absl::CivilDay> first_day;  // Within a day.
  bool month_first = false;                 // As the format has it.
};

// A stamp for each row, or kNoStamp. An order of day and month that nothing settles is a doubt from
// `matters_from` on.
std::vector<absl::Time> ReadStamps(const Sheet& sheet, int column, std::optional<int> clock_column,
                                   const DateEvidence& evidence, Purpose matters_from);

// What a clock on the wall showed, as a stamp. Of the hour that autumn repeats, it takes the first
// unless that would lie before `previous`.
absl::Time OnWallClock(absl::CivilDay day, absl::Duration clock, const absl::TimeZone& zone,
                       absl::Time previous = kNoStamp);

// The zone for times that give none. Warns if the options do not name it.
absl::TimeZone ZoneOf(Source& source);

}  // namespace agelab::tables
