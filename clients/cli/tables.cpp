#include "clients/cli/tables.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include <fmt/core.h>
#include <google/protobuf/util/time_util.h>

#include "analysis/no_estimate.h"
#include "clients/cli/format.h"
#include "proto/files/names.h"
#include "proto/files/plan_terms.h"
#include "proto/files/problems.h"
#include "proto/files/table.h"
#include "proto/files/text.h"
#include "proto/fits/convert.h"

namespace agelab::cli {
namespace {

using files::ColumnNames;
using files::Dimension;
using files::Table;

ColumnNames HoursNames() { return {"hours", "stress_hours", "time_h", "t_h", "hrs"}; }

// A table, and which of its columns have been asked for.
class Sheet {
 public:
  Sheet(const Arguments& arguments, const std::vector<ColumnNames>& required)
      : table_(Load(arguments.file), arguments.file, required, MarkOf(arguments.decimal)) {
    const std::array<std::pair<ColumnNames, Dimension>, kConditionColumns.size()> stresses = {{
        {{"temp_c", "temp", "temperature", "temperature_c"}, Dimension::kTemperature},
        {{"current_a", "current"}, Dimension::kCurrent},
        {{"rh_pct", "rh", "humidity"}, Dimension::kPercent},
        {{"voltage_v", "voltage"}, Dimension::kVoltage},
        {{"duty_pct", "duty"}, Dimension::kPercent},
    }};
    for (const auto& [names, dimension] : stresses) {
      const std::optional<int> column = Find(names);
      if (!column) continue;
      const files::Column& heading = table_.columns()[*column];
      if (heading.unit.empty() && (heading.key == "current" || heading.key == "voltage")) {
        table_.Refuse(0, *column, fmt::format("it has no unit; call it {}", names.front()));
      }
      stresses_.push_back(
          {*column, dimension,
           v1::Condition::descriptor()->FindFieldByName(std::string(names.front()))});
    }
  }

  const Table* operator->() const { return &table_; }

  std::optional<int> Find(const ColumnNames& names) {
    const std::optional<int> column = table_.Find(names);
    if (column) read_.insert(*column);
    return column;
  }
  // One of those that the header was required to have.
  int Get(const ColumnNames& names) { return Find(names).value_or(0); }

  [[nodiscard]] std::string Text(std::size_t row, std::optional<int> column) const {
    return column ? std::string(table_.Text(row, *column)) : "";
  }

  [[nodiscard]] std::string Name(std::size_t row, int column) const {
    const std::string_view name = table_.Text(row, column);
    if (const auto problem = files::NameProblem(name)) table_.Refuse(row, column, *problem);
    return std::string(name);
  }

  [[nodiscard]] double Hours(std::size_t row, int column) const {
    const std::optional<double> hours = table_.Number(row, column, Dimension::kTime);
    if (!hours) table_.Refuse(row, column, "the time is missing");
    if (*hours < 0) table_.Refuse(row, column, "a time cannot be negative");
    return *hours;
  }

  [[nodiscard]] bool Flag(std::size_t row, std::optional<int> column) const {
    const std::string word = files::Lower(Text(row, column));
    return word == "true" || word == "1" || word == "yes";
  }

  template <typename Enum>
  Enum Choice(std::size_t row, std::optional<int> column, Enum if_empty) const {
    const std::string word = Text(row, column);
    if (!column || word.empty()) return if_empty;
    const auto* type = google::protobuf::GetEnumDescriptor<Enum>();
    if (const auto number = files::EnumNumber(type, word)) return static_cast<Enum>(*number);
    table_.Refuse(
        row, *column,
        files::Quoted(word) + " is not known; " + files::Suggestion(word, files::EnumWords(type)));
  }

  [[nodiscard]] v1::Condition ConditionAt(std::size_t row) const {
    v1::Condition condition;
    for (const auto& [column, dimension, field] : stresses_) {
      if (const std::optional<double> level = table_.Number(row, column, dimension)) {
        v1::Condition::GetReflection()->SetDouble(&condition, field, *level);
      }
    }
    return condition;
  }

  void WarnOfUnread() const {
    for (int i = 0; const files::Column& column : table_.columns()) {
      if (read_.contains(i++) || column.title.empty()) continue;
      Warn("the column " + files::Quoted(column.title) + " is left out");
    }
  }

 private:
  struct StressColumn {
    int column;
    Dimension dimension;
    const google::protobuf::FieldDescriptor* field;
  };

  static std::string Load(const std::string& path) {
    files::TextFile file = files::ReadTextFile(path, files::kMaxTableBytes);
    if (!file.warning.empty()) Warn(file.warning);
    return std::move(file.text);
  }

