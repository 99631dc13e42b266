"""TLS, tokens, roles, the audit log and limits, as grpcio, curl and openssl find them."""

import hashlib
import json
import os
import queue
import re
import resource
import shutil
import socket
import sqlite3
import stat
import subprocess
import sys
from contextlib import ExitStack, closing
from datetime import datetime, timezone

import grpc
import pytest
from google.protobuf import descriptor_pool
from grpc import StatusCode
from guarded import Guarded, audit, openssl
from harness import BIN, PATIENCE_S, PLAN, ROOT, Daemon, Simulator, agelab, failure, slow, until
from streams import POWER, reading

# The harness has generated this.
from agelab.v1.ingest_service_pb2 import IngestRequest, IngestResponse  # isort: skip

GET_CALLER = "/agelab.v1.AccessService/GetCaller"
INGEST = "/agelab.v1.IngestService/Ingest"
STOP_ALL = "/agelab.v1.SafetyService/StopAll"
WATCH_ALARMS = "/agelab.v1.SafetyService/WatchAlarms"

ROLES = {"viewer", "station", "engineer", "admin"}
WHO_MAY = {method: roles for roles, methods in (
    (ROLES, "AccessService.GetCaller Health.Check Health.Watch"),
    ({"station", "engineer", "admin"}, "IngestService.Ingest"),
    ({"viewer", "engineer", "admin"}, """
     AnalysisService.EstimateLifetime AnalysisService.ProjectMaintenance AnalysisService.AnalyzeSweeps
     AnalysisService.Correlate AnalysisService.DesignPlan AnalysisService.Calculate FleetService.ListSites
     IngestService.ListStations RackService.GetLab ReadingService.ListReadings ReadingService.StreamReadings
     ReadingService.ListSweeps ReadingService.ListSummaries ReadingService.ListMonitors ReadingService.StreamMonitors
     ReadingService.WatchMonitors ReadingService.GetSeries RunService.CheckPlan RunService.GetRun RunService.ListRuns
     RunService.ListEvents RunService.WatchRun SafetyService.ListAlarms SafetyService.WatchAlarms
     ServerReflection.ServerReflectionInfo"""),
    ({"engineer", "admin"}, """
     IngestService.Import RackService.CheckRack RackService.SetWireTrace RunService.CreateRun RunService.PauseRun
     RunService.ResumeRun RunService.ExtendRun RunService.CancelRun RunService.CompleteRun RunService.ConfirmTask
     RunService.CreateAnnotation SafetyService.AcknowledgeAlarm SafetyService.StopAll StoreService.Verify"""),
    ({"admin"}, """
     AccessService.CreateToken AccessService.ListTokens AccessService.RevokeToken AccessService.ListAuditEntries
     StoreService.Backup"""),
) for method in methods.split()}


@pytest.fixture
def guarded(tmp_path):
    started = Guarded(tmp_path)
    yield started
    started.stop()


def batch(number, station="bench-1"):
    return IngestRequest(station=station, number=number, run_id="lot", declaration={"quantities": [POWER]},
                         measured={"readings": [reading("a", number, 1.0)]}).SerializeToString()


def raw(daemon, path, *messages, **options):
    return daemon.channel.stream_stream(path)(iter(messages), timeout=PATIENCE_S, **options)


def refused_start(*arguments):
    done = subprocess.run([BIN / "agelabd", *arguments], capture_output=True, text=True, timeout=PATIENCE_S)
    assert (done.returncode, done.stdout) == (1, "")
    return done.stderr


def all_methods():
    pool = descriptor_pool.Default()
    services = [service for file in (ROOT / "proto/agelab/v1").glob("*.proto")
                for service in pool.FindFileByName(f"agelab/v1/{file.name}").services_by_name.values()]
    services += map(pool.FindServiceByName, ("grpc.health.v1.Health", "grpc.reflection.v1alpha.ServerReflection"))
    return {f"{service.name}.{method.name}": method for service in services for method in service.methods}


def path_of(method):
    return f"/{method.containing_service.full_name}/{method.name}"


