"""The life of an installation, in order: each test goes on from the one before. See run.sh."""

import json
import re
import shutil
import sys

import pytest
from machine import ROOT, run, until

APT = "apt-get -qq -y --no-install-recommends"
AS_NOBODY = "setpriv --reuid nobody --regid nogroup --clear-groups"
STUDY = "/usr/share/agelab/examples/ired"
STATION = """
import agelab
with agelab.Station("bench-1", "lot", units={"power": "W"}) as station:
    station.declare_cell("hot", ["led-01"], temp_c=85)
    station.readout("led-01", {"power": 0.125}, hours=168)
    assert station.flush()
"""


def test_lintian_has_no_error_and_no_warning(package):
    run("lintian", "--fail-on", "error,warning", package)


def test_its_dependencies_are_enough_for_the_demo(machine):
    # Without systemd, whose own libraries might stand in for one that is missing.
    machine.sh(f"apt-get -qq update; {APT} install systemd-standalone-sysusers /srv/agelab.deb")
    machine.sh(f"{AS_NOBODY} agelab demo --json > /srv/demo.json")
    assert json.loads((machine / "srv/demo.json").read_text())["state"] == "completed"
    (machine / "srv/log.csv").write_text("time,power (W)\n2027-01-04 08:00,1\n2027-01-05 08:00,0.9\n")
    machine.sh("agelab import /srv/log.csv --preview --device a --time-zone Europe/Berlin")
    assert "postgresql" not in machine.sh("dpkg-query --show")
    machine.sh("dpkg --purge agelab")


@pytest.fixture(scope="module")
def lab(machine):
    """Booted, with what the tests use, but without agelab."""
    machine.sh(f"apt-get -qq update; {APT} install /srv/agelab.deb systemd-sysv dbus man-db bash-completion curl "
               "python3-venv python3-grpcio python3-protobuf; dpkg --purge agelab;"
               f"{APT} install --download-only postgresql")
    with machine.booted():
        yield machine


def show_demo(lab, program):
    """On a terminal, where it keeps its dashboard."""
    lab.sh("systemd-run --unit demo --uid nobody --setenv SHELL=/bin/sh -p RuntimeDirectory=demo script -qfc "
           f"'{program} demo optocoupler --http 127.0.0.1:9450' /run/demo/screen")
    until(lambda: "until Ctrl-C" in lab.sh("cat /run/demo/screen", status=None), "the demo's end")
    assert "median life" in lab.sh("cat /run/demo/screen")
    assert "app.js" in lab.sh("curl -fsS http://127.0.0.1:9450/; curl -fsSo /dev/null http://127.0.0.1:9450/app.js")
    assert "RUN_STATE_COMPLETED" in lab.sh("curl -fsS --json {} http://127.0.0.1:9450/agelab.v1.RunService/ListRuns")
    lab.sh("systemctl stop demo")


def test_installing_starts_the_service_as_its_own_user(lab):
    lab.sh("dpkg --install /srv/agelab.deb")
    assert (lab.service("ActiveState"), lab.service("UnitFileState")) == ("active", "enabled")
    assert lab.sh(f"stat -c %U /proc/{lab.service('MainPID')}") == "agelab"
    assert "Seccomp:\t2" in lab.sh(f"cat /proc/{lab.service('MainPID')}/status")
    assert lab.sh("stat -c '%U:%G %a' /var/lib/agelab /etc/agelab/agelabd.yaml") == "agelab:agelab 750\nroot:agelab 640"
    assert lab.sh("curl -fsS http://127.0.0.1:8450/healthz") == "ok"
    assert re.search(r"^agelabd \S+ with no rack, data in /var/lib/agelab$", lab.journal(), re.M)
    assert lab.journal("warning") == ""


def test_the_demo_shows_its_dashboard(lab):
    show_demo(lab, "/usr/bin/agelab")


