"""Sites mirror into PostgreSQL, and hubs serve what they hold."""

import itertools
import json
import math
import re
import resource
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import datetime

import grpc
import pytest
from fleet import Cluster, Fleet, GuardedHub, await_copy, url_of
from guarded import audit
from harness import BIN, PLAN, Simulator, agelab, edited, failure, until
from streams import POWER, block, cell, monitor_rows, reading, stored_monitors
from test_report import Report

ODD = "<b>'; DROP TABLE runs; -- \\ \"°\" $1 ?"
DECLARED = {"cells": [cell("hot", "a", ODD, temp_c=85, current_a=0.02)], "quantities": [POWER],
            "plan": {"failure": [{"quantity": "power", "of_initial_pct": 50}], "analysis": {"path": "PATH_LINEAR"}}}
STREAMABLE = PLAN.split("monitor:")[0]
DATABASES = (f"fleet_{number}" for number in itertools.count())


@pytest.fixture(scope="module")
def server():
    with closing(Cluster("fsync=off")) as cluster:
        yield cluster.create()


@pytest.fixture
def cluster(server):
    """With a new database as its URL."""
    name = next(DATABASES)
    server.sql(f"CREATE DATABASE {name}", url_of(server))
    server.url = url_of(server, database=name)
    return server


@pytest.fixture
def fleet(cluster, tmp_path):
    with Fleet(tmp_path, cluster.url) as started:
        yield started


def with_rack(fleet, name, *options):
    (fleet.folder / name).mkdir()
    simulator = Simulator(fleet.folder / name, "ired")
    fleet.callback(simulator.stop)
    return fleet.site(name, "--rack", simulator.twin, *options)


def as_at_the_site(answer):
    """Without the site's name."""
    return json.loads(re.sub(r'"site": "oslo"', '"site": ""', json.dumps(answer)).replace("oslo:", ""))


def same(sqlite, postgres):
    """A value, and psql's text of it."""
    if sqlite is None or postgres is None:
        return sqlite is postgres
    if isinstance(sqlite, float):
        return float(postgres).hex() == sqlite.hex()
    if isinstance(sqlite, int):
        return str(sqlite) == {"t": "1", "f": "0"}.get(postgres, postgres)
    if re.fullmatch(r"\d{4}-.*Z", sqlite):  # SQLite's views round to the millisecond, or the second.
        return abs(datetime.fromisoformat(sqlite) - datetime.fromisoformat(postgres)).total_seconds() <= 1
    return sqlite == postgres or json.loads(sqlite) == json.loads(postgres)


@pytest.fixture
def oslo(fleet, cluster):
    """Has a run from its rack, and one from a station with every kind of record."""
    site = with_rack(fleet, "oslo")
    site.submit(edited(PLAN, "readout: {", "readout: {forward_sweep: {from: 1 mA, to: 50 mA, points: 8}, "))
    values = [-0.0, 5e-324, 1 / 3, 1e300]
    site.ingest(1, declaration=DECLARED, monitors=[block("a", [math.sin(n) for n in range(9000)])],
                readings=[reading(ODD, n, value) for n, value in enumerate(values)]
                + [reading("a", 100 * n, 1 - n / 5, measure_time="2027-01-15T08:00:00.000001Z") for n in range(5)],
                sweeps=[{"device": "a", "columns": [{"quantity": {"name": "C", "unit": "F"}, "values": [1, "NaN"]}]}])
    site.cli("note", "lot", ODD)
    site.wait_for_end("trial")
    site.cli("stop", "--now")
    site.stop()  # Which folds the journal.
    site.restart()
    site.ingest(2, monitors=[block("a", [1, math.nan, 3], 9000), block("hot", [85], of="cells")])
    await_copy(cluster, site)
    return site


