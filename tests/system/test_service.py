"""agelabd as a service: its config file, its word to systemd, and its log."""

import fcntl
import http.client
import os
import re
import socket
import subprocess
import time
from contextlib import closing, contextmanager

import pytest
from harness import BIN, EXAMPLES, PATIENCE_S, ROOT, Daemon, Program, agelab_json, until
from stalling import stalled_loop


@contextmanager
def configured(folder, text, *flags):
    """Gives the daemon's address."""
    (folder / "agelabd.yaml").write_text(text)
    daemon = Program()
    try:
        yield daemon.start("agelabd", "--config", folder / "agelabd.yaml", *flags, log=folder / "log")
    finally:
        daemon.stop()


def refusal(folder, text):
    (folder / "agelabd.yaml").write_text(text)
    done = subprocess.run([BIN / "agelabd", "--config", "agelabd.yaml"], cwd=folder, capture_output=True, text=True,
                          timeout=PATIENCE_S)
    assert done.returncode == 1 and os.listdir(folder) == ["agelabd.yaml"]
    return done.stderr


def test_a_config_file_gives_the_options_with_paths_from_its_own_folder(tmp_path):
    (tmp_path / "rack.yaml").write_text((EXAMPLES / "ired/rack.yaml").read_text())
    text = "data: here\nrack: rack.yaml\nlisten: 127.0.0.2:0\nhttp: off\ntrace: true\nlog_level: info\n"
    with configured(tmp_path, text) as address:
        assert address.startswith("127.0.0.2:") and agelab_json("runs", server=address)["runs"] == []
    log = (tmp_path / "log").read_text()
    assert "with the rack" in log and "HTTP on" not in log
    assert (tmp_path / "here/agelab.db").exists() and (tmp_path / "here/wire.trace").exists()


def test_flags_and_the_environment_win_over_the_file(tmp_path, monkeypatch, webhook):
    monkeypatch.setenv("AGELAB_WEBHOOK", webhook.url)
    text = "data: no\nlisten: 127.0.0.2:0\ntrace: yes\nlog_level: error\n"
    with configured(tmp_path, text, "--data", tmp_path / "yes", "--listen", "127.0.0.3:0", "--trace=false") as address:
        assert address.startswith("127.0.0.3:")
    assert not (tmp_path / "no").exists() and not (tmp_path / "yes/wire.trace").exists()
    assert (tmp_path / "log").read_text() == ""
    with configured(tmp_path, "data: data\nlisten: 127.0.0.1:0\nwebhook: not a URL\n") as address:
        agelab_json("stop", "--now", server=address)
        assert until(lambda: webhook.posts)[0]["alarm"]["kind"] == "ALARM_KIND_EMERGENCY_STOP"


@pytest.mark.parametrize("line, complaint", [
    ("log-level: info", 'agelabd.yaml:2: unknown key "log-level"; did you mean "log_level"?'),
    ("rak: rack.yaml", 'agelabd.yaml:2: unknown key "rak"; did you mean "rack"?'),
    ("restore: old.db", 'agelabd.yaml:2: unknown key "restore"'),
    ("config: other.yaml", 'agelabd.yaml:2: unknown key "config"'),
    ("data: again", 'agelabd.yaml:2: data: "data" is given twice'),
    ("log_level: loud", "agelabd.yaml:2: log_level: loud not in {debug,info,warning,error}"),
    ("trace: maybe", 'agelabd.yaml:2: trace: "maybe" is neither true nor false'),
    ("rack:", "agelabd.yaml:2: rack: the value is missing"),
    ("rack: [a, b]", "agelabd.yaml:2: rack: a single value is expected here"),
    ("rack: a: b", "agelabd.yaml:2: this is not valid YAML"),
])
def test_a_wrong_config_file_is_refused_with_its_line(tmp_path, line, complaint):
    assert complaint in refusal(tmp_path, f"data: data\n{line}\n")


def test_every_flag_and_every_key_of_the_shipped_file_is_known(tmp_path):
    usage = subprocess.run([BIN / "agelabd", "--help"], capture_output=True, text=True).stdout
    flags = set(re.findall(r"^  --([a-z-]+)", usage, re.M)) - {"version", "config"}
    shipped = set(re.findall(r"^#?([a-z_]+):", (ROOT / "deploy/service/agelabd.yaml").read_text(), re.M))
    assert {"data", "rack"} <= shipped and "log-level" in flags
    for key in shipped | {flag.replace("-", "_") for flag in flags}:
        assert f"agelabd.yaml:1: {key}: " in refusal(tmp_path, f"{key}: {{a: b}}\n")


