#include "storage/reader.h"

#include <map>
#include <utility>

#include "proto/files/text.h"
#include "storage/changes.h"
#include "storage/rows.h"

namespace agelab::storage {
namespace {

std::vector<v1::Alarm> AlarmsOf(Rows rows, std::int64_t* last_revision = nullptr) {
  std::vector<v1::Alarm> alarms;
  while (rows.Next()) {
    FromJson(rows.Text(), alarms.emplace_back());
    if (last_revision != nullptr) *last_revision = rows.Integer();
  }
  return alarms;
}

}  // namespace

Reader::Reader(Connection connection) : database_(std::move(connection)) {
  database_->Execute("BEGIN");
}

std::int64_t Reader::RunKey(const std::string& run) {
  if (const auto key = database_->Integer("SELECT id FROM runs WHERE name = ?", run)) return *key;
  throw NotFound("there is no run " + files::Quoted(run) + "; `agelab runs` lists them");
}

v1::Run Reader::Outline(const std::string& run) {
  const std::int64_t key = RunKey(run);
  v1::Run outline;
  outline.set_id(run);
  outline.set_name("runs/" + run);
  Rows row = database_->Query(
      "SELECT origin, state, simulated, priority, create_time, start_time, end_time, "
      "reading_count, software_version FROM runs WHERE id = ?",
      key);
  row.Next();
  outline.set_origin(FromWord<v1::RunOrigin>(row.Text()));
  outline.set_state(FromWord<v1::RunState>(row.Text()));
  outline.set_simulated(row.Integer() != 0);
  outline.set_priority(row.SmallInteger());
  *outline.mutable_create_time() = FromMicros(row.Integer());
  if (!row.SkipNull()) *outline.mutable_start_time() = FromMicros(row.Integer());
  if (!row.SkipNull()) *outline.mutable_end_time() = FromMicros(row.Integer());
  outline.set_reading_count(row.Integer());
  outline.set_software_version(row.Text());

  Rows cells = database_->Query("SELECT cell_json FROM cells WHERE run_id = ? ORDER BY id", key);
  while (cells.Next()) FromJson(cells.Text(), *outline.add_cells());
  SetExpectedEnd(outline);
  Rows quantities =
      database_->Query("SELECT name, unit FROM quantities WHERE run_id = ? ORDER BY id", key);
  while (quantities.Next()) {
    v1::Quantity& quantity = *outline.add_quantities();
    quantity.set_name(quantities.Text());
    quantity.set_unit(quantities.Text());
  }
  return outline;
}

void Reader::AddDevices(std::int64_t key, v1::Run& run) {
  std::map<std::string, v1::Cell*> cells;
  for (v1::Cell& cell : *run.mutable_cells()) cells[cell.name()] = &cell;
  std::map<std::string, v1::Device*> devices;
  Rows rows = database_->Query(
      "SELECT c.name, device_json FROM devices d JOIN cells c ON c.id = cell_id "
      "WHERE d.run_id = ? ORDER BY d.id",
      key);
  while (rows.Next()) {
    v1::Device& device = *cells.at(rows.Text())->add_devices();
    FromJson(rows.Text(), device);
    devices[device.serial()] = &device;
  }
  Rows failures = database_->Query(
      "SELECT serial, mode, stage, after_hours, by_hours FROM failures f "
      "JOIN devices d ON d.id = device_id WHERE run_id = ? ORDER BY f.id",
      key);
  while (failures.Next()) {
    v1::Failure& failure = *devices.at(failures.Text())->add_failures();
    failure.set_mode(failures.Text());
    failure.set_stage(FromWord<v1::Stage>(failures.Text()));
    failure.set_after_hours(failures.Real());
    failure.set_by_hours(failures.Real());
  }
  Rows notes = database_->Query(
      "SELECT device, kind, message FROM events WHERE run_id = ? "
      "AND kind IN ('mode_assigned', 'excluded', 'included') ORDER BY id",
      key);
  while (notes.Next()) {
    v1::Device& device = *devices.at(notes.Text());
    const auto kind = FromWord<v1::EventKind>(notes.Text());
    if (kind == v1::EVENT_KIND_MODE_ASSIGNED) {
      device.set_assigned_mode(notes.Text());
    } else {
      device.set_exclusion(kind == v1::EVENT_KIND_EXCLUDED ? notes.Text() : "");
    }
  }
}

v1::Run Reader::Whole(const std::string& run) {
  const std::int64_t key = RunKey(run);
  v1::Run whole = Outline(run);
  AddDevices(key, whole);
  Rows row = database_->Query("SELECT plan_json, rack_text FROM runs WHERE id = ?", key);
  row.Next();
  FromJson(row.Text(), *whole.mutable_plan());
  whole.set_rack_text(row.Text());
  Rows rows = database_->Query(
      "SELECT name, model, identity, calibration_due FROM instruments WHERE run_id = ?", key);
  while (rows.Next()) {
    v1::InstrumentIdentity& instrument = *whole.add_instruments();
    instrument.set_name(rows.Text());
    instrument.set_model(rows.Text());
    instrument.set_identity(rows.Text());
    instrument.set_calibration_due(rows.Text());
  }
  return whole;
}

std::vector<std::pair<std::int64_t, std::string>> Reader::RunIds(Page page, bool unfinished_only) {
  Rows rows = database_->Query(
      "SELECT id, name FROM runs WHERE id > ? AND (end_time IS NULL OR NOT ?) ORDER BY id LIMIT ?",
      page.after, unfinished_only, page.size);
  std::vector<std::pair<std::int64_t, std::string>> ids;
  while (rows.Next()) ids.push_back({rows.Integer(), rows.Text()});
  return ids;
}

std::optional<std::string> Reader::RunOfRequest(const std::string& request_id) {
  Rows rows = database_->Query("SELECT name FROM runs WHERE request_id = ?", request_id);
  return rows.Next() ? std::optional(rows.Text()) : std::nullopt;
}

void Reader::EachReading(const std::string& run, const std::string& quantity, Page page,
                         const std::function<void(const v1::Reading&)>& take) {
  Rows rows = database_->Query(
      "SELECT r.id, serial, q.name, stage, readout, repeat, stress_hours, time, value, quality "
      "FROM readings r INDEXED BY readings_by_run CROSS JOIN quantities q ON q.id = quantity_id "
      "CROSS JOIN devices d ON d.id = device_id "
      "WHERE r.run_id = ? AND r.id > ? AND ? IN ('', q.name) ORDER BY r.id LIMIT ?",
      RunKey(run), page.after, quantity, page.size);
  for (v1::Reading reading; rows.Next(); reading.Clear()) {
    reading.set_sequence(rows.Integer());
    reading.set_device(rows.Text());
    reading.set_quantity(rows.Text());
    reading.set_stage(FromWord<v1::Stage>(rows.Text()));
    reading.set_readout(rows.SmallInteger());
    reading.set_repeat(rows.Integer() != 0);
    reading.set_stress_hours(rows.Real());
    if (!rows.SkipNull()) *reading.mutable_measure_time() = FromMicros(rows.Integer());
    if (!rows.SkipNull()) reading.set_value(rows.Real());
    reading.set_quality(FromWord<v1::Quality>(rows.Text()));
    take(reading);
  }
}

std::vector<v1::Sweep> Reader::Sweeps(const std::string& run, Page page) {
  Rows rows = database_->Query(
      "SELECT s.id, serial, stage, stress_hours, time, reverse, pass, on_drift FROM sweeps s "
      "JOIN devices d ON d.id = device_id WHERE s.run_id = ? AND s.id > ? ORDER BY s.id LIMIT ?",
      RunKey(run), page.after, page.size);
  std::vector<v1::Sweep> sweeps;
  while (rows.Next()) {
    v1::Sweep& sweep = sweeps.emplace_back();
    sweep.set_sequence(rows.Integer());
    sweep.set_device(rows.Text());
    sweep.set_stage(FromWord<v1::Stage>(rows.Text()));
    sweep.set_stress_hours(rows.Real());
    *sweep.mutable_measure_time() = FromMicros(rows.Integer());
    sweep.set_reverse(rows.Integer() != 0);
    sweep.set_pass(rows.SmallInteger());
    sweep.set_on_drift(rows.Integer() != 0);
    Rows points = database_->Query(
        "SELECT current_a, voltage_v, power_w, in_compliance FROM sweep_points "
        "WHERE sweep_id = ? ORDER BY point",
        sweep.sequence());
    while (points.Next()) {
      v1::SweepPoint& point = *sweep.add_points();
      if (!points.SkipNull()) point.set_current_a(points.Real());
      if (!points.SkipNull()) point.set_voltage_v(points.Real());
      if (!points.SkipNull()) point.set_power_w(points.Real());
      point.set_in_compliance(points.Integer() != 0);
    }
  }
  return sweeps;
}

std::vector<v1::Summary> Reader::Summaries(const std::string& run, Page page) {
  Rows rows = database_->Query(
      "SELECT s.id, serial, period, quantity, count, minimum, maximum FROM summaries s "
      "JOIN devices d ON d.id = device_id WHERE s.run_id = ? AND s.id > ? ORDER BY s.id LIMIT ?",
      RunKey(run), page.after, page.size);
  std::vector<v1::Summary> summaries;
  while (rows.Next()) {
    v1::Summary& summary = summaries.emplace_back();
    summary.set_sequence(rows.Integer());
    summary.set_device(rows.Text());
    summary.set_period(rows.SmallInteger());
    summary.set_quantity(rows.Text());
    summary.set_count(rows.Integer());
    summary.set_minimum(rows.Real());
    summary.set_maximum(rows.Real());
  }
  return summaries;
}

std::vector<v1::Event> Reader::Events(const std::string& run, Page page) {
  Rows rows = database_->Query(
      "SELECT id, time, kind, cell, device, message FROM events WHERE run_id = ? AND id > ? "
      "ORDER BY id LIMIT ?",
      RunKey(run), page.after, page.size);
  std::vector<v1::Event> events;
  while (rows.Next()) {
    v1::Event& event = events.emplace_back();
    event.set_sequence(rows.Integer());
    *event.mutable_event_time() = FromMicros(rows.Integer());
    event.set_kind(FromWord<v1::EventKind>(rows.Text()));
    event.set_cell(rows.Text());
    event.set_device(rows.Text());
    event.set_message(rows.Text());
  }
  return events;
}

std::vector<v1::Alarm> Reader::Alarms(Page page, bool active_only) {
  return AlarmsOf(database_->Query(
      "SELECT alarm_json FROM alarms WHERE id > ? AND (active OR NOT ?) ORDER BY id LIMIT ?",
      page.after, active_only, page.size));
}

std::vector<v1::Alarm> Reader::ChangedAlarms(Page& page) {
  return AlarmsOf(database_->Query("SELECT alarm_json, revision FROM alarms WHERE revision > ? "
                                   "ORDER BY revision LIMIT ?",
                                   page.after, page.size),
                  &page.after);
}

std::optional<v1::Alarm> Reader::FirstUndeliveredAlarm() {
  std::vector<v1::Alarm> alarms = AlarmsOf(
      database_->Query("SELECT alarm_json FROM alarms WHERE NOT delivered ORDER BY id LIMIT 1"));
  return alarms.empty() ? std::nullopt : std::optional(std::move(alarms.front()));
}

std::int64_t Reader::LastAlarmId() {
  return database_->Integer("SELECT max(id) FROM alarms").value_or(0);
}

}  // namespace agelab::storage
