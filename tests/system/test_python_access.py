"""The Python client against a daemon with TLS and tokens."""

import socket
import threading
from concurrent import futures

import pytest
from guarded import Guarded
from harness import PATIENCE_S, agelab_json, until
from python_client import agelab, python

UNKNOWN = "agelab_" + "5" * 64


class Secured(Guarded):
    def client(self, token):
        return agelab.Client(self.address, token=token, ca=self.ca, timeout=PATIENCE_S)

    def revoke(self, name):
        self.call("AccessService.RevokeToken", name=name)

    def stored(self):
        return sorted(value for [value] in self.sql("SELECT value FROM v_readings"))


@pytest.fixture
def secured(tmp_path):
    started = Secured(tmp_path)
    yield started
    started.stop()


@pytest.fixture
def open_station(tmp_path):
    opened = []

    def open_one(server, **options):
        opened.append(agelab.Station("bench-1", "lot", units={"power": "W"}, server=server, spool=tmp_path / "spool",
                                     linger=1e6, **options))
        return opened[-1]
    yield open_one
    for station in opened:
        station.close(0)


def record(station, *values):
    for value in values:
        station.readout("a", {"power": value}, hours=value)


def refused(station, code):
    """Tries to send until the daemon has answered with that code, and returns its reason."""
    def has_code():
        assert not station.flush(0.02)
        return getattr(station.problem, "code", None) == code
    until(has_code, code)
    return str(station.problem)


def refusal(call):
    with pytest.raises(agelab.DaemonError) as caught:
        call()
    return caught.value.code, str(caught.value)


def test_a_script_takes_the_variables_of_the_command_line_and_flushes_at_its_end(secured, tmp_path):
    (tmp_path / "token.txt").write_text(secured.new("bench-1", "station").token + "\r\n", encoding="utf-16")
    python("-c", "import agelab, os; station = agelab.Station('bench-1', 'lot', units={'power': 'W'}); os.chdir('/');"
           "station.readout('a', {'power': 7}, hours=0)", AGELAB_SERVER=secured.address, AGELAB_CA=str(secured.ca),
           AGELAB_TOKEN=str(tmp_path / "token.txt"), XDG_STATE_HOME=str(tmp_path))
    assert secured.stored() == [7]


def test_a_refused_station_keeps_all_says_why_and_goes_on_with_a_good_token(secured, open_station, caplog):
    station = open_station(secured.address, token=UNKNOWN, ca=secured.ca)
    record(station, 1, 2)
    assert refused(station, "UNAUTHENTICATED") in caplog.text

    tokens = [secured.new("bench-2", "station").token, secured.new("bench-1", "station").token]
    station.use_token(tokens[0])
    record(station, 3)
    reason = refused(station, "PERMISSION_DENIED")
    assert "bench-2" in reason and caplog.text.count(reason) == 1
    assert "3 record(s) of bench-1 for the run lot, waiting" in python("-m", "agelab", "status", station.spool).stdout
    assert secured.stored() == []

    station.use_token(tokens[1])
    assert station.flush(PATIENCE_S) and station.problem is None
    assert secured.stored() == [1, 2, 3]

    traces = [caplog.text, repr(station), repr(agelab.Connection(secured.address, tokens[1], secured.ca)),
              *(file.read_text("latin-1") for file in station.spool.iterdir())]
    assert not any(token[7:] in text for token in [UNKNOWN, *tokens] for text in traces)


def test_after_a_revocation_it_is_enough_to_rewrite_the_file(secured, open_station, tmp_path):
    file = tmp_path / "token"
    file.write_text(secured.new("bench-1", "station").token)
    station = open_station(secured.address, token=file, ca=secured.ca)
    record(station, 1)
    assert station.flush(PATIENCE_S)
    secured.revoke("bench-1")
    record(station, 2)
    refused(station, "UNAUTHENTICATED")
    file.unlink()
    until(lambda: "nor a file that can be read" in refused(station, "UNAUTHENTICATED"))
    file.write_text(secured.new("bench-1", "station").token)
    assert station.flush(PATIENCE_S)
    assert secured.stored() == [1, 2]


