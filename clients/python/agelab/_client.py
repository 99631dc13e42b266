"""Runs, readings and fits, from Python."""

import atexit
import os
import re
import threading
import uuid
import weakref
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import grpc

from . import _api, _checks, _frames
from ._api import Message
from ._connection import Connection, FilePath, back_off, connection_to, daemon_error, open_channel
from ._errors import DaemonError
from ._frames import Frame

Plain = dict[str, Any]

_DEVICES_FILE = re.compile(r"""^devices_file *: *(?:"(.+?)"|'(.+?)'|(\S.*?))(?: +#.*| *)$""", re.MULTILINE)
_CLIENTS: "weakref.WeakSet[Client]" = weakref.WeakSet()


@atexit.register
def _close_all() -> None:
    """Left to the interpreter's own end, closing an unfinished watch would wait for a thread that is gone."""
    for client in list(_CLIENTS):
        client.close()


def _resource(run: str) -> str:
    return f"runs/{_checks.run_id(run, _checks.LONGEST_ID_AT_A_HUB)}"


def _read_text(path: Path) -> str:
    """Also as Notepad and Excel save it."""
    data = path.read_bytes()
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252")
    return text.replace("\r\n", "\n")


def _plan_source(plan: str | os.PathLike[str]) -> Plain:
    path = Path(plan)
    text = _read_text(path)
    named = _DEVICES_FILE.search(text)
    devices = _read_text(path.parent / (named[1] or named[2] or named[3])) if named else None
    return {"file": {"name": path.name, "text": text, "devices_text": devices}}