def test_a_hub_answers_as_the_site_does_and_the_views_agree(fleet, cluster, oslo):
    hub = fleet.hub()
    hours = {"min_hours": 1, "max_hours": 120}
    times = {"start_time": "2027-01-15T08:00:00Z", "end_time": "2027-01-19T00:00:00Z"}
    for run, device in (("trial", "hot-1"), ("lot", "a")):
        filters = [{}, hours, times, {"cells": ["hot"], "devices": [device]}]
        for method, key, requests in (
                ("RunService.GetRun", "name", [{}]),
                ("RunService.ListEvents", "parent", [{}, {"page_size": 1, "page_token": "1"}]),
                ("ReadingService.ListSummaries", "parent", [{}]),
                ("ReadingService.ListSweeps", "parent", [{"filter": one} for one in filters]),
                ("ReadingService.ListReadings", "parent",
                 [{"filter": one} for one in (*filters, {"quantities": ["power"]})]),
                ("ReadingService.ListMonitors", "parent",
                 [{"filter": one, "receive_times": True, "page_size": 700} for one in filters]),
                ("ReadingService.GetSeries", "parent",
                 [{"filter": one, "monitors": monitors, "by_time": by_time, "points": 8}
                  for one in filters for monitors in (False, True) for by_time in (False, True)])):
            for request in requests:
                assert as_at_the_site(hub.call(method, **request, **{key: f"runs/oslo:{run}"})) == oslo.call(
                    method, **request, **{key: f"runs/{run}"}), (method, request)
    assert as_at_the_site(hub.json("lifetime", "oslo:trial")) == oslo.json("lifetime", "trial")
    assert as_at_the_site(hub.json("runs")) == oslo.json("runs")
    assert as_at_the_site(hub.json("stations")) == oslo.json("stations")
    assert [run["id"] for run in hub.json("runs")["runs"]] == ["oslo:trial", "oslo:lot"]
    assert Report(hub, "oslo:trial").fact("Site") == "oslo"
    [alarm] = hub.alarms()
    assert (alarm["id"], alarm["site"], alarm["kind"]) == ("1000000001", "oslo", "ALARM_KIND_EMERGENCY_STOP")
    assert hub.call("RackService.GetLab", site="oslo")["boards"] == oslo.call("RackService.GetLab")["boards"]

    for [view] in oslo.sql("SELECT name FROM sqlite_schema WHERE type = 'view'"):
        columns = ", ".join(name for [name] in oslo.sql("SELECT name FROM pragma_table_info(?)", view))
        schema = "agelab_access" if view == "v_audit" else "agelab"
        theirs = cluster.sql(f"SELECT {columns} FROM {schema}.{view} WHERE site = 'oslo'")
        ours = oslo.sql(f"SELECT {columns} FROM {view}")
        assert len(ours) == len(theirs) > 0, view
        for row in ours:
            theirs.remove(next(other for other in theirs if all(map(alike, row, other))))
    assert cluster.sql("SELECT site, alarm, active, kind FROM agelab.v_alarms") == [
        ("oslo", "1", "t", "emergency_stop")]


def alike(sqlite, postgres):
    try:
        return same(sqlite, postgres)
    except ValueError:
        return False


def test_a_role_that_may_read_the_views_sees_nothing_else(fleet, cluster):
    cluster.sql("CREATE SCHEMA agelab")  # As the role's own.
    site = fleet.site("oslo")
    site.ingest(1, declaration=DECLARED, readings=[reading("a", 0, 1.5, measure_time="2027-01-15T08:00:00.000001Z")])
    await_copy(cluster, site)
    cluster.sql("CREATE ROLE grafana; GRANT USAGE ON SCHEMA agelab TO grafana; "
                "GRANT SELECT ON ALL TABLES IN SCHEMA agelab TO grafana")
    assert cluster.sql("SET ROLE grafana; SELECT site, device, time, value FROM agelab.v_readings") == [
        ("oslo", "a", "2027-01-15 08:00:00.000001+00", "1.5")]
    for query in ("TABLE agelab_store.sites", "TABLE agelab_access.v_audit", "CALL agelab.forget_site('oslo')"):
        with pytest.raises(AssertionError, match="permission denied"):
            cluster.sql(f"SET ROLE grafana; {query}")


