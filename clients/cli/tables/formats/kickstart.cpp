// Keithley KickStart: a tree of settings, the table, and rows of statistics.

#include "clients/cli/tables/formats/formats.h"
#include "clients/cli/tables/words.h"

namespace agelab::tables {
namespace {

// Each instrument, and each step of a family of curves, may have its own.
bool IsKickStartTime(const files::Column& column) {
  return column.key.ends_with("time") || files::Matches(column, TimeNames());
}

}  // namespace

Header FindKickStart(const files::Grid& grid, const ReadOptions& /*options*/) {
  int settings = 0;
  for (std::size_t row = 0, head = grid.head_rows(); row < head; ++row) {
    const std::string_view first = grid.At(row, 0);
    if (first.starts_with('.') && !files::StartsLikeNumber(first)) {
      ++settings;
      continue;
    }
    if (files::StartsLikeNumber(first)) continue;
    const files::Column second = files::ColumnOf(grid.At(row, 1));
    const bool channel_time =
        second.key.ends_with("time") && second.key != "time" && second.unit == "s";
    for (int i = 0; (settings > 1 || channel_time) && i < grid.size(row); ++i) {
      const files::Column column = files::ColumnOf(grid.At(row, i));
      const bool indexed = files::KeyOf(first) == "index";
      if (indexed ||
          (settings > 1 && IsKickStartTime(column) && !column.unit.empty() && grid.size(row) > 2)) {
        return row;
      }
    }
  }
  return std::nullopt;
}

void ReadKickStart(std::size_t header, Collector& collector) {
  collector.source().numbers().AssumeUngrouped();
  Sheet sheet(collector.source(), header);
  sheet.DropUnfinishedRow();
  sheet.DropSummaryRows(true);
  // The statistics are named, in the PC's language, where the other rows are numbered.
  if (const std::optional<int> index = sheet.Find({"index"})) {
    sheet.RemoveRows([&](std::size_t row) {
      return !sheet.Text(row, *index).empty() && !files::StartsLikeNumber(sheet.Text(row, *index));
    });
  }
  Timeline timeline(sheet, {IsKickStartTime});
  std::vector<Channel> channels = ReadChannels(sheet, timeline, collector.kind());
  if (timeline.empty()) RequireHours(sheet, collector.kind());
  NameByUnits(channels);
  Collect(std::move(channels), collector);
  LeaveOutTheRest(sheet, collector);
}

}  // namespace agelab::tables
