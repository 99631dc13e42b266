#include "storage/reader.h"

#include <map>
#include <utility>

#include "agelab/v1/ingest_service.pb.h"
#include "agelab/v1/reading_service.pb.h"
#include "proto/files/measured_check.h"
#include "proto/files/text.h"
#include "storage/changes.h"
#include "storage/records.h"
#include "storage/rows.h"

namespace agelab::storage {

void Site::Qualify(v1::Run& run) const {
  run.set_site(name);
  run.set_id(Qualified(run.id()));
  run.set_name("runs/" + run.id());
  for (v1::Cell& cell : *run.mutable_cells()) {
    for (std::string& ahead : *cell.mutable_waits_for()) ahead = Qualified(ahead);
  }
}

void Site::Qualify(v1::Alarm& alarm) const {
  alarm.set_site(name);
  alarm.set_id((number * kIdsOfASite) + alarm.id());
  alarm.set_run(Qualified(alarm.run()));
}

std::int64_t Reader::Epoch() { return database_->Integer("SELECT epoch FROM tally").value_or(0); }

std::int64_t Reader::RunKey(const std::string& run) {
  const std::string own = site_.name.empty() ? run : run.substr(run.find(':') + 1);
  if (const auto key = FindRun(*database_, own)) return *key;
  throw NotFound("there is no run " + files::Quoted(run) + "; `agelab runs` lists them");
}

v1::Run Reader::Outline(const std::string& run) {
  const std::int64_t key = RunKey(run);
  v1::Run outline;
  Rows row = database_->Query(
      "SELECT name, origin, state, simulated, priority, create_time, start_time, end_time, "
      "reading_count, monitor_count, software_version FROM runs WHERE id = ?",
      key);
  row.Next();
  outline.set_id(row.Text());
  outline.set_origin(FromWord<v1::RunOrigin>(row.Text()));
  outline.set_state(FromWord<v1::RunState>(row.Text()));
  outline.set_simulated(row.Integer() != 0);
  outline.set_priority(row.SmallInteger());
  *outline.mutable_create_time() = FromMicros(row.Integer());
  if (!row.SkipNull()) *outline.mutable_start_time() = FromMicros(row.Integer());
  if (!row.SkipNull()) *outline.mutable_end_time() = FromMicros(row.Integer());
  outline.set_reading_count(row.Integer());
  outline.set_monitor_count(row.Integer());
  outline.set_software_version(row.Text());

  AddCells(key, outline);
  for (auto& [id, one] : QuantitiesOf(*database_, key, Kind::kReadout)) {
    *outline.add_quantities() = std::move(one);
  }
  for (auto& [id, one] : QuantitiesOf(*database_, key, Kind::kMonitor)) {
    *outline.add_monitor_quantities() = std::move(one);
  }
  site_.Qualify(outline);
  return outline;
}

void Reader::AddCells(std::int64_t key, v1::Run& run) {
  Rows rows = database_->Query(
      "SELECT cell_json, device_count, failed, rejected, latest_hours FROM cells "
      "WHERE run_id = ? AND (device_count > 0 OR name <> ?) ORDER BY id",
      key, files::kUnassignedCell);
  while (rows.Next()) {
    v1::Cell& cell = *run.add_cells();
    FromJson(rows.Text(), cell);
    cell.set_device_count(rows.SmallInteger());
    v1::CellProgress& progress = *cell.mutable_progress();
    progress.set_failed(rows.SmallInteger());
    progress.set_rejected(rows.SmallInteger());
    if (run.origin() == v1::RUN_ORIGIN_DRIVEN) continue;
    progress.set_stress_hours(rows.Real());
    progress.set_phase(!run.has_end_time()                      ? v1::PHASE_STRESSING
                       : run.state() == v1::RUN_STATE_CANCELLED ? v1::PHASE_CANCELLED
                                                                : v1::PHASE_DONE);
  }
  SetExpectedEnd(run);
}

void Reader::AddDevices(std::int64_t key, v1::Run& run, bool with_derived) {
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
      "JOIN devices d ON d.id = device_id WHERE run_id = ? AND (? OR NOT derived) "
      "ORDER BY stage = 'aging', by_hours, f.id",
      key, with_derived);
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

v1::Run Reader::Whole(const std::string& run, bool with_derived) {
  const std::int64_t key = RunKey(run);
  v1::Run whole = Outline(run);
  AddDevices(key, whole, with_derived);
  Rows row = database_->Query("SELECT plan_json, rack_text FROM plans WHERE run_id = ?", key);
  row.Next();
  FromJson(row.Text(), *whole.mutable_plan());
  whole.set_rack_text(row.Text());
  Rows rows = database_->Query(
      "SELECT name, model, identity, calibration_due FROM instruments "
      "WHERE run_id = ? ORDER BY name",
      key);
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
      page.after - Offset(), unfinished_only, page.size);
  std::vector<std::pair<std::int64_t, std::string>> ids;
  while (rows.Next()) ids.push_back({Offset() + rows.Integer(), site_.Qualified(rows.Text())});
  return ids;
}

