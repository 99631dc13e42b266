"""agelab.Client against the real daemon: plans, watches, and frames."""

import math
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta, timezone
from statistics import NormalDist

import pytest
from harness import PATIENCE_S, PLAN, edited
from lossy_link import LossyLink
from python_client import NOBODY, agelab, python

NOON = datetime(2025, 3, 1, 12, 0, 0, 123456, timezone.utc)
UNITS = {"current": "A", "voltage": "V", "power": "W", "capacitance": "F", "time": "s"}
BOLTZMANN_EV = 8.617333262e-5


@pytest.fixture
def client(daemon):
    with agelab.Client(daemon.address) as opened:
        yield opened


@pytest.fixture
def station(daemon, tmp_path):
    with agelab.Station("pc", "lot", units=UNITS, server=daemon.address, spool=tmp_path / "spool") as opened:
        yield opened


def table(frame, *columns):
    """With None for whatever pandas takes as missing."""
    return [tuple(row) for row in frame[list(columns)].astype(object).where(frame.notna(), None).values]


def test_readings_come_as_a_tidy_frame(client, station):
    station.declare_cell("hot", {"a": {"wafer": "7"}}, temp_c=85)
    station.readout("a", {"power": 0.005, "voltage": None}, hours=0, time=NOON)
    station.readout("b", {"power": 9.9e37}, hours=168, time=NOON.timestamp() + 1, quality="overload")
    assert station.flush(PATIENCE_S)

    frame = client.readings("lot")
    assert table(frame, "cell", "device", "stress_hours", "quantity", "value", "quality", "measure_time") == [
        ("hot", "a", 0, "power", 0.005, "good", NOON), ("hot", "a", 0, "voltage", None, "missing", NOON),
        ("unassigned", "b", 168, "power", 9.9e37, "overload", NOON + timedelta(seconds=1))]
    assert frame.attrs == {"units": {"power": "W", "voltage": "V"}, "simulated": False}
    assert list(client.readings("lot", min_hours=1).device) == ["b"]
    assert list(client.readings("lot", quantities=["power"], end_time=NOON + timedelta(seconds=1)).device) == ["a"]
    assert client.readings("lot", min_hours=1000).dtypes.equals(frame.dtypes)
    assert table(client.series("lot", quantities=["power"]), "device", "stress_hours", "value") == [("a", 0, 0.005)]

    [run] = client.runs()
    assert (run["id"], run["origin"], run["end_time"], run["reading_count"]) == ("lot", "streamed", None, 3)
    assert client.run("lot")["cells"][0]["devices"][0]["attributes"] == {"wafer": "7"}


def test_sweeps_come_point_by_point(client, station):
    station.sweep("a", {"current": [1e-3, 2e-3], "voltage": [1.5, None]}, hours=0, in_compliance=[False, True])
    station.sweep("a", {"capacitance": [3e-12], "time": [0.5]}, hours=24, reverse=True, pass_number=2)
    assert station.flush(PATIENCE_S)
    assert table(client.sweeps("lot"), "stress_hours", "reverse", "pass", "point", "current_a", "voltage_v",
                 "in_compliance", "capacitance", "time") == [
        (0, False, 1, 0, 1e-3, 1.5, False, None, None), (0, False, 1, 1, 2e-3, None, True, None, None),
        (24, True, 2, 0, None, None, False, 3e-12, 0.5)]
    assert client.sweeps("lot", min_hours=1000).empty


def test_monitor_readings_come_whole_or_reduced(client, station):
    station.declare_cell("hot", ["a", "b"], temp_c=85)
    station.monitor_chamber("hot", {"time": 7}, time=NOON)
    station.monitor("b", {"current": 0.02}, hours=3, time=NOON)
    volts = [9 if minute == 77_777 else 1.5 for minute in range(150_000)]
    station.monitor_many(["a"] * len(volts), {"voltage": volts}, time=range(0, 60 * len(volts), 60))
    assert station.flush(PATIENCE_S)

    frame = client.monitors("lot")
    assert list(frame[frame.device == "a"].voltage) == volts
    assert set(table(frame[frame.device != "a"], "device", "chamber", "time", "stress_hours", "current", "voltage",
                     "time (measured)")) == {(None, "hot", NOON, None, None, None, 7),
                                             ("b", None, NOON, 3, 0.02, None, None)}
    assert frame.attrs["units"] == {"time": "s", "current": "A", "voltage": "V"}
    assert client.monitors("lot", min_hours=1000).empty
    plot = client.series("lot", monitors=True, by_time=True, points=100, devices=["a"])
    assert len(plot) <= 100
    assert table(plot[plot.value == 9], "time") == [(datetime.fromtimestamp(60 * 77_777, timezone.utc),)]


