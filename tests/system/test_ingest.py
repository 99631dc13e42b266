"""Stations' batches and imports, sent with grpcio alone."""

import math
import struct

import grpc
import pytest
from harness import PLAN, edited, failure, until
from streams import POWER, block, cell, failures_of, reading, stored_monitors

Code = grpc.StatusCode
HOT = {"cells": [cell("hot", "a", "b", temp_c=85)], "quantities": [POWER]}
JUDGED = {**HOT, "plan": {"failure": [{"of_initial_pct": 70}]}}


def test_a_batch_is_stored_once_and_its_number_is_for_nothing_else(daemon):
    batch = {"declaration": HOT, "readings": [reading("a", 0, 1.5)], "monitors": [block("a", [1, 2])]}
    first = daemon.ingest(7, **batch)
    daemon.kill()
    daemon.restart()
    assert daemon.ingest(7, **batch) == {**first, "duplicate": True}
    code, details = failure(lambda: daemon.ingest(7, **{**batch, "readings": [reading("a", 0, 1.6)]}))
    assert code == Code.ALREADY_EXISTS and 'batch 7 of "bench"' in details
    assert (daemon.run("lot")["reading_count"], daemon.run("lot")["monitor_count"]) == ("1", "2")

    assert not daemon.ingest(7, spool="reinstalled", **batch)["duplicate"]
    assert not daemon.ingest(2, readings=[reading("b", 0, 1)])["duplicate"]
    [station] = daemon.json("stations")["stations"]
    assert (station["name"], station["batch_count"], station["missing_count"]) == ("bench", 3, 11)


def test_old_data_keep_the_stations_time_and_gain_the_daemons(daemon):
    received = daemon.ingest(1, declaration=HOT, monitors=[block("a", [1])],
                             readings=[reading("a", 0, -0.0,
                                               measure_time="2020-02-29T12:00:00.000001Z")])["receive_time"]
    [stored] = daemon.call("ReadingService.ListReadings", parent="runs/lot")["readings"]
    assert (stored["measure_time"], stored["receive_time"], stored["station"]) == (
        "2020-02-29T12:00:00.000001Z", received, "bench")
    assert struct.pack("d", stored["value"]) == struct.pack("d", -0.0)
    [monitors] = daemon.call("ReadingService.ListMonitors", parent="runs/lot", receive_times=True)["monitors"]
    assert daemon.sql("SELECT strftime('%Y-%m-%dT%H:%M:%fZ', ? / 1e6, 'unixepoch'), 'bench'",
                      int(monitors["receive_time_micros"][0])) == daemon.sql("SELECT received, station FROM v_readings")


def test_a_sweep_may_be_of_any_quantities(daemon):
    columns = [{"quantity": {"name": "bias", "unit": "V"}, "values": [0, 5]},
               {"quantity": {"name": "capacitance", "unit": "F"}, "values": [1.2e-11, "NaN"]}]
    daemon.ingest(1, sweeps=[{"device": "a", "stress_hours": 24, "columns": columns}])
    assert daemon.call("ReadingService.ListSweeps", parent="runs/lot")["sweeps"][0]["columns"] == columns
    assert daemon.sql("SELECT point, value, unit FROM v_sweep_values WHERE quantity = 'capacitance'") == [
        (1, 1.2e-11, "F"), (2, None, "F")]


def test_a_bad_batch_is_refused_whole_and_keeps_its_number_free(daemon):
    daemon.ingest(1, declaration=HOT, monitors=[block("a", [1])])
    ragged = {**block("a", [1, 2]), "stress_hours": [0]}
    for cause, bad in (
            ('reading 2, of "b": its value is not finite', {"readings": [reading("a", 1, 1), reading("b", 1, "NaN")]}),
            ('"flux" has not been declared', {"readings": [reading("new", 1, 1), reading("a", 1, 1, "flux")]}),
            ("monitors[0]: it has 1 stress_hours for 2 times", {"monitors": [ragged]}),
            ("row 2 has an index beyond", {"monitors": [{**block("a", [1, 2]), "indexes": [0, 1]}]}),
            ("row 1 has a time that is not microseconds",
             {"monitors": [{**block("a", [1]), "time_micros": [2 ** 61]}]}),
            ('"power" in "W", not in "mW"',
             {"monitors": [block("new", [1]), block("a", [1], 1, {**POWER, "unit": "mW"})]}),
            ('no cell "cold"', {"monitors": [block("cold", [1], of="cells")]}),
            ('has the cell "hot" at', {"declaration": {"cells": [cell("hot", temp_c=90)]}}),
            ('"a" in another cell', {"declaration": {"cells": [cell("cold", "a", temp_c=25)]}}),
            ("at most 200,000", {"sweeps": [{"device": "a", "points": [{}] * 10_000}] * 21}),
            ("has 0 points", {"sweeps": [{"device": "a"}]}),
            ("control character", {"readings": [reading("a\n", 1, 1)]})):
        code, details = failure(lambda: daemon.ingest(2, **bad))
        assert code == Code.INVALID_ARGUMENT and cause in details
    daemon.ingest(2, monitors=[block("new", [5])])
    assert stored_monitors(daemon) == [("a", "power", 0, 1), ("new", "power", 0, 5)]
    assert daemon.run("lot")["reading_count"] == "0"