@pytest.fixture(params=["path", "abstract"])
def systemd(request, tmp_path, monkeypatch):
    """The socket on which daemons started from now on notify."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        name = f"{tmp_path}/notify" if request.param == "path" else f"@agelab-test-{os.getpid()}"
        listener.bind(name.replace("@", "\0"))
        listener.settimeout(PATIENCE_S)
        monkeypatch.setenv("NOTIFY_SOCKET", name)
        yield listener


def waiting_messages(listener):
    listener.setblocking(False)
    messages = []
    try:
        while True:
            messages.append(listener.recv(100))
    except BlockingIOError:
        return messages
    finally:
        listener.settimeout(PATIENCE_S)


def test_the_watchdog_is_fed_only_while_the_loop_turns(systemd, tmp_path):
    daemon = Daemon(tmp_path)
    assert [systemd.recv(100) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
    with stalled_loop(daemon):
        waiting_messages(systemd)
        time.sleep(1.1)  # Two beats that must not come.
        assert daemon.json("runs")["runs"] == []  # The other threads are alive.
        assert waiting_messages(systemd) == []
    assert systemd.recv(100) == b"WATCHDOG=1"
    daemon.stop()


@pytest.mark.parametrize("systemd", ["abstract"], indirect=True)
def test_a_busy_systemd_holds_nothing_up_and_is_told_later(systemd, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as other, pytest.raises(BlockingIOError):
        other.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1 << 20)
        for _ in range(10_000):
            other.sendto(b"x", socket.MSG_DONTWAIT, systemd.getsockname())
    daemon = Daemon(tmp_path)
    assert daemon.http_health() == 200
    until(lambda: b"READY=1" in waiting_messages(systemd))
    daemon.stop()


@pytest.mark.parametrize("journal", [True, False])
def test_entries_have_a_priority_for_journald_and_else_a_time(tmp_path, monkeypatch, journal):
    (tmp_path / "daemon.log").touch()
    stream = os.stat(tmp_path / "daemon.log" if journal else tmp_path)
    monkeypatch.setenv("JOURNAL_STREAM", f"{stream.st_dev}:{stream.st_ino}")
    daemon = Daemon(tmp_path)
    daemon.cli("stop", "--now")
    daemon.stop()
    lines = daemon.log.read_text().splitlines()[-3:]
    if journal:
        assert lines == ["<3>alarm 1 (emergency_stop): emergency stop", "<6>stopping", "<6>stopped"]
    else:
        assert [re.sub(r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z", "TIME", line) for line in lines] == [
            "TIME error alarm 1 (emergency_stop): emergency stop", "TIME info stopping", "TIME info stopped"]


def test_no_text_forges_a_line_or_moves_the_cursor(tmp_path):
    folder = tmp_path / os.fsdecode(b"a\n<0>b\r\x1b[2J\x7f\xc2\x9b\xe2\x80\xa8\xc2\xb5")
    folder.mkdir()
    daemon = Daemon(folder)
    daemon.stop()
    assert r"/a\n<0>b\x0d\x1b[2J\x7f\xc2\x9b\xe2\x80\xa8µ/data" + "\n" in daemon.log.read_text()


def test_a_log_that_nobody_reads_stops_neither_an_interlock_nor_the_daemon(tmp_path, stressing):
    os.mkfifo(tmp_path / "daemon.log")
    pipe = os.open(tmp_path / "daemon.log", os.O_RDWR | os.O_NONBLOCK)
    try:
        size = fcntl.fcntl(pipe, fcntl.F_GETPIPE_SZ)
        assert os.write(pipe, b"." * size) == size
        simulator, daemon = stressing()
        daemon.log = tmp_path / "simulator.log"  # For the harness to quote, if anything fails.
        simulator.fault("STUCK_SENSOR", "oven-1", hours=10, size=140)
        simulator.resume()
        daemon.wait_for_alarm("OVER_TEMPERATURE")
        until(lambda: simulator.ask("psu-1", "OUTP? (@2)") == "0")
        daemon.stop()
        assert os.read(pipe, 2 * size) == b"." * size
    finally:
        os.close(pipe)


def test_what_does_not_fit_while_nobody_reads_the_log_is_counted(tmp_path):
    folder = tmp_path / ("\x01" * 200)  # For long entries.
    folder.mkdir()
    os.mkfifo(folder / "daemon.log")
    with open(os.open(folder / "daemon.log", os.O_RDONLY | os.O_NONBLOCK)) as pipe:
        daemon = Daemon(folder)
        os.set_blocking(pipe.fileno(), True)
        address = next(line for line in pipe if "HTTP on" in line).split()[-1]
        # Each scrape now logs that it cannot find the file.
        (folder / "data").rename(folder / "moved")
        with closing(http.client.HTTPConnection(address)) as connection:
            for _ in range(2500):
                connection.request("GET", "/metrics")
                assert b"\nagelab_scrape_failures 1\n" in connection.getresponse().read()
        (folder / "moved").rename(folder / "data")
        daemon.process.terminate()
        log = pipe.read()
    assert daemon.process.wait(PATIENCE_S) == 0
    dropped = sum(map(int, re.findall(r"warning (\d+) entries were dropped", log)))
    assert dropped > 0 and len(re.findall("are missing|stopping|stopped", log)) + dropped == 2500 + 2
