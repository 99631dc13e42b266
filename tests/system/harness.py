"""Starts the real programs on loopback, and talks to them as users and other programs do."""

import csv
import http.client
import importlib
import io
import json
import os
import signal
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import grpc
import pytest
from google.protobuf import descriptor_pool, json_format, message_factory

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("AGELAB_BIN", ROOT / "build/bin"))
EXAMPLES = ROOT / "deploy/examples"
SANITIZED = os.environ.get("AGELAB_SANITIZED") == "ON"
PATIENCE_S = float(os.environ.get("AGELAB_PATIENCE_S", 300))

slow = pytest.mark.skipif(SANITIZED, reason="too slow under the sanitizers; it runs in the ordinary build")


def _load_protos():
    """Python classes for our API and gRPC's own, straight from the .proto files."""
    with tempfile.TemporaryDirectory() as out:
        for folder, pattern in ((ROOT / "proto", "agelab/v1/*.proto"),
                                (Path("/usr/share/grpc-proto/grpc"), "health/v1/*.proto"),
                                (Path("/usr/share/grpc-proto/grpc"), "reflection/v1alpha/*.proto")):
            subprocess.run(["protoc", f"-I{folder}", f"--python_out={out}", *folder.glob(pattern)],
                           check=True)
        sys.path.insert(0, out)
        for module in Path(out).rglob("*_pb2.py"):
            importlib.import_module(".".join(module.relative_to(out).with_suffix("").parts))
        sys.path.remove(out)


_load_protos()
_FACTORY = message_factory.MessageFactory(descriptor_pool.Default())


def until(condition, what="the condition"):
    """Polls until `condition` returns something true, and returns that."""
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.01)
    return result


def agelab(*arguments, status=0, server=None):
    environment = {**os.environ, "AGELAB_SERVER": server or "127.0.0.1:1"}
    done = subprocess.run([BIN / "agelab", *map(str, arguments)], capture_output=True, text=True,
                          env=environment, timeout=PATIENCE_S)
    assert done.returncode == status, done.stdout + done.stderr
    assert "Sanitizer" not in done.stderr and "runtime error" not in done.stderr, done.stderr
    return done


def agelab_json(*arguments, server=None):
    return json.loads(agelab(*arguments, "--json", server=server).stdout)


