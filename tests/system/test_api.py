"""The API and the daemon as a client that we did not write finds them."""

import subprocess

import grpc
from harness import BIN, EXAMPLES, PLAN, Daemon, Simulator, edited, failure


def refused_start(*arguments):
    done = subprocess.run([BIN / "agelabd", *arguments], capture_output=True, text=True, timeout=60)
    assert done.returncode == 1
    return done.stderr


def test_health_and_reflection(daemon):
    assert daemon.call("grpc.health.v1.Health.Check", service="agelab.v1.RunService")["status"] == "SERVING"
    answer = daemon.call("grpc.reflection.v1alpha.ServerReflection.ServerReflectionInfo", list_services="")
    assert {f"agelab.v1.{name}Service" for name in ("Run", "Reading", "Analysis", "Safety", "Ingest")} <= {
        service["name"] for service in answer["list_services_response"]["service"]}


def test_health_over_http(tmp_path):
    daemon = Daemon(tmp_path, "--http", "127.0.0.1:0")
    assert daemon.http_health() == 200
    daemon.stop()


def test_a_daemon_that_cannot_be_safe_does_not_start(daemon, tmp_path):
    assert "another agelabd is using" in refused_start("--data", tmp_path / "data", "--listen", "127.0.0.1:0")
    assert "cannot listen" in refused_start("--data", tmp_path / "other", "--listen", daemon.address)
    assert "not on loopback" in refused_start("--data", tmp_path / "other", "--listen", "example.invalid:1")


def test_simulated_time_is_refused_with_an_instrument_that_is_not_simulated(tmp_path):
    simulator = Simulator(tmp_path, "ired")
    mixed = tmp_path / "mixed.yaml"
    mixed.write_text(edited(simulator.twin.read_text(), f"::{simulator.ports['smu']}::", "::1::"))
    assert "smu is not served by the rack's simulator" in refused_start("--data", tmp_path, "--rack", mixed)
    simulator.stop()
    assert "start agelab-sim" in refused_start("--data", tmp_path, "--rack", simulator.twin)


def test_a_bad_plan_is_refused_before_anything_is_energised(start_lab, tmp_path):
    simulator, daemon = start_lab()
    for old, new, cause in (
            ("duration", "duraton", 'plan.yaml:10: cells[0]: unknown key "duraton"; did you mean "duration"?'),
            ("100 mA", "100", 'plan.yaml:8: cells[0].current: "100" has no unit'),
            ("devices: 4", "devices: 400", "plan.yaml:9: cells[0].devices: there are more devices than sockets"),
            ("100 mA", "300 mA", "plan.yaml:8: cells[0].current: 300 mA is beyond the part's rating"),
            ("1.7 V", "30 V", "plan.yaml:8: cells[0].current: 100 mA at 30 V is beyond the rating of every source")):
        text = edited(PLAN, old, new)
        (tmp_path / "plan.yaml").write_text(text)
        for command in (["submit"], ["plan", "check"]):
            assert cause in daemon.cli(*command, tmp_path / "plan.yaml", status=1).stderr
        code, details = failure(lambda: daemon.call(
            "RunService.CreateRun", plan={"file": {"name": "plan.yaml", "text": text}}))
        assert code == grpc.StatusCode.INVALID_ARGUMENT and cause in details
    assert daemon.json("runs")["runs"] == []
    assert simulator.ask("psu-1", "*ESR?") == "+128"  # Nobody has spoken to it since it was switched on.


def test_an_unreachable_instrument_is_named_with_what_to_check(tmp_path):
    simulator = Simulator(tmp_path, "ired")
    rack = tmp_path / "rack.yaml"
    text = simulator.twin.read_text().split("simulator:")[0]
    rack.write_text(edited(text, f"::{simulator.ports['smu']}::", "::1::"))
    daemon = Daemon(tmp_path, "--rack", rack)
    (tmp_path / "plan.yaml").write_text(PLAN)
    assert ("smu (keithley-2450 at 127.0.0.1:1): the connection to port 1 was refused; check that it is switched"
            in daemon.cli("submit", tmp_path / "plan.yaml", status=1).stderr)
    assert daemon.json("runs")["runs"] == []
    daemon.stop()
    simulator.stop()