def test_a_field_from_a_newer_client_is_not_acknowledged_and_dropped(daemon):
    from_the_future = b"\x0a\x01s\x18\x01\x22\x01r" + b"\x32\x03\xf8\x01\x01"
    ingest = daemon.channel.stream_stream("/agelab.v1.IngestService/Ingest")
    assert "does not know" in failure(lambda: list(ingest(iter([from_the_future]))))[1]
    assert len(list(ingest(iter([from_the_future[:8]])))) == 1


def test_a_device_that_is_declared_late_moves_to_its_cell(daemon):
    daemon.ingest(1, declaration={"quantities": [POWER]}, readings=[reading("a", 10, 1)], monitors=[block("a", [1])])
    assert [one["name"] for one in daemon.run("lot")["cells"]] == ["unassigned"]
    daemon.ingest(2, declaration=HOT)
    [hot] = daemon.run("lot")["cells"]
    assert (hot["name"], hot["device_count"], hot["progress"]["stress_hours"]) == ("hot", 2, 10)
    assert stored_monitors(daemon, cells=["hot"]) == [("a", "power", 0, 1)]


def test_a_cell_may_be_declared_bit_by_bit(daemon):
    for number, condition in enumerate(({}, {"temp_c": 60}, {"current_a": 4.1 / 1000}, {"current_a": 0.0041}), 1):
        daemon.ingest(number, declaration={"cells": [cell("later", f"d{number}", **condition)]})
    assert daemon.sql("SELECT DISTINCT temp_c, current_a, rh_pct FROM v_devices") == [(60, pytest.approx(0.0041), None)]


def test_the_digest_of_a_batch_never_changes(daemon):
    """Stations resend across upgrades. This is `xxhsum -H3` of the bytes, which are the canonical ones."""
    batch = b"\x0a\x01s\x18\x01\x22\x01r"
    list(daemon.channel.stream_stream("/agelab.v1.IngestService/Ingest")(iter([batch[5:] + batch[:5]])))
    assert daemon.sql("SELECT printf('%016x', digest) FROM arrivals") == [("0359ee98bd5da53e",)]


def test_every_view_of_a_run_copes_with_one_that_has_no_readouts(daemon):
    daemon.ingest(1, monitors=[block("a", [1])])
    daemon.cli("complete", "lot")
    for command in ("watch", "runs", "devices", "events"):
        assert "lot" in daemon.cli(command, "lot").stdout
    assert "no readouts" in daemon.cli("lifetime", "lot", status=1).stderr


def test_failures_follow_from_all_the_readings_in_whatever_order_they_came(daemon):
    daemon.ingest(1, declaration=JUDGED, readings=[reading("a", 300, 0.6), reading("b", 0, 1), reading("b", 100, 0.5)])
    assert failures_of(daemon) == {"a": [], "b": [("power", 0, 100)]}
    daemon.ingest(2, readings=[reading("a", 0, 1), reading("b", 200, 0.9)])
    assert failures_of(daemon) == {"a": [("power", 0, 300)], "b": []}
    daemon.ingest(3, readings=[reading("a", 200, 0.8), reading("a", 400, 0.5), reading("a", 500, 0.9)])
    assert failures_of(daemon) == {"a": [("power", 200, 300)], "b": []}
    assert daemon.progress("lot")["failed"] == 1
    assert "b: has not failed after all" in daemon.cli("events", "lot").stdout
    daemon.ingest(4, declaration={"plan": {"failure": [{"below": {"value": 850, "unit": "mW"}, "mode": "dim"}]}})
    assert failures_of(daemon) == {"a": [("dim", 0, 200)], "b": []}
    [amended] = daemon.sql("SELECT message FROM v_events WHERE kind = 'amended'")[-1]
    assert "by the station bench" in amended and '"of_initial_pct":70' in amended
    daemon.cli("complete", "lot")
    assert "the run has ended" in failure(lambda: daemon.ingest(5, declaration=JUDGED))[1]