def verdict(code, message):
    """Any answer of the service itself shows that the call was let in."""
    if message.startswith("there is no method") or "streams both ways" in message:
        return "not served"
    return code if code in ("unauthenticated", "permission_denied", "resource_exhausted") else "let in"


def try_over_grpc(caller, method):
    call = raw(caller, path_of(method), batch(1, "station") if method.name == "Ingest" else b"")
    try:
        next(call)
        return "let in"
    except grpc.RpcError as error:
        return verdict(error.code().name.lower(), error.details())
    finally:
        call.cancel()


def try_over_http(caller, method):
    with caller.https() as connection:
        if method.client_streaming or method.server_streaming:
            error = next(caller.open_stream(connection, path_of(method))).get("error")
        else:
            connection.request("POST", path_of(method), b"{}", caller.headers())
            response = connection.getresponse()
            error = None if response.status == 200 else json.load(response)
    return verdict(error["code"], error["message"]) if error else "let in"


def test_every_method_against_every_role_over_both_ports(guarded):
    methods = all_methods()
    assert sorted(methods) == sorted(WHO_MAY)
    listed = guarded.call("grpc.reflection.v1alpha.ServerReflection.ServerReflectionInfo", list_services="")
    assert {one["name"] for one in listed["list_services_response"]["service"]} <= {
        method.containing_service.full_name for method in methods.values()}
    callers = {role: guarded.new(role, role) for role in ROLES - {"admin"}}
    callers |= {"admin": guarded, "nobody": guarded.holding(None), "stranger": guarded.holding("agelab_" + "0" * 64)}

    for role, caller in callers.items():
        expected = {name: "unauthenticated" if role not in ROLES else "let in" if role in roles else "permission_denied"
                    for name, roles in WHO_MAY.items()}
        assert {name: try_over_grpc(caller, method) for name, method in methods.items()} == expected, role
        expected |= dict.fromkeys(("Health.Check", "Health.Watch"), "not served")
        if role in ROLES:
            expected |= dict.fromkeys(("IngestService.Ingest", "ServerReflection.ServerReflectionInfo"), "not served")
        assert {name: try_over_http(caller, method) for name, method in methods.items()} == expected, role

    entries = audit(guarded)
    changes = {name for name, method in methods.items()
               if method.full_name.startswith("agelab.") and method.GetOptions().idempotency_level != 1}
    assert {method for caller, method, outcome in entries
            if (caller, outcome) == ("admin", "allowed")} == changes | {"StoreService.Backup"}
    for role in ROLES:
        assert {method for caller, method, outcome in entries if (caller, outcome) == (role, "denied")} == {
            name for name, roles in WHO_MAY.items() if role not in roles}
    assert {caller for caller, _, _ in entries} == ROLES
    assert failure(lambda: next(raw(guarded, "/agelab.v1.RunService/DeleteRun", b"")))[0] == StatusCode.UNIMPLEMENTED


def test_pages_need_no_token_but_metrics_do(guarded):
    nobody = guarded.holding(None)
    assert nobody.curl("/healthz") == (200, "ok\n")
    assert nobody.curl("/none.js")[0] == 404
    status, answer = nobody.curl("/metrics", "--include")
    assert status == 401 and "www-authenticate: Bearer" in answer
    assert guarded.new("bench-1", "station").curl("/metrics")[0] == 403
    status, metrics = guarded.new("prometheus", "viewer").curl("/metrics")
    assert status == 200 and 'agelab_calls_total{code="ok",method="AccessService.CreateToken"} 2' in metrics
    end = openssl("x509", "-in", guarded.access / "server.crt", "-noout", "-enddate").strip()
    assert float(re.search(r"^agelab_certificate_expiry_timestamp_seconds (\S+)", metrics, re.M)[1]) == (
        datetime.strptime(end, "notAfter=%b %d %H:%M:%S %Y GMT").replace(tzinfo=timezone.utc).timestamp())


