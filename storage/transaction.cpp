#include "storage/transaction.h"

#include "proto/files/field_check.h"
#include "proto/files/text.h"
#include "storage/rows.h"

namespace agelab::storage {
namespace {

using files::Word;

std::string CellJson(v1::Cell cell) {
  cell.clear_devices();
  return ToJson(cell);
}

std::string DeviceJson(v1::Device device) {
  device.clear_failures();
  device.clear_assigned_mode();
  device.clear_exclusion();
  return ToJson(device);
}

std::int64_t Found(std::optional<std::int64_t> key, const std::string& name) {
  if (!key) throw StorageError(files::Quoted(name) + " is not in the database");
  return *key;
}

}  // namespace

void Transaction::CreateRun(const v1::Run& run, const std::string& request_id,
                            const std::string& plan_text) {
  if (database_.Integer("SELECT id FROM runs WHERE name = ?", run.id())) {
    throw AlreadyExists("there is already a run " + files::Quoted(run.id()) +
                        "; choose another name with --run");
  }
  database_.Execute(
      "INSERT INTO runs (name, request_id, origin, state, simulated, priority, create_time, "
      "start_time, end_time, software_version, plan_json, plan_text, rack_text) "
      "VALUES (?, nullif(?, ''), ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
      run.id(), request_id, Word(run.origin()), Word(run.state()), run.simulated(), run.priority(),
      ToMicros(run.create_time()), ToMicros(run.start_time()), ToMicros(run.end_time()),
      run.software_version(), ToJson(run.plan()), plan_text, run.rack_text());
  const std::int64_t key = database_.last_row_id();
  for (const v1::InstrumentIdentity& one : run.instruments()) {
    database_.Execute("INSERT INTO instruments VALUES (?, ?, ?, ?, ?)", key, one.name(),
                      one.model(), one.identity(), one.calibration_due());
  }
  for (const v1::Quantity& quantity : run.quantities()) {
    database_.Execute("INSERT INTO quantities VALUES (NULL, ?, ?, ?)", key, quantity.name(),
                      quantity.unit());
  }
  for (const v1::Cell& cell : run.cells()) {
    const v1::Condition& at = cell.condition();
    database_.Execute("INSERT INTO cells VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)", key, cell.name(),
                      AGELAB_OPTIONAL(at, temp_c), AGELAB_OPTIONAL(at, current_a),
                      AGELAB_OPTIONAL(at, rh_pct), AGELAB_OPTIONAL(at, voltage_v),
                      AGELAB_OPTIONAL(at, duty_pct), CellJson(cell));
    const std::int64_t cell_key = database_.last_row_id();
    for (const v1::Device& device : cell.devices()) {
      database_.Execute("INSERT INTO devices VALUES (NULL, ?, ?, ?, ?)", key, cell_key,
                        device.serial(), DeviceJson(device));
    }
  }
}

std::int64_t Transaction::RunKey(const std::string& run) {
  return Found(database_.Integer("SELECT id FROM runs WHERE name = ?", run), run);
}

std::int64_t Transaction::DeviceKey(std::int64_t run, const std::string& serial) {
  return Found(
      database_.Integer("SELECT id FROM devices WHERE run_id = ? AND serial = ?", run, serial),
      serial);
}

void Transaction::AddReadings(std::int64_t run, const std::vector<v1::Reading>& readings) {
  if (readings.empty()) return;
  for (const v1::Reading& reading : readings) {
    database_.Execute(
        "INSERT INTO readings VALUES (NULL, ?1, ?2, "
        "(SELECT id FROM quantities WHERE run_id = ?1 AND name = ?3), ?, nullif(?, 0), ?, ?, ?, ?, "
        "?)",
        run, DeviceKey(run, reading.device()), reading.quantity(), Word(reading.stage()),
        reading.readout(), reading.repeat(), reading.stress_hours(),
        ToMicros(reading.measure_time()), AGELAB_OPTIONAL(reading, value), Word(reading.quality()));
  }
  database_.Execute("UPDATE runs SET reading_count = reading_count + ? WHERE id = ?",
                    std::int64_t{std::ssize(readings)}, run);
}

void Transaction::AddSweep(std::int64_t run, const v1::Sweep& sweep) {
  database_.Execute("INSERT INTO sweeps VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)", run,
                    DeviceKey(run, sweep.device()), Word(sweep.stage()), sweep.stress_hours(),
                    ToMicros(sweep.measure_time()), sweep.reverse(), sweep.pass(),
                    sweep.on_drift());
  const std::int64_t key = database_.last_row_id();
  for (int number = 1; const v1::SweepPoint& point : sweep.points()) {
    database_.Execute("INSERT INTO sweep_points VALUES (?, ?, ?, ?, ?, ?)", key, number++,
                      AGELAB_OPTIONAL(point, current_a), AGELAB_OPTIONAL(point, voltage_v),
                      AGELAB_OPTIONAL(point, power_w), point.in_compliance());
  }
}

std::int64_t Transaction::AddEvent(const std::string& run, const v1::Event& event) {
  database_.Execute("INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?)", RunKey(run),
                    ToMicros(event.event_time()), Word(event.kind()), event.cell(), event.device(),
                    event.message());
  return database_.last_row_id();
}

void Transaction::Apply(const std::string& name, const RunChanges& changes) {
  const std::int64_t run = RunKey(name);
  if (changes.state) {
    database_.Execute("UPDATE runs SET state = ?, end_time = ? WHERE id = ?", Word(*changes.state),
                      changes.end_time ? ToMicros(*changes.end_time) : std::nullopt, run);
  }
  for (const auto& [cell_name, cell] : changes.cells) {
    database_.Execute("UPDATE cells SET cell_json = ? WHERE run_id = ? AND name = ?",
                      CellJson(cell), run, cell_name);
  }
  for (const auto& [serial, device] : changes.devices) {
    const std::int64_t key = DeviceKey(run, serial);
    database_.Execute("UPDATE devices SET device_json = ? WHERE id = ?", DeviceJson(device), key);
    for (const v1::Failure& failure : device.failures()) {
      database_.Execute("INSERT INTO failures VALUES (NULL, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING",
                        key, failure.mode(), Word(failure.stage()), failure.after_hours(),
                        failure.by_hours());
    }
  }
  AddReadings(run, changes.readings);
  for (const v1::Sweep& sweep : changes.sweeps) AddSweep(run, sweep);
  for (const auto& [key, summary] : changes.summaries) {
    database_.Execute(
        "INSERT INTO summaries VALUES (NULL, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET "
        "count = count + excluded.count, minimum = min(minimum, excluded.minimum), "
        "maximum = max(maximum, excluded.maximum)",
        run, DeviceKey(run, summary.device()), summary.period(), summary.quantity(),
        summary.count(), summary.minimum(), summary.maximum());
  }
  for (const v1::Event& event : changes.events) AddEvent(name, event);
}

void Transaction::Apply(const Changes& changes) {
  for (const auto& [name, run] : changes.runs) Apply(name, run);
  for (const auto& [id, alarm] : changes.alarms) {
    database_.Execute(
        "INSERT INTO alarms (id, revision, active, alarm_json) "
        "VALUES (?, (SELECT coalesce(max(revision), 0) + 1 FROM alarms), ?, ?) "
        "ON CONFLICT (id) DO UPDATE SET revision = excluded.revision, active = excluded.active, "
        "alarm_json = excluded.alarm_json",
        id, IsActive(alarm), ToJson(alarm));
  }
}

void Transaction::MarkDelivered(std::int64_t alarm_id) {
  database_.Execute("UPDATE alarms SET delivered = 1 WHERE id = ?", alarm_id);
}

}  // namespace agelab::storage
