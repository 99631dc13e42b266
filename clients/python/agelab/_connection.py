"""Every channel to the daemon is made here."""

import os
import random
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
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


@dataclass(frozen=True)
class Connection:
    """How to reach the daemon. `server` is HOST:PORT: by default AGELAB_SERVER, or else 127.0.0.1:7450."""

    server: str = field(default_factory=lambda: os.environ.get("AGELAB_SERVER") or "127.0.0.1:7450")

    def __post_init__(self) -> None:
        match = re.fullmatch(r"(?:[\w.-]+|\[[\w:.%]+\]):(\d{1,5})", self.server)
        if not match or not 0 < int(match[1]) < 65536:
            raise ValueError(f"server {self.server!r} is not HOST:PORT")


def connection_to(server: str | Connection | None) -> Connection:
    if isinstance(server, Connection):
        return server
    return Connection() if server is None else Connection(server)


def open_channel(connection: Connection) -> Any:
    """Open one for each job. One that has lost the daemon goes on failing for a while after it is back."""
    return grpc.insecure_channel(connection.server, list(_OPTIONS.items()))


def daemon_error(error: Any, connection: Connection) -> DaemonError:
    code = error.code().name
    where = f"agelabd at {connection.server} is not available: " if code == "UNAVAILABLE" else ""
    return DaemonError(code, where + (error.details() or code))


def back_off() -> Iterator[float]:
    """Seconds to wait after each failure in a row. They vary, so that stations do not all come back at once."""
    own = random.Random()  # The script may have seeded the module's for its own ends.
    longest = 0.1
    while True:
        yield own.uniform(longest / 2, longest)
        longest = min(2 * longest, 5.0)
