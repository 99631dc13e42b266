"""The HTTP port: Connect and gRPC-Web, the dashboard's files, and the lab's status."""

import base64
import http.client
import json
import os
import shutil
import socket
import struct
import subprocess
from contextlib import ExitStack, closing
from pathlib import Path
from urllib.parse import quote

import harness
import pytest
from harness import BIN, PATIENCE_S, ROOT, Daemon, until

JSON = {"Content-Type": "application/json"}
STREAM = {"Content-Type": "application/connect+json"}
GET_RUN = "/agelab.v1.RunService/GetRun"
STOP_ALL = "/agelab.v1.SafetyService/StopAll"
WATCH_ALARMS = "/agelab.v1.SafetyService/WatchAlarms"


def address_of(daemon):
    return daemon.log.read_text().split("HTTP on ")[-1].split()[0]


def connect(daemon):
    return closing(http.client.HTTPConnection(address_of(daemon), timeout=PATIENCE_S))


def ask(daemon, path, body=None, headers=None):
    with connect(daemon) as connection:
        connection.request("GET" if body is None else "POST", path, body, headers or {})
        response = connection.getresponse()
        return response.status, response.read(), response.headers


def envelope(message):
    return struct.pack(">BI", 0, len(message)) + message


def envelopes(body):
    while body:
        flags, length = struct.unpack(">BI", body[:5])
        yield flags, body[5:5 + length]
        body = body[5 + length:]


@pytest.fixture
def stored(daemon, tmp_path):
    """With the run "µ", whose values count from 0 to 11,999."""
    table = tmp_path / "table.csv"
    table.write_text("device,hours,value\n" + "".join(f"a,{i},{i}\n" for i in range(12_000)))
    daemon.cli("import", table, "--run", "µ")
    return daemon


def test_json_by_post_and_by_get_on_one_connection(stored):
    message = '{"name": "runs/µ"}'.encode()
    with connect(stored) as connection:
        for request in (("POST", GET_RUN, message, {"Content-Type": "Application/JSON; charset=utf-8"}),
                        ("POST", GET_RUN, iter([message[:5], message[5:]]), JSON),
                        ("GET", f"{GET_RUN}?encoding=json&message={quote(message)}"),
                        ("GET", f"{GET_RUN}?message={quote(base64.urlsafe_b64encode(message))}&x&base64=1"
                                "&encoding=json")):
            connection.request(*request)
            response = connection.getresponse()
            assert (response.status, response.headers["Content-Type"]) == (200, "application/json")
            assert json.load(response)["readingCount"] == "12000"
            assert not response.will_close


def test_connect_web_gets_the_same_in_every_dialect(stored, tmp_path):
    packages = ROOT / "clients/dashboard/node_modules"
    if not packages.is_dir():
        pytest.skip("the dashboard has not been built")
    subprocess.run(["protoc", f"-I{ROOT}/proto", "--include_imports", "-o", tmp_path / "api",
                    *ROOT.glob("proto/agelab/v1/*.proto")], check=True)
    results = json.loads(subprocess.check_output(
        ["node", Path(__file__).with_name("connect_client.cjs"), f"http://{address_of(stored)}", tmp_path / "api"],
        env={**os.environ, "NODE_PATH": packages}, timeout=PATIENCE_S))
    assert len(results) == 6
    for result in results:
        assert (result["id"], result["values"]) == ("µ", list(range(12_000)))
        for code, message in (result["unary"], result["stream"]):
            assert code == "NotFound" and "100% é" in message


@pytest.mark.parametrize("path, body, headers, status, code, hint", [
    (GET_RUN, b'{"name": "runs/none"}', {}, 404, "not_found", "none"),
    (GET_RUN, b'{"nmae": "runs/none"}', {}, 400, "invalid_argument", "nmae"),
    (GET_RUN, b'{"name": "\xff', {}, 400, "invalid_argument", "GetRunRequest"),
    (GET_RUN, b"\x0a\x7f", {"Content-Type": "application/proto"}, 400, "invalid_argument", "GetRunRequest"),
    (GET_RUN, b"{}", {"Connect-Timeout-Ms": "5s"}, 400, "invalid_argument", "connect-timeout-ms"),
    (GET_RUN, b"{}", {"Connect-Protocol-Version": "2"}, 400, "invalid_argument", "Version"),
    (GET_RUN, b"{}", {"Content-Encoding": "gzip"}, 501, "unimplemented", "identity"),
    ("/agelab.v1.RunService/GetRnu", b"{}", {}, 404, "unimplemented", "GetRnu"),
    ("/agelab.v1.RackService/CheckRack", b"", {}, 400, "failed_precondition", "no rack"),
    # Headers that gRPC cannot carry, and a timeout of months, do not stand in the way.
    (GET_RUN, b'{"name": "runs/none"}',
     {"Authorization": "Bearer x", "X-Name": "é", "X!": "1", "Key-Bin": "!", "Connect-Timeout-Ms": "9" * 10},
     404, "not_found", "none"),
], ids=lambda value: value if isinstance(value, int) else "")
def test_errors_have_connects_codes(daemon, path, body, headers, status, code, hint):
    got, answer, _ = ask(daemon, path, body, {**JSON, **headers})
    assert (got, json.loads(answer)["code"]) == (status, code)
    assert hint in json.loads(answer)["message"]


