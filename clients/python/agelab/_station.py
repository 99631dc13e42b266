"""A lab script's way in."""

import atexit
import math
import time as clock
from collections.abc import Iterable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from . import _api, _checks, _records
from ._connection import Connection, FilePath, connection_to
from ._sender import Sender, log
from ._spool import Spool, default_path

Time = datetime | float
Values = Mapping[str, float | None]
Columns = Mapping[str, Iterable[float | None]]
Quality = Literal["good", "compliance", "overload", "missing", "no_signal"]

# Wider than for a plan, as in the daemon.
_CONDITION_LIMITS = {"temp_c": (-273, 5000), "current_a": (-1e9, 1e9), "voltage_v": (-1e9, 1e9), "rh_pct": (0, 100),
                     "duty_pct": (0, 100)}


class Station:
    """Records what a script measures for one run, and sends it to the daemon in the background.

    A call that records returns once its data would survive a power cut, and never waits for the network. It
    is stored whole or not at all, and once. A value of None or NaN means that there was none. A `time` is a
    datetime with a zone, or seconds as from time.time(), and is by default now. Threads may share a station.

    name     of this PC
    run      made if it does not exist
    units    of each quantity, such as {"power": "W"}; "" for a pure number
    driven   the daemon drives the run, and knows its stress hours: give none
    server   HOST:PORT; `token` and `ca` are for a daemon with access control. See Connection
    spool    the folder for what has not been acknowledged; by default the user's own for this name
    linger   for how many seconds records may gather before they are sent
    """

    def __init__(self, name: str, run: str, *, units: Mapping[str, str] | None = None, driven: bool = False,
                 server: str | Connection | None = None, token: FilePath | None = None, ca: FilePath | None = None,
                 spool: FilePath | None = None, linger: float = 5.0) -> None:
        self._name = _checks.name(name, "station")
        self._run = _checks.run_id(run)
        self._driven = driven
        self._units: dict[str, str] = {}
        for quantity, unit in (units or {}).items():
            self.declare_quantity(quantity, unit)
        if not _checks.number(linger, "linger") >= 0.01:
            raise ValueError(f"linger must be at least 0.01 s, not {linger}")
        connection = connection_to(server, token, ca)
        self._spool = Spool(default_path(name) if spool is None else Path(spool))
        self._sender = Sender(self._spool, connection, linger)
        self._closed = False
        self._report(waiting=False)
        atexit.register(self.close)

    def __enter__(self) -> "Station":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def spool(self) -> Path:
        return self._spool.path

    @property
    def problem(self) -> Exception | None:
        """Why records are waiting, if the last try at sending failed. A DaemonError's `code` tells the kind."""
        return self._sender.problem

    def use_token(self, token: FilePath) -> None:
        """Goes on with another token, or its file. A file that is already in use only needs to be rewritten."""
        self._require_open()
        self._sender.reconnect(connection_to(self._sender.connection, token, None))

    def declare_quantity(self, name: str, unit: str) -> None:
        """Adds to `units`."""
        _checks.name(name, "quantity")
        if unit != "":
            _checks.name(unit, f"the unit of {name}")
        if self._units.setdefault(name, unit) != unit:
            raise ValueError(f"{name} is in {self._units[name]!r}, and cannot also be in {unit!r}")

    def declare_cell(self, name: str, devices: Iterable[str] | Mapping[str, Mapping[str, str]] = (), *,
                     temp_c: float | None = None, current_a: float | None = None, voltage_v: float | None = None,
                     rh_pct: float | None = None, duty_pct: float | None = None, control: bool = False) -> None:
        """A stress condition and its devices: serials, or attributes by serial. It may be repeated with more."""
        condition = {"temp_c": temp_c, "current_a": current_a, "voltage_v": voltage_v, "rh_pct": rh_pct,
                     "duty_pct": duty_pct}
        for key, value in condition.items():
            least, most = _CONDITION_LIMITS[key]
            if value is not None and not least <= _checks.number(value, key) <= most:
                raise ValueError(f"{key} must be from {least:g} to {most:g}, not {value}")
        if not isinstance(devices, Mapping):
            devices = {serial: {} for serial in _checks.listed(devices, "devices")}
        self._declare(cells=[{
            "name": _checks.name(name, "cell"), "condition": condition, "control": control,
            "devices": [{"serial": _checks.name(serial, "device"), "attributes": _checks.attributes(given, serial)}
                        for serial, given in devices.items()]}])

    def declare_plan(self, *, failure: Iterable[Mapping[str, Any]] | None = None,
                     analysis: Mapping[str, Any] | None = None, use: Mapping[str, float] | None = None,
                     part: Mapping[str, Any] | None = None) -> None:
        """How readings become lifetimes, by the fields of the API's Plan. Each that is given replaces the run's."""
        plan = {"failure": None if failure is None else _checks.listed(failure, "failure"), "analysis": analysis,
                "use": use, "part": part}
        named = dict.fromkeys(criterion.quantity for criterion in _api.make("Plan", **plan).failure)
        self._declare(plan=plan, quantities=[{"name": name, "unit": self._units[name]}
                                             for name in named if name in self._units])

    def readout(self, device: str, values: Values, *, hours: float | None = None, time: Time | None = None,
                quality: Quality | None = None, repeat: bool = False, readout: int | None = None) -> None:
        """Values for the scientific record, which are judged and fitted. Only good ones are, as they are by default.

        `repeat` marks a confirming second reading. In a driven run, `readout` says which of the cell's this
        is, from 1; by default the last that was due.
        """
        self._record(_records.readout(self._units, values, quality=quality, repeat=repeat,
                                      **self._stamp(device, hours, time, readout)))

    def sweep(self, device: str, values: Columns, *, hours: float | None = None, time: Time | None = None,
              reverse: bool = False, pass_number: int = 1, in_compliance: Iterable[bool] | None = None,
              readout: int | None = None) -> None:
        """One pass of a curve. The diode fits read "current" in A, "voltage" in V and "power" in W."""
        if pass_number < 1:
            raise ValueError(f"pass_number counts from 1, and cannot be {pass_number}")
        self._record(_records.sweep(self._units, values, in_compliance, reverse=reverse, **{"pass": pass_number},
                                    **self._stamp(device, hours, time, readout)))

    def monitor(self, device: str, values: Values, *, hours: float | None = None, time: Time | None = None) -> None:
        """A frequent reading under stress."""
        self._monitor("devices", [device], _one_row(values), hours, time)

    def monitor_chamber(self, cell: str, values: Values, *, hours: float | None = None,
                        time: Time | None = None) -> None:
        """The same, of a cell's chamber."""
        self._monitor("cells", [cell], _one_row(values), hours, time)

    def monitor_many(self, devices: Iterable[str], values: Columns, *,
                     hours: float | Iterable[float | None] | None = None,
                     time: Time | Iterable[Time] | None = None) -> None:
        """A row for each of `devices`, with one write to the disk. `hours` and `time` are for all, or for each."""
        self._monitor("devices", _checks.listed(devices, "devices"), values, hours, time)

    def flush(self, timeout: float | None = None) -> bool:
        """Sends now, and waits up to `timeout` seconds. True if the daemon has all that was in the spool."""
        self._require_open()
        return self._sender.flush(timeout)

    def close(self, timeout: float | None = 5.0) -> None:
        """Flushes, and stops sending. What is left goes when a station next opens the spool."""
        if self._closed:
            return
        self._closed = True
        atexit.unregister(self.close)
        try:
            self._sender.flush(timeout)
            self._report(waiting=True)
        finally:
            self._sender.stop()
            self._spool.close()

    def _report(self, waiting: bool) -> None:
        backlog = self._spool.backlog()
        if count := sum(some.records for some in backlog if some.refusal is not None):
            log.error("agelab: %d record(s) that the daemon refused are set aside; see `python -m agelab status "
                      '"%s"`', count, self.spool)
        if waiting and (count := sum(some.records for some in backlog if some.refusal is None)):
            log.warning("agelab: %d record(s) have not been sent yet. They go when this station next runs, or with "
                        '`python -m agelab drain "%s"`', count, self.spool)

    def _stamp(self, device: str, hours: float | None, time: Time | None, readout: int | None) -> dict[str, Any]:
        if self._driven and hours is not None:
            raise ValueError("the daemon knows the stress hours of a driven run; give no `hours`")
        if not self._driven and hours is None:
            raise ValueError("`hours` is needed, unless the daemon drives the run: then make the station driven=True")
        if readout is not None and not (self._driven and readout >= 1):
            raise ValueError("`readout` is for a driven run, and counts from 1")
        return {"device": _checks.name(device, "device"), "measure_time": clock.time() if time is None else time,
                "stress_hours": None if hours is None else _checks.hours(hours), "readout": readout}

    def _monitor(self, kind: str, names: list[str], values: Columns, hours: Any, time: Any) -> None:
        def by_row(given: Any) -> Iterable[Any]:
            return given if isinstance(given, Iterable) and not isinstance(given, str) else [given] * len(names)
        micros = [_checks.micros(one) for one in by_row(clock.time() if time is None else time)]
        known = None if hours is None else [
            math.nan if one is None or one != one else _checks.hours(one) for one in by_row(hours)]
        self._record(_records.monitors(self._units, values, kind, names, micros, known))

    def _declare(self, **fields: Any) -> None:
        # Alone, since two plans in one batch would be merged, where the later should replace the earlier.
        self._record(_api.make("IngestRequest", declaration=fields), alone=True)

    def _record(self, record: _api.Message, alone: bool = False) -> None:
        self._require_open()
        record.driven = self._driven
        self._spool.append(self._name, self._run, record.SerializeToString(), alone)

    def _require_open(self) -> None:
        if self._closed:
            raise ValueError("the station is closed")


def _one_row(values: Values) -> Columns:
    # Anything else is passed on to be refused.
    return {name: [value] for name, value in values.items()} if isinstance(values, Mapping) else values