def failure(call):
    with pytest.raises(grpc.RpcError) as caught:
        call()
    return caught.value.code(), caught.value.details()


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def edited(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


class Program:
    """One of ours that prints a line when it is ready."""

    def start(self, name, *arguments, log):
        self.log = log
        with open(log, "a") as errors:
            self.process = subprocess.Popen([BIN / name, *map(str, arguments)], text=True,
                                            stdout=subprocess.PIPE, stderr=errors)
        with self.process.stdout as out:
            line = out.readline()
        assert line, log.read_text()
        return line.split()[-1]

    def stop(self):
        if self.process.returncode is None:
            self.process.send_signal(signal.SIGTERM)
            assert self.process.wait(PATIENCE_S) == 0, self.log.read_text()[-3000:]

    def kill(self):
        assert self.process.poll() is None, self.log.read_text()[-3000:]
        self.process.kill()
        self.process.wait()


class Simulator(Program):
    def __init__(self, folder, study, *options, rack=None):
        self.twin = folder / "twin.yaml"
        self._ledger = folder / "ledger.json"
        control = self.start("agelab-sim", "--rack", rack or EXAMPLES / study / "rack.yaml",
                             "--physics", EXAMPLES / study / "physics.yaml", "--twin", self.twin,
                             "--ledger", self._ledger, *options, log=folder / "simulator.log")
        self._port = int(control.split("::")[2])
        described = self.control(describe=True)
        self.ports, self.start_micros = described["ports"], int(described["time_micros"])

    @staticmethod
    def _exchange(port, line):
        with socket.create_connection(("127.0.0.1", port), PATIENCE_S) as wire:
            wire.sendall(line.encode() + b"\r\n")
            with wire.makefile() as replies:
                return replies.readline().strip()

    def control(self, **request):
        reply = json.loads(self._exchange(self._port, json.dumps(request)))
        assert "error" not in reply, reply
        return reply

    def fault(self, kind, target, hours=0, size=0):
        self.control(fault={"kind": f"FAULT_KIND_{kind}", "target": target,
                            "duration_hours": hours, "size": size})

    def resume(self):
        self.control(resume=True)

    def ask(self, instrument, query):
        return self._exchange(self.ports[instrument], query)

    def ledger(self):
        self.stop()
        return {"abuse": [], "devices": [], **json.loads(self._ledger.read_text())}


class Daemon(Program):
    def __init__(self, folder, *options):
        self.folder = folder
        self.options = options
        self.restart()

    def restart(self, listen="127.0.0.1:0"):
        self.address = self.start("agelabd", "--data", self.folder / "data", "--listen", listen,
                                  *self.options, log=self.folder / "daemon.log")
        self.channel = grpc.insecure_channel(self.address, [("grpc.enable_http_proxy", 0)])

    def cli(self, *arguments, status=0):
        return agelab(*arguments, status=status, server=self.address)

    def json(self, *arguments):
        return agelab_json(*arguments, server=self.address)

    def call(self, name, /, *stream, **fields):
        """Calls `Service.Method` with grpcio. Messages are dicts; a streamed answer is an iterator."""
        full_name = name if name.startswith("grpc.") else f"agelab.v1.{name}"
        service, _, short_name = full_name.rpartition(".")
        method = descriptor_pool.Default().FindServiceByName(service).methods_by_name[short_name]
        request_type = _FACTORY.GetPrototype(method.input_type)
        response_type = _FACTORY.GetPrototype(method.output_type)
        requests = [json_format.ParseDict(one, request_type()) for one in stream or [fields]]
        # A unary call is a stream of one on the wire.
        answers = self.channel.stream_stream(
            f"/{service}/{short_name}", request_type.SerializeToString, response_type.FromString)(
                iter(requests), timeout=PATIENCE_S)
        dicts = (json_format.MessageToDict(answer, True, True) for answer in answers)
        return dicts if short_name.startswith(("Watch", "Stream", "Ingest", "Backup")) else list(dicts)[0]

    def ingest(self, number, run="lot", station="bench", spool="", declaration=None, driven=False, **measured):
        """Sends one batch, and returns its acknowledgement."""
        [answer] = self.call("IngestService.Ingest", station=station, spool=spool, number=number, run_id=run,
                             declaration=declaration or {}, driven=driven, measured=measured)
        return answer

    def run(self, name):
        return self.call("RunService.GetRun", name=f"runs/{name}")

    def progress(self, name, cell=0):
        return self.run(name)["cells"][cell]["progress"]

    def wait_for_phase(self, name, phase, cell=0):
        until(lambda: self.progress(name, cell)["phase"] == f"PHASE_{phase}", phase)
        return self.progress(name, cell)

    def wait_for_end(self, name):
        until(lambda: "end_time" in self.run(name), f"the end of {name}")
        return self.run(name)

    def alarms(self):
        return self.call("SafetyService.ListAlarms")["alarms"]

    def wait_for_alarm(self, kind):
        return until(lambda: [one for one in self.alarms() if one["kind"] == f"ALARM_KIND_{kind}"],
                     kind)[0]

    def submit(self, plan, *options):
        path = self.folder / "plan.yaml"
        path.write_text(plan)
        return self.json("submit", path, *options)

    def http_health(self):
        address = self.log.read_text().split("HTTP on ")[-1].split()[0]
        with closing(http.client.HTTPConnection(address)) as connection:
            connection.request("GET", "/healthz")
            return connection.getresponse().status

    def sql(self, query, *values):
        uri = f"file:{self.folder}/data/agelab.db?mode=ro"
        with closing(sqlite3.connect(uri, uri=True)) as database:
            return database.execute(query, values).fetchall()


# For the rack of the ired study. Its one cell lands on board A of oven-1, fed by output 2 of psu-1.
PLAN = """\
name: trial
part:
  thermal_resistance: 170 °C/W
  ratings: {current: 250 mA, forward_voltage: 1.7 V, temperature: 135 °C}
cells:
  - name: hot
    temperature: 125 °C
    current: 100 mA
    devices: 4
    duration: 400 h
monitor: {every: 4 h}
readout: {every: 100 h, temperature: 25 °C}
failure:
  - {quantity: power, of_initial: 50 %}
analysis: {path: sqrt_exponential}
"""


def true_stress_hours(device, condition):
    """From a device of the ledger: its time at `condition`, within the default tolerances."""
    def within(exposure):
        got = exposure["condition"]
        return (abs(got["temp_c"] - condition["temp_c"]) <= 2
                and abs(got.get("rh_pct", 0) - condition.get("rh_pct", got.get("rh_pct", 0))) <= 3
                and all(got.get(key, 0) == pytest.approx(condition.get(key, 0), rel=0.05)
                        for key in ("current_a", "voltage_v")))
    return sum(exposure["hours"] for exposure in device.get("exposures", []) if within(exposure))