def test_streams_end_with_their_status(daemon):
    def ending(path, body, **headers):
        status, answer, _ = ask(daemon, path, body, {**STREAM, **headers})
        flags, last = list(envelopes(answer))[-1]
        assert (status, flags) == (200, 2)
        return json.loads(last).get("error", {}).get("code")

    assert ending(WATCH_ALARMS, envelope(b"{}"), **{"Connect-Timeout-Ms": "50"}) == "deadline_exceeded"
    assert ending(WATCH_ALARMS, envelope(b"{}")[:-1]) == "invalid_argument"
    assert ending("/agelab.v1.IngestService/Ingest", envelope(b"{}")) == "unimplemented"
    assert ending("/agelab.v1.IngestService/Import", envelope(b'{"runId": "a/b"}') * 3) == "invalid_argument"
    first = {"run_id": "two", "declaration": {"quantities": [{"name": "flux"}]}}
    last = {"measured": {"readings": [{"device": "a", "quantity": "flux", "value": 1}]}, "last": True}
    assert ending("/agelab.v1.IngestService/Import",
                  b"".join(envelope(json.dumps(one).encode()) for one in (first, last))) is None
    assert daemon.run("two")["reading_count"] == "1"

    _, text, _ = ask(daemon, WATCH_ALARMS, base64.b64encode(envelope(b"")),
                     {"Content-Type": "application/grpc-web-text", "grpc-timeout": "50m"})
    decoded = b"".join(base64.b64decode(text[i:i + 4]) for i in range(0, len(text), 4))
    flags, trailers = list(envelopes(decoded))[-1]
    assert flags == 0x80 and trailers.startswith(b"grpc-status: 4\r\n")


def test_a_foreign_page_cannot_stop_the_rack(daemon):
    here = address_of(daemon)
    body = b'{"now": true}'
    for headers, status in (({**JSON, "Origin": "http://other.invalid"}, 403),
                            ({**JSON, "Origin": "null"}, 403),
                            ({**JSON, "Origin": "http://127.0.0.1:1"}, 403),
                            ({**JSON, "Host": "other.invalid", "Origin": "http://other.invalid"}, 403),
                            ({**JSON, "Host": "127.0.0.1.other.invalid"}, 403),
                            ({**JSON, "Sec-Fetch-Site": "cross-site"}, 403),
                            ({"Content-Type": "text/plain"}, 415),
                            ({"Content-Type": "application/x-www-form-urlencoded"}, 415),
                            (STREAM, 415),
                            ({}, 415)):
        got, _, answer_headers = ask(daemon, STOP_ALL, body, headers)
        assert got == status, headers
        assert not any(name.startswith("access-control") for name in answer_headers)
    assert ask(daemon, f"{STOP_ALL}?encoding=json&message={quote(body)}")[0] == 405
    assert daemon.alarms() == []
    # Its own page can, also through a tunnel.
    for host in (here, "localhost:9000", "[::1]"):
        assert ask(daemon, STOP_ALL, body, {**JSON, "Host": host, "Origin": f"http://{host}"})[0] == 200
    assert daemon.call("RackService.GetLab")["emergency_stop"]


def test_limits_are_stated(daemon):
    status, answer, _ = ask(daemon, GET_RUN, b" " * ((16 << 20) + 1), JSON)
    assert status == 413 and b"16 MiB" in answer
    status, answer, _ = ask(daemon, "/healthz", headers={"Cookie": "x" * 40_000})
    assert status == 431 and b"32 KiB" in answer
    host, port = address_of(daemon).split(":")
    for sent, answer in ((b"PRI * HTTP/2.0\r\n\r\n", b"HTTP/1.1 400"),
                         (b"GET /healthz HTTP/1.0\r\n\r\n", b"HTTP/1.1 200"),
                         (f"POST {GET_RUN} HTTP/1.1\r\nContent-Type: application/json\r\n"
                          "Expect: 100-continue\r\nContent-Length: 2\r\n\r\n".encode(), b"HTTP/1.1 100")):
        with socket.create_connection((host, int(port)), PATIENCE_S) as wire:
            wire.sendall(sent)
            assert wire.recv(len(answer)) == answer


