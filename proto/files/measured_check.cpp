#include "proto/files/measured_check.h"

#include <algorithm>
#include <cmath>
#include <set>

#include <fmt/core.h>

#include "agelab/v1/ingest_service.pb.h"
#include "proto/files/field_check.h"
#include "proto/files/names.h"
#include "proto/files/plan_check.h"
#include "proto/files/text.h"

namespace agelab::files {
namespace {

using Objection = std::optional<std::string>;
using Columns = google::protobuf::RepeatedPtrField<v1::Column>;

constexpr double kMostHours = 1e12;
constexpr int kMaxSweepPoints = 10'000;
constexpr int kMaxSweepColumns = 16;
constexpr int kMaxMonitorColumns = 64;
constexpr int kMaxFailures = 100;
constexpr std::int64_t kYear2200Micros = 7'258'118'400'000'000;

bool AreHours(double hours) { return hours >= 0 && hours <= kMostHours; }

void CheckFate(const v1::Device& device, const std::string& at, Problems& problems) {
  const std::string field = fmt::format("{}: {}", at, Quoted(device.serial()));
  Allow(problems, field + ": number of failures", device.failures_size(), {0, kMaxFailures});
  for (const v1::Failure& failure : device.failures()) {
    if (const auto problem = NameProblem(failure.mode())) problems.Add(field + ": mode", *problem);
    if (!v1::Stage_IsValid(failure.stage())) problems.Add(field, "a failure's stage is unknown");
    Allow(problems, field + ": by_hours", failure.by_hours(), {0, kMostHours});
    Allow(problems, field + ": after_hours", failure.after_hours(), {0, failure.by_hours()});
  }
  AllowName(problems, field + ": assigned_mode", device.assigned_mode());
  if (const auto problem = NoteProblem(device.exclusion())) problems.Add(field, *problem);
}

// What readings and sweeps have in common.
template <typename Record>
Objection CompleteRecord(Record& record) {
  if (const auto problem = NameProblem(record.device())) return "its device: " + *problem;
  if (!AreHours(record.stress_hours())) return "its stress_hours are not from 0 to 1e12";
  if (!v1::Stage_IsValid(record.stage())) return "its stage is unknown";
  if (record.readout() < 0) return "its readout is negative";
  if (!IsValid(record.measure_time())) return "its time is not between the years 1970 and 9999";
  if (record.stage() == v1::STAGE_UNSPECIFIED) record.set_stage(v1::STAGE_AGING);
  return std::nullopt;
}

Objection CompleteReading(v1::Reading& reading) {
  if (!std::isfinite(reading.value())) return "its value is not finite; leave it unset instead";
  if (!v1::Quality_IsValid(reading.quality())) return "its quality is unknown";
  if (reading.quality() == v1::QUALITY_GOOD && !reading.has_value()) {
    return "it is good, but has no value";
  }
  if (reading.quality() == v1::QUALITY_UNSPECIFIED) {
    reading.set_quality(reading.has_value() ? v1::QUALITY_GOOD : v1::QUALITY_MISSING);
  }
  return CompleteRecord(reading);
}

Objection ObjectionToColumns(const Columns& columns, int rows, int most) {
  if (columns.size() > most) return fmt::format("it has over {} columns", most);
  std::set<std::string_view> names;
  for (const v1::Column& column : columns) {
    const std::string& name = column.quantity().name();
    const std::string& unit = column.quantity().unit();
    if (const auto problem = NameProblem(name)) return "a quantity: " + *problem;
    if (const auto problem = NameProblem(unit); problem && !unit.empty())
      return "a unit: " + *problem;
    if (!names.insert(name).second) return Quoted(name) + " is in it twice";
    if (column.values_size() != rows) {
      return fmt::format("{} has {} values for {} rows", Quoted(name), column.values_size(), rows);
    }
  }
  return std::nullopt;
}

int LengthOf(const v1::Sweep& sweep) {
  return sweep.points().empty() && !sweep.columns().empty() ? sweep.columns(0).values_size()
                                                            : sweep.points_size();
}

Objection CompleteSweep(v1::Sweep& sweep) {
  const int length = LengthOf(sweep);
  if (length < 1 || length > kMaxSweepPoints) {
    return fmt::format("it has {} points, not from 1 to {}", length, kMaxSweepPoints);
  }
  for (const v1::SweepPoint& point : sweep.points()) {
    for (const double value : {point.current_a(), point.voltage_v(), point.power_w()}) {
      if (!std::isfinite(value)) return "a value is not finite; leave it unset instead";
    }
  }
  if (sweep.pass() < 0) return "its pass is negative";
  if (sweep.pass() == 0) sweep.set_pass(1);
  if (auto objection = ObjectionToColumns(sweep.columns(), length, kMaxSweepColumns))
    return objection;
  return CompleteRecord(sweep);
}

template <typename Values, typename Test>
Objection FirstRow(const Values& values, Test is_wrong, const char* what) {
  const auto wrong = std::ranges::find_if(values, is_wrong);
  if (wrong == values.end()) return std::nullopt;
  return fmt::format("row {} has {}", wrong - values.begin() + 1, what);
}

Objection ObjectionToBlock(const v1::MonitorBlock& block) {
  const int rows = block.time_micros_size();
  const auto& names = block.devices().empty() ? block.cells() : block.devices();
  if (block.devices().empty() == block.cells().empty()) return "give either devices or cells";
  for (const std::string& name : names) {
    if (auto problem = NameProblem(name)) return problem;
  }
  if (block.indexes_size() != rows && !(block.indexes().empty() && names.size() == 1)) {
    return fmt::format("it has {} indexes for {} times", block.indexes_size(), rows);
  }
  if (block.stress_hours_size() != rows && !block.stress_hours().empty()) {
    return fmt::format("it has {} stress_hours for {} times", block.stress_hours_size(), rows);
  }
  if (block.columns().empty()) return "it has no columns";
  const auto count = static_cast<std::uint32_t>(names.size());
  for (const Objection& objection :
       {ObjectionToColumns(block.columns(), rows, kMaxMonitorColumns),
        FirstRow(
            block.indexes(), [&](std::uint32_t index) { return index >= count; },
            "an index beyond the list of names"),
        FirstRow(
            block.time_micros(),
            [](std::int64_t time) { return time < 0 || time > kYear2200Micros; },
            "a time that is not microseconds between the years 1970 and 2200"),
        FirstRow(
            block.stress_hours(), [](double hours) { return hours < 0 || hours > kMostHours; },
            "stress_hours that are not from 0 to 1e12")}) {
    if (objection) return objection;
  }
  return std::nullopt;
}

}  // namespace

bool IsValid(const google::protobuf::Timestamp& time) {
  constexpr std::int64_t kYear9999 = 253'370'764'800;
  return time.seconds() >= 0 && time.seconds() < kYear9999 && time.nanos() >= 0 &&
         time.nanos() < 1'000'000'000;
}

void CheckDeclaredCondition(const v1::Condition& condition, const std::string& at,
                            Problems& problems) {
  // Wider than for a plan: other labs' tests, and their unstressed cells at zero, are welcome.
  Allow(problems, at + ".temp_c", AGELAB_OPTIONAL(condition, temp_c), {-273, 5000});
  Allow(problems, at + ".current_a", AGELAB_OPTIONAL(condition, current_a), {-1e9, 1e9});
  Allow(problems, at + ".voltage_v", AGELAB_OPTIONAL(condition, voltage_v), {-1e9, 1e9});
  Allow(problems, at + ".rh_pct", AGELAB_OPTIONAL(condition, rh_pct), {0, 100});
  Allow(problems, at + ".duty_pct", AGELAB_OPTIONAL(condition, duty_pct), {0, 100});
}

void CheckDeclaration(const v1::Declaration& declaration) {
  Problems problems;
  Allow(problems, "number of cells", declaration.cells_size(), {0, kMaxDeclaredCells});
  Allow(problems, "number of quantities", declaration.quantities_size(), {0, kMaxQuantities});
  std::set<std::string> quantities;
  for (int i = 0; const v1::Quantity& quantity : declaration.quantities()) {
    RequireNewName(problems, Item("quantities", i), quantity.name(), quantities);
    AllowName(problems, Item("quantities", i++), quantity.unit());
  }
  std::set<std::string> cells;
  std::set<std::string> serials;
  for (int i = 0; const v1::Cell& cell : declaration.cells()) {
    const std::string at = Item("cells", i++);
    RequireNewName(problems, at, cell.name(), cells);
    CheckDeclaredCondition(cell.condition(), at, problems);
    Allow(problems, at + ".duration_hours", AGELAB_OPTIONAL(cell, duration_hours), {0, kMostHours});
    Allow(problems, at + ".next_readout_hours", cell.progress().next_readout_hours(),
          {0, kMostHours});
    Allow(problems, at + ".stress_voltage_v", cell.progress().stress_voltage_v(), {-1e9, 1e9});
    for (const v1::Device& device : cell.devices()) {
      RequireNewName(problems, at + ".devices", device.serial(), serials);
      CheckAttributes(device.attributes(), at + ".devices", problems);
      CheckFate(device, at, problems);
    }
  }
  Allow(problems, "number of devices", static_cast<double>(serials.size()),
        {0, kMaxDeclaredDevices});
  AllowName(problems, "part.name", declaration.plan().part().name());
  problems.ThrowIfAny();
}

void CheckMeasured(v1::Measured& measured, Counts& before) {
  for (v1::Reading& reading : *measured.mutable_readings()) {
    ++before.readings;
    if (const Objection objection = CompleteReading(reading)) {
      throw Refusal(fmt::format("reading {}, of {}: {}", before.readings, Quoted(reading.device()),
                                *objection));
    }
  }
  for (v1::Sweep& sweep : *measured.mutable_sweeps()) {
    ++before.sweeps;
    before.sweep_values +=
        sweep.points_size() + (std::int64_t{LengthOf(sweep)} * sweep.columns_size());
    if (const Objection objection = CompleteSweep(sweep)) {
      throw Refusal(
          fmt::format("sweep {}, of {}: {}", before.sweeps, Quoted(sweep.device()), *objection));
    }
  }
  for (int i = 0; const v1::MonitorBlock& block : measured.monitors()) {
    before.monitor_names += block.devices_size() + block.cells_size();
    before.monitor_values += std::int64_t{block.time_micros_size()} * block.columns_size();
    if (const Objection objection = ObjectionToBlock(block)) {
      throw Refusal(fmt::format("{}: {}", Item("monitors", i), *objection));
    }
    ++i;
  }
}

}  // namespace agelab::files