def test_off_loopback_it_does_not_start_without_credentials(tmp_path):
    # With a file for its data directory, it would not get as far as listening even if the check were gone.
    (tmp_path / "file").touch()
    start = ("--data", tmp_path / "file")
    for option in ("--listen", "--http"):
        for address in ("0.0.0.0:0", "[::]:0"):
            assert "needs TLS and tokens" in refused_start(*start, option, address)
    start += ("--access", tmp_path / "access")
    assert "agelab access init" in refused_start(*start, "--listen", "0.0.0.0:0")
    agelab("access", "init", tmp_path / "access")
    assert "for data" in refused_start(*start, "--listen", "0.0.0.0:0", "--http", "[::]:0")
    assert "needs an IP address" in refused_start(*start, "--listen", "lab.test:0")

    start = ("--data", tmp_path / "data", "--listen", "127.0.0.1:0", "--access", tmp_path / "access")
    (tmp_path / "access/server.key").chmod(0o644)
    assert "open to every user" in refused_start(*start)
    os.replace(tmp_path / "access/ca.key", tmp_path / "access/server.key")
    assert "is not the key of" in refused_start(*start)


def test_init_makes_what_openssl_accepts_and_overwrites_nothing(tmp_path):
    access = tmp_path / "access"
    for name in ("lab.test:7450", "a,IP:127.0.0.9", "*.test", "127.0.0.256"):
        assert "neither a host name" in agelab("access", "init", access, f"--name={name}", status=1).stderr
    assert not access.exists()
    secret = agelab("access", "init", access, "--name", "Lab.test,127.0.0.9").stdout
    assert re.fullmatch("agelab_[0-9a-f]{64}\n", secret)
    files = {path.name: path.read_text() for path in access.iterdir()}
    assert {path.name: stat.S_IMODE(path.stat().st_mode) for path in access.iterdir()} == {
        "ca.crt": 0o644, "server.crt": 0o644, "ca.key": 0o600, "server.key": 0o600, "tokens.json": 0o600}
    assert secret[7:-1] not in str(files)
    assert hashlib.sha256(secret.strip().encode()).hexdigest() in files["tokens.json"]
    check = ("verify", "-x509_strict", "-purpose", "sslserver", "-CAfile", access / "ca.crt")
    openssl(*check, "-verify_hostname", "lab.test", "-verify_ip", "127.0.0.9", access / "server.crt")
    assert "never overwritten" in agelab("access", "init", access, status=1).stderr
    assert {path.name: path.read_text() for path in access.iterdir()} == files

    second = tmp_path / "second"
    agelab("access", "init", second, "--signer", access)
    assert "--signer" in agelab("access", "renew", second, status=1).stderr and not (second / "ca.key").exists()
    agelab("access", "renew", second, "--signer", access, "--name", "second.test")
    openssl(*check, "-verify_hostname", "second.test", second / "server.crt")


def test_a_renewed_certificate_is_served_with_no_restart_and_a_broken_one_is_not(guarded):
    def served():
        return {re.search("-----BEGIN.*-----END CERTIFICATE-----\n", openssl(
            "s_client", "-connect", address, "-CAfile", guarded.ca, "-verify_return_error", "-alpn", "h2"), re.S)[0]
            for address in (guarded.address, f"127.0.0.1:{guarded.http_port}")}

    certificate = guarded.access / "server.crt"
    first = certificate.read_text()
    assert served() == {first}
    agelab("access", "renew", guarded.access, "--name", "new.test")
    renewed = certificate.read_text()
    assert served() == {renewed} != {first}
    assert [guarded.curl("/healthz", host=host)[0] for host in ("lab.test", "new.test")] == [200, 200]
    certificate.write_text("")
    assert served() == {renewed}
    until(lambda: "server.crt has no certificate" in guarded.log.read_text())
    request = guarded.folder / "request.pem"
    openssl("req", "-new", "-key", guarded.access / "server.key", "-subj", "/CN=lab.test", "-out", request)
    openssl("x509", "-req", "-in", request, "-CA", guarded.ca, "-CAkey", guarded.access / "ca.key", "-days", -1,
            "-out", certificate)
    assert served() == {renewed}
    until(lambda: "server.crt has run out" in guarded.log.read_text())

    certificate.write_text(renewed)
    (guarded.folder / "safe").mkdir()
    (guarded.access / "ca.key").rename(guarded.folder / "safe/ca.key")
    agelab("access", "renew", guarded.access, "--signer", guarded.folder / "safe")
    assert served() == {certificate.read_text()} != {renewed}