def test_lists_and_watches_span_sites_and_hubs(fleet, cluster):
    sites = [fleet.site(name) for name in ("oslo", "lyon", "kyoto")]
    for site in sites:
        for number, run in enumerate(("lot", "x:y")):
            site.ingest(1, run=run, station=f"bench-{number}", monitors=[block("a", [1])])
        site.cli("stop", "--now")
    await_copy(cluster, *sites)
    one, other = fleet.hub(), fleet.hub(folder="other")
    for method, field, key, count in (("RunService.ListRuns", "runs", "id", 6),
                                      ("IngestService.ListStations", "stations", "name", 6),
                                      ("SafetyService.ListAlarms", "alarms", "id", 3)):
        for size in (1, 2, 3):
            seen, token = [], None
            for hub in itertools.cycle((one, other)):
                page = hub.call(method, page_size=size, page_token=token or "")
                seen += [item[key] for item in page[field]]
                if not (token := page["next_page_token"]):
                    break
            assert seen == [item[key] for item in one.call(method)[field]] and len(set(seen)) == count
    assert one.run("lyon:x:y")["site"] == "lyon"
    assert re.findall(r"^(\w+) +current", one.cli("sites").stdout, re.M) == ["kyoto", "lyon", "oslo"]

    alarms = next(one.call("SafetyService.WatchAlarms"))
    monitors = next(one.call("ReadingService.WatchMonitors", parent="runs/lyon:lot"))
    one.kill()
    watches = (other.call("SafetyService.WatchAlarms", cursor=alarms["cursor"]),
               other.call("ReadingService.WatchMonitors", parent="runs/lyon:lot", cursor=monitors["cursor"]))
    assert (next(watches[0])["alarms"], next(watches[1])["monitors"]) == ([], [])
    sites[1].cli("acknowledge", 1)
    sites[1].ingest(2, station="bench-0", monitors=[block("a", [2], 1)])
    assert [(alarm["site"], "acknowledge_time" in alarm) for alarm in next(watches[0])["alarms"]] == [("lyon", True)]
    assert monitor_rows([next(watches[1])]) == [("a", "power", 1, 2)]


def test_a_plan_goes_to_the_site_that_it_names(fleet, cluster):
    oslo, lyon = with_rack(fleet, "oslo", "--accept-plans"), fleet.site("lyon")
    await_copy(cluster, oslo, lyon)
    hub = fleet.hub()
    plan = fleet.folder / "plan.yaml"
    for daemon, site, cause in ((hub, "", "site: a plan for a hub must name one"),
                                (hub, "site: olso\n", 'plan.yaml:1: site: the fleet has no site "olso"; did you mean'),
                                (hub, "site: lyon\n", "--accept-plans"),
                                (hub, "site: lyon\nstreamed: true\n", "--accept-plans"),
                                (oslo, "site: lyon\n", "plan.yaml:1: site: this daemon is the site oslo")):
        plan.write_text(site + (STREAMABLE if "streamed" in site else PLAN))
        for command in (["submit"], ["plan", "check"]):
            assert cause in daemon.cli(*command, plan, status=1).stderr
    assert oslo.json("runs")["runs"] == []

    plan.write_text("site: oslo\n" + PLAN)
    assert hub.json("plan", "check", plan)["run"]["cells"][0]["chamber"] == "oven-1"
    assert hub.json("submit", plan, "--run", "oslo:trial")["id"] == hub.run("oslo:trial")["id"] == "oslo:trial"
    assert failure(lambda: hub.call("RunService.CreateRun", plan={"file": {"text": plan.read_text()}})) == (
        grpc.StatusCode.ALREADY_EXISTS, 'oslo: there is already a run "trial"; choose another name with --run')
    news = list(hub.call("RunService.WatchRun", name="runs/oslo:trial"))
    assert news[-1]["run"]["state"] == "RUN_STATE_COMPLETED"
    assert [one for page in news for one in page["readings"]] == oslo.call(
        "ReadingService.ListReadings", parent="runs/trial")["readings"]

    for command in (["stop"], ["pause", "oslo:trial"], ["note", "oslo:trial", "x"], ["verify"]):
        assert "this is a hub" in hub.cli(*command, status=1).stderr
    assert "SITE:trial" in hub.cli("runs", "trial", status=1).stderr

    oslo.stop()
    assert "not connected to the fleet, and will not get the request" in hub.cli(
        "submit", plan, "--run", "late", status=1).stderr
    assert cluster.sql("SELECT * FROM agelab_store.forwarded") == []


