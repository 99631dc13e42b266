"""Hangs the loop that runs a daemon's interlocks, and no other thread, as a dead disk would."""

import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from harness import until


@contextmanager
def stalled_loop(daemon):
    """The loop opens the wire trace, which is made a pipe with no reader."""
    trace = daemon.folder / "data/wire.trace"
    os.mkfifo(trace)
    with ThreadPoolExecutor() as pool:
        call = pool.submit(daemon.call, "RackService.SetWireTrace", enabled=True)
        try:
            until(lambda: Path(f"/proc/{daemon.process.pid}/wchan").read_text() in ("wait_for_partner", "fifo_open"),
                  "the loop to hang")
            yield
        finally:
            reader = os.open(trace, os.O_RDONLY | os.O_NONBLOCK)
            call.result()
            daemon.call("RackService.SetWireTrace", enabled=False)
            os.close(reader)
