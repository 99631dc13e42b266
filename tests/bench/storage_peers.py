"""The peers of the storage benchmarks. They and `Agelab` have the same methods:

ingest(load)   stores it, and returns the seconds until all was acknowledged and could be queried
settle()       brings the files to their final form, and returns their size
count()        how many readings there are
rows_of(d)     one device's, as Load.rows_of gives them
plot(...)      the lowest and highest power of device 0 in each slice of time
"""

import http.client
import json
import socket
import sqlite3
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from urllib.parse import urlencode

import numpy as np
from storage_load import UNITS, Payloads, serial

CONNECTIONS = 4
PATIENCE_S = 600


def size_of(folder):
    size = 0
    for path in folder.rglob("*"):
        with suppress(FileNotFoundError):  # It was merged away meanwhile.
            size += path.stat().st_size if path.is_file() else 0
    return size


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Sqlite:
    name = "sqlite"

    def __init__(self, folder):
        self._folder = folder
        self._database = sqlite3.connect(folder / "plain.db")
        self._database.executescript("""
            PRAGMA journal_mode = WAL;
            PRAGMA synchronous = FULL;
            PRAGMA cache_size = -131072;
            CREATE TABLE readings (device INTEGER, time_ms INTEGER, current REAL, voltage REAL, power REAL);
            CREATE INDEX by_device ON readings (device, time_ms);""")

    def close(self):
        self._database.close()

    def ingest(self, load):
        # It does nothing between calls, so the clock can stop while the next batch is made.
        seconds = 0
        for batch in load.batches():
            rows = list(batch.rows())
            start = time.perf_counter()
            with self._database:
                self._database.executemany("INSERT INTO readings VALUES (?, ?, ?, ?, ?)", rows)
            seconds += time.perf_counter() - start
        return seconds

    def settle(self):
        self._database.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
        return size_of(self._folder)

    def count(self):
        return self._database.execute("SELECT count(*) FROM readings").fetchone()[0]

    def rows_of(self, device):
        return self._database.execute(
            "SELECT time_ms, current, voltage, power FROM readings WHERE device = ? ORDER BY time_ms",
            [device]).fetchall()

    def plot(self, start_ms, slice_ms, slices):
        return [value for row in self._database.execute(
            """SELECT min(power), max(power) FROM readings WHERE device = 0 AND time_ms >= :start AND time_ms < :end
               GROUP BY (time_ms - :start) / :slice""",
            {"start": start_ms, "end": start_ms + slices * slice_ms, "slice": slice_ms}) for value in row]


