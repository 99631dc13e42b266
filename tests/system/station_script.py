"""A station for test_stations.py: makes seeded calls, one for each byte of its input, and logs each.

Usage: station_script.py NAME SERVER SPOOL LOG. The log gets "(" before a call and ")" after it.
"""

import math
import random
import struct
import sys
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

UNITS = {"current": "A", "voltage": "V", "power": "W", "rise time": "s", "Δu′v′": ""}
MONITORED = ("current", "voltage", "power")
AWKWARD = [0.0, -0.0, 5e-324, -5e-324, 2.225073858507201e-308, 1.7976931348623157e308, -1.7976931348623157e308,
           0.1 + 0.2, 1.2345678901234567, 9007199254740993.0, 1e22, 1e23, 9.9e37, math.nan]
START = datetime(2025, 1, 1, tzinfo=timezone.utc)


class Call(NamedTuple):
    kind: str
    devices: list  # These three have an entry for each row or point.
    times: list
    hours: list
    columns: dict


def draw(dice, awkward_share):
    if dice.random() >= awkward_share:
        return dice.randrange(1_440_000, 1_460_000) / 1e6
    if dice.random() < 0.5:
        return dice.choice(AWKWARD)
    [value] = struct.unpack("d", dice.randbytes(8))
    return value if math.isfinite(value) else math.nan


def call_of(station, index):
    """No two rows of a station have the same time. Calls do not come in the order of their times."""
    dice = random.Random(f"{station} {index}")
    kind = dice.choice(["readout", "sweep", "monitor", "monitor_chamber", "monitor_many"])
    rows = {"sweep": dice.randint(1, 30), "monitor_many": dice.randint(1, 1000)}.get(kind, 1)
    quantities = MONITORED if kind == "monitor_many" else dice.sample(list(UNITS), dice.randint(1, 4))
    # A device with a meter's values alone is stored in another way than one with any doubles.
    devices = [f"{station}-{dice.randrange(4)}" for _ in range(rows)]
    start = START + timedelta(seconds=index, weeks=-dice.randrange(5))
    hours = dice.uniform(0, 1000)
    return Call(kind, [station] if kind == "monitor_chamber" else devices,
                [start + timedelta(microseconds=997 * row) for row in range(rows)],
                [hours + row / 60 for row in range(rows)],
                {name: [draw(dice, int(device[-1]) / 4) for device in devices] for name in quantities})


def make(station, call):
    if call.kind == "monitor_many":
        station.monitor_many(call.devices, call.columns, hours=call.hours, time=call.times)
    else:
        values = call.columns if call.kind == "sweep" else {name: one for name, [one] in call.columns.items()}
        getattr(station, call.kind)(call.devices[0], values, hours=call.hours[0], time=call.times[0])


def main(name, server, spool, log_path):
    import agelab

    station = agelab.Station(name, "storm", units=UNITS, server=server, spool=spool, linger=0.1)
    station.declare_cell(name, [f"{name}-{n}" for n in range(4)], temp_c=85)
    with open(log_path, "a+b", buffering=0) as log:
        log.seek(0)
        index = log.read().count(b"(")  # A call that was begun is never made again.
        while sys.stdin.buffer.raw.read(1):
            call = call_of(name, index)
            log.write(b"(")
            make(station, call)
            log.write(b")")
            index += 1
    return 0 if station.flush() else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
