"""Scheduling and steering runs from the command line."""

from datetime import datetime

import pytest
from harness import PLAN, edited, until


def hours_between(start, end):
    return (datetime.fromisoformat(end) - datetime.fromisoformat(start)).total_seconds() / 3600


def readout_hours(daemon, run="trial"):
    return [round(hours) for hours, in daemon.sql(
        "SELECT stress_hours FROM v_readings WHERE run = ? AND device = 'hot-1' AND quantity = 'power'", run)]


def test_a_dry_run_gives_sockets_conflicts_and_a_date_that_holds(stressing, tmp_path):
    simulator, daemon = stressing()
    second = edited(edited(PLAN, "trial", "second"), "125 °C", "100 °C\n    chamber: oven-1")
    (tmp_path / "second.yaml").write_text(second)
    dry = daemon.json("plan", "check", tmp_path / "second.yaml")["run"]
    assert [device["socket"] for device in dry["cells"][0]["devices"]] == ["A-1", "A-2", "A-3", "A-4"]
    assert dry["cells"][0]["waits_for"] == ["trial/hot"]
    assert len(daemon.json("runs")["runs"]) == 1

    assert daemon.submit(second)["state"] == "queued"
    assert daemon.submit(second)["state"] == "queued"  # The same command again starts nothing.
    daemon.stop()
    daemon.restart()
    simulator.resume()
    assert hours_between(dry["expected_end_time"], daemon.wait_for_end("second")["end_time"]) == (
        pytest.approx(0, abs=10))
    assert readout_hours(daemon, "second") == [0, 100, 200, 300, 400]


def test_a_start_time_is_kept(start_lab):
    _, daemon = start_lab()
    daemon.submit(PLAN, "--start", "2100-01-01T00:00:00Z")
    assert hours_between("2100-01-01T00:00:00Z", daemon.wait_for_end("trial")["end_time"]) == (
        pytest.approx(410, abs=10))


def test_pause_resume_and_extend(stressing):
    simulator, daemon = stressing()
    assert daemon.json("pause", "trial")["state"] == "paused"
    simulator.resume()
    daemon.wait_for_phase("trial", "PAUSED")
    assert simulator.ask("psu-1", "OUTP? (@2)") == "0" and simulator.ask("oven-1", "MODE?") == "STANDBY"
    assert "less than is planned" in daemon.cli("extend", "trial", "300h", status=1).stderr
    daemon.cli("extend", "trial", "450h")
    daemon.cli("resume", "trial")
    daemon.wait_for_end("trial")
    assert "the run is completed" in daemon.cli("pause", "trial", status=1).stderr
    daemon.cli("extend", "trial", "25 d")
    assert daemon.wait_for_end("trial")["state"] == "RUN_STATE_COMPLETED"
    assert readout_hours(daemon) == [0, 100, 200, 300, 400, 450, 500, 600]


def test_cancel_keeps_the_data_and_frees_the_chamber(stressing):
    simulator, daemon = stressing()
    daemon.cli("cancel", "trial")
    simulator.resume()
    assert daemon.wait_for_end("trial")["state"] == "RUN_STATE_CANCELLED"
    daemon.cli("cancel", "trial")
    assert readout_hours(daemon) == [0, 100]
    assert daemon.submit(PLAN, "--run", "again")["cells"][0]["waits_for"] == []


def test_a_run_waits_for_an_operator_and_says_what_to_move(start_lab):
    _, daemon = start_lab("--attended", study="led-humidity")
    daemon.submit("""
name: leds
part: {ratings: {current: 50 mA, forward_voltage: 3.2 V, temperature: 150 °C}}
cells: [{name: mild, temperature: 60 °C, current: 20 mA, duration: 1 h}]
devices: [L1, L2]
readout: {bench: stage}
""")
    for done, move in enumerate(["L2 from A2-1 into stage-2", "L2 from stage-2 into A2-1"] * 2, 1):
        until(lambda: daemon.progress("leds").get("task", {}).get("number") == done + 1)
        assert move in daemon.cli("runs", "leds").stdout
        assert daemon.wait_for_alarm("OPERATOR")["cell"] == "mild"
        daemon.cli("confirm", "leds")
    assert daemon.wait_for_end("leds")["reading_count"] == str(2 * 2 * 3)


def test_modes_exclusions_and_notes_are_added_and_change_the_fit(stressing):
    simulator, daemon = stressing()
    simulator.fault("OPEN_DEVICE", "A-2")
    simulator.resume()
    daemon.wait_for_end("trial")

    def bases(*options):
        return [device["basis"] for device in daemon.json("lifetime", "trial", *options)["devices"]]
    assert bases() == ["extrapolated", "interval", "extrapolated", "extrapolated"]
    assert "no recorded failure" in daemon.cli("mode", "trial", "hot-1", "esd", status=1).stderr
    daemon.cli("mode", "trial", "hot-2", "broken lead")
    daemon.cli("exclude", "trial", "hot-3", "dropped")
    assert bases("--censor", "broken lead") == ["extrapolated", "running", "unused", "extrapolated"]
    daemon.cli("include", "trial", "hot-3", "it was hot-4")
    daemon.cli("note", "trial", "lens is cloudy", "--device", "hot-1")
    assert bases()[2] == "extrapolated"
    assert [(event["kind"], event["message"]) for event in daemon.json("events", "trial")["events"][-4:]] == [
        ("mode_assigned", "broken lead"), ("excluded", "dropped"), ("included", "it was hot-4"),
        ("note", "lens is cloudy")]
    assert "open between" in daemon.cli("devices", "trial").stdout