def test_a_lab_brings_its_own_certificate(tmp_path):
    access = tmp_path / "access"
    admin = agelab("access", "init", access).stdout.strip()
    openssl("req", "-x509", "-newkey", "rsa:2048", "-noenc", "-subj", "/CN=own", "-days", 2, "-addext",
            "subjectAltName=DNS:*.lab.test", "-keyout", access / "server.key", "-out", access / "server.crt")
    assert "not from this CA" in agelab("access", "renew", access, status=1).stderr
    shutil.copy(access / "server.crt", access / "ca.crt")
    daemon = Guarded(tmp_path, admin=admin)
    assert daemon.curl(f"{GET_CALLER}?encoding=json", host="ovens.lab.test")[0] == 200
    by_name = daemon.holding(admin, ("grpc.ssl_target_name_override", "ovens.lab.test"))
    assert by_name.call("AccessService.GetCaller")["name"] == "admin"
    assert "is for *.lab.test, and not for 127.0.0.1" in daemon.cli("runs", status=1).stderr
    assert "agelab access renew" in daemon.log.read_text()
    daemon.stop()


def test_the_command_line_says_what_is_wrong(guarded, tmp_path, monkeypatch):
    def error(*options, server=guarded.address):
        return agelab("runs", *options, status=1, server=server).stderr

    agelab("access", "init", tmp_path / "other")
    assert "speaks TLS; give" in error()
    assert "needs a token; give" in error("--ca", guarded.ca)
    assert "not signed by a CA that this system trusts" in error("--token", guarded.token)
    assert f"not signed by {tmp_path}/other/ca.crt" in error("--ca", tmp_path / "other/ca.crt")
    assert "has no certificate" in error("--ca", guarded.access / "tokens.json")
    mistyped = error("--ca", guarded.ca, "--token", guarded.token[:-1])
    assert "neither a token" in mistyped and guarded.token[7:30] not in mistyped

    (tmp_path / "admin.token").write_bytes(f"{guarded.token}\r\n".encode("utf-16"))  # As PowerShell's > writes it.
    monkeypatch.setenv("AGELAB_CA", str(guarded.ca))
    monkeypatch.setenv("AGELAB_TOKEN", str(tmp_path / "admin.token"))
    assert agelab("token", "whoami", server=guarded.address).stdout == "admin, with the role admin\n"
    plain = Daemon(tmp_path / "other")
    assert "does not speak TLS" in error(server=plain.address)
    assert "asks for no tokens" in plain.cli("--ca", "", "--token", "", "token", "whoami").stdout
    assert "--access" in plain.cli("--ca", "", "--token", "", "token", "list", status=1).stderr
    plain.stop()


@slow
def test_the_demo_ignores_the_callers_credentials(tmp_path, monkeypatch):
    monkeypatch.setenv("AGELAB_TOKEN", agelab("access", "init", tmp_path).stdout.strip())
    monkeypatch.setenv("AGELAB_CA", str(tmp_path / "ca.crt"))
    with subprocess.Popen([BIN / "agelab", "demo", "--http", "off"], stderr=subprocess.PIPE, text=True) as demo:
        # The plan's description, which it prints from the daemon's answer.
        line = demo.stderr.readline()
        demo.terminate()
        demo.communicate()
    assert line.split()[0] in (ROOT / "deploy/examples/ired/plan.yaml").read_text().split("description:")[1].split()[:2]


def test_a_foreign_page_or_name_is_refused_under_tls(guarded):
    here = f"lab.test:{guarded.http_port}"
    for header in ("Origin: https://other.test", f"Origin: http://{here}", "Host: other.test", "Host: .test",
                   "Sec-Fetch-Site: cross-site"):
        assert guarded.curl(STOP_ALL, "--json", "{}", "-H", header)[0] == 403, header
    assert guarded.holding(None).curl("/", scheme="http") == (400, "this port speaks only TLS; use https://\n")
    assert audit(guarded) == []
    assert guarded.curl(STOP_ALL, "--json", "{}", "-H", f"Origin: https://{here}")[0] == 200


