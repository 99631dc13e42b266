#include <fmt/core.h>
#include <google/protobuf/util/json_util.h>

#include "clients/cli/tables/device_columns.h"
#include "clients/cli/tables/formats/formats.h"
#include "clients/cli/tables/joined_exports.h"
#include "clients/cli/tables/words.h"

namespace agelab::tables {
namespace {

class LongReader {
 public:
  LongReader(Sheet sheet, Collector& collector) : collector_(collector), sheet_(std::move(sheet)) {}

  void Read() {
    if (!options_.maps.empty() || !options_.only.empty()) {
      sheet_.RefuseHeader("--map and --only are for tables with a column for each series");
    }

    for (const std::string& name : options_.ignored) sheet_.TakeNamed(name);
    sheet_.TakeReceipts();
    DropRemarks();
    plan_ = TakePlan();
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

  [[nodiscard]] const std::optional<v1::Plan>& plan() const { return plan_; }

 private:
  // Rows that have only a word, and totals.
  void DropRemarks() {
    const std::optional<int> hours = sheet_.Find(HoursNames());  // Which refuses two.
    sheet_.FillDown(device_);
    sheet_.DropTotals(device_, stage_);
    sheet_.RemoveRows([&](std::size_t row) {
      const std::string_view time = sheet_.Text(row, hours);
      if (!hours || (!time.empty() && !IsSummaryWord(time))) return false;
      int filled = sheet_.IsContinued(row) ? -1 : 0;
      for (int i = 0; i < sheet_.width(); ++i) filled += sheet_.Text(row, i).empty() ? 0 : 1;
      if (time.empty() && (filled > 1 || !sheet_.Text(row, value_).empty())) return false;
      sheet_.source().Warn(sheet_.line(row), "this row is no reading, and is left out");
      return true;
    });
  }

  std::optional<v1::Plan> TakePlan() {
    const auto is_json = [&](int i) { return sheet_.FirstText(i).starts_with('{'); };
    const std::optional<int> column = sheet_.Find({"plan"}, is_json);
    if (!column) return std::nullopt;
    sheet_.Take(*column);
    v1::Plan plan;
    const auto status =
        google::protobuf::util::JsonStringToMessage(std::string(sheet_.FirstText(*column)), &plan);
    if (!status.ok()) sheet_.RefuseHeader("the column plan does not hold a plan in JSON");
    return plan;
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
  std::optional<v1::Plan> plan_;
};

// As the daemon pools runs: each keeps its own cells and devices, under the plan of the first.
void ReadPooled(const std::vector<JoinedRun>& runs, Collector& collector) {
  Source& source = collector.source();
  const files::Grid& grid = source.grid();
  if (source.purpose() != Purpose::kFit) {
    source.Refuse(grid.line(runs[1].first),
                  "the export of another run begins here; import each as a run of its own, and "
                  "pool them with `agelab lifetime RUN MORE`");
  }
  source.Warn(0,
              fmt::format("it holds the exports of {0} runs, which are pooled as the runs 1 to {0}",
                          runs.size()));
  v1::Plan& first_plan = *collector.contents().run.mutable_plan();
  for (std::size_t i = 0; i < runs.size(); ++i) {
    const int first_line = grid.line(runs[i].first);
    Sheet sheet(source, runs[i].header, runs[i].end);
    sheet.RemoveRows([&](std::size_t row) { return sheet.line(row) < first_line; });
    collector.StartRun(std::to_string(i + 1));
    LongReader reader(std::move(sheet), collector);
    reader.Read();
    const v1::Plan plan = reader.plan().value_or(v1::Plan());
    if (i == 0) first_plan = plan;
    if (plan.part().thermal_resistance_c_per_w() !=
        first_plan.part().thermal_resistance_c_per_w()) {
      source.Refuse(first_line,
                    "this run differs from the first in thermal resistance, and cannot be pooled");
    }
  }
}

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

void ReadLong(std::size_t header, Collector& collector) {
  const std::vector<JoinedRun> runs = RunsJoinedIn(collector.source(), header);
  if (!runs.empty()) {
    ReadPooled(runs, collector);
    return;
  }
  LongReader reader(Sheet(collector.source(), header), collector);
  reader.Read();
  if (const auto& plan = reader.plan()) *collector.contents().run.mutable_plan() = *plan;
}

}  // namespace agelab::tables