class Client:
    """Asks the daemon. What it refuses, or its being away, raises DaemonError. Threads may share a client.

    Answers are the API's messages as dicts: enums are lower-case words, times are datetimes in UTC, and what
    is unset is None. `where` takes the fields of its Filter: the lists `cells`, `devices` and `quantities`;
    `start_time` and `end_time`; `min_hours` and `max_hours`. `timeout` is in seconds, for each request.
    `server`, `token` and `ca` are as for a Connection.
    """

    def __init__(self, server: str | Connection | None = None, *, token: FilePath | None = None,
                 ca: FilePath | None = None, timeout: float | None = 600.0) -> None:
        self._connection = connection_to(server, token, ca)
        self._timeout = timeout
        self._closed = threading.Event()
        self._channels: set[Any] = set()  # Those in use.
        _CLIENTS.add(self)

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Ends its watches, and any calls on other threads."""
        self._closed.set()
        for channel in self._channels.copy():
            channel.close()

    def call(self, method: str, /, **fields: Any) -> Plain:
        """Any method that has one request and one answer: call("RunService.PauseRun", name="runs/ired")."""
        with self._channel() as channel:
            return _api.plain(self._ask(channel, method, fields))

    def check_plan(self, plan: str | os.PathLike[str]) -> Plain:
        """The `problems` of a plan file, or the `run` that it would make."""
        return self.call("RunService.CheckPlan", plan=_plan_source(plan))

    def submit(self, plan: str | os.PathLike[str], *, run: str | None = None, priority: int = 0,
               start_time: datetime | None = None, request_id: str | None = None) -> Plain:
        """Queues a plan file, and returns the run. With the same `request_id`, a repeat returns the first run."""
        return self.call("RunService.CreateRun", plan=_plan_source(plan), run_id=run, priority=priority,
                         start_time=start_time, request_id=request_id or uuid.uuid4().hex)

    def run(self, run: str) -> Plain:
        return self.call("RunService.GetRun", name=_resource(run))

    def sites(self) -> list[Plain]:
        """Of a hub: every site, and whether its copy is `current`. Of another daemon: itself, if it mirrors."""
        sites: list[Plain] = self.call("FleetService.ListSites")["sites"]
        return sites

    def runs(self) -> list[Plain]:
        """From a hub, each has its `site`, and its id is "site:run"."""
        return [_api.plain(run) for run in self._list("RunService.ListRuns", "runs")]

    def complete(self, run: str) -> Plain:
        """Ends a streamed run."""
        return self.call("RunService.CompleteRun", name=_resource(run))

    def watch(self, run: str, *, cursor: str = "", readings: bool = True) -> Iterator[Plain]:
        """Updates with the `run`, its new `readings` and `events`, and a `cursor`, until the run has ended.

        Once it has begun, it waits for a daemon that has gone away, and goes on with no gap or repeat.
        """
        return map(_api.plain, self._follow("RunService.WatchRun", name=_resource(run), cursor=cursor,
                                            without_readings=not readings))

    def watch_monitors(self, run: str, *, cursor: str = "", from_now: bool = False, **where: Any) -> Iterator[Frame]:
        """The same for monitor readings, in frames like those of `monitors`. Each has a "cursor" in its attrs."""
        simulated = self.run(run)["simulated"]
        for answer in self._follow("ReadingService.WatchMonitors", parent=_resource(run), filter=where, cursor=cursor,
                                   from_now=from_now):
            yield _frames.monitors(answer.monitors, simulated=simulated, cursor=answer.cursor)

    def readings(self, run: str, **where: Any) -> Frame:
        """A row for each value of each readout."""
        rows = self._list("ReadingService.ListReadings", "readings", parent=_resource(run), filter=where,
                          page_size=5000)
        return _frames.readings(self.run(run), [_api.plain(row) for row in rows])

    def sweeps(self, run: str, **where: Any) -> Frame:
        """A row for each point."""
        passes = self._list("ReadingService.ListSweeps", "sweeps", parent=_resource(run), filter=where)
        return _frames.sweeps(self.run(run), [_api.plain(sweep) for sweep in passes])

    def monitors(self, run: str, **where: Any) -> Frame:
        """A row for each monitor reading, of a `device` or of the cell in `chamber`; a column for each quantity."""
        blocks = self._list("ReadingService.ListMonitors", "monitors", parent=_resource(run), filter=where)
        return _frames.monitors(blocks, simulated=self.run(run)["simulated"])

    def series(self, run: str, *, points: int = 1000, monitors: bool = False, by_time: bool = False,
               **where: Any) -> Frame:
        """For plots: up to `points` rows for each device and quantity, among which are its spikes."""
        answer = self.call("ReadingService.GetSeries", parent=_resource(run), filter=where, points=points,
                           monitors=monitors, by_time=by_time)
        return _frames.series(self.run(run), answer["series"], by_time)

    def lifetime(self, run: str, **settings: Any) -> Plain:
        """The whole Lifetime. `settings` are fields of EstimateLifetimeRequest, here and in the next three."""
        return self.call("AnalysisService.EstimateLifetime", name=_resource(run), **settings)

    def life_fit(self, run: str, **settings: Any) -> Frame:
        """The model's parameters and the lives in use, with limits. If empty, attrs has the "no_life_reason"."""
        return _frames.life_fit(self.lifetime(run, **settings))

    def cell_fits(self, run: str, **settings: Any) -> Frame:
        """Each cell's condition and median life, with limits."""
        return _frames.cell_fits(self.lifetime(run, **settings))

    def device_fits(self, run: str, **settings: Any) -> Frame:
        """Each device's life, and the parameters of its path."""
        return _frames.with_params(self.lifetime(run, **settings), "devices", {
            "cell": object, "device": object, "pseudo_hours": float, "basis": object, "last_hours": float,
            "note": object})

    def sweep_fits(self, run: str, **settings: Any) -> Frame:
        """The diode or breakdown figures of each sweep. `settings` are fields of SweepSettings."""
        answer = self.call("AnalysisService.AnalyzeSweeps", name=_resource(run), settings=settings)
        return _frames.with_params(answer, "sweeps", {
            "cell": object, "device": object, "stage": object, "stress_hours": float, "reverse": bool,
            "noise_bin": object, "note": object})

    @contextmanager
    def _channel(self) -> Iterator[Any]:
        with closing(open_channel(self._connection)) as channel:
            self._channels.add(channel)
            try:
                if self._closed.is_set():
                    raise DaemonError("CANCELLED", "the client is closed")
                yield channel
            except grpc.RpcError as error:
                raise daemon_error(error, self._connection) from None
            finally:
                self._channels.remove(channel)

    def _ask(self, channel: Any, method: str, fields: Plain) -> Message:
        path, request, answer_type = _api.prepare(method, fields, streamed=False)
        return answer_type.FromString(channel.unary_unary(path)(request, timeout=self._timeout))

    def _list(self, method: str, items: str, **fields: Any) -> list[Message]:
        found: list[Message] = []
        with self._channel() as channel:
            while fields.get("page_token") != "":
                page = self._ask(channel, method, fields)
                found += getattr(page, items)
                fields["page_token"] = page.next_page_token
        return found

    def _follow(self, method: str, **fields: Any) -> Iterator[Message]:
        delays: Iterator[float] | None = None  # Until the first answer: a wrong address should not look like a wait.
        while True:
            path, request, answer_type = _api.prepare(method, fields, streamed=True)
            try:
                with self._channel() as channel:
                    for answer in map(answer_type.FromString, channel.unary_stream(path)(request)):
                        fields["cursor"], delays = answer.cursor, back_off()
                        fields.pop("from_now", None)
                        yield answer
                return
            except DaemonError as error:
                if not delays or error.code not in ("UNAVAILABLE", "CANCELLED"):
                    raise
            if self._closed.wait(next(delays)):
                return