def test_a_caller_is_who_its_token_says(guarded):
    viewer = guarded.new("dashboard", "viewer")
    assert json.loads(viewer.curl(f"{GET_CALLER}?encoding=json")[1]) == {
        "name": "dashboard", "role": "ROLE_VIEWER", "peer": "127.0.0.1"}
    claim = [("agelab-caller-bin", guarded.token.encode() + b"\x0a\x05admin\x10\x04")]
    assert next(raw(viewer, GET_CALLER, b"", metadata=claim)) == b"\x0a\x09dashboard\x10\x01\x1a\x09127.0.0.1"
    assert failure(lambda: next(raw(guarded.holding(None), GET_CALLER, b"", metadata=claim)))[0] == (
        StatusCode.UNAUTHENTICATED)


def test_a_station_streams_only_under_its_own_name(guarded):
    station = guarded.new("bench-1", "station")
    answers = raw(station, INGEST, batch(1), batch(2), batch(3, "bench-2"), batch(4))
    assert [IngestResponse.FromString(next(answers)).number for _ in range(2)] == [1, 2]
    assert failure(lambda: next(answers)) == (
        StatusCode.PERMISSION_DENIED, 'batch 3 is of the station "bench-2", and the token is that of "bench-1"')
    # Of a field that comes twice, the last counts.
    renamed = batch(5) + IngestRequest(station="bench-2").SerializeToString()
    assert failure(lambda: next(raw(station, INGEST, renamed)))[0] == StatusCode.PERMISSION_DENIED
    assert guarded.sql("SELECT station, number FROM v_batches") == [("bench-1", 1), ("bench-1", 2)]
    assert audit(guarded)[1:] == [("bench-1", "IngestService.Ingest", one) for one in ("allowed", "denied", "denied")]


def test_tokens_are_made_listed_and_revoked(guarded):
    secret = guarded.cli("token", "create", "night-shift", "--role", "engineer").stdout.strip()
    assert guarded.holding(secret).json("token", "whoami")["role"] == "engineer"
    assert [(one["name"], one["role"], one["creator"]) for one in guarded.json("token", "list")["tokens"]] == [
        ("admin", "admin", ""), ("night-shift", "engineer", "admin")]
    page = guarded.call("AccessService.ListTokens", page_size=1)
    last = guarded.call("AccessService.ListTokens", page_size=1, page_token=page["next_page_token"])
    assert [(one["name"], one["sha256"]) for one in page["tokens"] + last["tokens"]] == [
        ("admin", ""), ("night-shift", "")] and last["next_page_token"] == ""
    for arguments, cause in ((("create", "night-shift", "--role", "admin"), "there is a token"),
                             (("create", "local", "--role", "admin"), "is kept"),
                             (("create", secret, "--role", "admin"), "not a name"),
                             (("revoke", secret), "no token has the name"),
                             (("revoke", "admin"), "last admin")):
        assert cause in guarded.cli("token", *arguments, status=1).stderr
    assert "role must be" in failure(lambda: guarded.call("AccessService.CreateToken", name="none"))[1]
    guarded.cli("token", "revoke", "night-shift")
    assert "revoked" in guarded.holding(secret).cli("runs", status=1).stderr
    guarded.stop()
    for file in filter(os.path.isfile, guarded.folder.rglob("*")):
        assert not any(one[7:40].encode() in file.read_bytes() for one in (secret, guarded.token)), file


def test_revoking_ends_open_streams_on_both_ports(guarded):
    viewer, station = guarded.new("dashboard", "viewer"), guarded.new("bench-1", "station")
    batches = queue.Queue()
    batches.put(batch(1))
    with viewer.https() as connection:
        streams = [raw(viewer, WATCH_ALARMS, b""), station.channel.stream_stream(INGEST)(iter(batches.get, None)),
                   viewer.open_stream(connection, WATCH_ALARMS), guarded.call("SafetyService.WatchAlarms")]
        for stream in streams:
            next(stream)
        for name in ("dashboard", "bench-1"):
            guarded.call("AccessService.RevokeToken", name=name)
        batches.put(batch(2))
        for stream in streams[:2]:
            assert failure(lambda: next(stream)) == (StatusCode.UNAUTHENTICATED, "the token has been revoked")
        assert next(streams[2])["error"]["code"] == "unauthenticated"
    batches.put(None)
    assert guarded.sql("SELECT number FROM v_batches") == [(1,)]
    guarded.call("SafetyService.StopAll", now=True)
    assert next(streams[3])["alarms"]


