#include <algorithm>
#include <unordered_map>

#include "clients/cli/tables/device_columns.h"
#include "clients/cli/tables/formats/formats.h"
#include "clients/cli/tables/words.h"

namespace agelab::tables {
namespace {

int NumbersIn(const files::Grid& grid, std::size_t row) {
  int count = 0;
  for (int i = 0; row < grid.rows() && i < grid.size(row); ++i) {
    count += files::StartsLikeNumber(grid.At(row, i)) ? 1 : 0;
  }
  return count;
}

// The first under a header, which may be followed by a row of units or a comment.
std::size_t FirstDataRow(const files::Grid& grid, std::size_t header) {
  return header + (NumbersIn(grid, header + 1) == 0 ? 2 : 1);
}

// A temperature or a current is a stress if it never changes for a device, and else a measurement.
bool IsStress(const Sheet& sheet, std::optional<int> device, int column) {
  const files::Column& heading = sheet.columns()[column];
  const bool exact = std::ranges::any_of(
      kConditionColumns, [&](auto name) { return files::KeyOf(name) == heading.key; });
  const bool electric =
      heading.key.ends_with("current") || heading.key.ends_with("voltage") || heading.key == "if";
  if (!exact && (heading.key == "voltage" || (electric && heading.unit.empty()))) return false;
  const auto maps = [&](const std::string& map) {
    return sheet.IsCalled(column, map.substr(0, map.rfind('=')));
  };
  if (sheet.IsIgnored(column) || std::ranges::any_of(sheet.options().maps, maps)) return false;
  std::unordered_map<std::string_view, std::string_view> levels;
  for (std::size_t row = 0; row < sheet.rows(); ++row) {
    const std::string_view level = sheet.Text(row, column);
    if (level.empty() && sheet.IsContinued(row)) continue;
    if (levels.try_emplace(sheet.Text(row, device), level).first->second != level) return false;
  }
  return (exact || levels.size() < sheet.rows()) && sheet.width() > (device ? 3 : 2);
}

// Before the columns are taken as measurements.
void WarnOfSteadyColumns(const Sheet& sheet, int device) {
  for (int i = 0; i < sheet.width(); ++i) {
    if (sheet.taken(i) || !sheet.IsNumeric(i)) continue;
    const std::string hint = StressHint(sheet, i);
    if (hint.empty() || !IsStress(sheet, device, i)) continue;
    sheet.source().Warn(0, "the column " + files::Quoted(sheet.columns()[i].title) +
                               " never changes for a device, and is read as a measurement" + hint);
  }
}

// Only a column that the options name can fail this.
void RequireOneStress(const Sheet& sheet, const StressColumns& stresses) {
  for (std::size_t i = 0; i < kConditionColumns.size(); ++i) {
    const std::optional<int> column = stresses.column(i);
    for (std::size_t row = 1; column && row < sheet.rows(); ++row) {
      if (sheet.Text(row, column).empty() || stresses.Level(row, i) == stresses.Level(0, i))
        continue;
      sheet.Refuse(row, *column, "a device has one stress; give the nominal one with --condition");
    }
  }
}

void LeaveOutTotals(const Sheet& sheet, std::vector<Channel>& channels) {
  const auto is_device = [&](const Channel& channel) {
    return channel.role == Role::kValue && !channel.device.empty() &&
           !sheet.IsTotal(channel.device);
  };
  if (std::ranges::none_of(channels, is_device) || !sheet.options().only.empty()) return;
  for (Channel& channel : channels) {
    if (channel.role != Role::kValue || !sheet.IsTotal(channel.device)) continue;
    channel.role = Role::kLeftOut;
    sheet.WarnOfTotal(0, channel.device);
  }
}

}  // namespace

Header FindWide(const files::Grid& grid, const ReadOptions& options) {
  const files::ColumnNames names =
      options.time_column.empty() ? TimeNames() : files::ColumnNames{options.time_column};
  for (std::size_t row = 0, head = grid.head_rows(); row < head; ++row) {
    const std::size_t data = FirstDataRow(grid, row);
    for (int i = 0; data < grid.rows() && grid.size(row) > 1 && i < grid.size(row); ++i) {
      const std::string_view text = grid.At(row, i);
      if (files::StartsLikeNumber(text) || !files::Matches(files::ColumnOf(text), names)) continue;
      const std::string_view time = grid.At(data, i);
      // A row of settings, such as "Date,2027-01-04", is narrower than the table under it.
      const std::size_t next = data > row + 1 ? row + 1 : data + 1;
      const bool setting =
          next < grid.rows() && NumbersIn(grid, next) == 0 && grid.size(next) > grid.size(row);
      if (!setting && (files::StartsLikeNumber(time) || ParseWritten(time))) return row;
    }
  }
  return std::nullopt;
}

Header FindUntimed(const files::Grid& grid, const ReadOptions& /*options*/) {
  for (std::size_t row = 0, head = grid.head_rows(); row < head; ++row) {
    const std::size_t data = FirstDataRow(grid, row);
    if (NumbersIn(grid, row) > 0 || NumbersIn(grid, data) == 0 || grid.At(row, 0).starts_with('#'))
      continue;
    int titles = 0;
    for (int i = 0; i < grid.size(row); ++i) titles += grid.At(row, i).empty() ? 0 : 1;
    const std::size_t last = std::min(data + 20, grid.rows() - 1);
    if (titles + 1 >= std::max(grid.size(data), grid.size(last)) &&
        (titles > 1 || grid.size(data) == 1))
      return row;
  }
  return std::nullopt;
}

void ReadWide(std::size_t header, Collector& collector) {
  Sheet sheet(collector.source(), header);
  const std::optional<int> device = TakeDeviceColumn(sheet);
  sheet.FillDown(device);
  sheet.DropTotals(device);
  sheet.DropSummaryRows();
  Timeline timeline(sheet);
  if (timeline.empty()) RequireHours(sheet, collector.kind());
  const auto is_stress = [&](int column) {
    return collector.kind() == Kind::kReadings && IsStress(sheet, device, column);
  };
  if (device) {
    DeviceColumns devices(sheet, collector, device, {{.accept = is_stress}});
    const std::vector<int> subjects = devices.Read();
    if (collector.kind() == Kind::kReadings) WarnOfSteadyColumns(sheet, *device);
    std::vector<Channel> channels = ReadChannels(sheet, timeline, collector.kind(), subjects);
    for (Channel& channel : channels) {
      if (!std::exchange(channel.device, "").empty()) channel.quantity.clear();
    }
    Collect(std::move(channels), collector);
    devices.TakeOtherAttributes(subjects);
    devices.PreviewStresses();
  } else {
    const StressColumns stresses(sheet, {.accept = is_stress});
    RequireOneStress(sheet, stresses);
    std::vector<Channel> channels = ReadChannels(sheet, timeline, collector.kind());
    NameByUnits(channels);
    LeaveOutTotals(sheet, channels);
    for (Channel& channel : channels) {
      channel.condition = stresses.At(0);
      AddConditionIn(channel.device, sheet.source().numbers(), channel.condition);
    }
    Collect(std::move(channels), collector);
    PreviewStresses(sheet, stresses, collector);
  }
  LeaveOutTheRest(sheet, collector);
}

}  // namespace agelab::tables
