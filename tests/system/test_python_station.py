"""agelab.Station and its spool, against the real daemon."""

import json
import math
import shutil
import socket
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import datetime, timezone

import grpc
import pytest
from harness import PATIENCE_S, until
from lossy_link import LossyLink
from python_client import NOBODY, agelab, python

UNITS = {"current": "A", "voltage": "V", "power": "W", "capacitance": "F"}


@pytest.fixture
def open_station(tmp_path):
    """By default it sends only when it is flushed."""
    opened = []

    def open_one(server=NOBODY, spool="spool", units=UNITS, linger=1e6, **options):
        opened.append(agelab.Station("pc", "lot", units=units, server=server, spool=tmp_path / spool, linger=linger,
                                     **options))
        return opened[-1]
    yield open_one
    for station in opened:
        station.close(0)


def record(station, values, device="a"):
    for value in values:
        station.readout(device, {"power": value}, hours=value)


def stored(daemon, run="lot"):
    return sorted(value for [value] in daemon.sql("SELECT value FROM v_readings WHERE run = ?", run))


def batches(daemon):
    [station] = daemon.call("IngestService.ListStations")["stations"]
    assert station["missing_count"] == "0"
    return int(station["batch_count"])


def spool_command(*arguments, status=0):
    return python("-m", "agelab", *arguments, status=status).stdout


def test_what_is_recorded_while_the_daemon_is_away_goes_with_the_next_station(daemon, open_station, caplog):
    first = open_station()
    record(first, [1, 2, 3])
    assert not first.flush(0)
    until(lambda: f"agelabd at {NOBODY} is not available" in caplog.text)
    first.close(0)
    assert "3 record(s) have not been sent yet" in caplog.text
    assert "3 record(s) of pc for the run lot, waiting" in spool_command("status", first.spool)

    open_station(daemon.address)
    until(lambda: stored(daemon) == [1, 2, 3])


def test_a_daemon_that_never_answers_holds_up_neither_calls_nor_closing(open_station):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        station = open_station(f"127.0.0.1:{mute.getsockname()[1]}", linger=0.01)
        record(station, [1])
        with mute.accept()[0]:
            record(station, [2, 3])
            station.close(0)
    assert "3 record(s)" in spool_command("drain", station.spool, "--timeout", 0, status=1)


def test_records_are_sent_without_a_flush(daemon, open_station):
    record(open_station(daemon.address, linger=0.05), [1])
    until(lambda: stored(daemon) == [1])


def test_records_share_batches_and_monitor_rows_share_blocks(daemon, open_station):
    station = open_station()
    for minute in range(1200):
        station.monitor(f"d{minute % 3}", {"voltage": minute}, time=60 * minute)
    station.flush(0)

    def sealed():
        with closing(sqlite3.connect(station.spool / "spool.db")) as spool:
            return spool.execute("SELECT length(body) FROM batches ORDER BY id").fetchone()[0]
    # A row needs an index, a time and a value.
    assert 1000 * (1 + 8 + 8) < until(sealed) < 1000 * (1 + 8 + 8) + 200
    assert "is empty" in spool_command("drain", station.spool, "--server", daemon.address)
    assert (batches(daemon), daemon.run("lot")["monitor_count"]) == (2, "1200")


@pytest.mark.parametrize("fate", ["lose the request", "lose the acknowledgement"])
def test_a_batch_on_a_link_that_drops_is_stored_once(daemon, open_station, fate):
    with LossyLink(daemon, [fate, fate]) as link:
        station = open_station(link.address)
        record(station, [1, 2])
        assert station.flush(PATIENCE_S)
    assert (link.seen[fate], stored(daemon), batches(daemon)) == (2, [1, 2], 1)


def test_only_a_window_is_sent_ahead_and_then_sent_again_unchanged(open_station):
    """To a stand-in for a daemon, which takes one batch and then finds its disk full."""
    streams = []

    def ingest(batches, context):
        streams.append(got := [next(batches)])
        yield b""
        if len(streams) == 1:
            got += (next(batches) for _ in range(8))
            with closing(sqlite3.connect(station.spool / "spool.db")) as spool:
                got.append(spool.execute("SELECT count(*), count(body) FROM batches").fetchone())
            context.abort(grpc.StatusCode.UNAVAILABLE, "the disk is full")
        for batch in batches:
            got.append(batch)
            yield b""

    earlier = open_station()
    for cell in range(20):
        earlier.declare_cell(str(cell))
    earlier.close(0)
    server = grpc.server(ThreadPoolExecutor(2), [grpc.method_handlers_generic_handler(
        "agelab.v1.IngestService", {"Ingest": grpc.stream_stream_rpc_method_handler(ingest)})])
    station = open_station(f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}")
    server.start()
    try:
        assert station.flush(PATIENCE_S)
    finally:
        server.stop(0)
    [(_, *ahead, kept_and_sealed), again] = streams
    assert kept_and_sealed == (19, 8)
    assert again[:8] == ahead and len(set(again)) == 19