class HttpPeer:
    """A throw-away server on loopback."""

    def __init__(self, folder):
        self._folder = folder
        self._port = free_port()
        self._connection = self._connect()
        with open(folder / "log", "w") as log:
            self._process = subprocess.Popen(self._command(), stdout=log, stderr=log)
        try:
            self._until(self._answers)
        except BaseException:
            self.close()
            raise

    def close(self):
        self._connection.close()
        self._process.kill()
        self._process.wait()

    def _connect(self):
        return http.client.HTTPConnection("127.0.0.1", self._port, timeout=PATIENCE_S)

    def _answers(self):
        with suppress(ConnectionError), closing(self._connect()) as probe:
            self._ask("/ping", connection=probe)
            return True

    def _until(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert self._process.poll() is None and time.monotonic() < deadline, (self._folder / "log").read_text()
            time.sleep(0.05)

    def _ask(self, path, body=None, connection=None, **query):
        connection = connection or self._connection
        connection.request("GET" if body is None else "POST", f"{path}?{urlencode(query)}", body)
        response = connection.getresponse()
        text = response.read()
        assert response.status < 300, text
        return text

    def _post_all(self, payloads, path, **query):
        """Over several connections, so that the server never waits for the next request."""
        bodies, turn = iter(payloads), threading.Lock()

        def post(_):
            with closing(self._connect()) as connection:
                while True:
                    with turn:
                        body = next(bodies, None)
                    if body is None:
                        return
                    self._ask(path, body, connection, **query)
        with ThreadPoolExecutor(CONNECTIONS) as pool:
            list(pool.map(post, range(CONNECTIONS)))


class Influx(HttpPeer):
    name = "influxdb"

    def _command(self):
        (self._folder / "influxdb.conf").write_text(f"""
            reporting-enabled = false
            reporting-disabled = true
            bind-address = "127.0.0.1:{free_port()}"
            [meta]
            dir = "{self._folder}/meta"
            [data]
            dir = "{self._folder}/data"
            wal-dir = "{self._folder}/wal"
            query-log-enabled = false
            cache-snapshot-write-cold-duration = "3s"
            [coordinator]
            write-timeout = "{PATIENCE_S}s"
            [monitor]
            store-enabled = false
            [http]
            bind-address = "127.0.0.1:{self._port}"
            log-enabled = false
            """)
        return ["influxd", "run", "-config", self._folder / "influxdb.conf"]

    def _select(self, query):
        [result] = json.loads(self._ask("/query", db="bench", epoch="ms", q=query))["results"]
        return result["series"][0]["values"]

    def ingest(self, load):
        # One shard, as its manual advises for a long history.
        self._ask("/query", b"", q="CREATE DATABASE bench WITH SHARD DURATION 5200w")
        payloads = Payloads("".join(f"m,device={serial(device)} current={i:.7g},voltage={v:.7g},power={p:.7g} {ms}\n"
                                    for device, ms, i, v, p in batch.rows()).encode() for batch in load.batches())
        start = time.perf_counter()
        self._post_all(payloads, "/write", db="bench", precision="ms")
        return time.perf_counter() - start

    def settle(self):
        self._until(lambda: size_of(self._folder / "wal") == 0 and not any(self._folder.rglob("*.tmp")))
        return sum(file.stat().st_size for file in self._folder.rglob("*.tsm"))

    def count(self):
        return self._select("SELECT count(power) FROM m")[0][1]

    def rows_of(self, device):
        return [tuple(row) for row in self._select(
            f"SELECT current, voltage, power FROM m WHERE device = '{serial(device)}'")]

    def plot(self, start_ms, slice_ms, slices):
        return [value for _, *ends in self._select(
            f"SELECT min(power), max(power) FROM m WHERE device = '{serial(0)}' AND time >= {start_ms}ms AND "
            f"time < {start_ms + slices * slice_ms}ms GROUP BY time({slice_ms}ms, {start_ms % slice_ms}ms)")
            for value in ends]


class Victoria(HttpPeer):
    """It acknowledges before it has written anything, which the others do not."""

    name = "victoria-metrics"

    def _command(self):
        return ["victoria-metrics", f"-httpListenAddr=127.0.0.1:{self._port}", f"-storageDataPath={self._folder}/store",
                "-retentionPeriod=100y", "-search.disableCache", "-search.maxQueryDuration=10m", "-loggerLevel=WARN",
                "-http.connTimeout=0", "-http.idleConnTimeout=1h"]

    def _metric(self, name):
        return sum(float(line.split()[-1]) for line in self._ask("/metrics").decode().splitlines()
                   if line.startswith(name))

    @staticmethod
    def _lines(batch):
        """A line of JSON for each series, which it takes faster than CSV or InfluxDB's lines."""
        order = np.argsort(batch.devices, kind="stable")
        devices, starts = np.unique(batch.devices[order], return_index=True)
        times = list(map(str, batch.times_ms[order].tolist()))
        for name in UNITS:
            values = [f"{value:.7g}" for value in batch.values[name][order].tolist()]
            for device, start, end in zip(devices.tolist(), starts.tolist(), [*starts[1:].tolist(), len(order)]):
                yield (f'{{"metric":{{"__name__":"{name}","device":"{serial(device)}"}},'
                       f'"values":[{",".join(values[start:end])}],"timestamps":[{",".join(times[start:end])}]}}\n')

    def ingest(self, load):
        payloads = Payloads("".join(self._lines(batch)).encode() for batch in load.batches())
        start = time.perf_counter()
        self._post_all(payloads, "/api/v1/import")
        self._until(lambda: self._ask("/internal/force_flush") is not None and self.count() == len(load))
        return time.perf_counter() - start

    def settle(self):
        def merged():
            self._ask("/internal/force_merge")
            self._until(lambda: self._metric("vm_active_force_merges") == 0)
            months = [path for path in (self._folder / "store/data/small").iterdir() if path.name[0].isdigit()]
            return self._metric('vm_parts{type="storage/') <= len(months)
        self._until(merged)
        # Its own account, which leaves out its caches and the files that a merge has yet to delete.
        return self._metric("vm_data_size_bytes")

    def count(self):
        return self._metric('vm_rows{type="storage/') / len(UNITS)

    def rows_of(self, device):
        points = {name: {} for name in UNITS}
        for line in self._ask("/api/v1/export", **{"match[]": f'{{device="{serial(device)}"}}'}).splitlines():
            series = json.loads(line)
            points[series["metric"]["__name__"]].update(zip(series["timestamps"], series["values"]))
        return [(ms, *(points[name][ms] for name in UNITS)) for ms in sorted(points["power"])]

    def plot(self, start_ms, slice_ms, slices):
        # A window ends at its time, and includes it.
        answer = json.loads(self._ask(
            "/api/v1/query_range", nocache=1, step=slice_ms // 1000, start=(start_ms + slice_ms) // 1000 - 1,
            end=(start_ms + slices * slice_ms) // 1000 - 1,
            query=f'aggr_over_time(("min_over_time", "max_over_time"), '
                  f'power{{device="{serial(0)}"}}[{slice_ms // 1000}s])'))
        return [float(value) for series in answer["data"]["result"] for _, value in series["values"]]
