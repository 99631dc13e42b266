"""Records on disk, from before a station's call returns until the daemon has acknowledged them.

A record is given its batch as it is written, and each opening of a spool numbers its batches under a new
random name. So scripts that share a spool, or follow one that was lost, never use a number twice; and copies
of a spool can differ about a batch only in that one has more records at its end.
"""

import os
import sqlite3
import sys
import threading
import uuid
from collections.abc import Container, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from . import _records
from ._errors import SpoolError

# A spool is a folder, so that whoever copies one takes the database's write-ahead log along.
DATABASE = "spool.db"
MOST_RECORD_BYTES = 8 << 20
# A batch takes no more records once it has this many, or this many bytes.
BATCH_RECORDS = 1000
BATCH_BYTES = 1 << 20

_APPLICATION_ID = int.from_bytes(b"agsp", "big")
# The statements that lead to each version. Spools of every version are out there: only ever add to this list.
_MIGRATIONS = [[
    f"PRAGMA application_id = {_APPLICATION_ID}",
    """CREATE TABLE batches (
         id INTEGER PRIMARY KEY,  -- That of its first record.
         numbering TEXT NOT NULL, number INTEGER NOT NULL, station TEXT NOT NULL, run TEXT NOT NULL,
         records INTEGER NOT NULL, bytes INTEGER NOT NULL,
         closed INTEGER NOT NULL,  -- It takes no more records.
         split INTEGER NOT NULL DEFAULT 0,  -- It is one record out of a batch that was refused.
         refusal TEXT,  -- Why it is set aside.
         body BLOB,  -- The IngestRequest, fixed before it is first sent.
         UNIQUE (numbering, number))""",
    "CREATE INDEX open_batches ON batches (id) WHERE NOT closed",
    "CREATE TABLE records (id INTEGER PRIMARY KEY AUTOINCREMENT, batch INTEGER NOT NULL, body BLOB NOT NULL)",
    "CREATE INDEX records_by_batch ON records (batch)",
]]
_BATCH_COLUMNS = "numbering, number, station, run, split"
_THIS_BATCH = "numbering = ? AND number = ?"


class Batch(NamedTuple):
    numbering: str
    number: int
    station: str
    run: str
    split: bool

    @property
    def key(self) -> tuple[str, int]:
        return self.numbering, self.number

    def pack(self, records: list[bytes]) -> bytes:
        return _records.pack(records, station=self.station, spool=self.numbering, number=self.number, run_id=self.run)


class Backlog(NamedTuple):
    """Records of one station and run that are waiting or, with a `refusal`, set aside."""

    station: str
    run: str
    refusal: str | None
    records: int


def default_path(station: str) -> Path:
    if sys.platform == "win32":
        folder = Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData/Local")
    else:
        folder = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state")
    # The prefix keeps clear of the names that Windows reserves, such as COM1.
    return folder / "agelab" / f"station-{quote(station, safe='')[:200]}.spool"


