"""/metrics and the example alert rules, as Prometheus itself reads them."""

import http.client
import json
import re
import resource
import shutil
import socket
import subprocess
from contextlib import closing
from urllib.parse import urlencode

import pytest
from harness import PATIENCE_S, ROOT, edited, until
from stalling import stalled_loop
from streams import POWER, block, reading

EXAMPLE = ROOT / "deploy/prometheus"
UNPACKED = ROOT / "build/prometheus/usr/bin"
PROMTOOL, PROMETHEUS = (shutil.which(name, path=UNPACKED) or shutil.which(name) for name in ("promtool", "prometheus"))
needs_prometheus = pytest.mark.skipif(not PROMTOOL, reason="no Prometheus; run deploy/install-deps.sh test")


def get(address, path):
    with closing(http.client.HTTPConnection(address, timeout=PATIENCE_S)) as connection:
        connection.request("GET", path)
        answer = connection.getresponse()
        return answer.read().decode() if answer.status == 200 else None


def http_address(daemon):
    return daemon.log.read_text().split("HTTP on ")[-1].split()[0]


def scrape(daemon):
    lines = get(http_address(daemon), "/metrics").splitlines()
    return {line.rpartition(" ")[0]: float(line.rpartition(" ")[2]) for line in lines if not line.startswith("#")}


def promtool(*arguments, given=None):
    done = subprocess.run([PROMTOOL, *arguments], input=given, capture_output=True, text=True, timeout=PATIENCE_S)
    assert done.returncode == 0, done.stdout + done.stderr


def test_it_shows_a_run_and_then_an_interlock_that_no_disk_has_taken(stressing):
    simulator, daemon = stressing()
    now = scrape(daemon)
    assert now['agelab_runs{state="running"}'] == 1 and now['agelab_runs{state="paused"}'] == 0
    assert [(now['agelab_readings_total{kind="readout"}'],)] == daemon.sql("SELECT count(*) FROM v_readings")
    assert now['agelab_chamber_set_temperature_celsius{chamber="oven-1"}'] == 125
    assert now['agelab_chamber_temperature_celsius{chamber="oven-1"}'] == pytest.approx(125, abs=2)
    assert now['agelab_instrument_up{instrument="psu-1"}'] == 1
    assert now["agelab_disk_free_bytes"] == pytest.approx(shutil.disk_usage(daemon.folder).free, rel=0.1)
    assert (now["agelab_store_writable"], now["agelab_interlocks"], now["agelab_scrape_failures"]) == (1, 0, 0)
    assert not any("humidity" in series for series in now)

    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
    simulator.fault("STUCK_SENSOR", "oven-1", hours=10, size=140)
    simulator.resume()
    daemon.wait_for_alarm("OVER_TEMPERATURE")
    now = scrape(daemon)
    assert now['agelab_alarms{kind="over_temperature"}'] == now['agelab_chamber_tripped{chamber="oven-1"}'] == 1
    assert (now["agelab_store_writable"], now["agelab_interlocks"], now['agelab_alarms{kind="wiring"}']) == (0, 1, 0)
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    until(lambda: scrape(daemon)["agelab_store_writable"] == 1)


def test_it_shows_an_instrument_that_does_not_answer(stressing):
    simulator, daemon = stressing()
    simulator.fault("DROP_LINK", "psu-1", hours=1e6)
    daemon.cli("rack", "check", status=1)
    assert scrape(daemon)['agelab_instrument_up{instrument="psu-1"}'] == 0


def test_it_answers_while_the_loop_hangs(daemon):
    with stalled_loop(daemon):
        assert scrape(daemon)["agelab_scrape_failures"] == 1
        assert scrape(daemon)["agelab_heartbeat_age_seconds"] > 2
    assert scrape(daemon)["agelab_scrape_failures"] == 0


@needs_prometheus
def test_the_example_rules_fire_when_they_should():
    promtool("check", "config", EXAMPLE / "prometheus.yml")
    promtool("test", "rules", ROOT / "tests/system/alerts_test.yml")


@needs_prometheus
def test_every_metric_is_well_formed_and_in_the_manual(stressing):
    _, daemon = stressing()
    daemon.ingest(1)
    text = get(http_address(daemon), "/metrics")
    promtool("check", "metrics", given=text)
    documented = set(re.findall(r"`(\w+)", (ROOT / "docs/monitoring.md").read_text()))
    assert set(re.findall(r"^# TYPE (\w+)", text, re.M)) <= documented
    assert set(re.findall(r"agelab_\w+", (EXAMPLE / "alerts.yml").read_text())) <= documented


@needs_prometheus
def test_prometheus_scrapes_it_and_gets_a_name_as_it_was_sent(daemon, tmp_path):
    name = 'µ "1"} 0 \\n'
    daemon.ingest(3, station=name, declaration={"quantities": [POWER]}, readings=[reading("a", 0, 1)],
                  monitors=[block("a", [1, 2, 3], 0)])
    shutil.copy(EXAMPLE / "alerts.yml", tmp_path)
    config = edited((EXAMPLE / "prometheus.yml").read_text(), "127.0.0.1:8450", http_address(daemon))
    (tmp_path / "prometheus.yml").write_text(edited(config, "15s", "1s"))
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"

    def query(expression):
        try:
            answer = get(address, "/api/v1/query?" + urlencode({"query": expression}))
        except ConnectionError:
            assert server.poll() is None
            return None
        return answer and [(one["metric"], one["value"][1]) for one in json.loads(answer)["data"]["result"]]
    server = subprocess.Popen([PROMETHEUS, "--config.file=prometheus.yml", "--storage.tsdb.path=series",
                               f"--web.listen-address={address}"], cwd=tmp_path)
    try:
        assert until(lambda: query("sum by (station) (agelab_station_missing_batches)")) == [({"station": name}, "2")]
        assert query('sum(agelab_readings_total{kind="monitor"})') == [({}, "3")]
    finally:
        server.terminate()
        server.wait()
