"""Interlocks, stops and alarms, against the simulator's instruments."""

import subprocess

import pytest
from harness import BIN, EXAMPLES, PLAN, edited, until


def is_off(simulator):
    return simulator.ask("psu-1", "OUTP? (@2)") == "0" and simulator.ask("oven-1", "MODE?") == "STANDBY"


@pytest.mark.parametrize("fault, target, size, kind", [
    ("STUCK_SENSOR", "oven-1", 140, "OVER_TEMPERATURE"),
    ("STUCK_SENSOR", "oven-1", -999, "SENSOR"),
    ("GAIN", "psu-1", 1.5, "OVER_CURRENT"),
])
def test_an_interlock_latches_until_it_is_acknowledged(stressing, fault, target, size, kind):
    simulator, daemon = stressing()
    simulator.fault(fault, target, hours=10, size=size)
    simulator.resume()
    alarm = daemon.wait_for_alarm(kind)
    assert alarm["interlock"]
    until(lambda: is_off(simulator))
    simulator.fault(fault, target, hours=0)
    daemon.kill()
    daemon.restart()
    assert daemon.progress("trial")["problem"] == alarm["message"] and is_off(simulator)
    assert daemon.cli("events", "trial").stdout.count("by an interlock: " + alarm["message"]) == 1
    assert daemon.json("acknowledge", alarm["id"], "--note", "mended")["acknowledge_note"] == "mended"
    assert daemon.wait_for_end("trial")["state"] == "RUN_STATE_COMPLETED"


def test_a_chamber_that_hangs_trips_its_interlock(stressing, tmp_path):
    rack = tmp_path / "rack.yaml"
    rack.write_text(edited((EXAMPLES / "ired/rack.yaml").read_text(), "model: espec", "model: espec, timeout: 1 s"))
    simulator, daemon = stressing(rack=rack)
    simulator.fault("HANG", "oven-1", hours=1e5)
    simulator.resume()
    assert "oven-1 (espec at" in daemon.wait_for_alarm("SENSOR")["message"]
    until(lambda: simulator.ask("psu-1", "OUTP? (@2)") == "0")


def test_the_chamber_has_its_own_limit(stressing):
    simulator, _ = stressing()
    assert simulator.ask("oven-1", "TEMP?").split(",")[1:3] == ["125.0", "135.0"]


def test_an_emergency_stop_is_done_when_the_command_returns(stressing):
    simulator, daemon = stressing()
    stopped = daemon.json("stop", "--now")
    assert is_off(simulator)
    assert (stopped["runs"], stopped["failures"]) == (["trial"], [])
    simulator.resume()
    assert "emergency stop is in force" in daemon.cli("resume", "trial", status=1).stderr
    daemon.cli("acknowledge", stopped["alarm_id"])
    daemon.cli("resume", "trial")
    assert daemon.wait_for_end("trial")["state"] == "RUN_STATE_COMPLETED"


def test_an_emergency_stop_names_what_it_could_not_switch_off(stressing):
    simulator, daemon = stressing()
    simulator.fault("DROP_LINK", "psu-8", hours=1)
    assert "switch them off by hand:\npsu-8" in daemon.cli("stop", "--now", status=1).stderr
    assert is_off(simulator)


def test_an_orderly_stop_leaves_bias_on_while_the_oven_is_hot(stressing):
    simulator, daemon = stressing()
    daemon.cli("stop")
    until(lambda: simulator.ask("oven-1", "TEMP?").split(",")[1] == "25.0")
    assert simulator.ask("psu-1", "OUTP? (@2)") == "1"
    simulator.resume()
    daemon.wait_for_phase("trial", "PAUSED")
    assert is_off(simulator)


@pytest.mark.parametrize("fault, target, quality", [("DEAD_DETECTOR", "A-2", "no_signal"), ("GAIN", "dmm", "overload")])
def test_a_bench_fault_fails_no_device(stressing, fault, target, quality):
    simulator, daemon = stressing()
    simulator.fault(fault, target, hours=1000, size=1e4)
    simulator.resume()
    daemon.wait_for_end("trial")
    assert quality in daemon.wait_for_alarm("BENCH_FAULT")["message"]
    assert daemon.sql("SELECT * FROM v_failures") == []
    assert daemon.sql("SELECT quality FROM v_readings WHERE device = 'hot-2' AND quantity = 'power'") == (
        [("good",)] * 2 + [(quality,)] * 3)


def test_a_failure_is_confirmed_by_a_second_reading(stressing):
    simulator, daemon = stressing()
    simulator.fault("SHORT_DEVICE", "A-3")
    simulator.resume()
    daemon.wait_for_end("trial")
    assert daemon.sql("SELECT device, mode, round(after_hours), round(by_hours) FROM v_failures") == [
        ("hot-3", "short", 100, 200)]
    assert daemon.sql("SELECT DISTINCT device, readout FROM v_readings WHERE repeat") == [("hot-3", 3)]