class Spool:
    """Any number of threads may use one, and any number of processes may have the same one open."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self._process = os.getpid()
        self._numbering = uuid.uuid4().hex
        self._lock = threading.Lock()
        self._number = 0  # Of the last batch that this opening began. Under the lock.
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._database = sqlite3.connect(self.path / DATABASE, timeout=60, isolation_level=None,
                                             check_same_thread=False)
        except (OSError, sqlite3.Error) as error:
            raise SpoolError(f"cannot open the spool {self.path}: {error}") from error
        try:
            self._migrate()
        except BaseException:
            self._database.close()
            raise

    def close(self) -> None:
        with self._lock:
            self._database.close()

    @contextmanager
    def _transaction(self, begin: str = "BEGIN IMMEDIATE") -> Iterator[sqlite3.Connection]:
        if os.getpid() != self._process:
            raise SpoolError("a station cannot be used across a fork; make one in each process")
        try:
            with self._lock, self._database:
                self._database.executescript(begin)
                yield self._database
        except sqlite3.Error as error:
            raise SpoolError(f"cannot use the spool {self.path}: {error}") from error

    def _migrate(self) -> None:
        with self._transaction("PRAGMA synchronous = EXTRA; PRAGMA fullfsync = ON; BEGIN IMMEDIATE") as database:
            [(application, version, tables)] = database.execute(
                "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version")
            if application != _APPLICATION_ID and (application or version or tables):
                raise SpoolError(f"{self.path / DATABASE} is a database, but not a spool's")
            if version > len(_MIGRATIONS):
                raise SpoolError(f"the spool {self.path} is from a newer release of agelab; upgrade this package")
            for reached, statements in enumerate(_MIGRATIONS[version:], version + 1):
                for statement in [*statements, f"PRAGMA user_version = {reached}"]:
                    database.execute(statement)
        # This fails while another process is doing the same. Without it, a commit only takes more syncs.
        with suppress(sqlite3.OperationalError):
            self._database.executescript("PRAGMA journal_mode = WAL")

    def append(self, station: str, run: str, record: bytes, alone: bool = False) -> None:
        """Returns once the record would survive a power cut. With `alone`, it shares its batch with no other."""
        if len(record) > MOST_RECORD_BYTES:
            raise ValueError(f"one call may record up to {MOST_RECORD_BYTES >> 20} MiB; make several of this one")
        with self._transaction() as database:
            last = database.execute(f"SELECT id FROM batches WHERE {_THIS_BATCH} AND NOT closed",
                                    (self._numbering, self._number)).fetchone()
            if last and alone:
                database.execute("UPDATE batches SET closed = 1 WHERE id = ?", last)
            elif last:
                database.execute("INSERT INTO records (batch, body) VALUES (?, ?)", (*last, record))
                database.execute("""UPDATE batches SET records = records + 1, bytes = bytes + :size,
                                    closed = records + 1 >= :records OR bytes + :size >= :bytes WHERE id = :id""",
                                 {"size": len(record), "records": BATCH_RECORDS, "bytes": BATCH_BYTES, "id": last[0]})
                return
            self._number += 1  # Whether or not this commits: a gap does no harm, and a repeat would.
            first = database.execute("INSERT INTO records (batch, body) VALUES (0, ?)", (record,)).lastrowid
            database.execute("UPDATE records SET batch = id WHERE id = ?", (first,))
            database.execute("""INSERT INTO batches (id, numbering, number, station, run, records, bytes, closed)
                                VALUES (?, ?, ?, ?, ?, 1, ?, ?)""",
                             (first, self._numbering, self._number, station, run, len(record),
                              alone or len(record) >= BATCH_BYTES))

    def close_batches(self) -> int:
        """Makes all records ready to be sent, and returns a mark for `holds`."""
        with self._transaction() as database:
            database.execute("UPDATE batches SET closed = 1 WHERE NOT closed")
            return int(database.execute("SELECT coalesce(max(id), 0) FROM records").fetchone()[0])

    def holds(self, mark: int, set_aside: bool) -> bool:
        """Whether any record up to the mark is still here, with or without those that are set aside."""
        with self._transaction("BEGIN") as database:
            return bool(database.execute("SELECT 1 FROM batches WHERE id <= ? AND (? OR refusal IS NULL) LIMIT 1",
                                         (mark, set_aside)).fetchone())

    def next_batch(self, sent: Container[Batch] = ()) -> Batch | None:
        """The oldest that is ready, and not among those `sent`."""
        with self._transaction("BEGIN") as database:
            rows = database.execute(
                f"SELECT {_BATCH_COLUMNS} FROM batches WHERE closed AND refusal IS NULL ORDER BY id")
            batch = next((batch for batch in map(Batch._make, rows) if batch not in sent), None)
            rows.close()
            return batch

    def records(self, batch: Batch) -> list[bytes]:
        """Empty when another process has dealt with the batch."""
        with self._transaction("BEGIN") as database:
            return [body for _, body in self._records_of(database, batch)]

    @staticmethod
    def _records_of(database: sqlite3.Connection, batch: Batch) -> list[tuple[int, bytes]]:
        return database.execute(
            f"SELECT id, body FROM records WHERE batch = (SELECT id FROM batches WHERE {_THIS_BATCH}) ORDER BY id",
            batch.key).fetchall()

    def seal(self, batch: Batch) -> bytes | None:
        """The bytes to send, the same every time. None when another process has dealt with the batch."""
        body = None
        while True:
            with self._transaction() as database:
                if body:
                    database.execute(f"UPDATE batches SET body = ? WHERE {_THIS_BATCH} AND body IS NULL",
                                     (body, *batch.key))
                row = database.execute(f"SELECT body FROM batches WHERE {_THIS_BATCH}", batch.key).fetchone()
            if row is None or row[0]:
                return row[0] if row else None
            body = batch.pack(self.records(batch))  # Outside the transaction, which would hold up the script.

    def acknowledge(self, batch: Batch, stored: int = sys.maxsize) -> None:
        """Forgets the batch and its first `stored` records. Any others each become a batch of their own."""
        with self._transaction() as database:
            records = self._records_of(database, batch)
            database.execute(f"DELETE FROM batches WHERE {_THIS_BATCH}", batch.key)
            database.executemany("DELETE FROM records WHERE id = ?", [(record,) for record, _ in records[:stored]])
            for number, (record, body) in enumerate(records[stored:], 1):
                database.execute("UPDATE records SET batch = id WHERE id = ?", (record,))
                database.execute(f"""INSERT INTO batches (id, {_BATCH_COLUMNS}, records, bytes, closed)
                                     VALUES (?, ?, ?, ?, ?, 1, 1, ?, 1)""",
                                 (record, f"{batch.numbering}-{batch.number}", number, batch.station, batch.run,
                                  len(body)))

    def set_aside(self, batch: Batch, refusal: str) -> None:
        with self._transaction() as database:
            database.execute(f"UPDATE batches SET refusal = ? WHERE {_THIS_BATCH}", (refusal, *batch.key))

    def retry(self, run: str | None = None) -> None:
        """What is set aside waits again: for its own run, or for this one."""
        with self._transaction() as database:
            if run is not None:
                database.execute("UPDATE batches SET run = ?, body = NULL WHERE refusal IS NOT NULL", (run,))
            database.execute("UPDATE batches SET refusal = NULL WHERE refusal IS NOT NULL")

    def backlog(self) -> list[Backlog]:
        with self._transaction("BEGIN") as database:
            return [Backlog(*row) for row in database.execute(
                "SELECT station, run, refusal, sum(records) FROM batches GROUP BY 1, 2, 3 ORDER BY min(id)")]

    def batches(self) -> list[tuple[Batch, str | None]]:
        """All of them, oldest first, each with its refusal."""
        with self._transaction("BEGIN") as database:
            return [(Batch(*batch), refusal) for *batch, refusal in database.execute(
                f"SELECT {_BATCH_COLUMNS}, refusal FROM batches ORDER BY id")]
