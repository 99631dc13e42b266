from contextlib import ExitStack

import pytest
from harness import PLAN, Daemon, Simulator, until


@pytest.fixture
def start_lab(tmp_path):
    """Starts a simulator and a daemon on its twin rack. Both must end cleanly, with no abuse."""
    with ExitStack() as programs:
        def start(*simulator_options, study="ired", daemon_options=(), rack=None, abuse=()):
            simulator = Simulator(tmp_path, study, *simulator_options, rack=rack)

            def check_ledger():
                assert simulator.ledger()["abuse"] == list(abuse)
            programs.callback(check_ledger)
            daemon = Daemon(tmp_path, "--rack", simulator.twin, *daemon_options)
            programs.callback(daemon.stop)
            return simulator, daemon
        yield start


@pytest.fixture
def stressing(start_lab):
    """The run "trial" under stress, past its second readout. Time stands until it is resumed."""
    def start(plan=PLAN, **options):
        simulator, daemon = start_lab("--pause-at", 150, **options)
        start_micros = int(simulator.control()["time_micros"])
        daemon.submit(plan)
        until(lambda: int(simulator.control()["time_micros"]) - start_micros >= 150 * 3.6e9)
        daemon.wait_for_phase("trial", "STRESSING")
        return simulator, daemon
    return start


@pytest.fixture
def daemon(tmp_path):
    """With no rack."""
    started = Daemon(tmp_path)
    yield started
    started.stop()