  static files::DecimalMark MarkOf(const std::string& word) {
    if (word.empty()) return files::DecimalMark::kDetect;
    return word == "comma" ? files::DecimalMark::kComma : files::DecimalMark::kPoint;
  }

  Table table_;
  std::vector<StressColumn> stresses_;
  std::set<int> read_;
};

struct LifeColumns {
  int hours;
  int status;
  std::optional<int> upper;
  std::optional<int> count;
};

analysis::LifeRecord LifeRecordAt(const Sheet& sheet, const LifeColumns& at, std::size_t row) {
  const double hours = sheet.Hours(row, at.hours);
  const double count = at.count ? sheet->Number(row, *at.count).value_or(1) : 1;
  if (at.count && (count < 0 || count > 1e12 || count != std::floor(count))) {
    sheet->Refuse(row, *at.count, "a count is a whole number from 0 to 1e12");
  }
  analysis::LifeRecord record{hours, hours, static_cast<std::int64_t>(count),
                              fits::FromMessage(sheet.ConditionAt(row))};
  const std::string status = files::Lower(sheet.Text(row, at.status));
  const auto upper = at.upper ? sheet->Number(row, *at.upper, Dimension::kTime) : std::nullopt;
  if (status == "interval") {
    if (upper.value_or(0) <= 0 || upper < hours) {
      sheet->Refuse(row, at.upper.value_or(at.status),
                    "an interval needs hours_upper above its hours");
    }
    record.upper_hours = upper.value_or(hours);
  } else if (upper.value_or(hours) != hours) {
    sheet->Refuse(row, at.status, "a row with hours_upper has the status interval");
  } else if (status == "running" || status == "censored" || status == "suspended" ||
             status == "s") {
    record.upper_hours = HUGE_VAL;
  } else if (status != "failed" && status != "f") {
    sheet->Refuse(row, at.status, files::Quoted(status) + " is not failed, running or interval");
  } else if (hours == 0) {
    sheet->Refuse(row, at.hours,
                  "a life cannot be 0 h; give the interval up to the first inspection");
  }
  return record;
}

// Sorts the rows of a long table into cells, devices and quantities.
class LongReader {
 public:
  explicit LongReader(const Arguments& arguments)
      : sheet_(arguments, {DeviceNames(), HoursNames(), {"value"}}) {}

  LongTable Read() {
    table_.readings.resize(sheet_->rows());
    for (std::size_t row = 0; row < sheet_->rows(); ++row) ReadRow(row, table_.readings[row]);
    table_.run.set_origin(v1::RUN_ORIGIN_IMPORTED);
    sheet_.WarnOfUnread();
    WarnOfNamesakes();
    return std::move(table_);
  }

 private:
  static ColumnNames DeviceNames() { return {"device", "serial", "serial_number", "device_id"}; }

  void ReadRow(std::size_t row, v1::Reading& reading) {
    reading.set_device(sheet_.Name(row, device_));
    reading.set_stress_hours(sheet_.Hours(row, hours_));
    reading.set_quantity(quantity_ ? sheet_.Name(row, *quantity_) : "value");
    reading.set_stage(sheet_.Choice(row, stage_, v1::STAGE_AGING));
    reading.set_repeat(sheet_.Flag(row, repeat_));
    reading.set_quality(sheet_.Choice(row, quality_, v1::QUALITY_GOOD));
    const std::optional<double> value = sheet_->Number(row, value_);
    // Meters write 9.9e37 for an overload.
    const bool overload = value && std::abs(*value) >= 9.8e37 && std::abs(*value) <= 1e38;
    if (value && !overload) {
      reading.set_value(*value);
    } else if (reading.quality() == v1::QUALITY_GOOD) {
      reading.set_quality(overload ? v1::QUALITY_OVERLOAD : v1::QUALITY_MISSING);
    }
    if (const std::string time = sheet_.Text(row, time_);
        time_ && !time.empty() &&
        !google::protobuf::util::TimeUtil::FromString(time, reading.mutable_measure_time())) {
      sheet_->Refuse(row, *time_, files::Quoted(time) + " is not like 2027-01-04T08:00:00Z");
    }
    if (sheet_.Flag(row, simulated_)) table_.run.set_simulated(true);
    NoteQuantity(row, reading.quantity());
    NoteDevice(row, reading.device());
  }

