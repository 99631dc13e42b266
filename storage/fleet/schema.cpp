#include "storage/fleet/schema.h"

#include <array>
#include <span>

#include <fmt/core.h>

#include "proto/files/text.h"

namespace agelab::storage {
namespace {

constexpr int kMaxSites = 1000;
constexpr std::size_t kMaxSiteNameBytes = 63;

// Held by whoever changes the schema. "AgeL".
constexpr const char* kLockSchema = "BEGIN; SELECT pg_advisory_xact_lock(1097295180)";

// A partitioned table has the columns that readers need of the site's table of that name, and the
// mirror copies just those. storage/schema.cpp says what they mean.
constexpr const char* kFleetVersion1 = R"sql(
CREATE SCHEMA IF NOT EXISTS agelab;  -- It may be that of a role of this name.
CREATE SCHEMA agelab_access;
CREATE SCHEMA agelab_store;

CREATE TABLE format (version bigint NOT NULL);
INSERT INTO format VALUES (0);

CREATE TABLE sites (
  site text COLLATE "C" PRIMARY KEY,
  number bigint GENERATED ALWAYS AS IDENTITY,
  life bigint NOT NULL DEFAULT 0,  -- With commits, the snapshot that it last sent from.
  commits bigint NOT NULL DEFAULT 0,
  mirror_time timestamptz,
  accepts_plans boolean NOT NULL DEFAULT false,
  software_version text NOT NULL DEFAULT '',
  lab_json text NOT NULL DEFAULT '{}',
  unstored_json text  -- A ListAlarmsResponse, while the site cannot write its own database.
);

-- Plans on their way from a hub to a site, and the answers. None is worth keeping through a crash.
CREATE UNLOGGED TABLE forwarded (
  id text PRIMARY KEY DEFAULT gen_random_uuid(),
  site text COLLATE "C" NOT NULL,
  method text NOT NULL, caller text NOT NULL, request bytea NOT NULL,
  expire_time timestamptz NOT NULL,
  taken boolean NOT NULL DEFAULT false,
  code bigint, answer bytea
);

CREATE DOMAIN site_name AS text COLLATE "C";

-- How far each table has been sent, and how far it was when the copy was last whole.
CREATE TABLE marks (
  site site_name, name text, sent bigint NOT NULL, whole bigint NOT NULL,
  PRIMARY KEY (name, site)
) PARTITION BY LIST (site);

CREATE TABLE tally (
  site site_name, last_arrival bigint, folded_arrival bigint, epoch bigint,
  PRIMARY KEY (site)
) PARTITION BY LIST (site);

CREATE TABLE runs (
  site site_name, id bigint, name text, origin text, state text, simulated boolean, priority bigint,
  create_time bigint, start_time bigint, end_time bigint, reading_count bigint,
  monitor_count bigint, software_version text,
  PRIMARY KEY (id, site), UNIQUE (name, site)
) PARTITION BY LIST (site);

CREATE TABLE plans (
  site site_name, run_id bigint, plan_json text, plan_text text, rack_text text,
  PRIMARY KEY (run_id, site)
) PARTITION BY LIST (site);

CREATE TABLE instruments (
  site site_name, run_id bigint, name text COLLATE "C", model text, identity text,
  calibration_due text,
  PRIMARY KEY (run_id, name, site)
) PARTITION BY LIST (site);

CREATE TABLE quantities (
  site site_name, id bigint, run_id bigint, monitor boolean, name text, unit text,
  PRIMARY KEY (id, site)
) PARTITION BY LIST (site);
CREATE INDEX ON quantities (run_id);

CREATE TABLE cells (
  site site_name, id bigint, run_id bigint, name text,
  temp_c float8, current_a float8, rh_pct float8, voltage_v float8, duty_pct float8,
  device_count bigint, failed bigint, rejected bigint, latest_hours float8, cell_json text,
  PRIMARY KEY (id, site)
) PARTITION BY LIST (site);
CREATE INDEX ON cells (run_id);

CREATE TABLE devices (
  site site_name, id bigint, run_id bigint, cell_id bigint, serial text, device_json text,
  PRIMARY KEY (id, site)
) PARTITION BY LIST (site);
CREATE INDEX ON devices (run_id, serial);

CREATE TABLE spools (
  site site_name, id bigint, station text COLLATE "C", name text, batch_count bigint,
  highest bigint, last_time bigint,
  PRIMARY KEY (id, site)
) PARTITION BY LIST (site);

CREATE TABLE arrivals (
  site site_name, id bigint, time bigint, spool_id bigint, number bigint,
  PRIMARY KEY (id, site)
) PARTITION BY LIST (site);

CREATE TABLE readings (
  site site_name, id bigint, run_id bigint, device_id bigint, arrival bigint, quantity_id bigint,
  readout bigint, stress_hours float8, time bigint, value float8, repeat boolean, stage text,
  quality text,
  PRIMARY KEY (id, site)
) PARTITION BY LIST (site);
CREATE INDEX ON readings (run_id, id);
CREATE INDEX ON readings (device_id, quantity_id);

CREATE TABLE sweeps (
  site site_name, id bigint, run_id bigint, device_id bigint, arrival bigint, stage text,
  readout bigint, stress_hours float8, time bigint, reverse boolean, pass bigint, on_drift boolean,
  PRIMARY KEY (id, site)
) PARTITION BY LIST (site);
CREATE INDEX ON sweeps (run_id, id);
CREATE INDEX ON sweeps (device_id);

CREATE TABLE sweep_points (
  site site_name, sweep_id bigint, point bigint, current_a float8, voltage_v float8,
  power_w float8, in_compliance boolean,
  PRIMARY KEY (sweep_id, point, site)
) PARTITION BY LIST (site);

CREATE TABLE sweep_values (
  site site_name, sweep_id bigint, position bigint, point bigint, value float8, quantity text,
  unit text,
  PRIMARY KEY (sweep_id, position, point, site)
) PARTITION BY LIST (site);

CREATE TABLE tracks (
  site site_name, id bigint, run_id bigint, device_id bigint, cell_id bigint, quantities text,
  PRIMARY KEY (id, site)
) PARTITION BY LIST (site);
CREATE INDEX ON tracks (run_id);
CREATE INDEX ON tracks (device_id);

-- The codec has compressed what can be, so the server is not to try.
CREATE TABLE journal (
  site site_name, id bigint, run_id bigint, arrival bigint, bytes bytea,
  PRIMARY KEY (run_id, arrival, id, site)
) PARTITION BY LIST (site);
ALTER TABLE journal ALTER bytes SET STORAGE EXTERNAL;

CREATE TABLE fragments (
  site site_name, id bigint, short bigint, track_id bigint, first_arrival bigint,
  last_arrival bigint, bytes bytea,
  PRIMARY KEY (id, site)
) PARTITION BY LIST (site);
ALTER TABLE fragments ALTER bytes SET STORAGE EXTERNAL;
CREATE INDEX ON fragments (track_id);

CREATE TABLE chunks (
  site site_name, id bigint, track_id bigint, row_count bigint, first_arrival bigint,
  last_arrival bigint, bytes bytea,
  PRIMARY KEY (id, site)
) PARTITION BY LIST (site);
ALTER TABLE chunks ALTER bytes SET STORAGE EXTERNAL;
CREATE INDEX ON chunks (track_id, last_arrival);

CREATE TABLE chunk_ranges (
  site site_name, track_id bigint, chunk_id bigint, quantity_id bigint, value_count bigint,
  first_time bigint, last_time bigint, min_hours float8, max_hours float8,
  low float8, low_time bigint, low_hours float8, high float8, high_time bigint, high_hours float8,
  all_have_hours boolean,
  PRIMARY KEY (track_id, chunk_id, quantity_id, site)
) PARTITION BY LIST (site);

CREATE TABLE summaries (
  site site_name, id bigint, run_id bigint, device_id bigint, period bigint, quantity text,
  count bigint, minimum float8, maximum float8,
  PRIMARY KEY (id, site)
) PARTITION BY LIST (site);
CREATE INDEX ON summaries (run_id, id);

CREATE TABLE failures (
  site site_name, id bigint, device_id bigint, mode text, stage text, after_hours float8,
  by_hours float8, derived boolean,
  PRIMARY KEY (id, site)
) PARTITION BY LIST (site);
CREATE INDEX ON failures (device_id);

CREATE TABLE events (
  site site_name, id bigint, run_id bigint, time bigint, kind text, cell text, device text,
  message text,
  PRIMARY KEY (id, site)
) PARTITION BY LIST (site);
CREATE INDEX ON events (run_id, id);

CREATE TABLE alarms (
  site site_name, id bigint, revision bigint, active boolean, alarm_json text,
  PRIMARY KEY (id, site)
) PARTITION BY LIST (site);
CREATE INDEX ON alarms (revision);

CREATE TABLE audit (
  site site_name, id bigint, time bigint, caller text, role text, peer text, method text,
  request text, outcome text, reason text, hash text,
  PRIMARY KEY (id, site)
) PARTITION BY LIST (site);

-- These two are the hubs' own. A revoked token stays, so that no access directory brings it back.
CREATE TABLE agelab_access.tokens (
  sha256 text PRIMARY KEY, name text NOT NULL, token_json text NOT NULL,
  revoked boolean NOT NULL DEFAULT false
);
CREATE UNIQUE INDEX ON agelab_access.tokens (name) WHERE NOT revoked;

CREATE TABLE agelab_access.audit (LIKE audit, PRIMARY KEY (id));
ALTER TABLE agelab_access.audit ALTER site DROP NOT NULL;
CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS
  $$ BEGIN RAISE '% is only ever added to', TG_TABLE_NAME; END $$;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON agelab_access.audit
  EXECUTE FUNCTION refuse_change();

-- As much of SQLite's as the queries use.
CREATE FUNCTION json_each(keys text) RETURNS TABLE (value bigint) STABLE LANGUAGE sql
  BEGIN ATOMIC SELECT unnest(translate(keys, '[]', '{}')::bigint[]); END;

CREATE FUNCTION moment(micros bigint) RETURNS timestamptz STABLE LANGUAGE sql
  RETURN timestamptz 'epoch' + micros / 1000000 * interval '1 s' + micros % 1000000 * interval '1 us';

CREATE PROCEDURE agelab.forget_site(name text) LANGUAGE plpgsql SET lock_timeout = '5s' AS $$
DECLARE gone bigint;
BEGIN
  DELETE FROM agelab_store.sites WHERE site = name RETURNING number INTO gone;
  IF gone IS NULL THEN RAISE 'the fleet has no site %', name; END IF;
  EXECUTE format('DROP SCHEMA agelab_whole_%s, agelab_site_%1$s CASCADE', gone);
END $$;

CREATE VIEW agelab_access.v_audit AS
  SELECT site, id AS entry, moment(time) AS time, caller, role, peer, method, request, outcome,
         reason, hash
  FROM (TABLE audit UNION ALL TABLE agelab_access.audit) entries;

CREATE VIEW agelab.v_sites AS
  SELECT site, mirror_time AS mirrored, accepts_plans, software_version FROM sites;

CREATE VIEW agelab.v_runs AS
  SELECT r.site, name AS run, origin, state, simulated, moment(create_time) AS created,
         moment(end_time) AS ended, reading_count AS readings, monitor_count AS monitor_readings,
         software_version, plan_text, rack_text
  FROM runs r JOIN plans p ON (p.site, run_id) = (r.site, id);

CREATE VIEW agelab.v_devices AS
  SELECT d.site, d.id AS device_id, r.name AS run, r.simulated, c.name AS cell, d.serial AS device,
         d.device_json::jsonb ->> 'socket' AS socket,
         d.device_json::jsonb -> 'attributes' AS attributes,
         c.temp_c, c.current_a, c.rh_pct, c.voltage_v, c.duty_pct
  FROM devices d JOIN cells c ON (c.site, c.id) = (d.site, d.cell_id)
  JOIN runs r ON (r.site, r.id) = (d.site, d.run_id);

CREATE VIEW agelab.v_readings AS
  SELECT x.site, x.id AS sequence, run, simulated, cell, device, stage, readout, repeat,
         stress_hours, moment(x.time) AS time, q.name AS quantity, value, q.unit, quality,
         temp_c, current_a, rh_pct, voltage_v, duty_pct, station, moment(a.time) AS received
  FROM readings x JOIN agelab.v_devices USING (site, device_id)
  JOIN quantities q ON (q.site, q.id) = (x.site, x.quantity_id)
  LEFT JOIN arrivals a ON (a.site, a.id) = (x.site, arrival)
  LEFT JOIN spools s ON (s.site, s.id) = (a.site, spool_id);

CREATE VIEW agelab.v_sweeps AS
  SELECT s.site, s.id AS sweep, run, simulated, cell, device, stage, stress_hours, reverse, pass,
         on_drift, point, p.current_a, p.voltage_v, power_w, in_compliance
  FROM sweeps s JOIN agelab.v_devices USING (site, device_id)
  JOIN sweep_points p ON (p.site, sweep_id) = (s.site, s.id);

CREATE VIEW agelab.v_sweep_values AS
  SELECT s.site, s.id AS sweep, run, simulated, cell, device, stage, stress_hours, pass, point,
         quantity, value, unit
  FROM sweeps s JOIN agelab.v_devices USING (site, device_id)
  JOIN sweep_values v ON (v.site, sweep_id) = (s.site, s.id);

CREATE VIEW agelab.v_monitor_ranges AS
  SELECT t.site, r.name AS run, r.simulated, c.name AS cell, d.serial AS device,
         q.name AS quantity, q.unit, moment(first_time) AS first_time,
         moment(last_time) AS last_time, min_hours, max_hours, value_count AS count,
         low AS minimum, high AS maximum
  FROM chunk_ranges x JOIN tracks t ON (t.site, t.id) = (x.site, track_id)
  JOIN runs r ON (r.site, r.id) = (t.site, t.run_id)
  JOIN quantities q ON (q.site, q.id) = (x.site, quantity_id)
  LEFT JOIN devices d ON (d.site, d.id) = (t.site, t.device_id)
  JOIN cells c ON (c.site, c.id) = (t.site, coalesce(d.cell_id, t.cell_id)) WHERE value_count > 0;

CREATE VIEW agelab.v_batches AS
  SELECT a.site, station, name AS spool, number, moment(time) AS received
  FROM arrivals a JOIN spools s ON (s.site, s.id) = (a.site, spool_id);

CREATE VIEW agelab.v_summaries AS
  SELECT site, run, simulated, cell, device, period, quantity, count, minimum, maximum,
         maximum - minimum AS spread
  FROM summaries JOIN agelab.v_devices USING (site, device_id);

CREATE VIEW agelab.v_failures AS
  SELECT site, run, simulated, cell, device, mode, stage, after_hours, by_hours
  FROM failures JOIN agelab.v_devices USING (site, device_id);

CREATE VIEW agelab.v_events AS
  SELECT e.site, e.id AS sequence, r.name AS run, r.simulated, moment(time) AS time, kind, cell,
         device, message
  FROM events e JOIN runs r ON (r.site, r.id) = (e.site, e.run_id);

CREATE VIEW agelab.v_alarms AS
  SELECT site, id AS alarm, active, lower(substr(a ->> 'kind', length('ALARM_KIND_') + 1)) AS kind,
         (a ->> 'raise_time')::timestamptz AS raised, (a ->> 'clear_time')::timestamptz AS cleared,
         (a ->> 'acknowledge_time')::timestamptz AS acknowledged, a ->> 'chamber' AS chamber,
         a ->> 'run' AS run, a ->> 'cell' AS cell, a ->> 'message' AS message
  FROM alarms, LATERAL (SELECT alarm_json::jsonb AS a) parsed;
)sql";

// A released one is never edited.
constexpr std::array kFleetMigrations = {kFleetVersion1};

// While a site catches up, these tables run ahead of the others.
struct Bound {
  const char* table;
  const char* key;
  const char* mark;
};
constexpr std::array kBounds = {Bound{"readings", "id", "readings"},
                                Bound{"sweeps", "id", "sweeps"}, Bound{"chunks", "id", "chunks"},
                                Bound{"chunk_ranges", "chunk_id", "chunks"},
                                Bound{"events", "id", "events"}};

std::int64_t FleetFormatOf(Postgres& fleet) {
  // The catalog is queried, as its cache may be from before the wait for the lock.
  if (!fleet.Integer(
          "SELECT 1 FROM pg_tables WHERE schemaname = 'agelab_store' AND tablename = 'format'")) {
    return 0;
  }
  const std::int64_t format = fleet.Integer("SELECT version FROM agelab_store.format").value_or(0);
  CheckFleetFormat(format);
  return format;
}

// The name has been checked, so it needs no quoting.
void AddPartitions(Postgres& fleet, const std::string& name, std::int64_t number) {
  std::string sql =
      fmt::format("CREATE SCHEMA agelab_site_{0}; CREATE SCHEMA agelab_whole_{0};", number);
  for (Rows tables =
           fleet.Query("SELECT CAST(relname AS text) FROM pg_class WHERE relkind = 'p' "
                       "AND relnamespace = CAST('agelab_store' AS regnamespace) ORDER BY oid");
       tables.Next();) {
    // Unlike PARTITION OF, attaching waits for no reader of the other sites.
    sql += fmt::format(
        "CREATE TABLE agelab_site_{0}.{1} (LIKE agelab_store.{1} INCLUDING STORAGE);"
        "ALTER TABLE agelab_site_{0}.{1} ALTER site SET DEFAULT '{2}';"
        "ALTER TABLE agelab_store.{1} ATTACH PARTITION agelab_site_{0}.{1} FOR VALUES IN ('{2}');",
        number, tables.Text(), name);
  }
  for (const auto& [table, key, mark] : kBounds) {
    sql += fmt::format(
        "CREATE VIEW agelab_whole_{0}.{1} AS SELECT * FROM agelab_site_{0}.{1} "
        "WHERE {2} <= (SELECT whole FROM agelab_site_{0}.marks WHERE name = '{3}');",
        number, table, key, mark);
  }
  fleet.Script(sql);
}

}  // namespace

