#include <algorithm>

#include "clients/cli/tables/timeline.h"
#include "proto/files/problems.h"

namespace agelab::tables {
namespace {

double HoursOfOption(const std::string& text) {
  if (text.empty()) return 0;
  const std::optional<double> bare = files::ParseNumber(text);
  try {
    return bare ? *bare : files::ParseQuantity(text, files::Dimension::kTime);
  } catch (const files::Refusal& refusal) {
    throw files::Refusal(std::string("--hours: ") + refusal.what());
  }
}

// From `start`, or else from each subject's earliest.
std::vector<double> HoursByClock(const Axis& axis, absl::Time start) {
  const auto subject = [&](std::size_t row) {
    return axis.subjects.empty() ? 0 : axis.subjects[row];
  };
  std::map<int, absl::Time> earliest;
  for (std::size_t row = 0; const absl::Time stamp : axis.stamps) {
    absl::Time& first = earliest.try_emplace(subject(row++), absl::InfiniteFuture()).first->second;
    if (stamp != kNoStamp) first = std::min(first, stamp);
  }
  std::vector<double> hours;
  for (const absl::Time stamp : axis.stamps) {
    const absl::Time origin = start == kNoStamp ? earliest[subject(hours.size())] : start;
    hours.push_back(stamp == kNoStamp ? NAN : absl::ToDoubleSeconds(stamp - origin) / 3600);
  }
  return hours;
}

}  // namespace

void Axis::Complete(Source& source, Kind kind) {
  const ReadOptions& options = source.options();
  const absl::Time start =
      options.start.empty() ? kNoStamp
                            : StampOfOption("--start", options.start, ZoneNamed(options.time_zone));
  const bool told = start != kNoStamp || !options.hours.empty();
  if (hours.empty() && stamps.empty()) {
    hours.assign(lines.size(), 0);
  } else if (hours.empty() && kind == Kind::kMonitors && !told) {
    hours.assign(lines.size(), NAN);
  } else if (hours.empty()) {
    if (!told && kind == Kind::kReadings) {
      source.Warn(0,
                  "hours are counted by the clock from the first reading; if the stress began "
                  "earlier, give --start or --hours");
    }
    hours = HoursByClock(*this, start);
  }
  if (stamps.empty() && start != kNoStamp) {
    for (const double since : hours) stamps.push_back(After(start, since));
  }
  if (const double before = HoursOfOption(options.hours); before != 0) {
    for (double& since : hours) since += before;
  }
}

Point Axis::PointAt(std::size_t row) const {
  return {.subject = subjects.empty() ? 0 : subjects[row],
          .line = lines[row],
          .hours = hours[row],
          .time = stamps.empty() ? kNoStamp : stamps[row]};
}

std::vector<double> SecondsOf(const std::vector<absl::Time>& stamps) {
  absl::Time first = absl::InfiniteFuture();
  for (const absl::Time stamp : stamps) {
    if (stamp != kNoStamp) first = std::min(first, stamp);
  }
  std::vector<double> seconds(stamps.size());
  std::ranges::transform(stamps, seconds.begin(), [&](absl::Time stamp) {
    return stamp == kNoStamp ? NAN : absl::ToDoubleSeconds(stamp - first);
  });
  return seconds;
}

void RequireHours(const Sheet& sheet, Kind kind) {
  if (kind == Kind::kSweeps || !sheet.options().hours.empty()) return;
  const std::string message =
      "the header has no column hours; name the file's times with --time-column, or give all rows "
      "the same with --hours";
  if (sheet.source().purpose() != Purpose::kPreview) sheet.RefuseHeader(message);
  sheet.source().Warn(0, message);
}

}  // namespace agelab::tables