  void WarnOfNamesakes() const {
    std::vector<std::size_t> rows;
    for (std::size_t row = 0; const v1::Reading& reading : table_.readings) {
      if (!reading.repeat() && !homes_.at(reading.device()).first->control()) rows.push_back(row);
      ++row;
    }
    const auto key = [&](std::size_t row) {
      const v1::Reading& r = table_.readings[row];
      return std::tuple(r.stress_hours(), std::string_view(r.device()),
                        std::string_view(r.quantity()), r.stage());
    };
    std::ranges::sort(rows, {}, key);
    const auto twin = std::ranges::adjacent_find(rows, {}, key);
    if (twin == rows.end()) return;
    Warn(fmt::format(
        "lines {} and {} have the same device and time; they count as readings of one "
        "device, so if two devices share a name, rename one",
        sheet_->line(std::min(twin[0], twin[1])), sheet_->line(std::max(twin[0], twin[1]))));
  }

  void NoteQuantity(std::size_t row, const std::string& name) {
    const std::string unit = unit_ ? sheet_.Text(row, unit_) : sheet_->columns()[value_].unit;
    const auto [known, is_new] = units_.emplace(name, unit);
    if (is_new) {
      v1::Quantity& quantity = *table_.run.add_quantities();
      quantity.set_name(name);
      quantity.set_unit(unit);
    } else if (known->second != unit) {
      sheet_->Refuse(row, unit_.value_or(value_),
                     fmt::format("{} was in {} before", name, files::Quoted(known->second)));
    }
  }

  void NoteDevice(std::size_t row, const std::string& serial) {
    const v1::Condition condition = sheet_.ConditionAt(row);
    const std::string name = sheet_.Text(row, cell_);
    v1::Cell*& cell = cells_[{name, condition.SerializeAsString()}];
    if (cell == nullptr) {
      cell = table_.run.add_cells();
      const std::string base = name.empty() ? files::DefaultCellName(condition) : name;
      const int namesakes = name_counts_[base]++;
      cell->set_name(namesakes == 0 ? base : fmt::format("{}-{}", base, namesakes + 1));
      cell->set_control(name == files::kControlCell);
      *cell->mutable_condition() = condition;
    }
    const auto [home, is_new] = homes_.try_emplace(serial, cell, row);
    if (is_new) cell->add_devices()->set_serial(serial);
    if (home->second.first == cell) return;
    sheet_->Refuse(row, device_,
                   fmt::format("{} has another stress or cell on line {}; give each device its "
                               "nominal stress on every row, and a name of its own",
                               files::Quoted(serial), sheet_->line(home->second.second)));
  }

  Sheet sheet_;
  const int device_ = sheet_.Get(DeviceNames());
  const int hours_ = sheet_.Get(HoursNames());
  const int value_ = sheet_.Get({"value"});
  const std::optional<int> quantity_ = sheet_.Find({"quantity"});
  const std::optional<int> unit_ = sheet_.Find({"unit"});
  const std::optional<int> quality_ = sheet_.Find({"quality"});
  const std::optional<int> cell_ = sheet_.Find({"cell"});
  const std::optional<int> stage_ = sheet_.Find({"stage"});
  const std::optional<int> repeat_ = sheet_.Find({"repeat"});
  const std::optional<int> time_ = sheet_.Find({"measure_time"});
  const std::optional<int> simulated_ = sheet_.Find({"simulated"});

  LongTable table_;
  std::map<std::string, std::string> units_;
  std::map<std::pair<std::string, std::string>, v1::Cell*> cells_;
  std::map<std::string, int> name_counts_;
  std::map<std::string, std::pair<const v1::Cell*, std::size_t>> homes_;  // With the first row.
};

}  // namespace

std::optional<double> LevelIn(const v1::Condition& condition, const char* column) {
  const auto* field = v1::Condition::descriptor()->FindFieldByName(column);
  if (!v1::Condition::GetReflection()->HasField(condition, field)) return std::nullopt;
  return v1::Condition::GetReflection()->GetDouble(condition, field);
}

std::vector<analysis::LifeRecord> ReadLifeTable(const Arguments& arguments,
                                                const analysis::LifeModel& model) {
  Sheet sheet(arguments, {HoursNames(), {"status"}});
  const LifeColumns columns{sheet.Get(HoursNames()), sheet.Get({"status"}),
                            sheet.Find({"hours_upper"}), sheet.Find({"count"})};
  const std::vector<analysis::Stress> terms = model.Terms();
  std::vector<analysis::LifeRecord> records(sheet->rows());
  for (std::size_t row = 0; row < records.size(); ++row) {
    records[row] = LifeRecordAt(sheet, columns, row);
    try {
      for (const analysis::Stress stress : terms) Covariate(stress, records[row].condition);
    } catch (const analysis::NoEstimate& reason) {
      throw files::Refusal(arguments.file, sheet->line(row), reason.what());
    }
  }
  sheet.WarnOfUnread();
  return records;
}

LongTable ReadLongTable(const Arguments& arguments) { return LongReader(arguments).Read(); }

}  // namespace agelab::cli
