"""The seeded load of the storage benchmarks: an I-V-P reading of each device every minute."""

import struct
import tempfile
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

BATCH_ROWS = 10_000
START_MS = 1_704_067_200_000  # 2024-01-01
MINUTE_MS = 60_000
UNITS = {"current": "A", "voltage": "V", "power": "W"}
# Standard deviations, as fractions of the reading.
NOISE = {"current": 2e-4, "voltage": 3e-4, "power": 1e-3}


class Batch(NamedTuple):
    devices: np.ndarray
    times_ms: np.ndarray
    values: dict  # An array for each quantity.

    def rows(self):
        return zip(self.devices.tolist(), self.times_ms.tolist(), *(self.values[name].tolist() for name in UNITS))


def serial(device):
    return f"d{device:05}"


def to_seven_digits(values):
    """The doubles that a meter's seven digits parse to. Dividing by an exact power of ten rounds only once."""
    scale = 10.0 ** (6 - np.floor(np.log10(values)))
    return np.rint(values * scale) / scale


@dataclass
class Load:
    devices: int
    minutes: int
    first_minute: int = 0
    seed: int = 1
    spikes: dict = field(default_factory=dict)  # The power of device 0, by minute.

    def __len__(self):
        return self.devices * self.minutes

    def batches(self):
        """In order of time. A scanner takes the devices in turn, within the first 50 s of each minute."""
        lot = np.random.default_rng(self.seed)
        voltage, power = lot.normal(1.45, 0.03, self.devices), lot.normal(5e-3, 4e-4, self.devices)
        tau_hours = lot.lognormal(np.log(1e5), 0.5, self.devices)
        first, end = self.first_minute * self.devices, (self.first_minute + self.minutes) * self.devices
        for start in range(first, end, BATCH_ROWS):
            minute, device = np.divmod(np.arange(start, min(start + BATCH_ROWS, end)), self.devices)
            aged = np.sqrt(minute / 60 / tau_hours[device])
            true = {"current": 0.02, "voltage": voltage[device] * (1 + 0.02 * aged),
                    "power": power[device] * np.exp(-aged)}
            noise = np.random.default_rng([self.seed, start])
            values = {name: to_seven_digits(true[name] * noise.normal(1, NOISE[name], len(device))) for name in UNITS}
            for at, spike in self.spikes.items():
                values["power"][(minute == at) & (device == 0)] = spike
            yield Batch(device, START_MS + minute * MINUTE_MS + device * 50_000 // self.devices, values)

    def rows_of(self, devices):
        """For each of these devices, its rows as (time in ms, current, voltage, power)."""
        rows = {device: [] for device in devices}
        for batch in self.batches():
            keep = np.isin(batch.devices, devices)
            kept = Batch(batch.devices[keep], batch.times_ms[keep], {q: v[keep] for q, v in batch.values.items()})
            for device, *row in kept.rows():
                rows[device].append(tuple(row))
        return rows


class Payloads:
    """Request bodies that are made before the clock starts, and wait in a temporary file."""

    def __init__(self, bodies):
        self._file = tempfile.TemporaryFile()
        for body in bodies:
            self._file.write(struct.pack("<I", len(body)) + body)
        self._file.flush()

    def __iter__(self):
        self._file.seek(0)
        while header := self._file.read(4):
            yield self._file.read(*struct.unpack("<I", header))
