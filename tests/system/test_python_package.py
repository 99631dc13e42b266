"""The Python client as users get it: installed, on Windows, and in a PyVISA script."""

import os
import shutil
import subprocess
import sys

import pytest
from harness import EXAMPLES, PATIENCE_S, Program, slow
from python_client import SOURCE, python

# The station's calls, the spool's commands and the client, with no pandas.
TOUR = """
import agelab, runpy, sys
with agelab.Station("COM1", "lot", units={"power": "W"}) as station:
    station.declare_cell("hot", ["a"], temp_c=85)
    station.readout("a", {"power": 1}, hours=0)
    station.sweep("a", {"power": [1, 2]}, hours=0)
    station.monitor("a", {"power": 1})
    assert station.flush(), "not sent"
with agelab.Client() as client:
    assert client.complete("lot")["monitor_count"] == 1
    assert sum(len(update["readings"]) for update in client.watch("lot")) == 1
assert "pandas" not in sys.modules
sys.argv[1:] = ["drain", "COM1"]
runpy.run_module("agelab", run_name="__main__")
"""

# What the library's reference marks "Availability: Unix". Others' modules load first, as they would pick
# their Windows halves there.
LIKE_WINDOWS = """
import argparse, grpc, logging, os, pathlib, random, runpy, select, signal, socket, sqlite3, sys, time, uuid
import importlib.resources, google.protobuf.descriptor_pool, google.protobuf.message_factory
for name in "fcntl grp posix pty pwd resource syslog termios tty".split():
    sys.modules[name] = None
for module, names in {
        os: "fork forkpty register_at_fork getuid geteuid getgid chown fchown fchmod fdatasync sync lockf mkfifo "
            "pread pwrite pipe2 uname statvfs killpg setsid nice wait getloadavg sysconf posix_fallocate "
            "O_DIRECTORY O_NONBLOCK O_CLOEXEC O_SYNC O_NOFOLLOW",
        signal: "SIGKILL SIGHUP SIGALRM SIGPIPE SIGUSR1 SIGCHLD alarm setitimer pause pthread_kill pthread_sigmask",
        select: "poll epoll", socket: "AF_UNIX", time: "clock_gettime tzset"}.items():
    for name in names.split():
        delattr(module, name)
sys.platform = "win32"
"""


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_descriptors_are_those_of_the_proto_files(tmp_path):
    run(SOURCE / "update-api.sh", tmp_path / "api.binpb")
    current = (tmp_path / "api.binpb").read_bytes() == (SOURCE / "agelab/api.binpb").read_bytes()
    assert current, "run clients/python/update-api.sh"


@slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_it_installs(daemon, tmp_path, source):
    repository = tmp_path / "repository"
    shutil.copytree(SOURCE, repository / "clients/python")
    if source == "wheel":  # By way of a source archive.
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, repository / "clients/python")
        wanted = tmp_path / "agelab-0.1.0-py3-none-any.whl"
    else:
        for command in ("init", "add .", "-c user.name=test -c user.email=test@localhost commit -m test"):
            run("git", *command.split(), cwd=repository)
        wanted = f"git+{repository.as_uri()}#subdirectory=clients/python"
    run(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", tmp_path / "venv")
    installed = tmp_path / "venv/bin/python"
    run(installed, "-m", "pip", "install", "--no-index", "--no-build-isolation", "--no-cache-dir",
        "--disable-pip-version-check", wanted)
    shutil.rmtree(repository)

    assert list(tmp_path.glob("venv/lib/*/site-packages/agelab/py.typed"))
    # With no PATH, and so no protoc.
    assert "is empty" in run(installed, "-c", TOUR, cwd=tmp_path, env={
        "AGELAB_SERVER": daemon.address, "XDG_STATE_HOME": str(tmp_path), "PATH": ""})


def test_it_needs_nothing_that_windows_lacks(daemon, tmp_path):
    done = python("-c", LIKE_WINDOWS + TOUR, AGELAB_SERVER=daemon.address, LOCALAPPDATA=str(tmp_path))
    assert done.stdout == f"{tmp_path}/agelab/station-COM1.spool is empty\n"


def test_it_works_with_the_message_factory_of_protobuf_6(daemon, tmp_path):
    """That has GetMessageClass, and no GetPrototype. This also takes the implementation in pure Python."""
    like_6 = """
from google.protobuf import descriptor_pb2, message_factory
message_factory.GetMessageClass = message_factory.MessageFactory().GetPrototype
message_factory.MessageFactory = None
"""
    python("-c", like_6 + TOUR, AGELAB_SERVER=daemon.address, XDG_STATE_HOME=str(tmp_path),
           PROTOCOL_BUFFERS_PYTHON_IMPLEMENTATION="python")


def test_the_example_reads_a_simulated_led_with_pyvisa(daemon, tmp_path):
    # An address of this process's own, where the port is free.
    host = "127." + ".".join(map(str, (2**23 + os.getpid()).to_bytes(3, "big")))
    resource = f"TCPIP::{host}::15025::SOCKET"
    simulator = Program()
    simulator.start("agelab-sim", "--serve", f"keithley-2400={resource}", log=tmp_path / "simulator.log")
    try:
        done = python(EXAMPLES / "station.py", "led-01", 168, "--smu", resource, AGELAB_SERVER=daemon.address,
                      XDG_STATE_HOME=str(tmp_path), PYVISA_LIBRARY="@py")
    finally:
        simulator.stop()
    volts = float(done.stdout.split()[1])
    assert volts == pytest.approx(2, abs=0.1)
    assert daemon.sql("SELECT cell, device, stress_hours, value FROM v_readings") == [
        ("85C-20mA", "led-01", 168, volts)]
    assert daemon.sql("SELECT count(*) FROM v_sweeps WHERE voltage_v BETWEEN 1 AND 2.2") == [(12,)]