def test_hubs_share_their_tokens_and_their_audit_log(fleet, cluster):
    def guarded_hub(folder, **admin):
        hub = GuardedHub(fleet.folder / folder, "--hub", cluster.url, **admin)
        fleet.callback(hub.stop)
        return hub
    site = fleet.site("oslo", "--accept-plans")
    await_copy(cluster, site)
    (fleet.folder / "one").mkdir()
    one = guarded_hub("one")
    shutil.copytree(one.access, fleet.folder / "other/access")
    other = guarded_hub("other", admin=one.token)

    engineer = other.holding(one.new("night-shift", "engineer").token)
    until(lambda: engineer.curl("/metrics")[0] == 200)
    plan = {"file": {"text": "site: oslo\nstreamed: true\n" + STREAMABLE}}
    assert engineer.call("RunService.CreateRun", plan=plan)["id"] == "oslo:trial"
    assert site.sql("SELECT caller, role, peer, method FROM v_audit") == [
        ("night-shift", "engineer", "hub", "RunService.CreateRun")]
    watch = engineer.call("RunService.WatchRun", name="runs/oslo:trial")
    next(watch)
    one.cli("token", "revoke", "night-shift")
    assert failure(lambda: list(watch))[0] == grpc.StatusCode.UNAUTHENTICATED
    assert audit(one) == audit(other) == [("admin", "AccessService.CreateToken", "allowed"),
                                          ("night-shift", "RunService.CreateRun", "allowed"),
                                          ("admin", "AccessService.RevokeToken", "allowed")]
    with pytest.raises(AssertionError, match="only ever added to"):
        cluster.sql("DELETE FROM agelab_access.audit")

    # A lost admin token is replaced, and the directory that still has it does not bring it back.
    replaced = agelab("access", "reset", one.access).stdout.strip()
    for hub in (one, other):
        hub.stop()
        hub.restart()
    assert [other.holding(token).curl("/metrics")[0] for token in (one.token, replaced)] == [401, 200]


def test_a_site_neither_waits_for_the_fleet_nor_loses_anything_to_its_absence(tmp_path):
    with closing(Cluster("fsync=off")) as cluster, Fleet(tmp_path, cluster.url) as fleet:
        site = fleet.site("oslo")
        site.ingest(1, monitors=[block("a", [1])])
        assert "Connection refused" in until(lambda: site.json("sites")["sites"][0]["problem"])
        await_copy(cluster.create(), site)
        hub = fleet.hub()

        cluster.freeze()
        for number in range(2, 20):
            site.ingest(number, monitors=[block("a", [number], number - 1)])
        site.stop()
        site.restart()
        cluster.kill()
        code, message = failure(lambda: hub.run("oslo:lot"))
        assert code == grpc.StatusCode.UNAVAILABLE and "Connection refused" in message
        until(lambda: hub.http_health() == 503)

        await_copy(cluster.start(), site)
        assert stored_monitors(hub, "oslo:lot") == [("a", "power", n - 1, n) for n in range(1, 20)]
        assert site.alarms() == []


def test_a_backlog_is_sent_in_parts_which_hubs_see_only_when_it_is_whole(fleet, cluster):
    site, hub = fleet.site("oslo"), fleet.hub()
    site.ingest(1, declaration=DECLARED, readings=[reading("a", 0, 1)])
    await_copy(cluster, site)
    # Only the last part has the new device, so it alone waits for this.
    with cluster.holding("LOCK agelab_store.devices IN SHARE MODE"):
        site.ingest(2, sweeps=[{"device": "new", "stress_hours": n, "points": [{"current_a": n}]} for n in range(2500)])
        until(lambda: cluster.value("SELECT count(*) FROM agelab_store.sweeps") == "2000")
        site.kill()
        assert hub.call("ReadingService.ListSweeps", parent="runs/oslo:lot")["sweeps"] == []
    site.restart()
    await_copy(cluster, site)
    assert cluster.sql("SELECT current_a FROM agelab.v_sweeps ORDER BY sweep") == [(str(n),) for n in range(2500)]
    assert len(hub.call("ReadingService.ListSweeps", parent="runs/oslo:lot")["sweeps"]) == 50


