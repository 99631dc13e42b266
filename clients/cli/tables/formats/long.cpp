#include <google/protobuf/util/json_util.h>

#include "clients/cli/tables/device_columns.h"
#include "clients/cli/tables/formats/formats.h"
#include "clients/cli/tables/words.h"

namespace agelab::tables {
namespace {

class LongReader {
 public:
  LongReader(std::size_t header, Collector& collector)
      : collector_(collector), sheet_(collector.source(), header) {}

  void Read() {
    if (!options_.maps.empty() || !options_.only.empty()) {
      sheet_.RefuseHeader("--map and --only are for tables with a column for each series");
    }

    for (const std::string& name : options_.ignored) sheet_.TakeNamed(name);
    sheet_.TakeReceipts();
    DropRemarks();
    ReadPlan();
    Timeline timeline(sheet_);
    if (timeline.empty()) RequireHours(sheet_, collector_.kind());
    DeviceColumns devices(sheet_, collector_, device_);
    Axis axis = timeline.AxisFor(value_);
    axis.subjects = devices.Read();
    axis.Complete(sheet_.source(), collector_.kind());
    collector_.contents().points.reserve(sheet_.rows());
    for (std::size_t row = 0; row < sheet_.rows(); ++row) {
      // A device that was never measured has a row with neither.
      if (std::isnan(axis.hours[row]) && sheet_.Text(row, value_).empty()) continue;
      collector_.Add(PointAt(axis, row));
    }
    if (collector_.contents().points.empty()) sheet_.RefuseHeader("there is no value to read");
    devices.TakeOtherAttributes(axis.subjects);
    if (collector_.previewing()) Preview(timeline, axis);
    devices.PreviewStresses();
    LeaveOutTheRest(sheet_, collector_);
  }

 private:
  // Rows that have only a word, and totals that have no time.
  void DropRemarks() {
    const std::optional<int> hours = sheet_.Find(HoursNames());  // Which refuses two.
    sheet_.RemoveRows([&](std::size_t row) {
      if (!hours || !sheet_.Text(row, hours).empty()) return false;
      int filled = 0;
      for (int i = 0; i < sheet_.width(); ++i) filled += sheet_.Text(row, i).empty() ? 0 : 1;
      const bool total =
          IsSummaryWord(sheet_.Text(row, device_)) && !sheet_.Text(row, value_).empty();
      if (!total && (filled > 1 || !sheet_.Text(row, value_).empty())) return false;
      sheet_.source().Warn(sheet_.line(row), "this row is no reading, and is left out");
      return true;
    });
  }

  void ReadPlan() {
    const auto is_json = [&](int i) { return sheet_.FirstText(i).starts_with('{'); };
    const std::optional<int> column = sheet_.Find({"plan"}, is_json);
    if (!column) return;
    sheet_.Take(*column);
    const auto status = google::protobuf::util::JsonStringToMessage(
        std::string(sheet_.FirstText(*column)), collector_.contents().run.mutable_plan());
    if (!status.ok()) sheet_.RefuseHeader("the column plan does not hold a plan in JSON");
  }

  int QuantityAt(std::size_t row) {
    const auto [entry, is_new] =
        quantities_.try_emplace({sheet_.Text(row, quantity_), sheet_.Text(row, unit_)});
    if (!is_new) return entry->second;
    std::string name = options_.quantity.empty() ? kSomeQuantity : options_.quantity;
    if (quantity_) name = sheet_.Name(row, *quantity_);
    std::string unit =
        unit_ ? std::string(sheet_.Text(row, unit_)) : HeadingOf(sheet_.columns()[value_]).unit;
    if (unit.empty()) unit = options_.unit;
    return entry->second = collector_.Quantity(name, unit, sheet_.line(row));
  }

  Point PointAt(const Axis& axis, std::size_t row) {
    Point point = axis.PointAt(row);
    point.quantity = QuantityAt(row);
    point.stage = sheet_.Choice(row, stage_, v1::STAGE_AGING);
    point.repeat = sheet_.Flag(row, repeat_);
    point.value = sheet_.Value(row, value_);
    // Whoever states a quality has judged the value already.
    const v1::Quality stated = sheet_.Choice(row, quality_, v1::QUALITY_UNSPECIFIED);
    const bool overload =
        stated == v1::QUALITY_UNSPECIFIED ? IsOverload(point.value) : std::isinf(point.value);
    if (overload) point.value = NAN;
    if (stated != v1::QUALITY_UNSPECIFIED) point.quality = stated;
    if (point.quality == v1::QUALITY_GOOD && std::isnan(point.value)) {
      point.quality = overload ? v1::QUALITY_OVERLOAD : v1::QUALITY_MISSING;
    }
    return point;
  }

  // Under the names that an export gives, however the file spells them.
  void Preview(Timeline& timeline, const Axis& axis) {
    Contents& contents = collector_.contents();
    contents.series.push_back({"hours", "h", axis.hours, Role::kTime});
    const auto& quantities = contents.kind == Kind::kMonitors ? contents.run.monitor_quantities()
                                                              : contents.run.quantities();
    if (quantities.size() * sheet_.rows() > files::kMaxTableCells) {
      sheet_.RefuseHeader("there are too many quantities and rows to preview");
    }
    for (const v1::Quantity& one : quantities) {
      contents.series.push_back({one.name(), one.unit(), std::vector<double>(sheet_.rows(), NAN),
                                 Role::kValue, "", one.name()});
    }
    for (std::size_t row = 0; const Point& point : contents.points) {
      while (axis.lines[row] != point.line) ++row;
      contents.series[1 + point.quantity].values[row] = point.value;
    }
    for (auto& [column, series] : timeline.series()) {
      if (!files::Matches(sheet_.columns()[column], HoursNames()))
        contents.series.push_back(std::move(series));
    }
  }

  Collector& collector_;
  Sheet sheet_;
  const ReadOptions& options_ = sheet_.options();
  const int value_ = options_.value_column.empty() ? sheet_.Require({"value"})
                                                   : sheet_.TakeNamed(options_.value_column);
  const std::optional<int> device_ = TakeDeviceColumn(sheet_);
  const std::optional<int> quantity_ = sheet_.Take({"quantity"});
  const std::optional<int> unit_ = sheet_.Take({"unit"});
  const std::optional<int> quality_ = sheet_.Take({"quality"});
  const std::optional<int> stage_ = sheet_.Take({"stage"});
  const std::optional<int> repeat_ = sheet_.Take({"repeat"});
  std::map<std::pair<std::string_view, std::string_view>, int> quantities_;
};

}  // namespace

Header FindLong(const files::Grid& grid, const ReadOptions& options) {
  if (!options.value_column.empty()) {
    const Header header = files::FindHeader(grid, {{options.value_column}});
    return header ? header : FindUntimed(grid, options);
  }
  files::ColumnNames owners = DeviceNames();
  owners.insert(owners.end(), LooseDeviceNames().begin(), LooseDeviceNames().end());
  owners.insert(owners.end(), {"quantity", "unit", options.device_column});
  files::ColumnNames times = TimeNames();
  times.emplace_back(options.time_column);
  if (const Header header = files::FindHeader(grid, {{"value"}, owners, times})) return header;
  return FindWide(grid, options) ? std::nullopt
                                 : files::FindHeader(grid, {{"value"}, DeviceNames()});
}

void ReadLong(std::size_t header, Collector& collector) { LongReader(header, collector).Read(); }

}  // namespace agelab::tables
