"""A daemon with TLS and tokens, and outside clients of it."""

import copy
import http.client
import json
import ssl
import struct
import subprocess
from contextlib import closing

import grpc
from harness import PATIENCE_S, Daemon, agelab


class Guarded(Daemon):
    """Its calls are the admin's. `holding` gives the same daemon as another caller has it."""

    def __init__(self, folder, *options, admin=None):
        """Makes `folder`/access, unless it is given the `admin` token of one."""
        self.access = folder / "access"
        self.ca = self.access / "ca.crt"
        self.token = admin or agelab("access", "init", self.access, "--name", "lab.test").stdout.strip()
        super().__init__(folder, "--access", self.access, *options)

    def restart(self, listen="127.0.0.1:0"):
        super().restart(listen)
        self.http_port = int(self.log.read_text().split("HTTP on ")[-1].split()[0].rpartition(":")[2])
        self._connect()

    def _connect(self, *options):
        credentials = grpc.ssl_channel_credentials(self.ca.read_bytes())
        if self.token:
            credentials = grpc.composite_channel_credentials(
                credentials, grpc.access_token_call_credentials(self.token))
        self.channel = grpc.secure_channel(self.address, credentials, [("grpc.enable_http_proxy", 0), *options])

    def holding(self, token, *channel_options):
        other = copy.copy(self)
        other.token = token
        other._connect(*channel_options)
        return other

    def new(self, name, role):
        return self.holding(self.call("AccessService.CreateToken", name=name, role=f"ROLE_{role.upper()}")["secret"])

    def cli(self, *arguments, status=0):
        return super().cli("--ca", self.ca, "--token", self.token, *arguments, status=status)

    def json(self, *arguments):
        return json.loads(self.cli(*arguments, "--json").stdout)

    def https(self):
        return closing(http.client.HTTPSConnection("127.0.0.1", self.http_port, timeout=PATIENCE_S,
                                                   context=ssl.create_default_context(cafile=self.ca)))

    def headers(self, content_type="application/json"):
        return {"Content-Type": content_type, **({"Authorization": f"Bearer {self.token}"} if self.token else {})}

    def open_stream(self, connection, path, message=b"{}"):
        """The messages of a Connect stream, as they come. The last is its ending."""
        connection.request("POST", path, struct.pack(">BI", 0, len(message)) + message,
                           self.headers("application/connect+json"))
        response = connection.getresponse()
        if response.status != 200:
            yield {"error": json.load(response)}
        while prefix := response.read(5):
            yield json.loads(response.read(struct.unpack(">BI", prefix)[1]))

    def curl(self, path, *options, host="lab.test", scheme="https"):
        """The status and the body."""
        token = ["--oauth2-bearer", self.token] if self.token else []
        out = subprocess.check_output(
            ["curl", "-sS", "--noproxy", "*", "--cacert", self.ca, "--resolve", f"{host}:{self.http_port}:127.0.0.1",
             "-w", "\n%{http_code}", *token, *options, f"{scheme}://{host}:{self.http_port}{path}"],
            text=True, timeout=PATIENCE_S)
        body, _, status = out.rpartition("\n")
        return int(status), body


def audit(daemon):
    """(caller, method, outcome) of each entry."""
    return [(entry["caller"], entry["method"], entry["outcome"])
            for entry in daemon.json("audit", "--all")["entries"]]


def openssl(*arguments):
    return subprocess.run(["openssl", *map(str, arguments)], input="", capture_output=True, check=True,
                          errors="replace", timeout=PATIENCE_S).stdout