def test_a_plan_may_be_a_message_and_a_retry_returns_the_first_run(start_lab):
    _, daemon = start_lab()
    plan = {"name": "typed", "cells": [{"temp_c": 85, "current_a": 0.02, "devices": 1, "duration_hours": 1}],
            "part": {"ratings": {"current_a": 0.1, "forward_voltage_v": 2, "temp_c": 100}}}
    first = daemon.call("RunService.CreateRun", plan={"plan": plan}, request_id="r1")
    again = daemon.call("RunService.CreateRun", plan={"plan": plan}, request_id="r1")
    assert first["create_time"] == again["create_time"]
    assert failure(lambda: daemon.call("RunService.CreateRun", plan={"plan": plan}))[0] == (
        grpc.StatusCode.ALREADY_EXISTS)
    assert daemon.wait_for_end("typed")["state"] == "RUN_STATE_COMPLETED"
    plan["cells"][0]["current_a"] = "NaN"
    problem, = daemon.call("RunService.CheckPlan", plan={"plan": plan})["problems"][:1]
    assert problem["field"] == "cells[0].current"


def test_readings_and_a_lifetime_are_served_while_the_run_goes_on(stressing):
    simulator, daemon = stressing()
    watch = daemon.call("RunService.WatchRun", name="runs/trial")
    first = next(watch)
    assert len(first["readings"]) == 2 * 4 * 3
    lifetime = daemon.call("AnalysisService.EstimateLifetime", name="runs/trial")
    assert lifetime["provisional"] and lifetime["simulated"] and lifetime["life"]["median_hours"] > 400

    simulator.resume()
    live = [reading for news in watch for reading in news["readings"]]
    resumed = daemon.call("RunService.WatchRun", name="runs/trial", cursor=first["cursor"])
    assert live == [reading for news in resumed for reading in news["readings"]]
    assert first["readings"] + live == daemon.call("ReadingService.ListReadings", parent="runs/trial")["readings"]
    assert len(live) == 3 * 4 * 3
    assert "trial: completed (simulated)" in daemon.cli("watch", "trial").stdout


def test_a_run_keeps_what_it_was_run_with(stressing, tmp_path):
    rack = tmp_path / "rack.yaml"
    rack.write_text(edited((EXAMPLES / "ired/rack.yaml").read_text(), "model: keithley-2450",
                           "model: keithley-2450, calibration_due: 2020-03-31"))
    simulator, daemon = stressing(rack=rack)
    run = daemon.run("trial")
    smu, = [one for one in run["instruments"] if one["name"] == "smu"]
    assert "MODEL 2450" in smu["identity"] and smu["calibration_due"] == "2020-03-31"
    assert run["rack_text"] == simulator.twin.read_text() and run["software_version"]
    assert daemon.sql("SELECT plan_text FROM v_runs") == [(PLAN,)]
    assert "calibration of smu is due on 2020-03-31" in daemon.cli("plan", "check", tmp_path / "plan.yaml").stderr


def test_two_ovens_share_the_meters_in_real_time(start_lab):
    """Only here do the chambers' tasks interleave at every exchange, as they do on a real rack."""
    _, daemon = start_lab("--real-time")
    daemon.submit("""
name: trial
part: {ratings: {current: 250 mA, forward_voltage: 1.7 V, temperature: 135 °C}}
matrix: {temperature: [23 °C, 24 °C], current: 50 mA, devices: 6, duration: 2 s}
settling: {soak: 0 s}
monitor: {every: 0.2 s}
readout: {every: 1 s}
""")
    for cell in daemon.wait_for_end("trial")["cells"]:
        assert cell["progress"]["readouts"] >= 2 and cell["progress"]["stress_hours"] >= 1.99 / 3600
    assert daemon.sql("SELECT DISTINCT quality FROM v_readings") == [("good",)]
    assert daemon.json("alarms", "--all")["alarms"] == []
