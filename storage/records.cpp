#include "storage/records.h"

#include <fmt/core.h>

#include "proto/files/field_check.h"
#include "proto/files/measured_check.h"
#include "proto/files/text.h"
#include "storage/rows.h"

namespace agelab::storage {
namespace {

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

template <typename Record>
std::optional<std::int64_t> MeasureTimeOf(const Record& record) {
  return record.has_measure_time() ? std::optional(ToMicros(record.measure_time()).value_or(0))
                                   : std::nullopt;
}

}  // namespace

std::optional<std::int64_t> FindRun(Connection& database, const std::string& id) {
  return database.Integer("SELECT id FROM runs WHERE name = ?", id);
}

std::optional<std::int64_t> FindCell(Connection& database, std::int64_t run,
                                     const std::string& name) {
  return database.Integer("SELECT id FROM cells WHERE run_id = ? AND name = ?", run, name);
}

std::optional<std::int64_t> FindDevice(Connection& database, std::int64_t run,
                                       const std::string& serial) {
  return database.Integer("SELECT id FROM devices WHERE run_id = ? AND serial = ?", run, serial);
}

std::int64_t DeclareQuantity(Database& database, std::int64_t run, Kind kind,
                             const v1::Quantity& quantity, Sender sender) {
  const bool monitor = kind == Kind::kMonitor;
  if (Rows known = database.Query(
          "SELECT id, unit FROM quantities WHERE run_id = ? AND monitor = ? AND name = ?", run,
          monitor, quantity.name());
      known.Next()) {
    const std::int64_t key = known.Integer();
    const std::string unit = known.Text();
    if (unit == quantity.unit()) return key;
    throw files::Refusal(fmt::format(
        "the run has {} in {}, not in {}; convert it, or name it otherwise",
        files::Quoted(quantity.name()), files::Quoted(unit), files::Quoted(quantity.unit())));
  }
  if (sender != Sender::kRack &&
      database.Integer("SELECT count(*) FROM quantities WHERE run_id = ? AND monitor = ?", run,
                       monitor) >= files::kMaxQuantities) {
    throw files::Refusal(fmt::format("a run has at most {} quantities", files::kMaxQuantities));
  }
  database.Execute("INSERT INTO quantities VALUES (NULL, ?, ?, ?, ?)", run, monitor,
                   quantity.name(), quantity.unit());
  return database.last_row_id();
}

std::int64_t InsertCell(Database& database, std::int64_t run, const v1::Cell& cell) {
  database.Execute("INSERT INTO cells (run_id, name, cell_json) VALUES (?, ?, ?)", run, cell.name(),
                   CellJson(cell));
  return database.last_row_id();
}

void UpdateCell(Database& database, std::int64_t key, const v1::Cell& cell) {
  database.Execute("UPDATE cells SET cell_json = ? WHERE id = ?", CellJson(cell), key);
}

void NoteCellHours(Database& database, std::int64_t cell, double hours) {
  database.Execute("UPDATE cells SET latest_hours = ?2 WHERE id = ?1 AND latest_hours < ?2", cell,
                   hours);
}

std::int64_t InsertDevice(Database& database, std::int64_t run, std::int64_t cell,
                          const v1::Device& device) {
  database.Execute("UPDATE cells SET device_count = device_count + 1 WHERE id = ?", cell);
  database.Execute("INSERT INTO devices VALUES (NULL, ?, ?, ?, ?)", run, cell, device.serial(),
                   DeviceJson(device));
  return database.last_row_id();
}

void UpdateDevice(Database& database, std::int64_t key, const v1::Device& device) {
  database.Execute("UPDATE devices SET device_json = ? WHERE id = ?", DeviceJson(device), key);
}

void InsertFailure(Database& database, std::int64_t device, const v1::Failure& failure,
                   bool derived) {
  database.Execute("INSERT INTO failures VALUES (NULL, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING",
                   device, failure.mode(), files::Word(failure.stage()), failure.after_hours(),
                   failure.by_hours(), derived);
}

void RecountFailed(Database& database, std::int64_t cell) {
  database.Execute(
      "UPDATE cells SET (failed, rejected) = (SELECT count(*) - total(screened), total(screened) "
      "FROM "
      "(SELECT max(stage = 'screen') AS screened FROM devices d JOIN failures ON device_id = d.id "
      "WHERE cell_id = ?1 GROUP BY d.id)) WHERE id = ?1",
      cell);
}

void InsertReading(Database& database, const Origin& origin, std::int64_t quantity, const Age& age,
                   const v1::Reading& reading) {
  database.Execute("INSERT INTO readings VALUES (NULL, ?, ?, ?, ?, ?, nullif(?, 0), ?, ?, ?, ?, ?)",
                   origin.run, origin.device, origin.arrival, quantity, files::Word(age.stage),
                   age.readout, reading.repeat(), age.stress_hours, MeasureTimeOf(reading),
                   AGELAB_OPTIONAL(reading, value), files::Word(reading.quality()));
}

void InsertSweep(Database& database, const Origin& origin, const Age& age, const v1::Sweep& sweep) {
  database.Execute("INSERT INTO sweeps VALUES (NULL, ?, ?, ?, ?, nullif(?, 0), ?, ?, ?, ?, ?)",
                   origin.run, origin.device, origin.arrival, files::Word(age.stage), age.readout,
                   age.stress_hours, MeasureTimeOf(sweep), sweep.reverse(), sweep.pass(),
                   sweep.on_drift());
  const std::int64_t key = database.last_row_id();
  for (int number = 1; const v1::SweepPoint& point : sweep.points()) {
    database.Execute("INSERT INTO sweep_points VALUES (?, ?, ?, ?, ?, ?)", key, number++,
                     AGELAB_OPTIONAL(point, current_a), AGELAB_OPTIONAL(point, voltage_v),
                     AGELAB_OPTIONAL(point, power_w), point.in_compliance());
  }
  for (int position = 1; const v1::Column& column : sweep.columns()) {
    for (int number = 1; const double value : column.values()) {
      database.Execute("INSERT INTO sweep_values VALUES (?, ?, ?, ?, ?, ?)", key, position,
                       number++, column.quantity().name(), column.quantity().unit(), value);
    }
    ++position;
  }
}

std::int64_t InsertEvent(Database& database, std::int64_t run, const v1::Event& event) {
  database.Execute("INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?)", run,
                   ToMicros(event.event_time()), files::Word(event.kind()), event.cell(),
                   event.device(), event.message());
  return database.last_row_id();
}

}  // namespace agelab::storage
