// The table of monitor readings that `agelab export` writes.

#include "clients/cli/tables/device_columns.h"
#include "clients/cli/tables/formats/formats.h"

namespace agelab::tables {

std::vector<int> TakeQuantityColumns(Sheet& sheet) {
  std::vector<int> columns;
  for (int i = 0; i < sheet.width(); ++i) {
    const std::string_view heading = sheet.heading(i);
    if (heading == sheet.columns()[i].title || heading.starts_with(kAttributeMark)) continue;
    sheet.Take(i);
    columns.push_back(i);
  }
  return columns;
}

Header FindMonitors(const files::Grid& grid, const ReadOptions& /*options*/) {
  return files::FindHeader(grid, {{"monitor_time"}, {"device"}});
}

void ReadMonitors(std::size_t header, Collector& collector) {
  Sheet sheet(collector.source(), header);
  const std::vector<int> columns = TakeQuantityColumns(sheet);
  if (columns.empty()) sheet.RefuseHeader("no heading has a unit, as in \"voltage (V)\"");
  sheet.TakeReceipts();
  Timeline timeline(sheet, {[](const files::Column& column) {
                      return column.key == "monitortime" || column.key == "hours";
                    }});
  DeviceColumns devices(sheet, collector, sheet.Require({"device"}));
  Axis axis = timeline.AxisFor(0);
  axis.subjects = devices.Read(true);
  axis.Complete(sheet.source(), Kind::kMonitors);
  std::vector<Series>& series = collector.contents().series;
  for (auto& [column, time] : timeline.series()) series.push_back(std::move(time));
  std::vector<bool> has_value(sheet.rows());
  for (const int column : columns) {
    const auto& [name, unit, key] = sheet.columns()[column];
    const int quantity = collector.Quantity(name, unit, sheet.line(0));
    std::vector<double> values = sheet.Values(column);
    for (std::size_t row = 0; row < values.size(); ++row) {
      // A row with no value at all is a row still.
      if (std::isnan(values[row]) && (has_value[row] || column != columns.back())) continue;
      has_value[row] = true;
      Point point = axis.PointAt(row);
      point.quantity = quantity;
      point.value = values[row];
      collector.Add(point);
    }
    if (collector.previewing())
      series.push_back({name, unit, std::move(values), Role::kValue, "", name});
  }
  devices.TakeOtherAttributes(axis.subjects);
  LeaveOutTheRest(sheet, collector);
}

}  // namespace agelab::tables
