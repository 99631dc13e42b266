#include "storage/transaction.h"

#include "proto/files/text.h"
#include "storage/records.h"
#include "storage/rows.h"

namespace agelab::storage {
namespace {

using files::Word;

std::int64_t Found(std::optional<std::int64_t> key, const std::string& name) {
  if (!key) throw StorageError(files::Quoted(name) + " is not in the database");
  return *key;
}

}  // namespace

void Transaction::CreateRun(const v1::Run& run, const std::string& request_id,
                            const std::string& plan_text) {
  if (FindRun(database_, run.id())) {
    throw AlreadyExists("there is already a run " + files::Quoted(run.id()) +
                        "; choose another name with --run");
  }
  database_.Execute(
      "INSERT INTO runs (name, request_id, origin, state, simulated, priority, create_time, "
      "start_time, end_time, software_version) VALUES (?, nullif(?, ''), ?, ?, ?, ?, ?, ?, ?, ?)",
      run.id(), request_id, Word(run.origin()), Word(run.state()), run.simulated(), run.priority(),
      ToMicros(run.create_time()), ToMicros(run.start_time()), ToMicros(run.end_time()),
      run.software_version());
  const std::int64_t key = database_.last_row_id();
  database_.Execute("INSERT INTO plans VALUES (?, ?, ?, ?)", key, ToJson(run.plan()), plan_text,
                    run.rack_text());
  for (const v1::InstrumentIdentity& one : run.instruments()) {
    database_.Execute("INSERT INTO instruments VALUES (?, ?, ?, ?, ?)", key, one.name(),
                      one.model(), one.identity(), one.calibration_due());
  }
  for (const v1::Quantity& quantity : run.quantities()) {
    DeclareQuantity(database_, key, Kind::kReadout, quantity, Sender::kRack);
  }
  for (const v1::Cell& cell : run.cells()) {
    const std::int64_t cell_key = InsertCell(database_, key, cell);
    for (const v1::Device& device : cell.devices()) InsertDevice(database_, key, cell_key, device);
  }
}

void Transaction::ApplyCell(std::int64_t run, const v1::Cell& cell) {
  const std::int64_t key = Found(FindCell(database_, run, cell.name()), cell.name());
  UpdateCell(database_, key, cell);
  const v1::CellProgress& progress = cell.progress();
  if (!progress.has_readout_due_time()) return;
  database_.Execute(
      "INSERT INTO readouts VALUES (?, ?, ?, ?, ?) "
      "ON CONFLICT DO UPDATE SET stress_hours = excluded.stress_hours",
      key, progress.readouts() + 1, Word(progress.stage()), progress.stress_hours(),
      ToMicros(progress.readout_due_time()).value_or(0));
}

void Transaction::ApplyDevice(std::int64_t run, const v1::Device& device) {
  const std::int64_t key = Found(FindDevice(database_, run, device.serial()), device.serial());
  UpdateDevice(database_, key, device);
  if (device.failures().empty()) return;
  for (const v1::Failure& failure : device.failures())
    InsertFailure(database_, key, failure, false);
  RecountFailed(database_, Found(database_.Integer("SELECT cell_id FROM devices WHERE id = ?", key),
                                 device.serial()));
}

void Transaction::AddMeasurements(std::int64_t run, const RunChanges& changes) {
  const auto device_key = [&](const std::string& serial) {
    return Found(FindDevice(database_, run, serial), serial);
  };
  for (const v1::Reading& reading : changes.readings) {
    const auto quantity =
        database_.Integer("SELECT id FROM quantities WHERE run_id = ? AND monitor = 0 AND name = ?",
                          run, reading.quantity());
    InsertReading(database_, {run, device_key(reading.device())},
                  Found(quantity, reading.quantity()), AgeOf(reading), reading);
  }
  if (!changes.readings.empty()) {
    database_.Execute("UPDATE runs SET reading_count = reading_count + ? WHERE id = ?",
                      std::int64_t{std::ssize(changes.readings)}, run);
  }
  for (const v1::Sweep& sweep : changes.sweeps) {
    InsertSweep(database_, {run, device_key(sweep.device())}, AgeOf(sweep), sweep);
  }
  for (const auto& [key, summary] : changes.summaries) {
    database_.Execute(
        "INSERT INTO summaries VALUES (NULL, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET "
        "count = count + excluded.count, minimum = min(minimum, excluded.minimum), "
        "maximum = max(maximum, excluded.maximum)",
        run, device_key(summary.device()), summary.period(), summary.quantity(), summary.count(),
        summary.minimum(), summary.maximum());
  }
  if (changes.monitors.empty()) return;
  const std::int64_t arrival = monitors_.NextArrival();
  for (const v1::MonitorBlock& block : changes.monitors) {
    monitors_.Append(run, arrival, block, Sender::kRack, device_key);
  }
}

std::int64_t Transaction::AddEvent(const std::string& run, const v1::Event& event) {
  return InsertEvent(database_, Found(FindRun(database_, run), run), event);
}

void Transaction::Apply(std::int64_t run, const RunChanges& changes) {
  if (changes.state) {
    database_.Execute("UPDATE runs SET state = ?, end_time = ? WHERE id = ?", Word(*changes.state),
                      changes.end_time ? ToMicros(*changes.end_time) : std::nullopt, run);
  }
  for (const auto& [name, cell] : changes.cells) ApplyCell(run, cell);
  for (const auto& [serial, device] : changes.devices) ApplyDevice(run, device);
  AddMeasurements(run, changes);
  for (const v1::Event& event : changes.events) InsertEvent(database_, run, event);
}

void Transaction::Apply(const Changes& changes) {
  for (const auto& [name, run] : changes.runs) Apply(Found(FindRun(database_, name), name), run);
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