bool Reader::HasEnded(const std::string& run) {
  return database_->Integer("SELECT end_time FROM runs WHERE id = ?", RunKey(run)).has_value();
}

std::optional<std::string> Reader::RunOfRequest(const std::string& request_id) {
  Rows rows = database_->Query("SELECT name FROM runs WHERE request_id = ?", request_id);
  return rows.Next() ? std::optional(rows.Text()) : std::nullopt;
}

Selection Reader::Select(const std::string& run, const v1::Filter& filter, Kind kind,
                         Unknown unknown) {
  return storage::Select(*database_, RunKey(run), filter, kind, unknown);
}

void Reader::EachReading(const std::string& run, const std::string& quantity, Page page,
                         const std::function<void(const v1::Reading&)>& take) {
  v1::Filter filter;
  if (!quantity.empty()) filter.add_quantities(quantity);
  const Selection selection = Select(run, filter, Kind::kReadout);
  // In parts, since PostgreSQL hands over all the rows of a query at once.
  constexpr int kPartSize = 50'000;
  for (int taken = kPartSize; taken == kPartSize && page.size > 0; page.size -= taken) {
    taken = 0;
    storage::EachReading(*database_, selection, {page.after, std::min(page.size, kPartSize)},
                         [&](const v1::Reading& reading) {
                           ++taken;
                           page.after = reading.sequence();
                           take(reading);
                         });
  }
}

std::vector<v1::Sweep> Reader::Sweeps(const std::string& run, Page page) {
  std::vector<v1::Sweep> sweeps;
  EachSweep(*database_, {RunKey(run)}, page, [&](v1::Sweep sweep) {
    sweeps.push_back(std::move(sweep));
    return true;
  });
  return sweeps;
}

std::int64_t Reader::LastReadingSequence() {
  return database_->Integer("SELECT max(id) FROM readings").value_or(0);
}

std::set<std::string> Reader::Measured(const std::string& run, const std::string& cell, int readout,
                                       const std::string& quantity) {
  Rows rows = database_->Query(
      "SELECT serial FROM devices d WHERE cell_id = ? AND EXISTS (SELECT 1 FROM readings "
      "JOIN quantities q ON q.id = quantity_id "
      "WHERE device_id = d.id AND readout = ? AND q.name = ? AND value IS NOT NULL)",
      FindCell(*database_, RunKey(run), cell), readout, quantity);
  std::set<std::string> serials;
  while (rows.Next()) serials.insert(rows.Text());
  return serials;
}

std::vector<v1::Station> Reader::Stations(const std::string& after, int most) {
  Rows rows = database_->Query(
      "SELECT station, CAST(sum(batch_count) AS bigint), "
      "sum(CAST(highest - batch_count AS float)), max(last_time) FROM spools "
      "WHERE station > ? GROUP BY station ORDER BY station LIMIT ?",
      after, most);
  std::vector<v1::Station> stations;
  while (rows.Next()) {
    v1::Station& station = stations.emplace_back();
    station.set_name(rows.Text());
    station.set_batch_count(rows.Integer());
    station.set_missing_count(rows.Integer());
    *station.mutable_last_receive_time() = FromMicros(rows.Integer());
  }
  return stations;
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

std::vector<v1::Alarm> Reader::AlarmsOf(Rows rows, std::int64_t* last_revision) const {
  std::vector<v1::Alarm> alarms;
  while (rows.Next()) {
    v1::Alarm& alarm = alarms.emplace_back();
    FromJson(rows.Text(), alarm);
    site_.Qualify(alarm);
    if (last_revision != nullptr) *last_revision = rows.Integer();
  }
  return alarms;
}

std::vector<v1::Alarm> Reader::Alarms(Page page, bool active_only) {
  return AlarmsOf(database_->Query(
      "SELECT alarm_json FROM alarms WHERE id > ? AND (active OR NOT ?) ORDER BY id LIMIT ?",
      page.after - Offset(), active_only, page.size));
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