def test_man_and_bash_find_their_files(lab):
    assert "runs and analyses accelerated aging tests" in lab.sh("whatis agelab")
    for program, option in (("agelab", "--server"), ("agelabd", "--config"), ("agelab-sim", "--physics")):
        assert option in lab.sh(f"man {program}")
        assert lab.sh(f"set +eu; . /usr/share/bash-completion/bash_completion; __load_completion {program}; "
                      f"complete -p {program}") == f"complete -F _{program} {program}"


def test_a_wrong_config_file_is_an_error_in_the_journal(lab):
    lab.sh("echo 'rak: twin.yaml' >> /etc/agelab/agelabd.yaml; ! systemctl restart agelabd; systemctl stop agelabd")
    assert re.search(r'agelabd.yaml:\d+: unknown key "rak"; did you mean "rack"\?', lab.journal("err"))
    lab.sh("sed -i s/^rak:/rack:/ /etc/agelab/agelabd.yaml")


def the_run(lab):
    return json.loads(lab.sh("agelab runs ired --json"))


def wait_for_stress(lab):
    """Until more of it has been counted."""
    def hours():
        return sum(cell["progress"]["stress_hours"] for cell in the_run(lab)["cells"])
    before = hours()
    until(lambda: hours() > before, "stress")


def test_the_service_drives_a_rack_and_claims_its_file(lab):
    lab.sh(f"systemd-run --unit rack agelab-sim --rack {STUDY}/rack.yaml --physics {STUDY}/physics.yaml "
           "--twin /etc/agelab/twin.yaml --speed 20000")
    until(lambda: "serving" in lab.sh("journalctl --unit rack"), "the simulator")
    lab.sh(f"systemctl start agelabd; agelab submit {STUDY}/plan.yaml")
    wait_for_stress(lab)
    assert "agelabd or another check is using" in lab.sh("agelab rack check /etc/agelab/twin.yaml", status=1)
    lab.sh("agelab backup /srv/backup.db; agelab verify; curl -fsS http://127.0.0.1:8450/metrics")


def test_the_watchdog_replaces_a_daemon_whose_loop_hangs(lab):
    assert lab.service("NRestarts") == "0"
    # The loop opens the trace, which is a pipe with no reader.
    lab.sh("mkfifo -m 666 /var/lib/agelab/wire.trace; agelab rack trace on", status=1)
    until(lambda: (lab.service("NRestarts"), lab.service("ActiveState")) == ("1", "active"), "the restart")
    assert "Watchdog timeout" in lab.journal()
    lab.sh("rm /var/lib/agelab/wire.trace")
    wait_for_stress(lab)


def test_an_upgrade_neither_interrupts_a_run_nor_starts_one(lab):
    lab.sh("dpkg-deb --raw-extract /srv/agelab.deb /srv/next; sed -i '/^Version/s/$/.1/' /srv/next/DEBIAN/control;"
           "dpkg-deb -Znone --build /srv/next /srv/next.deb")
    process = lab.service("MainPID")
    assert "systemctl restart agelabd" in lab.sh(f"{APT} install /srv/next.deb")
    assert lab.service("MainPID") == process
    assert "\nrack: twin.yaml" in (lab / "etc/agelab/agelabd.yaml").read_text()
    assert "\nagelab_restart_pending 1\n" in lab.sh("curl -fsS http://127.0.0.1:8450/metrics")
    wait_for_stress(lab)

    lab.sh("systemctl stop agelabd")
    assert lab.service("Result") == "success" and "switches bias and chambers off" in lab.journal()
    assert "systemctl start agelabd" in lab.sh("dpkg --install /srv/next.deb")
    assert lab.service("ActiveState") == "inactive"
    lab.sh("systemctl start agelabd")
    wait_for_stress(lab)


