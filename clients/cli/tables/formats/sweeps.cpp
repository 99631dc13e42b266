#include <algorithm>
#include <tuple>

#include <fmt/core.h>

#include "clients/cli/tables/device_columns.h"
#include "clients/cli/tables/formats/formats.h"
#include "clients/cli/tables/words.h"

namespace agelab::tables {
namespace {

files::ColumnNames VoltageNames() {
  return {"voltage_v", "voltage", "volts", "v", "v_v", "vf", "vf_v", "voltage_mv", "v_mv"};
}

files::ColumnNames CurrentNames() {
  return {"current_a", "current", "amps",       "i",     "i_a",       "if",
          "if_a",      "i_ma",    "current_ma", "if_ma", "current_ua"};
}

// A column whose unit may be in its cells, in brackets after its title, or the end of its title.
class MeasuredColumn {
 public:
  MeasuredColumn(Sheet& sheet, const files::ColumnNames& names, files::Dimension dimension,
                 const std::string& own_unit)
      : sheet_(sheet), column_(sheet.Take(names)), dimension_(dimension), own_unit_(own_unit) {
    if (!column_) return;
    const auto& [title, unit, key] = sheet.columns()[*column_];
    if (!unit.empty()) return;
    for (const char* prefix : {"m", "u"}) {
      if (key.ends_with(prefix + files::Lower(own_unit))) unit_ = prefix + own_unit;
    }
    if (key == "current" || key == "i" || key == "if") {
      sheet.source().Warn(0, fmt::format("the column {} has no unit, and is taken to be in A",
                                         files::Quoted(title)));
    }
  }

  // What is `exact` is in the dimension's own unit, and has no overloads.
  [[nodiscard]] std::optional<double> At(std::size_t row, bool exact = false) const {
    if (exact && column_ && !sheet_.Text(row, *column_).empty()) return sheet_.Value(row, *column_);
    return sheet_.Number(row, column_, dimension_, unit_);
  }

  void Preview(std::vector<Series>& all) const {
    if (!column_) return;
    Series& series = all.emplace_back(Series{sheet_.columns()[*column_].title, own_unit_});
    for (std::size_t row = 0; row < sheet_.rows(); ++row)
      series.values.push_back(At(row).value_or(NAN));
  }

 private:
  const Sheet& sheet_;
  std::optional<int> column_;
  files::Dimension dimension_;
  std::string own_unit_;
  std::string unit_;
};

class SweepReader {
 public:
  SweepReader(std::size_t header, Collector& collector)
      : collector_(collector), sheet_(collector.source(), header) {}

  void Read() {
    sheet_.TakeReceipts();
    if (!number_ && !device_) sheet_.DropSummaryRows();
    if (!number_) sheet_.FillDown(device_);
    if (!number_) sheet_.DropTotals(device_);
    // Seconds within a curve do not make it several.
    Timeline timeline(sheet_, {[](const files::Column& column) {
                        return files::Matches(column, HoursNames()) || column.key == "measuretime";
                      }});
    DeviceColumns devices(sheet_, collector_, device_, {{.only_called_stress = true}});
    Axis axis = timeline.AxisFor(0);
    axis.subjects = devices.Read();
    axis.Complete(sheet_.source(), Kind::kSweeps);
    for (int i = 0; !number_ && sheet_.source().purpose() != Purpose::kFit && i < sheet_.width();
         ++i) {
      if (sheet_.taken(i) || sheet_.columns()[i].key.empty() || !sheet_.IsNumeric(i)) continue;
      sheet_.Take(i);
      extras_.push_back(i);
    }
    for (std::size_t row = 0; row < sheet_.rows(); ++row)
      AddPoint(SweepAt(axis.PointAt(row), row), row);
    for (v1::Sweep& sweep : sweeps_) DropWhatIsEmpty(sweep);
    devices.TakeOtherAttributes(axis.subjects);
    if (collector_.previewing()) Preview(timeline);
    LeaveOutTheRest(sheet_, collector_);
  }

 private:
  v1::Sweep& SweepAt(const Point& at, std::size_t row) {
    if (!(at.hours >= 0)) sheet_.source().Refuse(at.line, "the time is missing, or before 0 h");
    const v1::Stage stage = sheet_.Choice(row, stage_, v1::STAGE_AGING);
    const bool reverse = sheet_.options().reverse || sheet_.Flag(row, reverse_);
    const double given = pass_ ? sheet_.Value(row, *pass_) : NAN;
    if (pass_ && (given < 0 || given > 1e6))
      sheet_.Refuse(row, *pass_, "a pass is from 1 to 1,000,000");
    const int pass = std::isnan(given) ? 1 : static_cast<int>(given);
    const auto [entry, is_new] = places_.try_emplace(
        {sheet_.Text(row, number_), at.subject, stage, at.hours, reverse, pass}, sweeps_.size());
    if (!is_new) return sweeps_[entry->second];
    v1::Sweep& sweep = sweeps_.emplace_back();
    sweep.set_device(collector_.contents().subjects[at.subject].name);
    sweep.set_stage(stage);
    sweep.set_stress_hours(at.hours);
    if (at.time != kNoStamp) *sweep.mutable_measure_time() = ToTimestamp(at.time);
    sweep.set_reverse(reverse);
    sweep.set_pass(pass);
    sweep.set_on_drift(sheet_.Flag(row, on_drift_));
    for (const int column : extras_) {
      const auto& [title, unit, key] = sheet_.columns()[column];
      v1::Quantity& quantity = *sweep.add_columns()->mutable_quantity();
      quantity.set_name(number_ ? title : files::Lower(title));
      quantity.set_unit(number_ ? unit : Symbol(unit));
    }
    return sweep;
  }

