#include "clients/cli/tables/tidy.h"

#include <algorithm>
#include <set>

#include <fmt/core.h>
#include <google/protobuf/util/json_util.h>
#include <google/protobuf/util/time_util.h>

#include "clients/cli/tables/numbers.h"
#include "clients/cli/tables/words.h"
#include "proto/files/field_check.h"
#include "proto/files/names.h"
#include "proto/files/problems.h"

namespace agelab::tables {
namespace {

using google::protobuf::util::TimeUtil;

Field FlagField(bool value) { return value ? "true" : "false"; }

Field TimeField(bool given, const google::protobuf::Timestamp& time) {
  return given ? TimeUtil::ToString(time) : "";
}

Field TimeField(std::int64_t micros) {
  return TimeUtil::ToString(TimeUtil::MicrosecondsToTimestamp(micros));
}

std::string QuantityHeading(const v1::Quantity& quantity) {
  const bool round = quantity.unit().find_first_of("()") == std::string::npos;
  return fmt::format("{} {}{}{}", quantity.name(), round ? '(' : '[', quantity.unit(),
                     round ? ')' : ']');
}

// The parts that a lifetime rests on, in JSON. Empty if there are none.
std::string PlanField(const v1::Plan& whole) {
  v1::Plan plan;
  *plan.mutable_failure() = whole.failure();
  if (whole.part().ByteSizeLong() > 0) *plan.mutable_part() = whole.part();
  if (whole.analysis().ByteSizeLong() > 0) *plan.mutable_analysis() = whole.analysis();
  if (whole.use().ByteSizeLong() > 0) *plan.mutable_use() = whole.use();
  google::protobuf::util::JsonPrintOptions options;
  options.preserve_proto_field_names = true;
  std::string json;
  const bool written = plan.ByteSizeLong() > 0 &&
                       google::protobuf::util::MessageToJsonString(plan, &json, options).ok();
  return written ? json : "";
}

std::vector<std::string> Unmeasured(const v1::Run& run, const List<v1::Reading>& readings) {
  std::set<std::string_view> measured;
  for (const v1::Reading& reading : readings) measured.insert(reading.device());
  std::vector<std::string> serials;
  for (const v1::Cell& cell : run.cells()) {
    for (const v1::Device& device : cell.devices()) {
      if (!measured.contains(device.serial())) serials.push_back(device.serial());
    }
  }
  return serials;
}

struct ReadingField {
  const char* heading;
  std::function<Field(const v1::Reading&)> of;
};

// Readings with times of day get them all, so that a live run's columns stay the same. Of others,
// a column is left out when it says only what an import assumes without it.
std::vector<ReadingField> ReadingFields(const v1::Run& run, const List<v1::Reading>& readings,
                                        bool receipts) {
  using Reading = const v1::Reading&;
  const bool timed = std::ranges::any_of(readings, &v1::Reading::has_measure_time);
  std::map<std::string, std::string> units;
  for (const v1::Quantity& quantity : run.quantities()) units[quantity.name()] = quantity.unit();
  const auto unit_of = [units](Reading r) {
    return units.contains(r.quantity()) ? units.at(r.quantity()) : "";
  };
  std::vector<ReadingField> fields = {
      {"hours", [](Reading r) { return r.stress_hours(); }},
      {"value", [](Reading r) { return r.has_value() ? r.value() : NAN; }}};
  const auto add = [&](const char* heading, const auto& of, auto needed) {
    if (timed || std::ranges::any_of(readings, needed)) fields.push_back({heading, of});
  };
  add(
      "quantity", [](Reading r) { return r.quantity(); },
      [](Reading r) { return r.quantity() != kSomeQuantity; });
  add("unit", unit_of, [&](Reading r) { return !unit_of(r).empty(); });
  add(
      "quality", [](Reading r) { return files::Word(r.quality()); },
      [](Reading r) {
        return r.quality() != (r.has_value() ? v1::QUALITY_GOOD : v1::QUALITY_MISSING) ||
               IsOverload(r.value());
      });
  // Without its stage, a reading of a device called "Max" would be taken for a total.
  const bool like_total = std::ranges::any_of(run.cells(), [](const v1::Cell& cell) {
    return std::ranges::any_of(cell.devices(), IsSummaryWord, &v1::Device::serial);
  });
  add(
      "stage", [](Reading r) { return files::Word(r.stage()); },
      [&](Reading r) { return like_total || r.stage() != v1::STAGE_AGING; });
  add("repeat", [](Reading r) { return FlagField(r.repeat()); }, &v1::Reading::repeat);
  add(
      "measure_time", [](Reading r) { return TimeField(r.has_measure_time(), r.measure_time()); },
      &v1::Reading::has_measure_time);
  if (!receipts) return fields;
  fields.push_back({"receive_time",
                    [](Reading r) { return TimeField(r.has_receive_time(), r.receive_time()); }});
  fields.push_back({"station", [](Reading r) { return r.station(); }});
  return fields;
}

}  // namespace

void WriteReadings(const v1::Run& run, const List<v1::Reading>& readings, TidyOptions options,
                   RowWriter& out) {
  const std::vector<ReadingField> fields = ReadingFields(run, readings, options.receipts);
  const std::vector<std::string> unmeasured =
      options.whole && !readings.empty() ? Unmeasured(run, readings) : std::vector<std::string>();
  // A row with nothing but a name would be taken for a remark.
  const bool with_cell =
      !unmeasured.empty() || std::ranges::any_of(readings, &v1::Reading::has_measure_time);
  const DeviceFields devices(run, {.always_cell = with_cell, .for_lifetime = true});
  std::string plan = options.whole ? PlanField(run.plan()) : "";
  const bool has_plan = !plan.empty();
  Row row = {"device"};
  for (const ReadingField& field : fields) row.emplace_back(field.heading);
  devices.AppendHeadings(row);
  if (has_plan) row.emplace_back("plan");
  out.Write(row);

  const auto write = [&](const std::string& serial, const v1::Reading* reading) {
    row.assign(1, serial);
    for (const ReadingField& field : fields)
      row.push_back(reading != nullptr ? field.of(*reading) : Field());
    devices.AppendDevice(serial, row);
    if (has_plan) row.emplace_back(std::exchange(plan, ""));
    out.Write(row);
  };
  for (const v1::Reading& reading : readings) write(reading.device(), &reading);
  for (const std::string& serial : unmeasured) write(serial, nullptr);
}

void WriteSweeps(const v1::Run& run, const List<v1::Sweep>& sweeps, TidyOptions options,
                 RowWriter& out) {
  const DeviceFields devices(run, {.stress_prefix = "stress_", .always_cell = true});
  Row row = {"sweep", "device",   "hours",     "measure_time", "stage",   "reverse",
             "pass",  "on_drift", "current_a", "voltage_v",    "power_w", "in_compliance"};
  std::map<std::string, std::size_t> places;
  for (const v1::Sweep& sweep : sweeps) {
    for (const v1::Column& column : sweep.columns()) {
      const std::string heading = QuantityHeading(column.quantity());
      if (places.try_emplace(heading, row.size()).second) row.emplace_back(heading);
    }
  }
  const std::size_t width = row.size();
  if (options.receipts) row.insert(row.end(), {"receive_time", "station"});
  devices.AppendHeadings(row);
  out.Write(row);
  for (double number = 0; const v1::Sweep& sweep : sweeps) {
    ++number;
    const int size = sweep.columns().empty() ? sweep.points_size() : sweep.columns(0).values_size();
    for (int i = 0; i < size; ++i) {
      const v1::SweepPoint& point =
          i < sweep.points_size() ? sweep.points(i) : v1::SweepPoint::default_instance();
      row = {number,
             sweep.device(),
             sweep.stress_hours(),
             TimeField(sweep.has_measure_time(), sweep.measure_time()),
             files::Word(sweep.stage()),
             FlagField(sweep.reverse()),
             static_cast<double>(sweep.pass()),
             FlagField(sweep.on_drift()),
             AGELAB_OPTIONAL(point, current_a).value_or(NAN),
             AGELAB_OPTIONAL(point, voltage_v).value_or(NAN),
             AGELAB_OPTIONAL(point, power_w).value_or(NAN),
             FlagField(point.in_compliance())};
      row.resize(width);
      for (const v1::Column& column : sweep.columns())
        row[places[QuantityHeading(column.quantity())]] = column.values(i);
      if (options.receipts) {
        row.insert(row.end(),
                   {TimeField(sweep.has_receive_time(), sweep.receive_time()), sweep.station()});
      }
      devices.AppendDevice(sweep.device(), row);
      out.Write(row);
    }
  }
}

void WriteSummaries(const v1::Run& run, const List<v1::Summary>& summaries, RowWriter& out) {
  out.Write({"device", "period", "quantity", "count", "minimum", "maximum", "spread", "simulated"});
  for (const v1::Summary& one : summaries) {
    out.Write({one.device(), static_cast<double>(one.period()), one.quantity(),
               static_cast<double>(one.count()), one.minimum(), one.maximum(),
               one.maximum() - one.minimum(), FlagField(run.simulated())});
  }
}

void WriteDevices(const v1::Run& run, RowWriter& out) {
  const DeviceFields devices(run, {.always_cell = true, .for_lifetime = true});
  Row row = {"device", "socket", "readouts"};
  devices.AppendHeadings(row);
  out.Write(row);
  for (const v1::Cell& cell : run.cells()) {
    for (const v1::Device& device : cell.devices()) {
      row = {device.serial(), device.socket(), static_cast<double>(device.readouts())};
      devices.AppendDevice(device.serial(), row);
      out.Write(row);
    }
  }
}

void WriteEvents(const List<v1::Event>& events, RowWriter& out) {
  out.Write({"event_time", "kind", "cell", "device", "message"});
  for (const v1::Event& event : events) {
    out.Write({TimeField(true, event.event_time()), files::Word(event.kind()), event.cell(),
               event.device(), event.message()});
  }
}

MonitorTable::MonitorTable(const v1::Run& run, TidyOptions options, RowWriter& out)
    : devices_(run, {.always_cell = true}), receipts_(options.receipts), out_(out) {
  Row row = {"device", "monitor_time", "hours"};
  for (const v1::Quantity& quantity : run.monitor_quantities()) {
    places_[quantity.name()] = row.size();
    row.emplace_back(QuantityHeading(quantity));
  }
  if (receipts_) row.emplace_back("receive_time");
  devices_.AppendHeadings(row);
  out.Write(row);
}

void MonitorTable::Write(const v1::MonitorBlock& block) {
  std::vector<std::size_t> places;
  for (const v1::Column& column : block.columns()) {
    const auto place = places_.find(column.quantity().name());
    if (place == places_.end())
      throw files::Refusal("the run got a new quantity meanwhile; export it again");
    places.push_back(place->second);
  }
  Row row;
  const bool of_cells = block.devices().empty();
  for (int i = 0; i < block.time_micros_size(); ++i) {
    const int index = block.indexes().empty() ? 0 : static_cast<int>(block.indexes(i));
    const std::string& name = of_cells ? block.cells(index) : block.devices(index);
    row = {of_cells ? "" : name, TimeField(block.time_micros(i)),
           block.stress_hours().empty() ? NAN : block.stress_hours(i)};
    row.resize(row.size() + places_.size());
    for (int column = 0; const std::size_t place : places)
      row[place] = block.columns(column++).values(i);
    if (receipts_)
      row.push_back(block.receive_time_micros().empty() ? Field()
                                                        : TimeField(block.receive_time_micros(i)));
    of_cells ? devices_.AppendCell(name, row) : devices_.AppendDevice(name, row);
    out_.Write(row);
  }
}

}  // namespace agelab::tables