def test_the_same_unit_mirrors_and_is_a_hub(lab):
    lab.sh(f"{APT} install postgresql; cp -p /etc/agelab/agelabd.yaml /srv/alone.yaml;"
           "systemctl start postgresql@15-main; su postgres -c 'createuser agelab; createdb --owner agelab fleet'")
    lab.sh("printf 'site: room-1\\nmirror: postgres:///fleet\\n' >> /etc/agelab/agelabd.yaml;"
           "systemctl restart agelabd")
    until(lambda: "ired" in lab.sh("su postgres -c 'pg_dump --data-only fleet'"), "the copy")
    lab.sh("echo 'hub: postgres:///fleet' > /etc/agelab/agelabd.yaml; systemctl restart agelabd")
    assert "room-1:ired" in lab.sh("agelab runs")
    fed = lab.service("WatchdogTimestampMonotonic")
    until(lambda: lab.service("WatchdogTimestampMonotonic") != fed, "the hub to feed the watchdog")
    lab.sh("cp -p /srv/alone.yaml /etc/agelab/agelabd.yaml; systemctl restart agelabd")


def test_the_wheel_streams_over_tls_with_a_station_token(lab, tmp_path):
    shutil.copytree(ROOT / "clients/python", tmp_path / "source")
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", lab / "srv", tmp_path / "source")
    (lab / "srv/station.py").write_text(STATION)
    exported = lab.sh("""
        python3 -m venv --system-site-packages /srv/venv; /srv/venv/bin/pip install -q --no-index /srv/*.whl
        runuser -u agelab agelab access init /var/lib/agelab/access > /srv/admin.token
        sed -i 's/^#access:/access:/' /etc/agelab/agelabd.yaml; systemctl restart agelabd
        if agelab runs; then exit 1; fi
        export AGELAB_CA=/var/lib/agelab/access/ca.crt AGELAB_TOKEN=/srv/admin.token
        agelab token create bench-1 --role station > /srv/station.token
        AGELAB_TOKEN=/srv/station.token timeout 60 /srv/venv/bin/python /srv/station.py
        agelab export lot --format csv""")
    assert re.search(r"^led-01,168,0.125,", exported, re.M)


def test_purging_stops_the_rack_and_keeps_the_measurements(lab):
    stops = lab.journal().count("switches bias and chambers off")
    assert "are kept" in lab.sh(f"{APT} purge agelab")
    assert lab.service("ActiveState") == "inactive"
    assert lab.journal().count("switches bias and chambers off") == stops + 1
    assert lab.sh("find /etc -name '*agelab*' -o -path '/etc/agelab/*'") == "/etc/agelab\n/etc/agelab/twin.yaml"
    assert lab.sh("stat -c %U /var/lib/agelab/agelab.db") == "agelab"

    assert "systemctl start agelabd" in lab.sh("dpkg --install /srv/agelab.deb")
    lab.sh("echo 'rack: twin.yaml' >> /etc/agelab/agelabd.yaml; systemctl start agelabd")
    assert the_run(lab)["reading_count"] > 0
    lab.sh("dpkg --purge agelab")


def test_a_clone_installs_with_cmake(lab, tmp_path):
    """Of what is committed. This compiles all that ccache does not have."""
    clone = tmp_path / "clone"
    run("git", "clone", ROOT.as_uri(), clone)
    run("sh", "-ec", "deploy/install-deps.sh; cmake --preset default; cmake --build build -j $(nproc);"
        f"DESTDIR={lab.root} cmake --install build", cwd=clone)
    shutil.rmtree(clone)
    show_demo(lab, "/usr/local/bin/agelab")
    lab.sh("""rm -r /var/lib/agelab; userdel agelab
              systemd-sysusers
              install -D -m 640 -g agelab /usr/local/share/agelab/agelabd.yaml /etc/agelab/agelabd.yaml
              systemctl daemon-reload; systemctl enable --now agelabd""")
    assert lab.sh(f"cat /proc/{lab.service('MainPID')}/cmdline").startswith("/usr/local/bin/agelabd")
    assert lab.sh("curl -fsS http://127.0.0.1:8450/healthz") == "ok"
