"""Every channel to the daemon is made here."""

import os
import random
import re
import ssl
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import grpc

from ._errors import DaemonError

_OPTIONS = {
    # A link that died in silence is noticed within half a minute. The daemon permits a ping every 10 s.
    "grpc.keepalive_time_ms": 20_000,
    "grpc.keepalive_timeout_ms": 10_000,
    "grpc.http2.max_pings_without_data": 0,
    # Or a new channel would sit out the back-off of an old one.
    "grpc.use_local_subchannel_pool": 1,
    "grpc.max_receive_message_length": 256 << 20,
    # The proxy that a lab's PCs have for the web does not lead to the daemon.
    "grpc.enable_http_proxy": 0,
}

FilePath = str | os.PathLike[str]

_TOKEN = re.compile(r"agelab_[0-9a-f]{64}")
_LARGEST_FILE_BYTES = 1 << 20


def _variable(name: str) -> str | None:
    return os.environ.get(name) or None


@dataclass(frozen=True)
class Connection:
    """How to reach the daemon. It is over TLS if there is a token or a CA. Their files are read at each call.

    server  HOST:PORT: by default AGELAB_SERVER, or else 127.0.0.1:7450
    token   the token, or a file that holds it: by default AGELAB_TOKEN
    ca      the file with the certificate of the lab's CA: by default AGELAB_CA, or else the system's
    """

    server: str = field(default_factory=lambda: _variable("AGELAB_SERVER") or "127.0.0.1:7450")
    token: FilePath | None = field(default_factory=lambda: _variable("AGELAB_TOKEN"), repr=False)
    ca: FilePath | None = field(default_factory=lambda: _variable("AGELAB_CA"))

    def __post_init__(self) -> None:
        match = re.fullmatch(r"(?:[\w.-]+|\[[\w:.%]+\]):(\d{1,5})", self.server)
        if not match or not 0 < int(match[1]) < 65536:
            raise ValueError(f"server {_shown(self.server)!r} is not HOST:PORT")
        if self.token is not None:
            object.__setattr__(self, "token", _anchored(self.token))
            _secret(self.token)
        if self.ca is not None:
            object.__setattr__(self, "ca", os.path.abspath(self.ca))
            _roots(self.ca)


def _shown(given: FilePath) -> str:
    """For a message, in case a token was given in the wrong place."""
    return re.sub(r"agelab_[0-9a-f]{16,}", "agelab_...", os.fspath(given))


def _anchored(token: FilePath) -> str:
    """A file stays the same one when the script changes its folder."""
    text = os.fspath(token).strip()
    return text if _TOKEN.fullmatch(text) else os.path.abspath(token)


def _read(path: FilePath) -> str:
    """The start of a file, also as Notepad and PowerShell save it."""
    with open(path, "rb") as file:
        data = file.read(_LARGEST_FILE_BYTES)
    return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace").strip()


def _secret(token: FilePath) -> str:
    if isinstance(token, str) and _TOKEN.fullmatch(token):
        return token
    try:
        text = _read(token)
    except OSError as error:
        # It is not quoted, since it may be a token with a slip in it.
        raise ValueError("the token is neither agelab_ and 64 hex digits, nor a file that can be read: "
                         f"{error.strerror}") from None
    if not _TOKEN.fullmatch(text):
        raise ValueError(f"{_shown(token)} does not hold a token: agelab_ and 64 hex digits")
    return text


def _roots(ca: FilePath | None) -> bytes | None:
    if ca is None:  # Left to itself, gRPC would trust a list of its own.
        system = ssl.create_default_context().get_ca_certs(binary_form=True)
        return "".join(map(ssl.DER_cert_to_PEM_cert, system)).encode() or None
    try:
        text = _read(ca)
    except OSError as error:
        raise ValueError(f"cannot read the CA's certificate {_shown(ca)}: {error.strerror}") from None
    if "-----BEGIN CERTIFICATE-----" not in text:
        raise ValueError(f"{_shown(ca)} is not a certificate in PEM, such as the daemon's ca.crt")
    return text.encode()


def connection_to(server: str | Connection | None, token: FilePath | None, ca: FilePath | None) -> Connection:
    """What is None is as in the given connection, or else by default."""
    fields: dict[str, Any] = {"token": token, "ca": ca}
    given = {name: value for name, value in fields.items() if value is not None}
    if isinstance(server, Connection):
        return replace(server, **given)
    return Connection(**given) if server is None else Connection(server, **given)


def _uses_tls(connection: Connection) -> bool:
    return connection.token is not None or connection.ca is not None


def open_channel(connection: Connection) -> Any:
    """Open one for each job. One that has lost the daemon goes on failing for a while after it is back."""
    options = list(_OPTIONS.items())
    if not _uses_tls(connection):
        return grpc.insecure_channel(connection.server, options)
    try:
        credentials = grpc.ssl_channel_credentials(_roots(connection.ca))
        if connection.token is not None:
            bearer = grpc.access_token_call_credentials(_secret(connection.token))
            credentials = grpc.composite_channel_credentials(credentials, bearer)
    except ValueError as error:  # A file has changed since it was checked.
        raise DaemonError("UNAUTHENTICATED", str(error)) from None
    return grpc.secure_channel(connection.server, credentials, options)


def _tls_hint(details: str, connection: Connection) -> str:
    if not _uses_tls(connection):
        hung_up = re.search("socket closed|connection reset", details, re.IGNORECASE)
        return ". If it was started with --access, it needs a token and its CA" if hung_up else ""
    if re.search("handshake|ssl|peer name|hostname", details, re.IGNORECASE):
        return (f". It must have been started with --access, and have a certificate for that name from "
                f"{connection.ca or 'a CA that the system trusts'}")
    return ""


def daemon_error(error: Any, connection: Connection) -> DaemonError:
    code = error.code().name
    details = error.details() or code
    if code == "UNAVAILABLE":
        details = f"agelabd at {connection.server} is not available: {details}{_tls_hint(details, connection)}"
    return DaemonError(code, details)


def back_off() -> Iterator[float]:
    """Seconds to wait after each failure in a row. They vary, so that stations do not all come back at once."""
    own = random.Random()  # The script may have seeded the module's for its own ends.
    longest = 0.1
    while True:
        yield own.uniform(longest / 2, longest)
        longest = min(2 * longest, 5.0)