def test_a_refused_record_is_set_aside_alone_and_can_be_sent_elsewhere(daemon, open_station, caplog):
    with open_station(daemon.address, spool="other") as other:
        other.readout("a", {"voltage": 1}, hours=0)
    station = open_station(daemon.address, units={"power": "W", "voltage": "furlong"})
    record(station, [2, 3])
    station.readout("a", {"voltage": 4}, hours=4)
    record(station, [5])
    assert not station.flush(PATIENCE_S)
    record(station, [6])
    station.close(PATIENCE_S)
    assert stored(daemon) == [1, 2, 3, 5, 6]
    assert any(entry.levelname == "ERROR" and "furlong" in entry.message for entry in caplog.records)

    assert "1 record(s) of pc for the run lot, set aside" in spool_command(
        "retry", station.spool, "--server", daemon.address, status=1)
    [shown] = map(json.loads, spool_command("show", station.spool, "--refused").splitlines())
    assert "furlong" in shown["refusal"] and shown["measured"]["readings"][0]["value"] == 4
    spool_command("retry", station.spool, "--server", daemon.address, "--run", "second")
    assert (stored(daemon), stored(daemon, "second")) == ([1, 2, 3, 5, 6], [4])


def test_scripts_may_share_a_spool(daemon, tmp_path):
    script = f"""if True:
        import agelab, multiprocessing
        def run(first):
            with agelab.Station("pc", "lot", units={{"power": "W"}}, spool={str(tmp_path / "spool")!r},
                                linger=0.01) as station:
                for value in range(first, 300, 3):
                    station.readout("a", {{"power": value}}, hours=value)
                return station.flush()
        with multiprocessing.get_context("fork").Pool(3) as pool:
            assert all(pool.map(run, range(3), 1))"""
    python("-c", script, AGELAB_SERVER=daemon.address)
    assert stored(daemon) == list(range(300))


def test_a_station_whose_spool_was_lost_goes_on(daemon, open_station):
    for value in (1, 2):
        with open_station(daemon.address) as station:
            record(station, [value])
            assert station.flush(PATIENCE_S)
        shutil.rmtree(station.spool)
    assert stored(daemon) == [1, 2]


@pytest.mark.parametrize("order", [("early", "late", "twin"), ("late", "twin", "early"), ("early", "spoilt", "late"),
                                   ("spoilt", "early", "late")])
def test_copies_of_a_spool_neither_lose_nor_double(daemon, open_station, tmp_path, order):
    """They are taken while one batch is filling. The last has a record in it that the daemon will refuse."""
    with open_station(daemon.address, spool="other", units={"voltage": "furlong"}) as other:
        other.readout("a", {"voltage": 0}, hours=0)
    station = open_station(spool="spoilt")
    for values, copy in (([1, 2], "early"), ([3, 4], "late"), ([], "twin")):
        record(station, values)
        shutil.copytree(station.spool, tmp_path / copy)
    station.readout("a", {"voltage": 99}, hours=0)
    station.close(0)

    emptied = {}
    for number, copy in enumerate(order, 5):
        with open_station(daemon.address, spool=copy) as again:
            record(again, [number])
            emptied[copy] = again.flush(PATIENCE_S)
    assert stored(daemon) == [0, 1, 2, 3, 4, 5, 6, 7]
    # An early copy cannot tell that the daemon's longer batch has all its records, and so keeps them.
    assert emptied == {copy: copy != "spoilt" and (copy, order[0]) != ("early", "late") for copy in order}


def test_a_spool_of_the_first_release_is_delivered(daemon, tmp_path):
    """It has a record of 2.5 W at 168 h, written out here byte by byte."""
    quantity = b"\x2a\x0c\x12\x0a\x0a\x05power\x12\x01W"
    reading = b"\x32\x1e\x0a\x1c\x12\x01a\x19\0\0\0\0\0\0\x65\x40\x22\x05power\x29\0\0\0\0\0\0\x04\x40"
    with closing(sqlite3.connect(tmp_path / "spool.db")) as spool, spool:
        spool.executescript("""
            PRAGMA application_id = 0x61677370; PRAGMA user_version = 1;
            CREATE TABLE batches (id INTEGER PRIMARY KEY, numbering, number, station, run, records, bytes, closed,
                                  split DEFAULT 0, refusal, body, UNIQUE (numbering, number));
            CREATE INDEX open_batches ON batches (id) WHERE NOT closed;
            CREATE TABLE records (id INTEGER PRIMARY KEY AUTOINCREMENT, batch, body);
            CREATE INDEX records_by_batch ON records (batch);
            INSERT INTO batches VALUES (1, 'f00d', 1, 'pc', 'lot', 1, 46, 0, 0, NULL, NULL);""")
        spool.execute("INSERT INTO records VALUES (1, 1, ?)", [quantity + reading])
    spool_command("drain", tmp_path, "--server", daemon.address)
    assert daemon.sql("SELECT device, stress_hours, quantity, value FROM v_readings") == [("a", 168, "power", 2.5)]