def test_a_streamed_run_gives_the_lives_that_its_readings_were_made_from(client, station):
    def median_hours(temp_c):
        return 1e-4 * math.exp(0.6 / BOLTZMANN_EV / (temp_c + 273.15))

    station.declare_plan(failure=[{"quantity": "power", "of_initial_pct": 70}], analysis={"path": "exponential"},
                         use={"temp_c": 25})
    assert station.flush(PATIENCE_S)
    assert client.life_fit("lot").empty and client.life_fit("lot").attrs["no_life_reason"]
    lives = {}
    for temp_c in (85, 125):
        cell = {f"{temp_c}-{n}": median_hours(temp_c) * math.exp(0.3 * NormalDist().inv_cdf((n + 0.5) / 6))
                for n in range(6)}
        station.declare_cell(f"{temp_c}C", list(cell), temp_c=temp_c)
        lives |= cell
    for device, life in lives.items():
        for hours in (0, 1000, 2000, 3000):
            station.readout(device, {"power": 0.005 * 0.7 ** (hours / life)}, hours=hours)
    assert station.flush(PATIENCE_S)

    fit = client.life_fit("lot")
    assert fit.estimate["ea_ev"] == pytest.approx(0.6, rel=1e-4)
    assert fit.estimate["median_hours"] == pytest.approx(median_hours(25), rel=1e-3)
    assert fit.lower["median_hours"] < median_hours(25) < fit.upper["median_hours"]
    assert fit.lower["ea_ev"] < 0.6 < fit.upper["ea_ev"]
    warmer = client.life_fit("lot", use={"temp_c": 55})
    assert warmer.estimate["median_hours"] == pytest.approx(median_hours(55), rel=1e-3)
    assert dict(table(client.cell_fits("lot"), "temp_c", "median_hours")) == pytest.approx(
        {85: median_hours(85), 125: median_hours(125)}, rel=1e-4)
    assert dict(table(client.device_fits("lot"), "device", "pseudo_hours")) == pytest.approx(lives, rel=1e-6)
    assert fit.attrs["provisional"]


def test_a_sweep_gives_the_diode_that_it_was_made_from(client, station):
    amps = [1e-5 * 2**step for step in range(13)]
    volts = [1.8 * BOLTZMANN_EV * 298.15 * math.log1p(one / 1e-15) + 2.5 * one for one in amps]
    station.sweep("a", {"current": amps, "voltage": volts}, hours=0)
    assert station.flush(PATIENCE_S)
    assert table(client.sweep_fits("lot", temp_c=25), "n", "rs_ohm") == [pytest.approx((1.8, 2.5), rel=1e-4)]


@pytest.mark.parametrize("monitors", [False, True])
def test_a_watch_goes_on_over_restarts_with_no_gap_or_repeat(daemon, tmp_path, monitors):
    with (LossyLink(daemon) as link, agelab.Client(link.address) as client, ThreadPoolExecutor(1) as pool,
          agelab.Station("pc", "lot", units=UNITS, server=link.address, spool=tmp_path / "spool") as station):
        def send(value):
            (station.monitor if monitors else station.readout)("a", {"power": value}, hours=value)
            assert station.flush(PATIENCE_S)

        send(0)
        values = ((value for frame in client.watch_monitors("lot") for value in frame.get("power", [])) if monitors
                  else (reading["value"] for update in client.watch("lot") for reading in update["readings"]))
        assert next(values) == 0
        rest = pool.submit(list, values)
        try:
            for value, end in enumerate((daemon.kill, daemon.stop, daemon.kill), 1):
                send(value)
                end()
                link.lead_to(None)
                daemon.restart()
                link.lead_to(daemon)
            send(4)
            daemon.call("RunService.CompleteRun", name="runs/lot")
            assert rest.result(PATIENCE_S) == [1, 2, 3, 4]
        finally:
            client.close()