def test_a_station_that_is_over_its_limit_waits_its_turn(secured, open_station, caplog):
    bench = secured.new("bench-1", "station")
    station = open_station(secured.address, token=bench.token, ca=secured.ca)
    record(station, 1)
    over = threading.Event()
    with bench.channel as channel:
        # One more idle stream than a station's token may have open.
        calls = [channel.stream_stream("/agelab.v1.IngestService/Ingest")(iter(over.wait, True)) for _ in range(33)]
        until(lambda: any(call.done() for call in calls))
        assert refused(station, "RESOURCE_EXHAUSTED") in caplog.text
        over.set()
    assert station.flush(PATIENCE_S)
    assert secured.stored() == [1]


def test_drain_ends_at_a_refusal_and_sends_with_a_good_token(secured, open_station):
    station = open_station("127.0.0.1:1")
    record(station, 1)
    station.close(0)
    drain = ["-m", "agelab", "drain", station.spool, "--server", secured.address, "--ca", secured.ca]
    done = python(*drain, status=1)
    assert "for a token that the daemon takes" in done.stderr and "1 record(s)" in done.stdout
    python(*drain, "--token", secured.new("bench-1", "station").token)
    assert secured.stored() == [1]


def test_a_viewer_reads_and_changes_nothing_until_its_watch_is_revoked(secured, open_station):
    station = open_station(secured.address, token=secured.new("bench-1", "station").token, ca=secured.ca)
    record(station, 1)
    assert station.flush(PATIENCE_S)
    with secured.client(secured.new("notebook", "viewer").token) as viewer:
        assert [(run["id"], run["site"]) for run in viewer.runs()] == [("lot", "")]
        assert refusal(lambda: viewer.complete("lot"))[0] == "PERMISSION_DENIED"
        watch = viewer.watch("lot")
        next(watch)
        secured.revoke("notebook")
        assert refusal(lambda: list(watch))[0] == "UNAUTHENTICATED"


def test_a_wrong_ca_or_none_is_explained(secured, tmp_path):
    agelab_json("access", "init", tmp_path / "other")
    code, message = refusal(agelab.Client(secured.address, token=UNKNOWN, ca=tmp_path / "other/ca.crt").runs)
    assert code == "UNAVAILABLE" and f"a certificate for that name from {tmp_path}/other/ca.crt" in message
    assert "a CA that the system trusts" in refusal(agelab.Client(secured.address, token=UNKNOWN).runs)[1]
    assert "it needs a token and its CA" in refusal(agelab.Client(secured.address).runs)[1]


def test_a_token_is_never_sent_in_clear():
    with socket.create_server(("127.0.0.1", 0)) as listener, futures.ThreadPoolExecutor() as pool:
        client = agelab.Client(f"127.0.0.1:{listener.getsockname()[1]}", token=UNKNOWN, timeout=PATIENCE_S)
        call = pool.submit(refusal, client.runs)
        with listener.accept()[0] as wire:
            opening = wire.recv(1 << 16)
        assert call.result()[0] == "UNAVAILABLE"
    assert opening[:2] == b"\x16\x03", "a TLS handshake"


@pytest.mark.parametrize("given, message", [
    ({"token": UNKNOWN[:-1]}, "neither agelab_ and 64 hex digits, nor a file"),
    ({"token": __file__}, "does not hold a token"),
    ({"ca": UNKNOWN}, "cannot read the CA's certificate"),
    ({"ca": agelab.__file__}, "is not a certificate"),
    ({"server": UNKNOWN}, "is not HOST:PORT"),
])
def test_bad_credentials_are_refused_at_once_and_not_repeated(given, message):
    with pytest.raises(ValueError, match=message) as caught:
        agelab.Client(**{"server": "127.0.0.1:1", **given})
    assert "5555" not in str(caught.value)
