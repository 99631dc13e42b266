"""Stops, kills and power cuts."""

import resource

import pytest
from campaign import run_campaign
from harness import SANITIZED, Daemon, edited, slow, true_stress_hours, until


def check_finishes_truthfully(simulator, daemon):
    simulator.resume()
    cell = daemon.wait_for_end("trial")["cells"][0]
    assert daemon.sql("SELECT count(*), max(readout) FROM v_readings") == [(5 * 4 * 3, 5)]
    daemon.stop()
    truth = true_stress_hours(simulator.ledger()["devices"][0], cell["condition"])
    progress = cell["progress"]
    assert progress["stress_hours"] == pytest.approx(400, abs=0.01)
    assert 399.99 < truth < 400.01 + progress["unverified_hours"]
    return progress


def test_sigterm_switches_off_and_a_restart_goes_on(stressing):
    simulator, daemon = stressing()
    daemon.stop()
    assert simulator.ask("psu-1", "OUTP? (@2)") == "0" and simulator.ask("oven-1", "MODE?") == "STANDBY"
    daemon.restart()
    assert check_finishes_truthfully(simulator, daemon)["unverified_hours"] < 0.001


def test_after_a_kill_the_stress_goes_on_and_the_gap_is_unverified(stressing):
    simulator, daemon = stressing()
    daemon.kill()
    simulator.resume()
    simulator.control(advance_to_micros=int(simulator.control()["time_micros"]) + int(300 * 3.6e9))
    assert simulator.ask("psu-1", "OUTP? (@2)") == "1"
    daemon.restart()
    assert check_finishes_truthfully(simulator, daemon)["unverified_hours"] == pytest.approx(302, abs=2)


def test_a_power_cut_of_the_whole_lab(stressing):
    simulator, daemon = stressing()
    daemon.kill()
    for instrument in simulator.ports:
        simulator.fault("POWER_CYCLE", instrument)
    simulator.resume()
    simulator.control(advance_to_micros=int(simulator.control()["time_micros"]) + int(6 * 3.6e9))
    daemon.restart()
    check_finishes_truthfully(simulator, daemon)


def test_a_database_that_cannot_be_written_is_told_of_and_loses_nothing(stressing, webhook):
    simulator, daemon = stressing(daemon_options=("--webhook", webhook.url, "--http", "127.0.0.1:0"))
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
    simulator.resume()
    until(lambda: simulator.ask("psu-1", "OUTP? (@2)") == "0")
    assert daemon.progress("trial")["readouts"] == 2
    assert until(lambda: webhook.posts)[0]["alarm"]["kind"] == "ALARM_KIND_STORAGE"
    assert daemon.http_health() == 503
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    until(lambda: "storage" in [alarm["kind"] for alarm in daemon.json("alarms", "--all")["alarms"]])
    check_finishes_truthfully(simulator, daemon)


def test_a_run_is_held_when_its_wiring_is_no_longer_in_the_rack(stressing, tmp_path):
    simulator, daemon = stressing()
    daemon.stop()
    rewired = tmp_path / "rewired.yaml"
    rewired.write_text(edited(simulator.twin.read_text(), "0.5 V/mW", "0.6 V/mW"))
    for options in ((), ("--rack", rewired)):
        other = Daemon(tmp_path, *options)
        other.wait_for_phase("trial", "HELD")
        if not options:
            assert "cancel with --force" in other.cli("cancel", "trial", status=1).stderr
        other.stop()
    daemon.restart()
    check_finishes_truthfully(simulator, daemon)


@pytest.mark.parametrize("study", ["ired", "optocoupler", pytest.param("photodiode", marks=slow),
                                   pytest.param("led-humidity", marks=slow)])
def test_a_short_fault_campaign(study, tmp_path):
    assert run_campaign(tmp_path, study, seed=1, kills=4 if SANITIZED else 12, small=True)["kills"] >= 4
