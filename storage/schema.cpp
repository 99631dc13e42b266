#include "storage/schema.h"

#include <array>

#include <fmt/core.h>

namespace agelab::storage {
namespace {

constexpr std::int64_t kApplicationId = 0x4167654C;  // "AgeL"

// Times are microseconds from the Unix epoch. Enums are their lower-case words. A column named
// *_json holds the API message of that name, in the JSON of protobuf. Measured values are ANY,
// because a REAL column would drop the sign of a zero.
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
  monitor_count INTEGER NOT NULL DEFAULT 0,
  software_version TEXT NOT NULL
) STRICT;

-- For a mirror. Each start of the daemon draws a life, and counts its commits under it: a copy is of
-- this history exactly if its life is here, with no fewer commits.
CREATE TABLE lives (
  id INTEGER PRIMARY KEY,
  life INTEGER NOT NULL UNIQUE,
  commits INTEGER NOT NULL
) STRICT;

-- For a mirror too: when each row last changed, in the tables whose rows do. Kept by triggers.
CREATE TABLE revisions (
  name TEXT NOT NULL,
  row_id INTEGER NOT NULL,
  revision INTEGER NOT NULL,
  PRIMARY KEY (name, row_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX revisions_in_order ON revisions (name, revision);

CREATE TABLE plans (
  run_id INTEGER PRIMARY KEY REFERENCES runs,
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
  monitor INTEGER NOT NULL,
  name TEXT NOT NULL,
  unit TEXT NOT NULL,
  UNIQUE (run_id, monitor, name)
) STRICT;

CREATE TABLE cells (
  id INTEGER PRIMARY KEY,
  run_id INTEGER NOT NULL REFERENCES runs,
  name TEXT NOT NULL,
  temp_c REAL AS (cell_json ->> '$.condition.temp_c'),
  current_a REAL AS (cell_json ->> '$.condition.current_a'),
  rh_pct REAL AS (cell_json ->> '$.condition.rh_pct'),
  voltage_v REAL AS (cell_json ->> '$.condition.voltage_v'),
  duty_pct REAL AS (cell_json ->> '$.condition.duty_pct'),
  device_count INTEGER NOT NULL DEFAULT 0,
  failed INTEGER NOT NULL DEFAULT 0,
  rejected INTEGER NOT NULL DEFAULT 0,
  latest_hours REAL NOT NULL DEFAULT 0,  -- Of anything that was measured.
  cell_json TEXT NOT NULL,  -- Without its devices, and with those four left to the columns.
  UNIQUE (run_id, name)
) STRICT;

-- Of a driven cell, so that a station's readings find theirs however late they come.
CREATE TABLE readouts (
  cell_id INTEGER NOT NULL REFERENCES cells,
  number INTEGER NOT NULL,
  stage TEXT NOT NULL,
  stress_hours REAL NOT NULL,
  due_time INTEGER NOT NULL,
  PRIMARY KEY (cell_id, number)
) STRICT, WITHOUT ROWID;

CREATE TABLE devices (
  id INTEGER PRIMARY KEY,
  run_id INTEGER NOT NULL REFERENCES runs,
  cell_id INTEGER NOT NULL REFERENCES cells,
  serial TEXT NOT NULL,
  device_json TEXT NOT NULL,  -- Without what failures and events say of it.
  UNIQUE (run_id, serial)
) STRICT;
CREATE INDEX devices_by_cell ON devices (cell_id);

CREATE TABLE spools (
  id INTEGER PRIMARY KEY,
  station TEXT NOT NULL,
  name TEXT NOT NULL,
  batch_count INTEGER NOT NULL DEFAULT 0,
  highest INTEGER NOT NULL DEFAULT 0,
  last_time INTEGER NOT NULL,
  UNIQUE (station, name)
) STRICT;

-- A station's batch, or a part of an import. The rack's monitor readings take a number from the
-- same count, but no row.
CREATE TABLE arrivals (
  id INTEGER PRIMARY KEY,
  time INTEGER NOT NULL,
  spool_id INTEGER REFERENCES spools,
  number INTEGER,
  digest INTEGER,
  UNIQUE (spool_id, number)
) STRICT;

CREATE TABLE readings (
  id INTEGER PRIMARY KEY,
  run_id INTEGER NOT NULL REFERENCES runs,
  device_id INTEGER NOT NULL REFERENCES devices,
  arrival INTEGER REFERENCES arrivals,
  quantity_id INTEGER NOT NULL REFERENCES quantities,
  stage TEXT NOT NULL,
  readout INTEGER,
  repeat INTEGER NOT NULL,
  stress_hours REAL NOT NULL,
  time INTEGER,
  value ANY,
  quality TEXT NOT NULL
) STRICT;
CREATE INDEX readings_by_run ON readings (run_id);
CREATE INDEX readings_by_device ON readings (device_id);
CREATE INDEX readings_to_plot ON readings (quantity_id, device_id, stress_hours, time, value, quality, stage)
  WHERE quality = 'good' AND stage = 'aging';
CREATE UNIQUE INDEX readings_once ON readings (device_id, readout, quantity_id, repeat)
  WHERE readout IS NOT NULL AND arrival IS NULL;

CREATE TABLE sweeps (
  id INTEGER PRIMARY KEY,
  run_id INTEGER NOT NULL REFERENCES runs,
  device_id INTEGER NOT NULL REFERENCES devices,
  arrival INTEGER REFERENCES arrivals,
  stage TEXT NOT NULL,
  readout INTEGER,
  stress_hours REAL NOT NULL,
  time INTEGER,
  reverse INTEGER NOT NULL,
  pass INTEGER NOT NULL,
  on_drift INTEGER NOT NULL
) STRICT;
CREATE INDEX sweeps_by_run ON sweeps (run_id);
CREATE INDEX sweeps_by_device ON sweeps (device_id);

CREATE TABLE sweep_points (
  sweep_id INTEGER NOT NULL REFERENCES sweeps,
  point INTEGER NOT NULL,
  current_a ANY, voltage_v ANY, power_w ANY,
  in_compliance INTEGER NOT NULL,
  PRIMARY KEY (sweep_id, point)
) STRICT, WITHOUT ROWID;

CREATE TABLE sweep_values (
  sweep_id INTEGER NOT NULL REFERENCES sweeps,
  position INTEGER NOT NULL,
  point INTEGER NOT NULL,
  quantity TEXT NOT NULL,
  unit TEXT NOT NULL,
  value ANY,
  PRIMARY KEY (sweep_id, position, point)
) STRICT, WITHOUT ROWID;

-- Monitor readings. docs/storage.md says how they move from the journal through fragments to chunks.
CREATE TABLE tracks (
  id INTEGER PRIMARY KEY,
  run_id INTEGER NOT NULL REFERENCES runs,
  device_id INTEGER REFERENCES devices,
  cell_id INTEGER REFERENCES cells,  -- Only without a device.
  quantities TEXT NOT NULL  -- The ids of its columns, as a JSON array.
) STRICT;
CREATE INDEX tracks_by_run ON tracks (run_id);
CREATE INDEX tracks_by_device ON tracks (device_id, cell_id);

CREATE TABLE journal (
  id INTEGER PRIMARY KEY,
  run_id INTEGER NOT NULL,
  arrival INTEGER NOT NULL,
  bytes BLOB NOT NULL
) STRICT;
CREATE INDEX journal_by_run ON journal (run_id, arrival);

CREATE TABLE tally (
  last_arrival INTEGER NOT NULL,
  folded_arrival INTEGER NOT NULL,
  journal_rows INTEGER NOT NULL,
  journal_bytes INTEGER NOT NULL,
  journal_blocks INTEGER NOT NULL,
  epoch INTEGER NOT NULL  -- New with each restore, so that the cursors of another history can be told.
) STRICT;
INSERT INTO tally VALUES (0, 0, 0, 0, 0, 1 + abs(random() % 1000000000));

-- Journal blocks and fragments that could not be folded.
CREATE TABLE damaged (
  id INTEGER PRIMARY KEY,
  reason TEXT NOT NULL,
  bytes BLOB NOT NULL
) STRICT;

CREATE TABLE fragments (
  id INTEGER PRIMARY KEY,
  short INTEGER NOT NULL,  -- First in the index, so that most folds touch only these.
  track_id INTEGER NOT NULL,
  row_count INTEGER NOT NULL,
  first_arrival INTEGER NOT NULL,
  last_arrival INTEGER NOT NULL,
  bytes BLOB NOT NULL
) STRICT;
CREATE INDEX fragments_by_track ON fragments (short, track_id, last_arrival, row_count);

CREATE TABLE chunks (
  id INTEGER PRIMARY KEY,
  track_id INTEGER NOT NULL REFERENCES tracks,
  row_count INTEGER NOT NULL,
  first_arrival INTEGER NOT NULL,
  last_arrival INTEGER NOT NULL,
  bytes BLOB NOT NULL
) STRICT;
CREATE INDEX chunks_by_track ON chunks (track_id, last_arrival);

CREATE TABLE chunk_ranges (
  track_id INTEGER NOT NULL,
  chunk_id INTEGER NOT NULL REFERENCES chunks,
  quantity_id INTEGER NOT NULL REFERENCES quantities,
  value_count INTEGER NOT NULL,
  first_time INTEGER NOT NULL, last_time INTEGER NOT NULL,
  min_hours REAL, max_hours REAL, all_have_hours INTEGER NOT NULL,
  low REAL, low_time INTEGER NOT NULL, low_hours REAL,
  high REAL, high_time INTEGER NOT NULL, high_hours REAL,
  PRIMARY KEY (track_id, chunk_id, quantity_id)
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
  derived INTEGER NOT NULL,  -- From the readings of stations, and revised as more come.
  UNIQUE (device_id, mode, stage)
) STRICT;

-- How far a device's readings from stations have been held against a criterion, by its number.
CREATE TABLE verdicts (
  device_id INTEGER NOT NULL REFERENCES devices,
  criterion INTEGER NOT NULL,
  initial REAL NOT NULL, peak REAL NOT NULL, last REAL NOT NULL, last_hours REAL NOT NULL,
  times_met INTEGER NOT NULL, after_hours REAL NOT NULL, by_hours REAL NOT NULL,
  last_reading INTEGER NOT NULL,
  PRIMARY KEY (device_id, criterion)
) STRICT, WITHOUT ROWID;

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

-- docs/access.md says how `hash` follows from the row, and from the hash of the one before.
CREATE TABLE audit (
  id INTEGER PRIMARY KEY,
  time INTEGER NOT NULL,
  caller TEXT NOT NULL,
  role TEXT NOT NULL,
  peer TEXT NOT NULL,
  method TEXT NOT NULL,
  request TEXT NOT NULL,
  outcome TEXT NOT NULL,
  reason TEXT NOT NULL,
  hash TEXT NOT NULL
) STRICT;

CREATE VIEW v_audit AS
  SELECT id AS entry, strftime('%Y-%m-%dT%H:%M:%fZ', time / 1e6, 'unixepoch') AS time, caller, role,
         peer, method, request, outcome, reason, hash
  FROM audit;

CREATE VIEW v_runs AS
  SELECT name AS run, origin, state, simulated,
         strftime('%Y-%m-%dT%H:%M:%SZ', create_time / 1e6, 'unixepoch') AS created,
         strftime('%Y-%m-%dT%H:%M:%SZ', end_time / 1e6, 'unixepoch') AS ended,
         reading_count AS readings, monitor_count AS monitor_readings, software_version, plan_text,
         rack_text
  FROM runs JOIN plans ON run_id = id;

CREATE VIEW v_devices AS
  SELECT d.id AS device_id, r.name AS run, r.simulated, c.name AS cell, d.serial AS device,
         d.device_json ->> 'socket' AS socket, d.device_json -> 'attributes' AS attributes,
         c.temp_c, c.current_a, c.rh_pct, c.voltage_v, c.duty_pct
  FROM devices d JOIN cells c ON c.id = d.cell_id JOIN runs r ON r.id = d.run_id;

CREATE VIEW v_readings AS
  SELECT x.id AS sequence, run, simulated, cell, device, stage, readout, repeat, stress_hours,
         strftime('%Y-%m-%dT%H:%M:%fZ', x.time / 1e6, 'unixepoch') AS time,
         q.name AS quantity, value, q.unit, quality, temp_c, current_a, rh_pct, voltage_v, duty_pct,
         station, strftime('%Y-%m-%dT%H:%M:%fZ', a.time / 1e6, 'unixepoch') AS received
  FROM readings x JOIN v_devices USING (device_id) JOIN quantities q ON q.id = x.quantity_id
  LEFT JOIN arrivals a ON a.id = arrival LEFT JOIN spools s ON s.id = spool_id;

CREATE VIEW v_sweeps AS
  SELECT s.id AS sweep, run, simulated, cell, device, stage, stress_hours, reverse, pass, on_drift,
         point, p.current_a, p.voltage_v, power_w, in_compliance
  FROM sweeps s JOIN v_devices USING (device_id) JOIN sweep_points p ON p.sweep_id = s.id;

CREATE VIEW v_sweep_values AS
  SELECT s.id AS sweep, run, simulated, cell, device, stage, stress_hours, pass, point, quantity,
         value, unit
  FROM sweeps s JOIN v_devices USING (device_id) JOIN sweep_values ON sweep_id = s.id;

CREATE VIEW v_monitor_ranges AS
  SELECT r.name AS run, r.simulated, c.name AS cell, d.serial AS device, q.name AS quantity, q.unit,
         strftime('%Y-%m-%dT%H:%M:%fZ', first_time / 1e6, 'unixepoch') AS first_time,
         strftime('%Y-%m-%dT%H:%M:%fZ', last_time / 1e6, 'unixepoch') AS last_time,
         min_hours, max_hours, value_count AS count, low AS minimum, high AS maximum
  FROM chunk_ranges JOIN tracks t ON t.id = track_id JOIN runs r ON r.id = t.run_id
  JOIN quantities q ON q.id = quantity_id LEFT JOIN devices d ON d.id = t.device_id
  JOIN cells c ON c.id = coalesce(d.cell_id, t.cell_id) WHERE value_count > 0;

CREATE VIEW v_batches AS
  SELECT station, name AS spool, number,
         strftime('%Y-%m-%dT%H:%M:%fZ', time / 1e6, 'unixepoch') AS received
  FROM arrivals JOIN spools s ON s.id = spool_id;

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

constexpr std::array kMigrations = {kVersion1};

// Not a defence against someone with the file, but against a slip in its sqlite3 shell.
void MakeAppendOnly(Database& database) {
  for (const std::string_view table : {"readings", "sweeps", "sweep_points", "sweep_values",
                                       "chunks", "arrivals", "failures", "events", "audit"}) {
    for (const char* action : {"UPDATE", "DELETE"}) {
      database.Script(
          fmt::format("CREATE TRIGGER IF NOT EXISTS {0}_no_{1} BEFORE {1} ON {0} {2} "
                      "BEGIN SELECT RAISE(ABORT, '{0} are only ever added to'); END",
                      table, action, table == "failures" ? "WHEN NOT old.derived" : ""));
    }
  }
}

void TrackRevisions(Database& database) {
  for (const char* table : kRevisedTables) {
    for (const std::string_view action : {"INSERT", "UPDATE", "DELETE"}) {
      database.Script(
          fmt::format("CREATE TRIGGER IF NOT EXISTS {0}_on_{1} AFTER {1} ON {0} BEGIN "
                      "INSERT INTO revisions VALUES ('{0}', {2}.rowid, "
                      "(SELECT coalesce(max(revision), 0) + 1 FROM revisions WHERE name = '{0}')) "
                      "ON CONFLICT DO UPDATE SET revision = excluded.revision; END",
                      table, action, action == "DELETE" ? "old" : "new"));
    }
  }
}

}  // namespace

std::span<const char* const> Migrations() { return kMigrations; }

int FormatOf(Database& database, std::span<const char* const> migrations) {
  const std::int64_t version = database.Integer("PRAGMA user_version").value_or(0);
  const bool empty = database.Integer("SELECT count(*) FROM sqlite_schema") == 0;
  if (!empty && database.Integer("PRAGMA application_id") != kApplicationId) {
    throw StorageError(database.file() + " is not a database of agelab");
  }
  if (version < 0 || version > std::ssize(migrations)) {
    throw StorageError(
        fmt::format("{} has format {}, and this agelab knows only up to {}; "
                    "install the newer agelab that wrote it",
                    database.file(), version, migrations.size()));
  }
  return static_cast<int>(version);
}

void Migrate(Database& database, std::span<const char* const> migrations) {
  const int version = FormatOf(database, migrations);
  if (version == 0) database.Script("PRAGMA page_size = 8192; PRAGMA auto_vacuum = INCREMENTAL");
  // Debian's SQLite would otherwise overwrite each freed page, and so write the journal twice.
  database.Script(
      "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; "
      "PRAGMA secure_delete = OFF; PRAGMA journal_size_limit = 67108864; PRAGMA cache_size = "
      "-16384; "
      "PRAGMA temp_store = MEMORY");
  if (version == std::ssize(migrations)) return;
  try {
    database.Script("BEGIN IMMEDIATE");
    for (const char* migration : migrations.subspan(version)) database.Script(migration);
    MakeAppendOnly(database);
    TrackRevisions(database);
    database.Script(fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}; COMMIT",
                                kApplicationId, migrations.size()));
  } catch (const StorageError&) {
    database.Rollback();
    throw;
  }
}

}  // namespace agelab::storage
