"""Ten stations stream through kills and dropped links, and the daemon ends up with just what they sent.

A call is sent once it has returned, and must then be stored exactly once. A call in which its station was
killed may be stored or not, but only whole, and once. Nothing else may be stored. What is stored is read with
protoc's own classes, and none of the client's code.
"""

import math
import os
import random
import re
import subprocess
import sys
import time
from collections import Counter
from contextlib import ExitStack
from datetime import datetime, timedelta, timezone

import station_script
from google.protobuf import symbol_database
from harness import PATIENCE_S, SANITIZED, until
from lossy_link import LossyLink
from python_client import ENVIRONMENT

KILLS = 15 if SANITIZED else 100
CALLS_PER_KILL = 3
POINT_FIELDS = {"current": "current_a", "voltage": "voltage_v", "power": "power_w"}
EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)


class StationProcess:
    def __init__(self, name, folder, server):
        self.name = name
        self._log, self._errors = folder / f"{name}.log", folder / f"{name}.errors"
        self._log.touch()
        self._arguments = [name, server, folder / f"{name}.spool", self._log]
        # The pipe outlives a process, so the next one makes the calls that are still due.
        self._due, self._allowance = (open(end, mode, buffering=0) for end, mode in zip(os.pipe(), ("rb", "wb")))
        self.start()

    def start(self):
        with open(self._errors, "a") as errors:
            self._process = subprocess.Popen([sys.executable, "-B", station_script.__file__, *self._arguments],
                                             stdin=self._due, stderr=errors, env=ENVIRONMENT)

    def allow(self, calls):
        self._allowance.write(b"." * calls)

    def calls(self):
        """For each that was begun, whether it returned."""
        assert self._process.poll() in (None, 0), self._errors.read_text()
        return [call == "()" for call in re.findall(r"\(\)?", self._log.read_text())]

    def wait_for_a_call(self):
        """Spins, since a call is over in a few milliseconds."""
        until(self.calls, f"the first call of {self.name}")
        size, deadline = self._log.stat().st_size, time.monotonic() + PATIENCE_S
        self.allow(1)
        while self._log.stat().st_size == size:
            assert self._process.poll() is None and time.monotonic() < deadline, self._errors.read_text()
            time.sleep(0.0005)

    def kill(self):
        self._process.kill()
        self._process.wait()

    def finish(self):
        self._allowance.close()
        assert self._process.wait(PATIENCE_S) == 0, self._errors.read_text()
        self._due.close()


def bits(value):
    """Tells all doubles apart, and -0 from 0."""
    return None if value is None or math.isnan(value) else value.hex()


def row(kind, of, micros, hours, values):
    """`values` are by quantity. In a monitor row, one that is not there and one that is NaN are the same."""
    return kind, of, micros, bits(hours), frozenset((name, bits(value)) for name, value in values.items()
                                                    if kind == "readout" or not math.isnan(value))