def test_a_lost_admin_token_is_replaced_while_the_daemon_runs(guarded):
    viewer = guarded.new("dashboard", "viewer")
    watch = raw(guarded, WATCH_ALARMS, b"")
    next(watch)
    admin = guarded.holding(agelab("access", "reset", guarded.access).stdout.strip())
    assert failure(lambda: next(watch))[0] == StatusCode.UNAUTHENTICATED
    until(lambda: admin.curl("/metrics")[0] == 200)
    assert [guarded.curl("/metrics")[0], viewer.curl("/metrics")[0]] == [401, 200]


def test_while_the_tokens_cannot_be_read_only_stops_go_through(guarded):
    watch = raw(guarded, WATCH_ALARMS, b"")
    next(watch)
    (guarded.access / "tokens.json").rename(guarded.access / "away")
    assert failure(lambda: next(watch))[0] == StatusCode.UNAVAILABLE
    assert "cannot read its tokens" in guarded.cli("runs", status=1).stderr
    assert guarded.curl("/healthz") == (503, "the tokens cannot be read\n")
    guarded.cli("stop")

    # Nor does that keep the interlocks from starting.
    guarded.kill()
    (guarded.access / "tokens.json").write_text("{")
    guarded.restart()
    assert "tokens.json is damaged" in guarded.log.read_text()
    assert guarded.curl("/metrics")[0] == 401
    (guarded.access / "away").rename(guarded.access / "tokens.json")
    until(lambda: guarded.curl("/metrics")[0] == 200)