STREAMED = """\
name: lot
streamed: true
cells:
  - {name: warm, temperature: 85 °C}
  - {name: hot, temperature: 125 °C}
readout: {quantities: [{name: flux, unit: lm}, {name: du}]}
failure:
  - {quantity: flux, below: 70 lm}
  - {quantity: du, shift: 0.007}
analysis: {path: exponential}
use: {temperature: 25 °C}
"""


def test_a_streamed_run_has_a_lifetime_and_takes_late_data_after_its_end(daemon):
    assert daemon.submit(STREAMED)["origin"] == "streamed"
    number = 0
    for name, temp_c in (("warm", 85), ("hot", 125)):
        median = 1e5 * math.exp(0.6 / 8.617333262e-5 * (1 / (273.15 + temp_c) - 1 / 298.15))
        for life in (median / 1.2, median, median * 1.2):
            serial = f"{name}-{(number := number + 1)}"
            daemon.ingest(number, declaration={"cells": [cell(name, serial)]},
                          readings=[reading(serial, hours, 100 * 0.7 ** (hours / life), "flux")
                                    for hours in range(0, 900, 100)])
    lifetime = daemon.json("lifetime", "lot")
    assert lifetime["provisional"]
    assert lifetime["life"]["params"]["ea_ev"] == pytest.approx(0.6, rel=1e-4)
    assert lifetime["life"]["median_hours"] == pytest.approx(1e5, rel=1e-3)
    assert "no rack drives it" in daemon.cli("pause", "lot", status=1).stderr

    daemon.stop()
    daemon.restart()
    assert daemon.json("complete", "lot")["state"] == "completed"
    daemon.ingest(7, readings=[reading("warm-1", 0, 0, "du"), reading("warm-1", 500, -0.008, "du")])
    assert failures_of(daemon)["warm-1"] == [("du", 0, 500)]
    assert daemon.alarms() == []


def test_a_plan_names_the_units_of_its_limits(daemon, tmp_path):
    for level, cause in (("70", "70 needs a unit"), ("70 cd", 'the limit is in "cd", but "flux" is in "lm"')):
        (tmp_path / "plan.yaml").write_text(edited(STREAMED, "70 lm", level))
        errors = daemon.cli("submit", tmp_path / "plan.yaml", status=1).stderr
        assert "plan.yaml:8" in errors and cause in errors


AT_A_STATION = edited(edited(edited(PLAN, "temperature: 25 °C}",
                                    "station: sphere, quantities: [{name: flux, unit: lm}]}"),
                             "quantity: power", "quantity: flux"), "400 h", "200 h")
SERIALS = [f"hot-{number}" for number in range(1, 5)]


def test_a_station_fills_the_readouts_of_a_driven_run(start_lab):
    _, daemon = start_lab()
    daemon.submit(AT_A_STATION)

    def wait_for_readout(number):
        until(lambda: (now := daemon.progress("trial"))["readouts"] == number - 1 and now.get("task",
                                                                                              {}).get("station"))

    def send(number, serials, value, **more):
        daemon.ingest(number, "trial", "sphere", driven=True,
                      readings=[reading(one, 0, value, "flux", **more) for one in serials])

    wait_for_readout(1)
    send(1, SERIALS[:3], 100)
    daemon.ingest(9, "trial", driven=True, declaration={"quantities": [{"name": "flx"}]},
                  readings=[reading("hot-4", 0, 100, "flx"), {"device": "hot-4", "quantity": "flux"}])
    assert 'no "flux" has come for 1 of the devices: hot-4' in daemon.cli("confirm", "trial", status=1).stderr
    send(2, SERIALS[3:], 100)
    daemon.cli("confirm", "trial")
    wait_for_readout(2)
    daemon.cli("confirm", "trial", "--force")
    wait_for_readout(3)
    send(3, SERIALS[:1], 40)
    daemon.kill()
    daemon.restart()
    send(4, SERIALS[1:], 80)
    wait_for_readout(3)
    daemon.cli("confirm", "trial")
    daemon.wait_for_end("trial")
    send(5, SERIALS, 90, readout=2)

    stored = daemon.sql("SELECT readout, round(stress_hours), value FROM v_readings WHERE device = 'hot-1'")
    assert sorted(stored) == [(1, 0, 100), (2, 100, 90), (3, 200, 40)]
    assert failures_of(daemon, "trial") == {**dict.fromkeys(SERIALS, []),
                                            "hot-1": [("flux", pytest.approx(100, abs=0.1),
                                                       pytest.approx(200, abs=0.1))]}
    assert 'has no device "stranger"' in failure(lambda: send(6, ["stranger"], 1))[1]
    assert "has had no readout 4" in failure(lambda: send(6, SERIALS, 1, readout=4))[1]


