"""The thread that empties a spool into the daemon."""

import logging
import queue
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import grpc

from ._connection import Connection, back_off, daemon_error, open_channel
from ._errors import DaemonError, Error
from ._spool import Batch, Spool

# How many batches may be on their way. Each is in memory meanwhile.
WINDOW = 8
# How often to look for what another process has put in the spool, or taken out.
_POLL_S = 1.0
_FOR_GOOD = ("INVALID_ARGUMENT", "ALREADY_EXISTS")
# The records are sound, and wait for another token.
_FOR_THIS_TOKEN = ("UNAUTHENTICATED", "PERMISSION_DENIED")
# The daemon logs such refusals, so it is asked this much less often.
_REFUSED_SLOWDOWN = 6

log = logging.getLogger("agelab")


def _needs_another_token(error: Exception | None) -> bool:
    return isinstance(error, DaemonError) and error.code in _FOR_THIS_TOKEN


class Sender:
    """Several may work on one spool. The daemon stores once what two of them send."""

    def __init__(self, spool: Spool, connection: Connection, linger_s: float) -> None:
        self._spool = spool
        self.connection = connection  # Each try takes it anew.
        self.problem: Exception | None = None  # Why the last try failed.
        self._linger_s = linger_s
        self._wake = threading.Event()
        self._stopping = threading.Event()
        self._progress = threading.Condition()
        self._call: Any = None  # For `stop` to cancel.
        # Only on the thread.
        self._delays = back_off()
        self._logged: set[str] = set()
        self._spool.close_batches()  # What earlier scripts have left.
        self._thread = threading.Thread(target=self._run, name="agelab sender", daemon=True)
        self._thread.start()

    def flush(self, timeout_s: float | None, until_refused: bool = False) -> bool:
        """Waits until what is in the spool now has been acknowledged or set aside. True if all was acknowledged."""
        deadline = time.monotonic() + (float("inf") if timeout_s is None else timeout_s)
        mark = self._spool.close_batches()
        self._wake.set()
        with self._progress:
            while self._spool.holds(mark, set_aside=False) and (left := deadline - time.monotonic()) > 0:
                if until_refused and _needs_another_token(self.problem):
                    break
                self._progress.wait(min(left, _POLL_S))
        return not self._spool.holds(mark, set_aside=True)

    def reconnect(self, connection: Connection) -> None:
        self.connection = connection
        self._wake.set()

    def stop(self) -> None:
        self._stopping.set()
        self._wake.set()
        if self._call:
            self._call.cancel()
        self._thread.join()

    def _run(self) -> None:
        due = time.monotonic() + self._linger_s
        while not self._stopping.is_set():
            try:
                if self._spool.next_batch():
                    self._deliver()
                    pause = 0.0
                elif (pause := min(due - time.monotonic(), _POLL_S)) <= 0:
                    # Only when nothing else is waiting, so that batches fill up while the daemon is away.
                    self._spool.close_batches()
                    due = time.monotonic() + self._linger_s
            except Exception as error:  # Whatever it is, the records are safe and it may pass.
                self._note_problem(error)
                pause = next(self._delays) * (_REFUSED_SLOWDOWN if _needs_another_token(error) else 1)
            if self._wake.wait(pause):
                self._wake.clear()

    def _deliver(self) -> None:
        """Sends until nothing is ready."""
        with closing(open_channel(self.connection)) as channel:
            while refused := self._send_ahead(channel):
                self._note_recovery()
                self._rescue(channel, *refused)
                self._note_progress()

    def _ingest(self, channel: Any, bodies: Iterator[bytes]) -> Iterator[None]:
        """Yields at each acknowledgement."""
        self._call = call = channel.stream_stream("/agelab.v1.IngestService/Ingest")(bodies)
        if self._stopping.is_set():
            call.cancel()
        try:
            for _ in call:
                yield
        except grpc.RpcError as error:
            raise daemon_error(error, self.connection) from None
        finally:
            call.cancel()
        raise DaemonError("UNKNOWN", "the daemon ended the stream without an acknowledgement")

    def _send_ahead(self, channel: Any) -> tuple[Batch, DaemonError] | None:
        """Returns early with a batch that the daemon refuses for good."""
        outbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        acknowledgements = self._ingest(channel, iter(outbox.get, b""))
        sent: deque[Batch] = deque()
        window = 1  # Until the daemon has answered, sealing more would be in vain.
        try:
            while True:
                while len(sent) < window and (batch := self._spool.next_batch(sent)):
                    if body := self._spool.seal(batch):
                        sent.append(batch)
                        outbox.put(body)
                if not sent:
                    return None
                next(acknowledgements)
                self._note_recovery()
                self._spool.acknowledge(sent.popleft())
                self._note_progress()
                window = WINDOW
        except DaemonError as error:
            if error.code not in _FOR_GOOD:
                raise
            return sent[0], error
        finally:
            outbox.put(b"")

    def _rescue(self, channel: Any, batch: Batch, refusal: DaemonError) -> None:
        """Saves what is good of a refused batch, by having its records sent one by one.

        First its number is settled, so that no copy of the spool can store the same records under it. If the
        number is free, an empty batch takes it. If a copy has used it for the first few records, the daemon
        acknowledges just those few as a repeat, and only the rest are still to be sent.
        """
        records = self._spool.records(batch)
        if not records:
            return
        for count in range(0 if batch.split else len(records)):
            try:
                next(self._ingest(channel, iter([batch.pack(records[:count])])))
            except DaemonError as error:
                if error.code not in _FOR_GOOD:
                    raise
                if error.code == "INVALID_ARGUMENT":
                    break
            else:
                self._spool.acknowledge(batch, count)
                return
        reason = str(refusal)
        if refusal.code == "ALREADY_EXISTS":
            reason += "; a later copy of this spool has probably sent these records, and more"
        self._spool.set_aside(batch, reason)
        log.error("agelab: the daemon refused %d record(s) for the run %s: %s. They are set aside in %s; see "
                  "`python -m agelab --help`", len(records), batch.run, reason, self._spool.path)

    def _note_problem(self, error: Exception) -> None:
        """Each kind is logged once until readings are taken again."""
        if self._stopping.is_set():
            return
        kind = error.code if isinstance(error, DaemonError) else type(error).__name__
        if kind not in self._logged:
            self._logged.add(kind)
            refused = _needs_another_token(error)
            log.log(logging.ERROR if refused else logging.WARNING, "agelab: readings wait in %s%s: %s",
                    self._spool.path, " for a token that the daemon takes" if refused else "", error,
                    exc_info=not isinstance(error, Error))
        with self._progress:
            self.problem = error
            self._progress.notify_all()

    def _note_recovery(self) -> None:
        if self.problem:
            log.warning("agelab: %s is taking readings again", self.connection.server)
            self.problem, self._delays, self._logged = None, back_off(), set()

    def _note_progress(self) -> None:
        with self._progress:
            self._progress.notify_all()
