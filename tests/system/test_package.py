"""The .deb of this build, unpacked elsewhere. tests/install/run.sh installs it for real."""

import http.client
import json
import os
import pty
import re
import shutil
import signal
import subprocess
from contextlib import closing

import pytest
from harness import BIN, PATIENCE_S, slow, until

pytestmark = slow
PROGRAMS = ("agelab", "agelabd", "agelab-sim")


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    run("cpack", "--config", BIN.parent / "CPackConfig.cmake", "-B", folder, "-D", "CPACK_DEBIAN_COMPRESSION_TYPE=none")
    [package] = folder.glob("agelab_*.deb")
    run("dpkg-deb", "--raw-extract", package, folder / "root")
    yield folder / "root"
    shutil.rmtree(folder)


def test_it_depends_on_libraries_and_on_no_server(root):
    depends = re.search(r"^Depends: (.*)", (root / "DEBIAN/control").read_text(), re.M)[1]
    names = {one.split()[0] for one in depends.split(", ")}
    assert {"libsqlite3-0", "libprometheus-cpp-core1.0"} <= names
    assert {name for name in names if not name.startswith(("lib", "zlib"))} == {"tzdata", "systemd"}


def test_all_that_it_puts_in_etc_survives_an_upgrade_and_it_owns_no_data(root):
    in_etc = {f"/{path.relative_to(root)}" for path in root.glob("etc/**/*") if path.is_file()}
    assert "/etc/agelab/agelabd.yaml" in in_etc
    assert in_etc == set((root / "DEBIAN/conffiles").read_text().split())
    assert sorted(os.listdir(root)) == ["DEBIAN", "etc", "lib", "usr"]


@pytest.mark.skipif(not (BIN.parent / "share/agelab/dashboard").exists(), reason="AGELAB_DASHBOARD is off")
def test_on_a_terminal_the_demo_keeps_its_dashboard(root, tmp_path):
    ours, theirs = pty.openpty()
    log = tmp_path / "log"
    with log.open("w") as errors:
        demo = subprocess.Popen([root / "usr/bin/agelab", "demo", "optocoupler"], stdout=theirs, stderr=errors,
                                cwd=tmp_path, env={"TMPDIR": tmp_path})
    try:
        until(lambda: "until Ctrl-C" in log.read_text() or demo.poll() is not None)
        at_start, at_end = re.findall(r"http://(\S+)/", log.read_text())
        assert at_start == at_end
        with closing(http.client.HTTPConnection(at_end)) as connection:
            for name in ("index.html", "app.js"):
                connection.request("GET", f"/{name}")
                assert connection.getresponse().read() == (root / "usr/share/agelab/dashboard" / name).read_bytes()
            connection.request("POST", "/agelab.v1.RunService/GetRun", '{"name": "runs/optocoupler"}',
                               {"Content-Type": "application/json"})
            assert json.load(connection.getresponse())["state"] == "RUN_STATE_COMPLETED"
        assert b"median life" in os.read(ours, 1 << 16)
    finally:
        demo.send_signal(signal.SIGINT)
        status = demo.wait(PATIENCE_S)
        os.close(ours)
        os.close(theirs)
    assert status == 0 and list(tmp_path.iterdir()) == [log]


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="there is no systemd")
@pytest.mark.skipif(os.geteuid() != 0 and not os.path.isdir("/run/systemd"), reason="systemd has never run here")
def test_systemd_accepts_the_unit_and_finds_it_hardened(root, tmp_path):
    text = (root / "lib/systemd/system/agelabd.service").read_text()
    assert "\nExecStart=/usr/bin/agelabd --config /etc/agelab/agelabd.yaml\n" in text
    unit = tmp_path / "agelabd.service"
    unit.write_text(text.replace("=/usr/bin", f"={root}/usr/bin"))
    assert "agelabd.service" not in run("systemd-analyze", "verify", "--man=no", unit).stderr
    run("systemd-analyze", "security", "--offline=true", "--threshold=20", unit)  # 2.0, of 10 for none.


def helps(*command):
    """The --help of a command, and of all below it."""
    text = run(BIN / command[0], *command[1:], "--help").stdout
    yield " ".join(command), text
    for name in re.findall(r"^  (\S+)", text.partition("Subcommands:")[2].partition("\n\n")[0], re.M):
        yield from helps(*command, name)


@pytest.mark.parametrize("program", PROGRAMS)
def test_the_man_page_has_every_command_and_option(root, tmp_path, program):
    page = shutil.copy(root / f"usr/share/man/man1/{program}.1.gz", tmp_path)
    run("gunzip", page)
    rendered = run("groff", "-k", "-man", "-ww", "-Tutf8", "-P-cbou", "-rLL=300n", page.removesuffix(".gz"))
    assert rendered.stderr == "" and "--generate" not in rendered.stdout
    sections = re.split(r"^   (?=agelab)", rendered.stdout, flags=re.M)
    for (command, text), section in zip(helps(program), sections, strict=True):
        assert section.startswith(command)
        for flag in set(re.findall(r"^  (?:-\w,)?(--[\w-]+)", text, re.M)) - {"--help"}:
            assert re.search(rf"^ +(-\w, )?{flag}\s", section, re.M), (command, flag)


@pytest.mark.parametrize("words, offers", [
    ("agelab pl", "plan"),
    ("agelab plan ", "design check"),
    ("agelab --server localhost : 7450 --json rack ", "check trace"),
    ("agelab rack trace o", "on off"),
    ("agelab stop --n", "--now"),
    ("agelab stop --j", "--json"),
    ("agelab submit ", "-o default"),
    ("agelab submit plan.yaml ", ""),
    ("agelab submit --priority ", ""),
    ("agelab submit --priority 3 ", "-o default"),
    ("agelab export plan --format = c", "csv"),
    ("agelab export ired --format =", "csv xlsx"),
    ("agelab note $(false) @ ] ", ""),
    ("agelabd --log-level ", "debug info warning error"),
    ("agelabd --data ", "-o dirnames"),
    ("agelab-sim --ph", "--physics"),
])
def test_bash_completes(root, words, offers):
    """The words are split as bash does it."""
    script = """source "$0/$1"; compopt() { echo "$@"; }
                COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)); "_$1"; echo "${COMPREPLY[@]}" """
    done = run("bash", "-uc", script, root / "usr/share/bash-completion/completions", *words.split(" "))
    assert done.stderr == "" and set(done.stdout.split()) == set(offers.split())


def test_zsh_completes(root, tmp_path):
    script = """zmodload zsh/zpty; zpty shell zsh -f
                zpty -w shell "fpath=($0 \\$fpath); autoload compinit; compinit -u -d $1; agelab() { echo got:\\$@. }"
                zpty -w shell $'agelab --js\\texpo\\tired --form\\tx\\t'
                zpty -r shell line '*got:--json*.'; print -r -- $line"""
    done = run("zsh", "-fc", script, root / "usr/share/zsh/vendor-completions", tmp_path / "dump")
    assert "got:--json export ired --format=xlsx." in done.stdout
