// Keysight's loggers: BenchLink, BenchVue, and what a 34972A or DAQ970A writes to a USB stick.

#include "clients/cli/tables/formats/formats.h"
#include "clients/cli/tables/words.h"

namespace agelab::tables {
namespace {

bool IsScanTime(const files::Column& column) {
  return files::Matches(column, {"time", "scan_sweep_time"}) ||
         files::KeyOf(column.unit) == "timestamp";
}

// A data set is named after its start, month first, whatever order the PC gives the rows.
DateEvidence DateInName(const files::Grid& grid, std::size_t header) {
  for (std::size_t row = 0; row < header; ++row) {
    if (files::KeyOf(grid.At(row, 0)) != "name" ||
        !files::Lower(grid.At(row, 1)).starts_with("data "))
      continue;
    for (const std::string_view word : files::Split(grid.At(row, 1), ' ')) {
      const std::optional<Written> written = ParseWritten(word);
      if (!written || !written->date || written->year_first) continue;
      const auto [month, day, year] = *written->date;
      return {absl::CivilDay(year, month, day)};
    }
  }
  return {};
}

// "101 <LED 1> (VDC)", "Chan 101 (VDC)" or "101 (Vdc)- LED 1". A label names the device.
void NameScanChannel(Channel& channel) {
  std::string_view label;
  if (const std::size_t end = channel.heading.find(")-"); end != std::string::npos) {
    const files::Column column = files::ColumnOf(channel.heading.substr(0, end + 1));
    channel.name = column.title;
    channel.unit = Symbol(column.unit);
    label = files::Trim(std::string_view(channel.heading).substr(end + 2));
  }
  const std::string_view name = channel.name;
  const std::size_t open = name.find('<');
  if (open != std::string_view::npos && name.ends_with('>')) {
    label = files::Trim(name.substr(open + 1, name.size() - open - 2));
  }
  std::string_view number = files::Trim(name.substr(0, open));
  if (files::Lower(number).starts_with("chan ")) number.remove_prefix(5);
  channel.device = label.empty() ? number : label;
  if (channel.unit == "C" || channel.unit == "c" || channel.unit == "F") {
    channel.unit = channel.unit == "F" ? "°F" : "°C";
  }
  channel.quantity = QuantityIn(channel.unit);
  if (files::KeyOf(name).starts_with("alarm") || channel.unit == "s") channel.role = Role::kLeftOut;
}

}  // namespace

Header FindBenchLink(const files::Grid& grid, const ReadOptions& /*options*/) {
  for (std::size_t row = 0, head = grid.head_rows(); row < head; ++row) {
    bool counted = false;
    bool timed = false;
    bool channel = false;
    for (int i = 0; i < grid.size(row); ++i) {
      const std::string_view text = grid.At(row, i);
      if (text.empty() ||
          (files::StartsLikeNumber(text) && text.find('(') == std::string_view::npos))
        continue;
      const files::Column column = files::ColumnOf(text);
      counted |= column.key == "scan" || column.key == "scannumber" || column.key == "sweep";
      timed |= IsScanTime(column);
      channel |= files::StartsLikeNumber(text) || column.key.starts_with("chan");
    }
    if (counted && timed && channel) return row;
  }
  return std::nullopt;
}

void ReadBenchLink(std::size_t header, Collector& collector) {
  collector.source().numbers().AssumeUngrouped();
  Sheet sheet(collector.source(), header);
  sheet.DropUnfinishedRow();
  sheet.DropSummaryRows();
  Timeline timeline(sheet, {IsScanTime, DateInName(collector.source().grid(), header)});
  if (timeline.empty()) RequireHours(sheet, collector.kind());
  std::vector<Channel> channels = ReadChannels(sheet, timeline, collector.kind());
  for (Channel& channel : channels) {
    if (channel.role == Role::kValue) NameScanChannel(channel);
  }
  Collect(std::move(channels), collector);
  LeaveOutTheRest(sheet, collector);
}

}  // namespace agelab::tables