  void AddPoint(v1::Sweep& sweep, std::size_t row) const {
    // What an export wrote is taken as it stands.
    const auto size = [&](double value) {
      return sweep.reverse() && !number_ ? std::abs(value) : value;
    };
    v1::SweepPoint& point = *sweep.add_points();
    if (const auto volts = volts_.At(row, exported_)) point.set_voltage_v(size(*volts));
    if (const auto amps = amps_.At(row, exported_)) point.set_current_a(size(*amps));
    if (const auto watts = watts_.At(row, exported_)) point.set_power_w(*watts);
    point.set_in_compliance(sheet_.Flag(row, compliance_));
    for (int i = 0; const int column : extras_) {
      const double value = sheet_.Value(row, column);
      sweep.mutable_columns(i++)->add_values(!number_ && IsOverload(value) ? NAN : value);
    }
  }

  static void DropWhatIsEmpty(v1::Sweep& sweep) {
    auto& columns = *sweep.mutable_columns();
    const auto empty = std::ranges::remove_if(columns, [](const v1::Column& column) {
      return std::ranges::all_of(column.values(), [](double value) { return std::isnan(value); });
    });
    columns.erase(empty.begin(), empty.end());
    const auto is_blank = [](const v1::SweepPoint& point) { return point.ByteSizeLong() == 0; };
    if (!columns.empty() && std::ranges::all_of(sweep.points(), is_blank)) sweep.clear_points();
  }

  void Preview(Timeline& timeline) const {
    std::vector<Series>& all = collector_.contents().series;
    for (auto& [column, series] : timeline.series()) all.push_back(std::move(series));
    for (const MeasuredColumn* column : {&volts_, &amps_, &watts_}) column->Preview(all);
    for (const int i : extras_)
      all.push_back({sheet_.columns()[i].title, sheet_.columns()[i].unit, sheet_.Values(i)});
  }

  Collector& collector_;
  Sheet sheet_;
  // An export numbers its sweeps, and gives each further quantity a unit in brackets.
  const bool exported_ = sheet_.Find({"on_drift"}) && sheet_.heading(0) == "sweep";
  std::vector<int> extras_ = exported_ ? TakeQuantityColumns(sheet_) : std::vector<int>();
  const std::optional<int> number_ = exported_ ? sheet_.Take({"sweep"}) : std::nullopt;
  const MeasuredColumn volts_{sheet_, VoltageNames(), files::Dimension::kVoltage, "V"};
  const MeasuredColumn amps_{sheet_, CurrentNames(), files::Dimension::kCurrent, "A"};
  const MeasuredColumn watts_{
      sheet_, {"power_w", "power", "power_mw"}, files::Dimension::kPower, "W"};
  const std::optional<int> device_ = TakeDeviceColumn(sheet_);
  const std::optional<int> stage_ = sheet_.Take({"stage"});
  const std::optional<int> reverse_ = sheet_.Take({"reverse"});
  const std::optional<int> pass_ = sheet_.Take({"pass"});
  const std::optional<int> on_drift_ = sheet_.Take({"on_drift"});
  const std::optional<int> compliance_ = sheet_.Take({"in_compliance"});
  std::vector<v1::Sweep>& sweeps_ = collector_.contents().sweeps;
  std::map<std::tuple<std::string_view, int, v1::Stage, double, bool, int>, std::size_t> places_;
};

}  // namespace

Header FindSweeps(const files::Grid& grid, const ReadOptions& options) {
  if (const Header header =
          files::FindHeader(grid, {VoltageNames(), CurrentNames(), {"pass"}, {"reverse"}})) {
    return header;
  }
  const bool mapped = !options.maps.empty() || !options.only.empty() || !options.ignored.empty();
  if (options.as != "sweeps" || mapped) return std::nullopt;
  return files::FindHeader(grid, {VoltageNames(), CurrentNames()});
}

void ReadSweeps(std::size_t header, Collector& collector) {
  const files::Grid& grid = collector.source().grid();
  for (std::size_t row = header + 1; row < grid.rows(); ++row) {
    if (grid.At(row, 0) != "sweep" || grid.At(row, 1) != "device") continue;
    collector.source().Refuse(grid.line(row),
                              "another export of sweeps begins here; import each as a run of its "
                              "own, and pool them with `agelab sweeps RUN MORE`");
  }
  SweepReader(header, collector).Read();
}

}  // namespace agelab::tables