def test_a_client_works_as_soon_as_the_daemon_is_back(daemon):
    with LossyLink(None) as link, agelab.Client(link.address) as client:
        with pytest.raises(agelab.DaemonError):
            client.runs()
        link.lead_to(daemon)
        assert client.runs() == []


def test_a_watch_ends_with_its_client_or_its_script(daemon, client, station):
    station.declare_cell("hot")
    assert station.flush(PATIENCE_S)
    watch = client.watch("lot")
    next(watch)
    client.close()
    assert list(watch) == []
    python("-c", "import agelab; watch = agelab.Client().watch('lot'); next(watch)", AGELAB_SERVER=daemon.address)


def test_a_plan_is_submitted_and_watched_to_its_end(start_lab, tmp_path):
    _, daemon = start_lab()
    plan = tmp_path / "plan.yaml"
    with agelab.Client(daemon.address) as client:
        plan.write_text(edited(PLAN, "duration", "duraton"))
        assert [problem["line"] for problem in client.check_plan(plan)["problems"]] == [10]
        with pytest.raises(agelab.DaemonError, match='plan.yaml:10: .*did you mean "duration"'):
            client.submit(plan)

        (tmp_path / "lot 7.csv").write_text("serial\r\nµ1\r\nµ2\r\nµ3\r\nµ4\r\n", encoding="cp1252")
        plan.write_text(PLAN + "devices_file: lot 7.csv  # From Excel.\n", encoding="utf-16", newline="\r\n")
        assert client.submit(plan, request_id="once")["id"] == client.submit(plan, request_id="once")["id"] == "trial"
        updates = list(client.watch("trial"))
        assert updates[-1]["run"]["state"] == "completed"
        frame = client.readings("trial")
        assert [reading["sequence"] for update in updates for reading in update["readings"]] == list(frame.sequence)
        assert set(frame.device) == {"µ1", "µ2", "µ3", "µ4"} and frame.attrs["simulated"]


def test_a_station_fills_a_readout_of_a_driven_run(stressing, tmp_path):
    _, daemon = stressing()
    with agelab.Station("pc", "trial", units={"rise_time": "s"}, driven=True, server=daemon.address,
                        spool=tmp_path / "spool") as station:
        device = daemon.run("trial")["cells"][0]["devices"][0]["serial"]
        with pytest.raises(ValueError, match="give no `hours`"):
            station.readout(device, {"rise_time": 0}, hours=100)
        station.readout(device, {"rise_time": 2e-8})
        station.readout(device, {"rise_time": 1e-8}, readout=1)
        assert station.flush(PATIENCE_S)
    assert daemon.sql("SELECT value, round(stress_hours) FROM v_readings WHERE quantity = 'rise_time' ORDER BY 1") == [
        (1e-8, 0), (2e-8, 100)]


def test_errors_name_their_cause(client, station, monkeypatch):
    with agelab.Client(NOBODY) as lost:
        for ask in (lost.runs, lambda: next(lost.watch("lot"))):
            with pytest.raises(agelab.DaemonError, match=f"agelabd at {NOBODY} is not available"):
                ask()
    with pytest.raises(agelab.DaemonError) as caught:
        client.readings("nothing")
    assert caught.value.code == "NOT_FOUND"
    with pytest.raises(ValueError, match="did you mean 'devices'"):
        client.readings("lot", device=["a"])
    with pytest.raises(TypeError, match="filter.devices must be a list"):
        client.readings("lot", devices="a")
    with pytest.raises(ValueError, match="did you mean 'RunService.PauseRun'"):
        client.call("RunService.Pause")
    with pytest.raises(ValueError, match="is a stream"):
        client.call("RunService.WatchRun")

    station.declare_cell("hot")
    assert station.flush(PATIENCE_S)
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="frames need pandas"):
        client.readings("lot")