def test_a_station_adds_to_what_the_rack_reads_but_cannot_pass_for_it(stressing):
    _, daemon = stressing()
    assert "the rack measures" in failure(lambda: daemon.ingest(1, "trial", readings=[reading("hot-1", 0, 1)]))[1]
    daemon.ingest(1, "trial", declaration={"quantities": [{"name": "rise_time", "unit": "s"}]}, driven=True,
                  readings=[reading("hot-1", 0, 2e-8, "rise_time")])
    daemon.ingest(2, "trial", readings=[reading("hot-1", hours, 2e-8, "rise_time") for hours in (0, 100.5, 120)])
    stored = daemon.sql("SELECT readout, round(stress_hours) FROM v_readings WHERE station = 'bench' ORDER BY sequence")
    assert stored == [(2, 100), (1, 0), (2, 100), (None, 120)]
    assert "not 5000 h" in failure(lambda: daemon.ingest(3, "trial",
                                                         readings=[reading("hot-1", 5000, 1, "rise_time")]))[1]
    assert 'drives no run "trail"' in failure(lambda: daemon.ingest(3, "trail", driven=True))[1]
    assert [run["id"] for run in daemon.json("runs")["runs"]] == ["trial"]


def test_a_station_at_its_limits_does_not_stop_the_racks_own_records(start_lab):
    _, daemon = start_lab()
    daemon.submit(AT_A_STATION)
    blocks = [block("hot-1", [1], quantity={"name": f"q{number}"}) for number in range(101)]
    assert "over 100 different sets" in failure(lambda: daemon.ingest(1, "trial", monitors=blocks))[1]
    daemon.ingest(1, "trial", monitors=blocks[:100])
    until(lambda: daemon.progress("trial").get("task", {}).get("station"))
    daemon.cli("confirm", "trial", "--force")
    until(lambda: daemon.progress("trial")["stress_hours"] > 50)
    assert stored_monitors(daemon, "trial", devices=["hot-1"], quantities=["stress_voltage"])


def send_import(daemon, last=True, **measured):
    return daemon.call("IngestService.Import", {"run_id": "lot", "declaration": HOT},
                       {"measured": measured, "last": last})


def test_an_import_that_ends_short_stores_nothing(daemon):
    code, details = failure(lambda: send_import(daemon, last=False, readings=[reading("a", 0, 1)]))
    assert code == Code.INVALID_ARGUMENT and "before its last message" in details
    assert failure(lambda: daemon.run("lot"))[0] == Code.NOT_FOUND


def test_an_import_adds_only_what_is_new_and_changes_nothing(daemon):
    def counts(**measured):
        answer = send_import(daemon, **measured)
        return int(answer["added_count"]), int(answer["skipped_count"])
    twice = [reading("a", 0, 1)] * 2
    blank = {"device": "b", "quantity": "power"}
    sweep = {"device": "a", "points": [{"current_a": 1}]}
    assert counts(readings=[*twice, blank], sweeps=[sweep], monitors=[block("a", [1, math.nan])]) == (6, 0)
    assert counts(readings=[*twice, twice[0], reading("b", 0, 2)], sweeps=[sweep],
                  monitors=[block("a", [1, math.nan, 3])]) == (3, 5)
    assert counts(readings=[blank]) == (0, 1)
    for changed, place in (({"readings": [reading("a", 5, 1), reading("b", 0, 3)]}, '"power" of "b" at 0 h'),
                           ({"sweeps": [{**sweep, "points": [{"current_a": 2}]}]}, 'sweep of "a"'),
                           ({"monitors": [block("a", [4])]}, "at 2027-01-15T08:00:00Z")):
        assert place in failure(lambda: send_import(daemon, **changed))[1]
    assert (daemon.run("lot")["reading_count"], daemon.run("lot")["monitor_count"]) == ("5", "3")


def test_a_station_goes_on_with_a_run_that_was_imported(daemon):
    daemon.call("IngestService.Import", run_id="lot", declaration=JUDGED, last=True,
                measured={"readings": [reading("a", 0, 1), reading("b", 0, 1), reading("b", 50, 0.5)]})
    daemon.ingest(1, readings=[reading("a", 100, 0.5)])
    assert failures_of(daemon) == {"a": [("power", 0, 100)], "b": [("power", 0, 50)]}
    assert daemon.json("runs", "lot")["state"] == "running"
