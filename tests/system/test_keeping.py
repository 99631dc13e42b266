"""Backups, checks of the database, and a disk that fails."""

import errno
import os
import resource
import sqlite3
import threading
from contextlib import closing

import grpc
import pytest
from harness import BIN, Daemon, agelab, agelab_json, failure, until
from streams import POWER, block, reading, stored_monitors


def send(daemon, number, rows=100):
    return daemon.ingest(number, declaration={"quantities": [POWER]}, readings=[reading("a", number, number)],
                         monitors=[block("a", [number + row / 1000 for row in range(rows)], rows * number)])


def test_a_backup_taken_while_a_station_streams_restores_whole_batches(daemon, tmp_path):
    done = threading.Event()

    def stream():
        for number in range(1, 5000):
            if not done.is_set():
                send(daemon, number)
    station = threading.Thread(target=stream)
    station.start()
    until(lambda: daemon.sql("SELECT count(*) FROM v_batches")[0][0] > 10)
    daemon.cli("backup", tmp_path / "copy.db")
    assert "sound" in daemon.cli("verify").stdout
    done.set()
    station.join()
    assert "exists" in daemon.cli("backup", tmp_path / "copy.db", status=1).stderr
    assert "in use" in daemon.cli("backup", tmp_path / "data/agelab.db", "--force", status=1).stderr
    assert sorted(path.name for path in tmp_path.rglob("*partial")) == []

    found = agelab_json("restore", tmp_path / "copy.db", "--data", tmp_path / "new/data")
    assert found["reading_count"] > 10 and found["monitor_count"] == 100 * found["reading_count"]
    assert "never overwritten" in agelab("restore", tmp_path / "copy.db", "--data", tmp_path / "new/data",
                                         status=1).stderr
    restored = Daemon(tmp_path / "new")
    assert stored_monitors(restored) == stored_monitors(daemon)[:found["monitor_count"]]
    assert send(restored, 1)["duplicate"]
    cursor = next(daemon.call("RunService.WatchRun", name="runs/lot"))["cursor"]
    assert "restored" in failure(lambda: next(restored.call("RunService.WatchRun", name="runs/lot", cursor=cursor)))[1]
    restored.stop()


def test_damage_is_found_and_never_restored(daemon, tmp_path):
    send(daemon, 1, 6000)
    daemon.stop()
    sound = (tmp_path / "data/agelab.db").read_bytes()
    assert agelab_json("verify", tmp_path / "data")["monitor_count"] == 6000
    with closing(sqlite3.connect(tmp_path / "data/agelab.db")) as database:
        [[chunk]] = database.execute("SELECT bytes FROM chunks")
    inside = sound.index(chunk[:30]) + 40
    for damaged, cause in ((sound[:inside] + bytes([sound[inside] ^ 1]) + sound[inside + 1:], "chunk 1 of the monitor"),
                           (sound[:len(sound) // 2], "malformed"),
                           (b"device,hours,value\n" * 100, "not a database"),
                           (b"", "is empty"),
                           (sound[:60] + (99).to_bytes(4, "big") + sound[64:], "has format 99")):
        (tmp_path / "bad.db").write_bytes(damaged)
        assert cause in agelab("verify", tmp_path / "bad.db", status=1).stderr
        assert cause in agelab("restore", tmp_path / "bad.db", "--data", tmp_path / "new", status=1).stderr
        assert (tmp_path / "bad.db").read_bytes() == damaged and not (tmp_path / "new/agelab.db").exists()


@pytest.mark.parametrize("table", ["journal", "fragments"])
def test_a_damaged_piece_is_set_aside_and_stops_nothing(daemon, tmp_path, table):
    send(daemon, 1)
    daemon.kill() if table == "journal" else daemon.stop()
    with closing(sqlite3.connect(tmp_path / "data/agelab.db")) as database, database:
        database.execute(f"UPDATE {table} SET bytes = substr(bytes, 2)")
    daemon.restart()
    send(daemon, 2, 5000)
    daemon.stop()
    daemon.restart()
    assert len(stored_monitors(daemon)) == 5000
    assert "set aside" in daemon.cli("events", "lot").stdout
    assert "5000 of its 5100 monitor readings" in daemon.cli("verify", status=1).stderr
    daemon.cli("backup", tmp_path / "copy.db")
    agelab("restore", tmp_path / "copy.db", "--data", tmp_path / "new", status=1)
    assert agelab_json("restore", tmp_path / "copy.db", "--data", tmp_path / "new", "--force")["monitor_count"] == 5000


@pytest.fixture
def failing_disk(tmp_path, monkeypatch):
    """Sets what the writes or the syncs of the programs started from now on fail with."""
    monkeypatch.setenv("LD_PRELOAD", str(BIN.parent / "tests/libfailing_disk.so"))
    monkeypatch.setenv("ASAN_OPTIONS", "verify_asan_link_order=0")
    monkeypatch.setenv("FAILING_DISK", str(tmp_path))

    def fail(calls, error):
        os.symlink(str(error), tmp_path / f"fail-{calls}") if error else os.unlink(tmp_path / f"fail-{calls}")
    return fail


@pytest.mark.parametrize("calls, error", [("writes", errno.ENOSPC), ("syncs", errno.EIO)])
def test_nothing_is_acknowledged_while_the_disk_fails_and_nothing_is_lost(failing_disk, tmp_path, webhook, calls,
                                                                          error):
    daemon = Daemon(tmp_path, "--webhook", webhook.url, "--http", "127.0.0.1:0")
    send(daemon, 1)
    watch = daemon.call("SafetyService.WatchAlarms")
    next(watch)
    failing_disk(calls, error)
    for number in (2, 2, 1):
        assert failure(lambda: send(daemon, number))[0] == grpc.StatusCode.UNAVAILABLE
    assert "the station bench" in daemon.wait_for_alarm("STORAGE")["message"]
    assert next(watch)["alarms"][0]["kind"] == "ALARM_KIND_STORAGE"
    assert until(lambda: webhook.posts)[0]["alarm"]["kind"] == "ALARM_KIND_STORAGE"
    assert daemon.http_health() == 503
    assert len(stored_monitors(daemon)) == 100

    failing_disk(calls, None)
    assert not send(daemon, 2)["duplicate"]
    assert daemon.alarms() == []
    until(lambda: daemon.http_health() == 200, "the audit log to catch up")
    daemon.kill()
    daemon.restart()
    assert [minute for _, _, minute, _ in stored_monitors(daemon)] == list(range(100, 300))
    assert [alarm["kind"] for alarm in daemon.json("alarms", "--all")["alarms"]] == ["storage"] * 2
    assert daemon.json("verify")["problems"] == []
    daemon.stop()


def test_an_interlock_trips_with_no_disk_and_is_on_record_afterwards(stressing):
    simulator, daemon = stressing()
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
    simulator.fault("STUCK_SENSOR", "oven-1", hours=10, size=140)
    simulator.resume()
    daemon.wait_for_alarm("OVER_TEMPERATURE")
    until(lambda: simulator.ask("psu-1", "OUTP? (@2)") == "0")
    assert daemon.sql("SELECT count(*) FROM alarms") == [(0,)]
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    until(lambda: daemon.sql("SELECT 1 FROM alarms WHERE alarm_json LIKE '%OVER_TEMPERATURE%'"))
