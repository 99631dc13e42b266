"""A proxy on loopback, between stations and their daemon, that drops connections."""

import socket
import socketserver
import threading
from collections import Counter
from contextlib import suppress

HTTP2_DATA = 0


def frames(wire):
    """Each HTTP/2 frame's type, and all its bytes."""
    while len(header := wire.read(9)) == 9:
        yield header[3], header + wire.read(int.from_bytes(header[:3], "big"))


class Relay(socketserver.BaseRequestHandler):
    def handle(self):
        link, port = self.server, self.server.daemon_port
        if port is None:
            return
        self.fate = link.next_fate()
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)) as self.daemon:
            for end in (self.request, self.daemon):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            answers = threading.Thread(target=self.relay, args=(self.daemon, self.request, "acknowledgement"))
            answers.start()
            self.relay(self.request, self.daemon, "request")
            answers.join()

    def relay(self, source, target, what):
        with suppress(OSError), source.makefile("rb") as wire:
            if what == "request":
                target.sendall(wire.read(24))  # The preface.
            for kind, frame in frames(wire):
                if kind == HTTP2_DATA and len(frame) > 9:
                    if self.fate == f"lose the {what}":
                        target.sendall(frame[:len(frame) // 2])
                        self.server.count(self.fate)
                        break
                    self.server.count(what)
                target.sendall(frame)
        for end in (source, target):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)


class LossyLink(socketserver.ThreadingTCPServer):
    """Each connection has the next of `fates`: None, "lose the request" or "lose the acknowledgement".

    It is then cut in the middle of the first of those. An acknowledgement is lost after its batch was stored.
    """

    daemon_threads = True
    request_queue_size = 64

    def __init__(self, daemon, fates=()):
        super().__init__(("127.0.0.1", 0), Relay)
        self.address = f"127.0.0.1:{self.server_address[1]}"
        self.fates = iter(fates)
        self.seen = Counter()
        self._lock = threading.Lock()
        self.lead_to(daemon)
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def lead_to(self, daemon):
        self.daemon_port = daemon and int(daemon.address.rpartition(":")[2])

    def next_fate(self):
        with self._lock:
            return next(self.fates, None)

    def count(self, what):
        with self._lock:
            self.seen[what] += 1
