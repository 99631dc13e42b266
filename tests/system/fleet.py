"""Throw-away PostgreSQL clusters on loopback, with sites that mirror into them and hubs that read them."""

import csv
import io
import os
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import grpc
from guarded import Guarded
from harness import PATIENCE_S, Daemon, until

POSTGRES_BIN = max(Path("/usr/lib/postgresql").glob("*/bin/postgres"), key=lambda path: float(path.parts[-3])).parent
# PostgreSQL will not run as root.
OWNER = {"user": "postgres", "group": "postgres", "extra_groups": []} if os.geteuid() == 0 else {}


class Cluster:
    """Has a port from the first, and serves it once it has been created or cloned."""

    def __init__(self, *settings):
        self._folder = Path(tempfile.mkdtemp(prefix="agelab-postgres-"))
        if OWNER:
            shutil.chown(self._folder, OWNER["user"], OWNER["group"])
        self._data = self._folder / "data"
        self._settings = ("listen_addresses=127.0.0.1", "unix_socket_directories=", "dynamic_shared_memory_type=mmap",
                          *settings)
        self._process = None
        # Bound but not listening: connections are refused, and no other test is given the port.
        self._claim = socket.socket()
        self._claim.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._claim.bind(("127.0.0.1", 0))
        self.port = self._claim.getsockname()[1]
        self.url = url_of(self)

    def _run(self, program, *arguments):
        done = subprocess.run([POSTGRES_BIN / program, *map(str, arguments)], capture_output=True, text=True, cwd="/",
                              timeout=PATIENCE_S, **OWNER)
        assert done.returncode == 0, done.stderr

    def create(self):
        self._run("initdb", "--username=agelab", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync",
                  self._data)
        return self.start()

    def clone(self, primary):
        """As a streaming standby."""
        self._run("pg_basebackup", "--dbname", primary.url, "--pgdata", self._data, "--write-recovery-conf",
                  "--checkpoint=fast", "--no-sync")
        return self.start()

    def start(self):
        with open(self._folder / "log", "a") as log:
            self._process = subprocess.Popen(
                [POSTGRES_BIN / "postgres", "-D", self._data, "-p", str(self.port),
                 *(word for setting in self._settings for word in ("-c", setting))], stderr=log, cwd="/", **OWNER)
        until(self._ready, "PostgreSQL")
        return self

    def _ready(self):
        assert self._process.poll() is None, (self._folder / "log").read_text()
        return "\nready" in "".join(path.read_text() for path in self._data.glob("postmaster.pid"))

    def sql(self, query, url=None):
        """Rows of text, by psql. NULL is None."""
        done = subprocess.run([POSTGRES_BIN / "psql", "-XqtA", "--csv", "--pset=null=\\N", "-v", "ON_ERROR_STOP=1",
                               url or self.url, "-c", query], capture_output=True, timeout=PATIENCE_S,
                              env={**os.environ, "PGTZ": "UTC", "PGCLIENTENCODING": "UTF8"})
        assert done.returncode == 0, done.stderr.decode()
        csv.field_size_limit(1 << 30)
        return [tuple(None if field == "\\N" else field for field in row)
                for row in csv.reader(io.StringIO(done.stdout.decode(), newline=""))]

    def value(self, query):
        [[value]] = self.sql(query)
        return value

    @contextmanager
    def holding(self, statement):
        """Runs it in a transaction, which is committed at the end."""
        with subprocess.Popen([POSTGRES_BIN / "psql", "-XqtA", "-v", "ON_ERROR_STOP=1", self.url],
                              stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as session:
            print(f"BEGIN; {statement}; SELECT 1;", file=session.stdin, flush=True)
            assert session.stdout.readline() == "1\n"
            yield
            session.communicate("COMMIT;")

    def _processes(self):
        """The fields of /proc/PID/stat after the name, by PID: of the server's children, and last its own."""
        found = {}
        for stat in Path("/proc").glob("[0-9]*/stat"):
            with suppress(OSError):
                found[int(stat.parent.name)] = stat.read_text().rpartition(")")[2].split()
        own = self._process.pid
        return {**{pid: fields for pid, fields in found.items() if int(fields[1]) == own}, own: found[own]}

    def cpu_seconds(self):
        return sum(int(ticks) for fields in self._processes().values() for ticks in fields[11:15]) / os.sysconf(
            "SC_CLK_TCK")

    def _signal_all(self, number):
        self._process.send_signal(signal.SIGSTOP)  # So that it starts no more.
        for pid in self._processes():
            with suppress(ProcessLookupError):
                os.kill(pid, number)

    def freeze(self):
        """Connections stay open, and nothing answers."""
        self._signal_all(signal.SIGSTOP)

    def thaw(self):
        self._signal_all(signal.SIGCONT)

    def kill(self):
        shared_memory = (self._data / "postmaster.pid").read_text().splitlines()[6].split()[1]
        self._signal_all(signal.SIGKILL)
        self._process.wait()
        subprocess.run(["ipcrm", "-m", shared_memory], check=True)
        (self._data / "postmaster.pid").unlink()

    def close(self):
        if self._process and self._process.poll() is None:
            self.kill()
        self._claim.close()
        shutil.rmtree(self._folder, ignore_errors=True)


def url_of(*clusters, database="postgres"):
    return f"postgres://agelab@{','.join(f'127.0.0.1:{cluster.port}' for cluster in clusters)}/{database}"


class Hub(Daemon):
    def restart(self, listen="127.0.0.1:0"):
        self.address = self.start("agelabd", "--listen", listen, *self.options, log=self.folder / "daemon.log")
        self.channel = grpc.insecure_channel(self.address, [("grpc.enable_http_proxy", 0)])


class GuardedHub(Guarded, Hub):
    pass


class Fleet(ExitStack):
    """Starts sites and hubs, and stops them at its end."""

    def __init__(self, folder, url):
        super().__init__()
        self.folder, self.url = folder, url

    def _start(self, kind, folder, *options):
        (self.folder / folder).mkdir(exist_ok=True)
        daemon = kind(self.folder / folder, *options)
        self.callback(daemon.stop)
        return daemon

    def site(self, name, *options, folder=None):
        site = self._start(Daemon, folder or name, "--mirror", self.url, "--site", name, *options)
        site.name = name
        return site

    def hub(self, *options, folder="hub"):
        return self._start(Hub, folder, "--hub", self.url, *options)


def await_copy(cluster, *sites, url=None):
    """Until the fleet has the last commit of each site, which must be at rest."""
    for site in sites:
        def is_whole():
            return cluster.sql("SELECT to_regclass('agelab_store.sites')", url) != [(None,)] and cluster.sql(
                f"SELECT life, commits FROM agelab_store.sites WHERE site = '{site.name}' AND mirror_time IS NOT NULL "
                "AND NOT EXISTS (SELECT FROM agelab_store.marks WHERE site = sites.site AND sent <> whole)", url
            ) == [tuple(map(str, row)) for row in site.sql(
                "SELECT life, commits FROM lives ORDER BY id DESC LIMIT 1") or [(0, 0)]]
        until(is_whole, f"the copy of {site.name}")