def test_clients_that_leave_take_their_calls_with_them(daemon):
    def threads():
        return len(os.listdir(f"/proc/{daemon.process.pid}/task"))

    idle = threads()
    with ExitStack() as tabs:
        for _ in range(128):
            tab = tabs.enter_context(connect(daemon))
            tab.request("POST", WATCH_ALARMS, envelope(b"{}"), STREAM)
            assert tabs.enter_context(tab.getresponse()).status == 200
        until(lambda: threads() >= idle + 2 * 128 - 4, "a thread for each connection, and one for its call")
        assert ask(daemon, "/healthz")[:2] == (503, b"all 128 connections are taken\n")
        assert daemon.alarms() == []
    until(lambda: threads() < idle + 10, "the calls to end")
    with connect(daemon) as tab:
        tab.request("POST", WATCH_ALARMS, envelope(b"{}"), STREAM)
        assert tab.getresponse().status == 200
        daemon.stop()


def test_files_come_from_beside_the_program(tmp_path, monkeypatch):
    (tmp_path / "bin").mkdir()
    shutil.copy(BIN / "agelabd", tmp_path / "bin")
    monkeypatch.setattr(harness, "BIN", tmp_path / "bin")
    daemon = Daemon(tmp_path)
    site = tmp_path / "share/agelab/dashboard"
    status, answer, _ = ask(daemon, "/")
    assert status == 404 and str(site) in answer.decode()
    site.mkdir(parents=True)
    for path in (site / "index.html", site / "app.js", site.parent / "outside.html"):
        path.write_text(path.name)
    status, answer, headers = ask(daemon, "/?x=1", headers={"Sec-Fetch-Site": "cross-site"})
    assert (status, answer, headers.get_content_type()) == (200, b"index.html", "text/html")
    assert "default-src 'none'" in headers["Content-Security-Policy"] and "unsafe" not in str(headers)
    assert (headers["X-Content-Type-Options"], headers["Cache-Control"]) == ("nosniff", "no-cache")
    assert ask(daemon, "/app.js")[2].get_content_type() == "text/javascript"
    for path in ("/../outside.html", "/..%2Foutside.html", f"/{site.parent}/outside.html", "/..", "/none.js"):
        assert ask(daemon, path)[0] == 404
    daemon.stop()


def test_the_default_port_follows_grpcs_and_gives_way(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        daemon = Daemon(tmp_path, "--http", "off")
        daemon.stop()
        assert "HTTP on" not in daemon.log.read_text()
        daemon.options = ()
        daemon.restart(f"127.0.0.1:{port - 1000}")
        assert address_of(daemon) != f"127.0.0.1:{port}" and daemon.http_health() == 200
        daemon.stop()
    daemon.restart(f"127.0.0.1:{port - 1000}")
    assert address_of(daemon) == f"127.0.0.1:{port}"
    daemon.stop()


def test_the_labs_status_is_what_the_engine_knows(stressing, tmp_path):
    simulator, daemon = stressing()

    def instrument(name):
        return next(one for one in daemon.call("RackService.GetLab")["instruments"] if one["name"] == name)

    trace = Path(daemon.call("RackService.SetWireTrace", enabled=True)["file"])
    before = trace.read_text()
    lab = daemon.call("RackService.GetLab")
    assert trace.read_text() == before
    assert lab["simulated"] and not lab["emergency_stop"]
    busy, idle = lab["chambers"][:2]
    assert (busy["name"], busy["running"], busy["setting"]) == ("oven-1", True, {"temp_c": 125})
    assert busy["actual"]["temp_c"] == pytest.approx(125, abs=2)
    assert "actual" not in idle and not idle["running"]
    sockets = [socket for board in lab["boards"] for socket in board["sockets"]]
    assert [(one["name"], one["device"], one["run"], one["cell"]) for one in sockets
            if one["use"] == "SOCKET_USE_STRESSED"] == [
                (one["socket"], one["serial"], "trial", "hot") for one in daemon.run("trial")["cells"][0]["devices"]]
    assert [one["name"] for one in sockets if one["use"] == "SOCKET_USE_LINK"] == (
        daemon.run("trial")["cells"][0]["linked_sockets"])
    assert instrument("psu-1")["health"] == "INSTRUMENT_HEALTH_OK"
    assert instrument(idle["name"])["health"] == "INSTRUMENT_HEALTH_NOT_ASKED"

    simulator.fault("DROP_LINK", "psu-1", hours=1)
    daemon.call("RackService.CheckRack")
    assert instrument("psu-1")["health"] == "INSTRUMENT_HEALTH_FAULT"
    simulator.resume()
    daemon.wait_for_end("trial")
    assert instrument("psu-1")["health"] == "INSTRUMENT_HEALTH_OK" and instrument("psu-1")["last_error"]
    assert {socket["use"] for board in daemon.call("RackService.GetLab")["boards"]
            for socket in board["sockets"]} == {"SOCKET_USE_FREE"}