def sent_rows(call):
    micros = [(one - EPOCH) // timedelta(microseconds=1) for one in call.times]
    by_row = [dict(zip(call.columns, values)) for values in zip(*call.columns.values())]
    if call.kind == "readout":
        return [row("readout", call.devices[0], micros[0], call.hours[0], {name: value})
                for name, value in by_row[0].items()]
    if call.kind == "sweep":
        return [row(f"point {index}", call.devices[0], micros[0], call.hours[0], values)
                for index, values in enumerate(by_row)]
    kind = "chamber" if call.kind == "monitor_chamber" else "monitor"
    return [row(kind, *fields) for fields in zip(call.devices, micros, call.hours, by_row)]


def listed(daemon, what):
    request_type, response_type = (symbol_database.Default().GetSymbol(f"agelab.v1.List{what}{part}")
                                   for part in ("Request", "Response"))
    ask = daemon.channel.unary_unary(f"/agelab.v1.ReadingService/List{what}", request_type.SerializeToString,
                                     response_type.FromString)
    page = None
    while page is None or page.next_page_token:
        page = ask(request_type(parent="runs/storm", page_token=page and page.next_page_token), timeout=PATIENCE_S)
        yield from getattr(page, what.lower())


def columns_of(message):
    assert all(station_script.UNITS[column.quantity.name] == column.quantity.unit for column in message.columns)
    return {column.quantity.name: list(column.values) for column in message.columns}


def stored_rows(daemon):
    for reading in listed(daemon, "Readings"):
        yield row("readout", reading.device, reading.measure_time.ToMicroseconds(), reading.stress_hours,
                  {reading.quantity: reading.value if reading.HasField("value") else math.nan})
    for sweep in listed(daemon, "Sweeps"):
        columns = columns_of(sweep)
        for name, field in POINT_FIELDS.items() if sweep.points else ():
            columns[name] = [getattr(point, field) if point.HasField(field) else math.nan for point in sweep.points]
        for index, values in enumerate(zip(*columns.values(), strict=True)):
            yield row(f"point {index}", sweep.device, sweep.measure_time.ToMicroseconds(), sweep.stress_hours,
                      dict(zip(columns, values)))
    for block in listed(daemon, "Monitors"):
        columns, names = columns_of(block), list(block.devices or block.cells)
        for index, micros, hours, *values in zip(block.indexes or [0] * len(block.time_micros), block.time_micros,
                                                 block.stress_hours, *columns.values(), strict=True):
            yield row("monitor" if block.devices else "chamber", names[index], micros, hours,
                      dict(zip(columns, values)))


def test_the_stored_set_equals_the_sent_set(daemon, tmp_path):
    dice = random.Random(1)
    fates = random.Random(2).choices([None, "lose the request", "lose the acknowledgement"], [6, 1, 1], k=100_000)
    with LossyLink(daemon, fates) as link, ExitStack() as clean_up:
        stations = [StationProcess(f"pc-{n}", tmp_path, link.address) for n in range(10)]
        for station in stations:
            clean_up.callback(station.kill)
        for _ in range(KILLS):
            requests = link.seen["request"]
            for station in stations:
                station.allow(CALLS_PER_KILL)
            if dice.random() < 0.5:
                until(lambda: link.seen["request"] > requests, "a batch on its way")
                time.sleep(dice.uniform(0, 0.1))  # Not to wait for anything, but to vary the moment.
                daemon.kill()
                link.lead_to(None)
                daemon.restart()
                link.lead_to(daemon)
            else:
                victim = dice.choice(stations)
                victim.wait_for_a_call()
                time.sleep(dice.uniform(0, 0.005))
                victim.kill()
                victim.start()
            # So that the kills are spread over all of the data.
            acknowledged = link.seen["acknowledgement"]
            for station in stations:
                station.allow(1)
            until(lambda: link.seen["acknowledgement"] > acknowledged, "a batch to get through")
        rows_during_kills = int(daemon.run("storm")["monitor_count"])
        [(folded_during_kills,)] = daemon.sql("SELECT folded_arrival FROM tally")
        link.fates = iter(())
        for station in stations:
            station.finish()

    stored, cut_short = Counter(stored_rows(daemon)), Counter()
    total = stored.total()
    for station in stations:
        for index, returned in enumerate(station.calls()):
            copies = {stored.pop(one, 0) for one in sent_rows(station_script.call_of(station.name, index))}
            assert copies == {1} or (copies == {0} and not returned), (station.name, index, returned, copies)
            if not returned:
                cut_short["stored" if copies == {1} else "not stored"] += 1
    assert not stored, f"{len(stored)} rows were never sent, such as {next(iter(stored))}"
    assert daemon.call("StoreService.Verify")["problems"] == []
    print(f"{total:,} rows, {rows_during_kills:,} monitor rows during the kills; {cut_short=}; {link.seen}")

    # That the storm was one.
    assert link.seen["lose the request"] > 0 and link.seen["lose the acknowledgement"] > 0
    if not SANITIZED:
        assert cut_short.total() > 0
        assert folded_during_kills > 0 and rows_during_kills > 2 * 130_000, "too few for the journal to fold twice"
