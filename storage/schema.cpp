#include "storage/schema.h"

#include <array>

#include <fmt/core.h>

namespace agelab::storage {
namespace {

constexpr std::int64_t kApplicationId = 0x4167654C;  // "AgeL"

// Times are microseconds from the Unix epoch. Enums are their lower-case words. A column named
// *_json holds the API message of that name, in the JSON of protobuf.
constexpr const char* kVersion1 = R"sql(
CREATE TABLE runs (
  id INTEGER PRIMARY KEY,
  name TEXT NOT NULL UNIQUE,
  request_id TEXT UNIQUE,
  origin TEXT NOT NULL,
  state TEXT NOT NULL,
  simulated INTEGER NOT NULL,
  priority INTEGER NOT NULL,
  create_time INTEGER NOT NULL,
  start_time INTEGER,
  end_time INTEGER,
  reading_count INTEGER NOT NULL DEFAULT 0,
  software_version TEXT NOT NULL,
  plan_json TEXT NOT NULL,
  plan_text TEXT NOT NULL,
  rack_text TEXT NOT NULL
) STRICT;

CREATE TABLE instruments (
  run_id INTEGER NOT NULL REFERENCES runs,
  name TEXT NOT NULL,
  model TEXT NOT NULL,
  identity TEXT NOT NULL,
  calibration_due TEXT NOT NULL,
  PRIMARY KEY (run_id, name)
) STRICT;

CREATE TABLE quantities (
  id INTEGER PRIMARY KEY,
  run_id INTEGER NOT NULL REFERENCES runs,
  name TEXT NOT NULL,
  unit TEXT NOT NULL,
  UNIQUE (run_id, name)
) STRICT;

CREATE TABLE cells (
  id INTEGER PRIMARY KEY,
  run_id INTEGER NOT NULL REFERENCES runs,
  name TEXT NOT NULL,
  temp_c REAL, current_a REAL, rh_pct REAL, voltage_v REAL, duty_pct REAL,
  cell_json TEXT NOT NULL,  -- Without its devices.
  UNIQUE (run_id, name)
) STRICT;

CREATE TABLE devices (
  id INTEGER PRIMARY KEY,
  run_id INTEGER NOT NULL REFERENCES runs,
  cell_id INTEGER NOT NULL REFERENCES cells,
  serial TEXT NOT NULL,
  device_json TEXT NOT NULL,  -- Without what failures and events say of it.
  UNIQUE (run_id, serial)
) STRICT;

CREATE TABLE readings (
  id INTEGER PRIMARY KEY,
  run_id INTEGER NOT NULL REFERENCES runs,
  device_id INTEGER NOT NULL REFERENCES devices,
  quantity_id INTEGER NOT NULL REFERENCES quantities,
  stage TEXT NOT NULL,
  readout INTEGER,
  repeat INTEGER NOT NULL,
  stress_hours REAL NOT NULL,
  time INTEGER,
  value REAL,
  quality TEXT NOT NULL
) STRICT;
CREATE INDEX readings_by_run ON readings (run_id);
CREATE UNIQUE INDEX readings_once ON readings (device_id, readout, quantity_id, repeat)
  WHERE readout IS NOT NULL;

CREATE TABLE sweeps (
  id INTEGER PRIMARY KEY,
  run_id INTEGER NOT NULL REFERENCES runs,
  device_id INTEGER NOT NULL REFERENCES devices,
  stage TEXT NOT NULL,
  stress_hours REAL NOT NULL,
  time INTEGER NOT NULL,
  reverse INTEGER NOT NULL,
  pass INTEGER NOT NULL,
  on_drift INTEGER NOT NULL
) STRICT;
CREATE INDEX sweeps_by_run ON sweeps (run_id);

CREATE TABLE sweep_points (
  sweep_id INTEGER NOT NULL REFERENCES sweeps,
  point INTEGER NOT NULL,
  current_a REAL, voltage_v REAL, power_w REAL,
  in_compliance INTEGER NOT NULL,
  PRIMARY KEY (sweep_id, point)
) STRICT, WITHOUT ROWID;

CREATE TABLE summaries (
  id INTEGER PRIMARY KEY,
  run_id INTEGER NOT NULL REFERENCES runs,
  device_id INTEGER NOT NULL REFERENCES devices,
  period INTEGER NOT NULL,
  quantity TEXT NOT NULL,
  count INTEGER NOT NULL,
  minimum REAL NOT NULL,
  maximum REAL NOT NULL,
  UNIQUE (period, device_id, quantity)
) STRICT;
CREATE INDEX summaries_by_run ON summaries (run_id);

CREATE TABLE failures (
  id INTEGER PRIMARY KEY,
  device_id INTEGER NOT NULL REFERENCES devices,
  mode TEXT NOT NULL,
  stage TEXT NOT NULL,
  after_hours REAL NOT NULL,
  by_hours REAL NOT NULL,
  UNIQUE (device_id, mode, stage)
) STRICT;

CREATE TABLE events (
  id INTEGER PRIMARY KEY,
  run_id INTEGER NOT NULL REFERENCES runs,
  time INTEGER NOT NULL,
  kind TEXT NOT NULL,
  cell TEXT NOT NULL,
  device TEXT NOT NULL,
  message TEXT NOT NULL
) STRICT;
CREATE INDEX events_by_run ON events (run_id);

CREATE TABLE alarms (
  id INTEGER PRIMARY KEY,
  revision INTEGER NOT NULL UNIQUE,  -- Rises with every change to any alarm.
  active INTEGER NOT NULL,
  delivered INTEGER NOT NULL DEFAULT 0,  -- To the webhook.
  alarm_json TEXT NOT NULL
) STRICT;

CREATE VIEW v_runs AS
  SELECT name AS run, origin, state, simulated,
         strftime('%Y-%m-%dT%H:%M:%SZ', create_time / 1e6, 'unixepoch') AS created,
         strftime('%Y-%m-%dT%H:%M:%SZ', end_time / 1e6, 'unixepoch') AS ended,
         reading_count AS readings, software_version, plan_text, rack_text
  FROM runs;

CREATE VIEW v_devices AS
  SELECT d.id AS device_id, r.name AS run, r.simulated, c.name AS cell, d.serial AS device,
         d.device_json ->> 'socket' AS socket, d.device_json -> 'attributes' AS attributes,
         c.temp_c, c.current_a, c.rh_pct, c.voltage_v, c.duty_pct
  FROM devices d JOIN cells c ON c.id = d.cell_id JOIN runs r ON r.id = d.run_id;

CREATE VIEW v_readings AS
  SELECT x.id AS sequence, run, simulated, cell, device, stage, readout, repeat, stress_hours,
         strftime('%Y-%m-%dT%H:%M:%fZ', time / 1e6, 'unixepoch') AS time,
         q.name AS quantity, value, q.unit, quality, temp_c, current_a, rh_pct, voltage_v, duty_pct
  FROM readings x JOIN v_devices USING (device_id) JOIN quantities q ON q.id = x.quantity_id;

CREATE VIEW v_sweeps AS
  SELECT s.id AS sweep, run, simulated, cell, device, stage, stress_hours, reverse, pass, on_drift,
         point, p.current_a, p.voltage_v, power_w, in_compliance
  FROM sweeps s JOIN v_devices USING (device_id) JOIN sweep_points p ON p.sweep_id = s.id;

CREATE VIEW v_summaries AS
  SELECT run, simulated, cell, device, period, quantity, count, minimum, maximum,
         maximum - minimum AS spread
  FROM summaries JOIN v_devices USING (device_id);

CREATE VIEW v_failures AS
  SELECT run, simulated, cell, device, mode, stage, after_hours, by_hours
  FROM failures JOIN v_devices USING (device_id);

CREATE VIEW v_events AS
  SELECT e.id AS sequence, r.name AS run, r.simulated,
         strftime('%Y-%m-%dT%H:%M:%fZ', time / 1e6, 'unixepoch') AS time, kind, cell, device, message
  FROM events e JOIN runs r ON r.id = e.run_id;
)sql";

// One for each version. A released one is never edited.
constexpr std::array kMigrations = {kVersion1};

// Not a defence against someone with the file, but against a slip in its sqlite3 shell.
void MakeAppendOnly(Database& database) {
  for (const char* table : {"readings", "sweeps", "sweep_points", "failures", "events"}) {
    for (const char* action : {"UPDATE", "DELETE"}) {
      database.Script(
          fmt::format("CREATE TRIGGER IF NOT EXISTS {0}_no_{1} BEFORE {1} ON {0} "
                      "BEGIN SELECT RAISE(ABORT, '{0} are only ever added to'); END",
                      table, action));
    }
  }
}

}  // namespace

void Migrate(Database& database) {
  const std::int64_t version = database.Integer("PRAGMA user_version").value_or(0);
  const bool empty = database.Integer("SELECT count(*) FROM sqlite_schema") == 0;
  if (!empty && database.Integer("PRAGMA application_id") != kApplicationId) {
    throw StorageError("agelab.db is not a database of agelab; give --data another directory");
  }
  if (version < 0 || version > std::ssize(kMigrations)) {
    throw StorageError(
        fmt::format("agelab.db has format {}, and this agelab knows only up to {}; "
                    "install the newer agelab that wrote it",
                    version, kMigrations.size()));
  }
  database.Script("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON");
  if (version == std::ssize(kMigrations)) return;
  database.Script("BEGIN IMMEDIATE");
  for (auto step = version; step < std::ssize(kMigrations); ++step) {
    database.Script(kMigrations.at(step));
  }
  MakeAppendOnly(database);
  database.Script(fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}; COMMIT",
                              kApplicationId, kMigrations.size()));
}

}  // namespace agelab::storage