def test_alarms_are_streamed_and_posted_until_they_are_taken(stressing, webhook):
    webhook.refusals = 2
    simulator, daemon = stressing(edited(PLAN, "every: 4 h", "every: 1 h"), daemon_options=("--webhook", webhook.url))
    stream = daemon.call("SafetyService.WatchAlarms")
    assert next(stream)["alarms"] == []
    simulator.fault("EXCURSION", "oven-1", hours=5, size=-10)
    simulator.resume()
    cleared = next(alarm for news in stream for alarm in news["alarms"] if "clear_time" in alarm)
    assert cleared["kind"] == "ALARM_KIND_EXCURSION"
    until(lambda: daemon.sql("SELECT delivered FROM alarms") == [(1,)])
    assert [post["alarm"]["id"] for post in webhook.posts] == ["1"] * 3
    assert "outside the tolerance for 125 °C" in webhook.posts[0]["text"]


def test_an_emergency_stop_outlives_a_daemon_that_is_killed_in_the_middle_of_it(stressing, tmp_path):
    rack = tmp_path / "rack.yaml"
    rack.write_text(edited((EXAMPLES / "ired/rack.yaml").read_text(), "name: psu-8,", "name: psu-8, timeout: 10 min,"))
    simulator, daemon = stressing(rack=rack)
    simulator.fault("HANG", "psu-8", hours=1000)
    stopping = subprocess.Popen([BIN / "agelab", "--server", daemon.address, "stop", "--now"], stderr=subprocess.PIPE)
    daemon.wait_for_alarm("EMERGENCY_STOP")
    daemon.kill()
    stopping.communicate()
    daemon.restart()
    until(lambda: is_off(simulator))
    assert daemon.submit(PLAN, "--run", "late")["state"] == daemon.json("runs", "trial")["state"] == "paused"


def test_a_dead_scanner_that_no_run_needs_holds_nothing(start_lab):
    simulator, daemon = start_lab()
    simulator.fault("DROP_LINK", "light-4", hours=1e5)
    daemon.submit(PLAN)
    assert daemon.wait_for_end("trial")["cells"][0]["progress"]["readouts"] == 5


def test_a_compliance_that_is_too_low_fails_no_device(start_lab):
    _, daemon = start_lab()
    daemon.submit(edited(PLAN, "1.7 V", "1.1 V"))
    assert "4 of 4 devices read as open or shorted before any stress" in daemon.wait_for_alarm("WIRING")["message"]
    assert daemon.sql("SELECT * FROM v_failures") == []


@pytest.mark.parametrize("study, stress, readout, fault, failures", [
    ("optocoupler", "current: 20 mA", "ctr: {current: 10 mA, voltage: 5 V}", "DEAD_DETECTOR", []),
    ("photodiode", "voltage: 5 V", "dark_current: {voltage: 5 V}", "OPEN_DEVICE", [("hot-2", "open")]),
])
def test_each_kind_of_part_tells_a_dead_detector_from_a_dead_device(stressing, study, stress, readout, fault, failures):
    simulator, daemon = stressing(f"""
name: trial
part:
  kind: {study}
  ratings: {{current: 60 mA, forward_voltage: 1.75 V, reverse_voltage: 30 V, reverse_current: 50 mA,
             temperature: 135 °C}}
cells: [{{name: hot, temperature: 60 °C, {stress}, devices: 3, duration: 300 h}}]
monitor: {{every: 24 h}}
readout: {{every: 100 h, temperature: 25 °C, {readout}}}
failure: {{of_initial: {50 if study == "optocoupler" else 1000} %}}
""", study=study)
    simulator.fault(fault, "A-2")
    simulator.resume()
    daemon.wait_for_end("trial")
    assert daemon.sql("SELECT device, mode FROM v_failures") == failures
    assert [alarm["kind"] for alarm in daemon.alarms()] == ([] if failures else ["ALARM_KIND_BENCH_FAULT"])


def test_an_smu_that_someone_left_on_goes_off_before_a_relay_closes(stressing):
    simulator, daemon = stressing()
    assert simulator.ask("smu", ":SOUR:FUNC VOLT;:SOUR:VOLT:ILIM 1;:SOUR:VOLT 20;:OUTP ON;:OUTP?") == "1"
    simulator.resume()
    assert daemon.wait_for_end("trial")["cells"][0]["progress"]["failed"] == 0


def test_a_supply_that_someone_switched_on_goes_off_before_a_readout(start_lab):
    simulator, daemon = start_lab("--pause-at", 0.2)
    daemon.submit(PLAN)
    until(lambda: int(simulator.control()["time_micros"]) - simulator.start_micros >= 0.2 * 3.6e9)
    assert daemon.progress("trial")["readouts"] == 0
    assert simulator.ask("psu-1", "VOLT 1,(@2);CURR 0.01,(@2);OUTP 1,(@2);OUTP? (@2)") == "1"
    simulator.resume()
    daemon.wait_for_end("trial")
    assert "output 2 of psu-1 is on, which agelab did not do" in daemon.cli("events", "trial").stdout
