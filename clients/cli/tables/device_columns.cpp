#include "clients/cli/tables/device_columns.h"

#include <algorithm>

#include <fmt/core.h>

#include "clients/cli/tables/words.h"

namespace agelab::tables {
namespace {

// Numbers name devices if they come again, or if the hours do.
bool NamesDevices(Sheet& sheet, int column) {
  if (!files::StartsLikeNumber(sheet.FirstText(column))) return true;
  if (sheet.rows() > 1 && sheet.Text(1, column).empty()) return true;  // Merged cells.
  for (int i = 0; sheet.rows() > 1 && i < sheet.width(); ++i) {
    const bool is_time = files::Matches(sheet.columns()[i], HoursNames());
    if (is_time && sheet.Text(0, i) == sheet.Text(1, i)) return true;
  }
  for (std::size_t row = 1; row < sheet.rows(); ++row) {
    if (sheet.Text(row, column).find_first_of(".,") != std::string_view::npos) return false;
    if (sheet.Text(row, column) == sheet.Text(0, column)) return true;
  }
  return false;
}

}  // namespace

std::string FailureHeading(int index, std::string_view field) {
  return index == 0 ? fmt::format("failure_{}", field)
                    : fmt::format("failure_{}_{}", index + 1, field);
}

std::optional<int> TakeDeviceColumn(Sheet& sheet) {
  if (!sheet.options().device_column.empty()) return sheet.TakeNamed(sheet.options().device_column);
  if (const std::optional<int> column = sheet.Take(DeviceNames())) return column;
  for (int i = 0; i < sheet.width(); ++i) {
    const files::Column& column = sheet.columns()[i];
    const bool numbered_units =
        column.key == "unit" &&
        sheet.FirstText(i).find_first_of("0123456789") != std::string_view::npos &&
        !sheet.Find({"quantity"});
    if (sheet.taken(i) || !column.unit.empty()) continue;
    if (numbered_units || (files::Matches(column, LooseDeviceNames()) && NamesDevices(sheet, i))) {
      sheet.Take(i);
      return i;
    }
  }
  return std::nullopt;
}

DeviceColumns::DeviceColumns(Sheet& sheet, Collector& collector, std::optional<int> device,
                             Style style)
    : sheet_(sheet),
      collector_(collector),
      device_(device),
      style_(std::move(style)),
      stresses_(sheet, style_.stresses) {
  if (device && !sheet.options().device.empty()) {
    sheet.RefuseHeader("the column " + files::Quoted(sheet.heading(*device)) +
                       " names the devices, so --device does not apply");
  }
  for (int i = 0; i < sheet.width(); ++i) {
    if (!sheet.heading(i).starts_with(kAttributeMark)) continue;
    sheet.Take(i);
    attributes_[std::string(sheet.heading(i).substr(kAttributeMark.size()))] = i;
  }
  cell_ = sheet.Take({"cell"});
  control_ = sheet.Find({"control"}, [&](int i) { return cell_ && !sheet.IsNumeric(i); });
  if (control_) sheet.Take(*control_);
  cell_volts_ = sheet.Take({"cell_voltage_v"});
  next_readout_ = sheet.Take({"next_readout_hours"});
  simulated_ = sheet.Take({"simulated"});
  assigned_mode_ = Describing("assigned_mode");
  exclusion_ = Describing("exclusion");
  for (int i = 0; const std::optional<int> by = Describing(FailureHeading(i, "by_hours")); ++i) {
    const std::optional<int> mode = Describing(FailureHeading(i, "mode"));
    const std::optional<int> after = Describing(FailureHeading(i, "after_hours"));
    if (!mode || !after) {
      sheet.RefuseHeader("the header has no column " +
                         FailureHeading(i, mode ? "after_hours" : "mode"));
    }
    failures_.push_back({*mode, Describing(FailureHeading(i, "stage")), *after, *by});
  }
  for (const std::string& name : sheet.options().attributes) {
    // Every device has these two.
    if (name.empty() || name == "cell" || (name == "run" && !sheet.Find({name}))) continue;
    if (!attributes_.contains(name)) attributes_[name] = sheet.TakeNamed(name);
  }
  for (const auto& [name, column] : attributes_) describing_.push_back(column);
}

std::optional<int> DeviceColumns::Describing(const std::string& name) {
  const std::optional<int> column = sheet_.Take({name});
  if (column) describing_.push_back(*column);
  return column;
}

v1::Cell& DeviceColumns::CellAt(std::size_t row) {
  v1::Condition condition = style_.stresses.condition;
  condition.MergeFrom(stresses_.At(row));
  v1::Cell& cell = collector_.Cell(sheet_.Name(row, cell_, ""), condition);
  if (control_) cell.set_control(sheet_.Flag(row, control_));
  if (const auto volts = sheet_.Number(row, cell_volts_, files::Dimension::kVoltage)) {
    cell.mutable_progress()->set_stress_voltage_v(*volts);
  }
  if (const auto hours = sheet_.Number(row, next_readout_, files::Dimension::kTime)) {
    cell.mutable_progress()->set_next_readout_hours(*hours);
  }
  if (sheet_.Flag(row, simulated_)) collector_.contents().run.set_simulated(true);
  return cell;
}

void DeviceColumns::Describe(v1::Device& device, std::size_t row) const {
  for (const auto& [name, column] : attributes_) {
    if (sheet_.Text(row, column).empty()) continue;
    (*device.mutable_attributes())[name] = sheet_.Name(row, column);
  }
  device.set_assigned_mode(sheet_.Name(row, assigned_mode_, ""));
  device.set_exclusion(std::string(sheet_.Text(row, exclusion_)));
  device.clear_failures();
  for (const FailureColumns& at : failures_) {
    if (sheet_.Text(row, at.mode).empty() && sheet_.Text(row, at.by).empty()) continue;
    v1::Failure& failure = *device.add_failures();
    failure.set_mode(sheet_.Name(row, at.mode));
    failure.set_stage(sheet_.Choice(row, at.stage, v1::STAGE_AGING));
    failure.set_after_hours(sheet_.Hours(row, at.after));
    failure.set_by_hours(sheet_.Hours(row, at.by));
  }
}

int DeviceColumns::Introduce(std::size_t row) {
  const std::string& given = sheet_.options().device;
  std::string serial = device_ ? sheet_.Name(row, *device_) : given.empty() ? kSomeDevice : given;
  v1::Cell& cell = CellAt(row);
  if (const v1::Cell* other = collector_.CellOf(serial);
      style_.numbered_by_cell && other != nullptr && other != &cell) {
    serial = cell.name() + "-" + serial;
  }
  const int subject = collector_.Device(serial, cell, sheet_.line(row));
  const auto [first, is_new] = first_rows_.try_emplace(subject, row);
  if (is_new) Describe(collector_.device(subject), row);
  for (const int column : describing_) {
    if (sheet_.Text(row, column).empty() || Same(row, first->second, column)) continue;
    sheet_.Refuse(
        row, column,
        fmt::format("this device has {} on line {}",
                    files::Quoted(sheet_.Text(first->second, column)), sheet_.line(first->second)));
  }
  return subject;
}

std::vector<int> DeviceColumns::Read(bool or_chamber) {
  std::vector<int> compared = describing_;
  for (std::size_t i = 0; i < kConditionColumns.size(); ++i) {
    if (const std::optional<int> column = stresses_.column(i)) compared.push_back(*column);
  }
  for (const std::optional<int> column : {cell_, simulated_}) {
    if (column) compared.push_back(*column);
  }
  // A row that reads as the device's last did needs no parsing.
  std::unordered_map<std::string_view, std::size_t> last_rows;
  std::vector<int> subjects(sheet_.rows());
  for (std::size_t row = 0; row < subjects.size(); ++row) {
    const std::string_view serial = sheet_.Text(row, device_);
    const auto [entry, is_new] = last_rows.try_emplace(serial, row);
    const std::size_t last = std::exchange(entry->second, row);
    if (!is_new && std::ranges::all_of(compared, [&](int i) { return Same(row, last, i); })) {
      subjects[row] = subjects[last];
    } else {
      subjects[row] =
          or_chamber && serial.empty() ? collector_.Chamber(CellAt(row)) : Introduce(row);
    }
  }
  WarnOfMergedCells();
  return subjects;
}

// A stress that was merged over several devices cannot be told from a control that has none.
void DeviceColumns::WarnOfMergedCells() const {
  std::optional<std::size_t> continued;
  for (std::size_t row = 0; row < sheet_.rows() && !continued; ++row) {
    if (sheet_.IsContinued(row)) continued = row;
  }
  if (!continued) return;
  sheet_.source().Warn(sheet_.line(*continued),
                       "a row that names no device is taken to be of the one above");
  for (std::size_t i = 0; i < kConditionColumns.size(); ++i) {
    for (std::size_t row = 0; stresses_.column(i) && row < sheet_.rows(); ++row) {
      if (sheet_.IsContinued(row) || stresses_.Level(row, i)) continue;
      sheet_.source().Warn(sheet_.line(row),
                           fmt::format("this device has no {}; if it has that of the one above, "
                                       "give it on each device's first row",
                                       kConditionColumns.at(i)));
    }
  }
}

void DeviceColumns::TakeOtherAttributes(const std::vector<int>& subjects) {
  constexpr std::size_t kMostAttributes = 32;
  if (!device_ || sheet_.source().purpose() == Purpose::kFit) return;
  for (int i = 0; i < sheet_.width() && attributes_.size() < kMostAttributes; ++i) {
    const auto& [title, unit, key] = sheet_.columns()[i];
    const std::string name = files::Lower(title) + (unit.empty() ? "" : " (" + unit + ")");
    bool fits = !sheet_.taken(i) && !files::NameProblem(name) && !attributes_.contains(name) &&
                !sheet_.IsIgnored(i);
    for (std::size_t row = 0; fits && row < subjects.size(); ++row) {
      const auto first = first_rows_.find(subjects[row]);
      if (first == first_rows_.end()) continue;
      const std::string_view text = sheet_.Text(row, i);
      fits = first->second == row ? text.empty() || !files::NameProblem(text)
                                  : Same(row, first->second, i);
    }
    if (!fits) continue;
    sheet_.Take(i);
    attributes_[name] = i;
    if (const std::string hint = StressHint(sheet_, i); !hint.empty()) {
      sheet_.source().Warn(0, "the column " + files::Quoted(title) +
                                  " is kept as an attribute, and tells no cells apart" + hint);
    }
  }
  for (const auto& [subject, row] : first_rows_) Describe(collector_.device(subject), row);
}

void PreviewStresses(const Sheet& sheet, const StressColumns& stresses, Collector& collector) {
  for (std::size_t i = 0; collector.previewing() && i < kConditionColumns.size(); ++i) {
    if (!stresses.column(i)) continue;
    Series series{kConditionColumns.at(i), kConditionUnits.at(i), {}, Role::kStress};
    for (std::size_t row = 0; row < sheet.rows(); ++row) {
      series.values.push_back(stresses.Level(row, i).value_or(NAN));
    }
    collector.contents().series.push_back(std::move(series));
  }
}

}  // namespace agelab::tables
