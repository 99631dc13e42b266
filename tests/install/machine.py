"""A Debian root in a folder, and systemd-nspawn to run it."""

import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PATIENCE_S = 1800
ENVIRONMENT = {"PATH": "/usr/sbin:/usr/bin", "LANG": "C.UTF-8", "DEBIAN_FRONTEND": "noninteractive", "HOME": "/root"}


def run(*command, status=0, **options):
    """Gives all that it printed. With a `status` of None, any will do."""
    done = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          text=True, timeout=PATIENCE_S, **options)
    assert status in (None, done.returncode), done.stdout[-5000:]
    return done.stdout.strip()


def until(condition, what):
    deadline = time.monotonic() + 180
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.2)
    return result


class Machine:
    def __init__(self, root):
        self.root = root
        self._nspawn = ["systemd-nspawn", "--quiet", "--register=no", "--keep-unit", "--link-journal=no", "-D", root]
        self._enter = [*self._nspawn, "--pipe", *(f"--setenv={key}={value}" for key, value in ENVIRONMENT.items())]

    def __truediv__(self, path):
        return self.root / path

    def sh(self, script, status=0):
        return run(*self._enter, "bash", "-euo", "pipefail", "-c", script, status=status, env=ENVIRONMENT)

    @contextmanager
    def booted(self):
        """With a loopback of its own, and no other network."""
        outside = self._enter
        container = subprocess.Popen([*self._nspawn, "--boot", "--private-network", "--console=passive"],
                                     stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
        try:
            children = Path(f"/proc/{container.pid}/task/{container.pid}/children")
            init = until(lambda: [pid for pid in children.read_text().split()
                                  if Path(f"/proc/{pid}/root/run/systemd/private").exists()
                                  and Path(f"/proc/{pid}/comm").read_text() == "systemd\n"], "systemd to start")[0]
            self._enter = ["nsenter", "--all", "--target", init]
            self.sh("systemctl is-system-running --wait", status=None)
            yield self
        finally:
            self._enter = outside
            container.send_signal(signal.SIGTERM)
            container.wait(PATIENCE_S)

    def service(self, name):
        """A property of agelabd.service."""
        return self.sh(f"systemctl show agelabd --value --property {name}")

    def journal(self, priority="debug"):
        return self.sh(f"journalctl --sync; journalctl --unit agelabd --output cat --priority {priority}")