def test_a_revocation_holds_though_the_disk_is_full(guarded):
    viewer = guarded.new("wall", "viewer")
    resource.prlimit(guarded.process.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
    assert "is revoked, but a restart" in guarded.cli("token", "revoke", "wall", status=1).stderr
    assert viewer.curl("/metrics")[0] == 401
    until(lambda: guarded.curl("/healthz") == (503, "the audit log cannot be written\n"))
    resource.prlimit(guarded.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    until(lambda: "wall" not in (guarded.access / "tokens.json").read_text() and guarded.curl("/healthz")[0] == 200)
    assert viewer.curl("/metrics")[0] == 401


def test_a_token_is_not_taken_into_a_note(guarded):
    guarded.ingest(1)
    for command in (["note", "lot"], ["acknowledge", 1, "--note"]):
        assert "has a token in it" in guarded.cli(*command, f"use {guarded.token}", status=1).stderr


def test_a_restore_has_the_audit_log_and_no_revoked_token(guarded, tmp_path):
    secret = guarded.new("night-shift", "engineer").token
    guarded.cli("backup", tmp_path / "copy.db")
    guarded.cli("token", "revoke", "night-shift")
    noted = guarded.json("audit")["last_hash"]
    guarded.cli("audit", "--expect", noted)
    guarded.stop()
    shutil.rmtree(tmp_path / "data")
    agelab("restore", tmp_path / "copy.db", "--data", tmp_path / "data")
    guarded.restart()
    assert guarded.holding(secret).curl("/metrics")[0] == 401
    assert audit(guarded)[0] == ("admin", "AccessService.CreateToken", "allowed")
    assert "cut short" in guarded.cli("audit", "--expect", noted, status=1).stderr


def check_by_the_manual(database):
    [script] = re.findall(r"```python\n(.*?)```", (ROOT / "docs/access.md").read_text(), re.S)
    return subprocess.run([sys.executable, "-c", script, database], capture_output=True, text=True)


def test_an_open_daemon_keeps_a_chain_that_shows_tampering(daemon, tmp_path):
    before = datetime.now(timezone.utc)
    list(raw(daemon, INGEST, *map(batch, (1, 2, 3))))
    daemon.cli("note", "lot", "lens «trüb»\n'); DROP TABLE audit; --")
    daemon.cli("pause", "none", status=1)
    daemon.cli("runs")
    log = daemon.json("audit")
    assert [(one["id"], one["caller"], one["peer"], one["method"], one["outcome"]) for one in log["entries"]] == [
        (1, "local", "127.0.0.1", "IngestService.Ingest", "allowed"),
        (2, "local", "127.0.0.1", "RunService.CreateAnnotation", "allowed"),
        (3, "local", "127.0.0.1", "RunService.PauseRun", "allowed"),
        (4, "local", "127.0.0.1", "RunService.PauseRun", "failed")]
    ingest, note, _, failed = log["entries"]
    assert json.loads(ingest["request"]) == {"station": "bench-1", "number": "1", "run_id": "lot"}
    assert json.loads(note["request"])["text"] == "lens «trüb»\n'); DROP TABLE audit; --"
    assert "none" in failed["reason"]
    assert before <= datetime.fromisoformat(note["call_time"]) <= datetime.now(timezone.utc)
    assert daemon.sql("SELECT entry, hash FROM v_audit")[-1] == (4, log["last_hash"])
    assert len(daemon.cli("audit", "--last", 2).stdout.splitlines()) == 1 + 2 + 1
    daemon.stop()

    file = tmp_path / "data/agelab.db"
    assert check_by_the_manual(file).stdout.split() == [log["last_hash"]]
    for change, cause in (("UPDATE audit SET caller = 'night-shift' WHERE id = 3", "entry 3 of the audit log does not"),
                          ("DELETE FROM audit WHERE id = 1", "lost what came before entry 2")):
        with closing(sqlite3.connect(file)) as database, database:
            with pytest.raises(sqlite3.IntegrityError):
                database.execute(change)
            database.executescript(f"DROP TRIGGER audit_no_{change.split()[0]}; {change}")
        assert cause in agelab("verify", file, status=1).stderr
        assert check_by_the_manual(file).returncode == 1
        daemon.restart()
        assert cause in daemon.cli("audit", status=1).stderr
        daemon.stop()


def test_with_a_full_disk_a_stop_goes_through_and_a_start_does_not(tmp_path):
    simulator = Simulator(tmp_path, "ired", "--pause-at", 150)
    daemon = Guarded(tmp_path, "--rack", simulator.twin)
    daemon.submit(PLAN)
    until(lambda: int(simulator.control()["time_micros"]) - simulator.start_micros >= 150 * 3.6e9)
    daemon.wait_for_phase("trial", "STRESSING")
    assert simulator.ask("psu-1", "OUTP? (@2)") == "1"
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
    assert "audit log cannot be written" in daemon.cli("extend", "trial", "500h", status=1).stderr
    stop = daemon.channel.unary_unary(STOP_ALL).future(b"\x08\x01")
    until(lambda: simulator.ask("psu-1", "OUTP? (@2)") == "0")
    assert daemon.sql("SELECT method FROM v_audit") == [("RunService.CreateRun",)]
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    stop.exception(PATIENCE_S)
    assert until(lambda: daemon.sql("SELECT method, outcome FROM v_audit WHERE entry > 1"))[:2] == [
        ("RunService.ExtendRun", "denied"), ("SafetyService.StopAll", "allowed")]
    assert daemon.run("trial")["cells"][0]["duration_hours"] == 400
    daemon.stop()
    simulator.stop()


def test_too_many_calls_are_refused_but_never_a_stop(guarded):
    engineer = guarded.new("night-shift", "engineer")

    def codes(path, count):
        return {call.code() for call in [engineer.channel.unary_unary(path).future(b"") for _ in range(count)]}

    # Each that is denied counts as ten.
    assert codes("/agelab.v1.AccessService/ListTokens", 190) == {StatusCode.PERMISSION_DENIED}
    assert StatusCode.RESOURCE_EXHAUSTED in codes("/agelab.v1.AccessService/ListTokens", 300)
    assert any(StatusCode.RESOURCE_EXHAUSTED in codes(GET_CALLER, 100) for _ in range(20))
    assert codes(STOP_ALL, 100) == {StatusCode.OK}
    assert codes("/agelab.v1.RunService/PauseRun", 100) == {StatusCode.INVALID_ARGUMENT}
    guarded.call("AccessService.GetCaller")
    assert guarded.sql("SELECT caller FROM v_audit WHERE reason LIKE '%200 calls a second%'") == [("night-shift",)]


def test_a_station_cannot_take_every_stream(guarded):
    station = guarded.new("bench-1", "station")
    watches = [raw(station, "/grpc.health.v1.Health/Watch", b"") for _ in range(32)]
    for watch in watches:
        next(watch)
    assert failure(lambda: next(raw(station, INGEST, batch(1)))) == (
        StatusCode.RESOURCE_EXHAUSTED, "the token already has 32 open calls; try again later")
    watches.pop().cancel()
    until(lambda: station.curl(f"{GET_CALLER}?encoding=json")[0] == 200)


@slow
def test_one_token_may_hold_all_the_watches(guarded):
    viewer = guarded.new("dashboard", "viewer")
    watch = viewer.channel.unary_stream(WATCH_ALARMS)
    watches = [watch(b"") for _ in range(1000)]
    for one in watches:
        next(one)
    assert "already has 1000 watches" in failure(lambda: next(watch(b"")))[1]
    guarded.cli("token", "revoke", "dashboard")
    assert {failure(lambda: next(one))[0] for one in watches} == {StatusCode.UNAUTHENTICATED}
    until(lambda: len(os.listdir(f"/proc/{guarded.process.pid}/task")) < 50, "their threads to end")


def test_size_and_nesting_are_limited(guarded):
    def code(path, *messages, **options):
        return failure(lambda: list(raw(guarded, path, *messages, **options)))[0]

    get_run = "/agelab.v1.RunService/GetRun"
    assert code(get_run, bytes((16 << 20) + 1)) == StatusCode.RESOURCE_EXHAUSTED
    assert code(get_run, b"\x0a\x7f" + b"a" * 127, compression=grpc.Compression.Gzip) == StatusCode.UNIMPLEMENTED
    nested = b"\x7b" * 128 + b"\x7c" * 128  # Groups, of the field 15.
    assert code(get_run, nested) == code(STOP_ALL, nested) == StatusCode.INVALID_ARGUMENT
    assert code(INGEST, batch(1), batch(2) + b"\x32\x80\x02" + nested) == StatusCode.INVALID_ARGUMENT
    assert guarded.sql("SELECT number FROM v_batches") == [(1,)]
    assert guarded.curl(get_run, "--json", '{"name":' + "[" * 20_000)[0] == 400
    # A stranger is answered before it has sent any of its body.
    with guarded.https() as connection:
        connection.request("POST", get_run, headers={"Content-Type": "application/json", "Content-Length": 1 << 20})
        assert connection.getresponse().status == 401


def test_stalled_handshakes_are_limited_and_dropped(guarded):
    def stall(port, source):
        wire = wires.enter_context(socket.create_connection(("127.0.0.1", port), PATIENCE_S, (source, 0)))
        wire.sendall(b"\x16\x03\x01")
        return wire

    def is_dropped(wire):
        try:
            return wire.recv(1) == b""
        except ConnectionResetError:
            return True

    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    with ExitStack() as wires:
        stalled = []
        for port, most in ((guarded.http_port, 64), (int(guarded.address.rpartition(":")[2]), 1024)):
            stalled += [stall(port, "127.0.0.2") for _ in range(most)]
            assert is_dropped(stall(port, "127.0.0.2"))
            stalled[-1].setblocking(False)
            with pytest.raises(BlockingIOError):
                stalled[-1].recv(1)
            stalled[-1].settimeout(PATIENCE_S)
        assert guarded.curl("/healthz")[0] == 200 and guarded.json("token", "whoami")["name"] == "admin"
        assert all(map(is_dropped, stalled))
    until(lambda: subprocess.run(["openssl", "s_client", "-bind", "127.0.0.2:0", "-connect", guarded.address],
                                 input=b"", capture_output=True).returncode == 0, "room for that address again")
