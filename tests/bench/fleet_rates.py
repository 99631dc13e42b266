"""What a fleet asks of PostgreSQL, which runs here with its default settings and full sync.

backlog  a site's history is copied, against psql's COPY of the same readings into an indexed table; then a hub
         is asked what the site is, and the site ingests with its mirror's server frozen
live     a site of many devices is mirrored batch by batch, as it is at one reading a minute
sites    many sites at once: at rest, and each with a batch in every round
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from statistics import median

from storage_agelab import RUN, Agelab, request, requests
from storage_load import Load, Payloads, serial

from fleet import POSTGRES_BIN, Cluster, Fleet, await_copy  # storage_agelab has put its folder on the path.
from harness import until
from streams import block

SITE = "bench"


class Meter:
    """What the server has spent since this was made."""

    def __init__(self, cluster):
        self._cluster = cluster
        self._start = self._totals()

    def _totals(self):
        return (time.perf_counter(), self._cluster.cpu_seconds(),
                int(self._cluster.value("SELECT pg_current_wal_lsn() - '0/0'")),
                int(self._cluster.value("SELECT pg_database_size(current_database())")))

    def report(self, what, count):
        seconds, cpu, wal, size = (after - before for after, before in zip(self._totals(), self._start))
        print(f"  {what:34}{count / seconds:12,.0f}{1e6 * cpu / count:12,.2f}{wal / count:12,.1f}{size / count:12,.1f}")


def heading(title, each):
    print(f"{title}\n  {'':34}{each + 's/s':>12}{'CPU, µs':>12}{'WAL, B':>12}{'stored, B':>12}")


@contextmanager
def new_fleet(*settings):
    with tempfile.TemporaryDirectory() as folder, closing(Cluster(*settings)) as cluster, \
            Fleet(Path(folder), cluster.url) as fleet:
        yield cluster.create(), fleet


def mirrored(store, cluster):
    store.close()
    store.daemon.options, store.daemon.name = ("--mirror", cluster.url, "--site", SITE), SITE
    store.daemon.restart()
    await_copy(cluster, store.daemon)


def plain_copy(cluster, load):
    cluster.sql("CREATE TABLE plain (device int, time bigint, i float8, v float8, p float8, "
                "PRIMARY KEY (device, time))")
    text = "".join("%d\t%d\t%r\t%r\t%r\n" % row for batch in load.batches() for row in batch.rows()).encode()
    meter = Meter(cluster)
    subprocess.run([POSTGRES_BIN / "psql", "-Xq", cluster.url, "-c", "COPY plain FROM STDIN"], input=text, check=True)
    meter.report("COPY into a plain table", len(load))


def readouts(devices, count):
    for number in range(1, count + 1):
        message = request("readouts", number)
        message.declaration.quantities.add(name="power", unit="W")
        for device in range(devices):
            message.measured.readings.add(device=serial(device), quantity="power", stress_hours=100 * number,
                                          value=1 - number * (1 + device / devices) / 1000)
        yield message.SerializeToString()


def milliseconds(call):
    def once():
        start = time.perf_counter()
        call()
        return 1000 * (time.perf_counter() - start)
    return median(once() for _ in range(9))


def compare_answers(store, hub):
    print(f"  {'median, ms':34}{'site':>12}{'hub':>12}")
    one_series = {"devices": [serial(0)], "quantities": ["power"]}
    for what, method, key, fields in (
            ("a device's monitor plot", "ReadingService.GetSeries", "parent",
             {"monitors": True, "by_time": True, "points": 100, "filter": one_series}),
            ("a cell's readout plot", "ReadingService.GetSeries", "parent",
             {"points": 4, "filter": {"cells": ["cell-0"]}}),
            ("a page of 100 readouts", "ReadingService.ListReadings", "parent", {"page_size": 100})):
        times = [milliseconds(lambda: daemon.call(method, **fields, **{key: run}))
                 for daemon, run in ((store.daemon, RUN), (hub, RUN.replace("/", f"/{SITE}:")))]
        print(f"  {what:34}{times[0]:12.1f}{times[1]:12.1f}")


def backlog(options):
    load = Load(1000, options.minutes)
    heading(f"A backlog of {len(load):,} monitor readings, and one of {1000 * options.readouts:,} readouts", "reading")
    with new_fleet() as (cluster, fleet), closing(Agelab(fleet.folder)) as store:
        plain_copy(cluster, Load(1000, options.minutes // 10))
        alone = len(load) / store.ingest(load)
        store.settle()
        meter = Meter(cluster)
        mirrored(store, cluster)
        meter.report("monitor readings", len(load))

        store.daemon.options = ()
        store.settle()
        store.send(readouts(1000, options.readouts))
        meter = Meter(cluster)
        mirrored(store, cluster)
        meter.report("readouts", 1000 * options.readouts)
        assert cluster.sql("SELECT monitor_readings, (SELECT count(*) FROM agelab.v_readings) FROM agelab.v_runs") == [
            (str(len(load)), str(1000 * options.readouts))]
        cluster.sql("ANALYZE")
        compare_answers(store, fleet.hub())

        more = Load(1000, options.minutes, first_minute=options.minutes)
        payloads = Payloads(requests(more))
        cluster.freeze()
        frozen = len(more) / store.send(payloads)
        cluster.thaw()
        print(f"  ingest with the server frozen: {frozen / alone:.2f} times as fast as with no mirror")


def live(options):
    load = Load(10_000, options.live_minutes)
    heading(f"{load.devices:,} devices, mirrored after each of {load.minutes} batches", "reading")
    with new_fleet() as (cluster, fleet), closing(Agelab(fleet.folder)) as store:
        first, *rest = requests(load)
        store.send([first])
        mirrored(store, cluster)
        meter = Meter(cluster)
        for payload in rest:
            sent = time.time()
            store.send([payload])
            until(lambda: mirror_seconds(store.daemon) > sent)
        meter.report("monitor readings", load.devices * len(rest))


def mirror_seconds(site):
    [status] = site.call("FleetService.ListSites")["sites"]
    return datetime.fromisoformat(status["mirror_time"]).timestamp() if "mirror_time" in status else 0


def sites(options):
    with new_fleet(f"max_connections={options.sites + 50}") as (cluster, fleet):
        daemons = [fleet.site(f"site-{number}", "--accept-plans", "--http", "off") for number in range(options.sites)]
        hub = fleet.hub()

        def round_of_batches(number):
            sent = time.time()
            for daemon in daemons:
                daemon.ingest(number, monitors=[block("a", [number], number)])
            for daemon in daemons:
                until(lambda: mirror_seconds(daemon) > sent)
        round_of_batches(1)
        heading(f"{options.sites} sites", "event")
        meter = Meter(cluster)
        time.sleep(20)
        meter.report("a site's second at rest", 20 * options.sites)
        meter = Meter(cluster)
        for number in range(2, 22):
            round_of_batches(number)
        meter.report("a site's round with a batch", 20 * options.sites)
        assert len(hub.call("RunService.ListRuns", page_size=1000)["runs"]) == options.sites
        print(f"  a hub lists their runs in {milliseconds(lambda: hub.call('RunService.ListRuns')):.0f} ms")


def main():
    parts = {part.__name__: part for part in (backlog, live, sites)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", default=list(parts), help="by default all three")
    for option, default, meaning in (("--minutes", 14_400, "backlog: monitor readings of each of 1,000 devices"),
                                     ("--readouts", 500, "backlog: readouts of each"),
                                     ("--live-minutes", 150, "live: batches"),
                                     ("--sites", 100, "sites: how many")):
        parser.add_argument(option, type=int, default=default, metavar="N", help=f"{meaning} ({default:,})")
    options = parser.parse_args()
    if not set(options.parts) <= parts.keys():
        parser.error(f"the parts are {', '.join(parts)}")
    sys.stdout.reconfigure(line_buffering=True)
    for part in options.parts:
        parts[part](options)


if __name__ == "__main__":
    main()