def test_another_history_never_overwrites_the_fleets_copy(fleet, cluster):
    site, hub = fleet.site("oslo"), fleet.hub()
    site.ingest(1, monitors=[block("a", [1])])
    site.cli("backup", fleet.folder / "backup.db")
    site.ingest(2, monitors=[block("a", [2], 1)])
    await_copy(cluster, site)

    namesake = fleet.site("oslo", folder="namesake")
    assert "another daemon has that name" in namesake.wait_for_alarm("MIRROR")["message"]
    namesake.stop()

    site.stop()
    shutil.rmtree(site.folder / "data")
    site.cli("restore", fleet.folder / "backup.db", "--data", site.folder / "data")
    site.restart()
    for number in (3, 4, 5):  # So that it is not merely shorter.
        site.ingest(number, monitors=[block("a", [number], number)])
    assert "CALL agelab.forget_site('oslo')" in site.wait_for_alarm("MIRROR")["message"]
    assert [row[3] for row in stored_monitors(hub, "oslo:lot")] == [1, 2]

    cluster.sql("CALL agelab.forget_site('oslo')")
    until(lambda: site.alarms() == [])
    await_copy(cluster, site)
    assert [row[3] for row in stored_monitors(hub, "oslo:lot")] == [1, 3, 4, 5]


def test_no_other_site_stands_in_for_one_that_is_being_forgotten(fleet, cluster):
    sites, hub = [fleet.site("lyon"), fleet.site("oslo")], fleet.hub()
    for site in sites:
        site.ingest(1, declaration=DECLARED, readings=[reading("a", 0, 1)])
        await_copy(cluster, site)
        site.stop()
    with ThreadPoolExecutor() as pool:
        with cluster.holding("CALL agelab.forget_site('oslo')"):
            asked = pool.submit(failure, lambda: hub.call("ReadingService.ListReadings", parent="runs/oslo:lot"))
            until(lambda: cluster.sql("SELECT pid FROM pg_locks WHERE NOT granted"))
        assert asked.result()[0] == grpc.StatusCode.UNAVAILABLE
    assert failure(lambda: hub.run("oslo:lot"))[0] == grpc.StatusCode.NOT_FOUND


def test_a_hub_tells_of_a_site_whose_disk_is_full(fleet, cluster):
    site, hub = fleet.site("oslo"), fleet.hub()
    await_copy(cluster, site)
    resource.prlimit(site.process.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
    assert failure(lambda: site.ingest(1, monitors=[block("a", [1])]))[0] == grpc.StatusCode.UNAVAILABLE
    assert hub.wait_for_alarm("STORAGE")["site"] == "oslo"
    assert "cannot write its own database" in hub.cli("sites").stdout
    resource.prlimit(site.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    site.ingest(1, monitors=[block("a", [1])])
    until(lambda: not hub.alarms() and not hub.json("sites")["sites"][0]["problem"])


def refusal(*options, status):
    done = subprocess.run([BIN / "agelabd", "--listen", "127.0.0.1:0", *options], capture_output=True, text=True)
    assert done.returncode == status and "secret" not in done.stderr, done.stderr
    return done.stderr


def test_what_cannot_work_is_refused_at_the_start(fleet, cluster, tmp_path):
    data = ["--data", tmp_path / "data"]
    assert "not a URL" in refusal("--hub", "postgre://agelab:secret@127.0.0.1:1/x", status=1)
    assert "not a URL" in refusal(*data, "--mirror", "postgres://agelab:secret%@127.0.0.1:1/x", status=1)
    for password in ("secret/x", "1/secret", "x@secret"):
        assert "%2F or %40" in refusal("--hub", f"postgres://agelab:{password}@127.0.0.1:1/x", status=1)
    assert "Connection refused" in refusal("--hub", "postgres://agelab:secret@127.0.0.1:1/x", status=1)
    assert "not the name of a site" in refusal(*data, "--mirror", cluster.url, "--site", "a'b", status=1)
    assert "a hub has no --data" in refusal(*data, "--hub", cluster.url, status=2)
    assert "need --mirror" in refusal(*data, "--accept-plans", status=2)

    site = fleet.site("oslo")
    await_copy(cluster, site)
    cluster.sql("UPDATE agelab_store.format SET version = 99")
    site.ingest(1, monitors=[block("a", [1])])
    assert "install the newer agelab" in refusal("--hub", cluster.url, status=1)
    assert "install the newer agelab" in site.wait_for_alarm("MIRROR")["message"]
    assert cluster.sql("SELECT * FROM agelab.v_runs") == []