@pytest.mark.parametrize("script, cause", [
    ("PRAGMA application_id = 0x61677370; PRAGMA user_version = 999", "from a newer release"),
    ("CREATE TABLE results (x)", "a database, but not a spool"),
    (None, "not a database")])
def test_a_file_that_is_no_spool_of_ours_is_refused_untouched(open_station, tmp_path, script, cause):
    if script:
        with closing(sqlite3.connect(tmp_path / "spool.db")) as database:
            database.executescript(script)
    else:
        (tmp_path / "spool.db").write_text("device,hours,value\n" * 100)
    before = (tmp_path / "spool.db").read_bytes()
    with pytest.raises(agelab.SpoolError, match=cause):
        open_station(spool=".")
    assert (tmp_path / "spool.db").read_bytes() == before


def test_a_call_that_finds_the_disk_full_raises_and_the_next_works(daemon, tmp_path):
    python("-c", f"""if True:
        import agelab, resource
        station = agelab.Station("pc", "lot", units={{"power": "W"}}, spool={str(tmp_path / "spool")!r})
        station.readout("a", {{"power": 1}}, hours=1)
        resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, resource.RLIM_INFINITY))
        try:
            station.monitor_many(["a"] * 10_000, {{"power": range(10_000)}})
        except agelab.SpoolError:
            station.readout("a", {{"power": 2}}, hours=2)
        assert station.flush()""", AGELAB_SERVER=daemon.address)
    assert (stored(daemon), daemon.run("lot")["monitor_count"]) == ([1, 2], "0")


BAD_CALLS = {
    "no quantity 'powr'; did you mean 'power'": lambda s: s.readout("a", {"powr": 1}, hours=0),
    "power must be a number, not '1.5'": lambda s: s.readout("a", {"power": "1.5"}, hours=0),
    "power must be finite": lambda s: s.monitor("a", {"power": math.inf}),
    "values must be a dict": lambda s: s.monitor("a", [1]),
    "there are no values": lambda s: s.readout("a", {}, hours=0),
    "`hours` is needed": lambda s: s.readout("a", {"power": 1}),
    "hours must be from 0": lambda s: s.readout("a", {"power": 1}, hours=-1),
    "`readout` is for a driven run": lambda s: s.readout("a", {"power": 1}, hours=0, readout=1),
    "cannot be good without a value": lambda s: s.readout("a", {"power": None}, hours=0, quality="good"),
    "did you mean 'overload'": lambda s: s.readout("a", {"power": 1}, hours=0, quality="overlord"),
    "has no time zone": lambda s: s.monitor("a", {"power": 1}, time=datetime(2025, 1, 1)),
    "not between the years": lambda s: s.monitor("a", {"power": 1}, time=datetime.now(timezone.utc).timestamp() * 1e3),
    "device must be text, not 7": lambda s: s.readout(7, {"power": 1}, hours=0),
    "has a control character": lambda s: s.monitor("a\n", {"power": 1}),
    "over the limit of 128 bytes": lambda s: s.monitor_chamber("é" * 65, {"power": 1}),
    "voltage has 1 values, where there should be 2": lambda s: s.sweep(
        "a", {"current": [1, 2], "voltage": [1]}, hours=0),
    "from 1 to 10,000 points": lambda s: s.sweep("a", {"current": range(10_001)}, hours=0),
    "time has 1 values": lambda s: s.monitor_many(["a", "b"], {"power": [1, 2]}, time=[0]),
    "devices must be a list, not str": lambda s: s.declare_cell("hot", "abc"),
    "the wafer of a must be text": lambda s: s.declare_cell("hot", {"a": {"wafer": 7}}),
    "rh_pct must be from 0 to 100": lambda s: s.declare_cell("hot", rh_pct=850),
    "did you mean 'of_initial_pct'": lambda s: s.declare_plan(failure=[{"of_initial": 50}]),
    "cannot be given together": lambda s: s.declare_plan(failure=[{"of_initial_pct": 50, "of_peak_pct": 50}]),
    "cannot be given together with of_peak_pct": lambda s: s.declare_plan(
        failure=[{"of_peak_pct": 50, "below": {"value": 1}}]),
    "cannot also be in 'mW'": lambda s: s.declare_quantity("power", "mW"),
    "is not HOST:PORT": lambda s: agelab.Station("pc", "lot", server="http://127.0.0.1", spool=s.spool),
    'cannot start with "-" or contain "/"': lambda s: agelab.Station("pc", "a/b", server=NOBODY, spool=s.spool),
}


@pytest.mark.parametrize("cause", BAD_CALLS)
def test_bad_input_raises_at_once_and_records_nothing(open_station, cause):
    station = open_station()
    with pytest.raises((TypeError, ValueError)) as caught:
        BAD_CALLS[cause](station)
    assert cause in str(caught.value)
    assert station.flush(0)
