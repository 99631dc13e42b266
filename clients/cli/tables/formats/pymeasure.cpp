// PyMeasure's results: the procedure and its parameters in comments, and a column for each
// quantity.

#include "clients/cli/tables/device_columns.h"
#include "clients/cli/tables/formats/formats.h"

namespace agelab::tables {

Header FindPyMeasure(const files::Grid& grid, const ReadOptions& /*options*/) {
  bool has_procedure = false;
  for (std::size_t row = 0, head = grid.head_rows(); row < head; ++row) {
    const std::string_view first = grid.At(row, 0);
    const bool is_title = row + 1 < grid.rows() &&
                          (grid.size(row) < grid.size(row + 1) || first.empty()) &&
                          !files::StartsLikeNumber(grid.At(row + 1, 0));
    if (has_procedure && !first.starts_with('#') && !is_title) return row;
    has_procedure |= first.starts_with('#') && files::KeyOf(first).starts_with("procedure");
  }
  return std::nullopt;
}

void ReadPyMeasure(std::size_t header, Collector& collector) {
  Source& source = collector.source();
  source.numbers().AssumeUngrouped();
  Sheet sheet(source, header);
  sheet.DropUnfinishedRow();
  sheet.DropSummaryRows();
  const std::optional<int> device = TakeDeviceColumn(sheet);
  sheet.DropTotals(device);
  Timeline timeline(sheet);
  // Most procedures are one measurement, and record no time.
  if (timeline.empty() && source.purpose() == Purpose::kFit) RequireHours(sheet, collector.kind());
  if (timeline.empty() && source.options().hours.empty()) {
    source.Warn(0, "the file has no times, so its rows are at 0 h; see --hours and --time-column");
  }
  std::vector<int> subjects;
  if (device) {
    subjects =
        DeviceColumns(sheet, collector, device, {{.accept = [](int) { return false; }}}).Read();
  }
  std::vector<Channel> channels = ReadChannels(sheet, timeline, collector.kind(), subjects);
  for (Channel& channel : channels) {
    if (!channel.device.empty()) channel.quantity.clear();  // "Bias Voltage" is no device's.
    channel.device.clear();
  }
  Collect(std::move(channels), collector);
  LeaveOutTheRest(sheet, collector);
}

}  // namespace agelab::tables