void CheckFleetFormat(std::int64_t format) {
  if (format <= std::ssize(kFleetMigrations)) return;
  throw StorageError(
      fmt::format("the fleet's database has format {}, and this agelab knows only up to {}; "
                  "install the newer agelab",
                  format, kFleetMigrations.size()));
}

void MigrateFleet(Postgres& fleet) {
  if (FleetFormatOf(fleet) == std::ssize(kFleetMigrations)) return;
  fleet.Script(kLockSchema);
  for (const char* migration : std::span(kFleetMigrations).subspan(FleetFormatOf(fleet))) {
    fleet.Script(migration);
  }
  fleet.Execute("UPDATE format SET version = ?", std::ssize(kFleetMigrations));
  fleet.Script("COMMIT");
}

std::optional<std::string> SiteNameProblem(std::string_view name) {
  constexpr std::string_view kAllowed = "abcdefghijklmnopqrstuvwxyz0123456789-_.";
  if (!name.empty() && name.size() <= kMaxSiteNameBytes &&
      name.find_first_not_of(kAllowed) == std::string_view::npos) {
    return std::nullopt;
  }
  return files::Quoted(name) +
         " is not the name of a site, which has 1 to 63 lower-case letters, digits, - _ or .";
}

void EnrolSite(Postgres& fleet, const std::string& name) {
  if (const auto problem = SiteNameProblem(name)) throw StorageError(*problem);
  fleet.Script(kLockSchema);
  if (!fleet.Integer("SELECT 1 FROM sites WHERE site = ?", name)) {
    if (fleet.Integer("SELECT count(*) FROM sites") >= kMaxSites) {
      throw StorageError(fmt::format("a fleet has at most {} sites", kMaxSites));
    }
    const auto number = fleet.Integer("INSERT INTO sites (site) VALUES (?) RETURNING number", name);
    AddPartitions(fleet, name, number.value_or(0));
  }
  fleet.Script("COMMIT");
}

std::string SentPath(std::int64_t site) { return fmt::format("agelab_site_{}", site); }

std::string WholePath(std::int64_t site) {
  return fmt::format("agelab_whole_{}, {}", site, SentPath(site));
}

}  // namespace agelab::storage
