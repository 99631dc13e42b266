"""The daemon with many devices and watchers, on a short history and on one ten times as long."""

import multiprocessing
import os
import re
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import grpc
from storage_agelab import CELL_DEVICES, RUN, Agelab, cell_of, reading_pb, request, requests, run_pb
from storage_load import Load, Payloads, serial

# Of every 20 watchers. A stalled one asks for the whole history, and never reads past the first answer.
KINDS = ["stalled", "all"] + 2 * ["cell"] + 12 * ["device"] + 4 * ["run"]
STARTS_PER_TRIAL = 5
PATIENCE_S = 900


def open_watch(address, kind, device):
    """On a connection of its own. Returns once the daemon has answered."""
    channel = grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)])
    if kind == "run":
        method, ask, answer = "RunService/WatchRun", run_pb.WatchRunRequest(name=RUN), run_pb.WatchRunResponse
    else:
        wanted = {"device": {"devices": [serial(device)]}, "cell": {"cells": [cell_of(device)]}}.get(kind)
        method, answer = "ReadingService/WatchMonitors", reading_pb.WatchMonitorsResponse
        ask = reading_pb.WatchMonitorsRequest(parent=RUN, filter=wanted, from_now=kind != "stalled")
    stream = channel.unary_stream(f"/agelab.v1.{method}", None, answer.FromString)(
        ask.SerializeToString(), timeout=PATIENCE_S)
    next(stream)
    return channel, stream


def watch(address, watchers, load, pipe):
    """In a process of its own. Says when all are watching, and when each has had all that it should."""
    places = [(KINDS[n % len(KINDS)], n * load.devices // watchers) for n in range(watchers)]
    watches = [open_watch(address, *place) for place in places]
    pipe.send("watching")

    def follow(place, opened):
        (kind, device), (_, stream) = place, opened
        if kind == "run":
            assert sum(len(answer.readings) for answer in stream) == load.devices
        elif kind != "stalled":
            in_cell = min(CELL_DEVICES, load.devices - device // CELL_DEVICES * CELL_DEVICES)
            rows = sum(len(block.time_micros) for answer in stream for block in answer.monitors)
            assert rows == {"all": load.devices, "cell": in_cell, "device": 1}[kind] * load.minutes, (kind, rows)
    with ThreadPoolExecutor(watchers) as pool:
        list(pool.map(follow, places, watches))
    pipe.send("done")


def readout(devices):
    message = request("readout", 1)
    message.declaration.quantities.add(name="power", unit="W")
    for device in range(devices):
        message.measured.readings.add(device=serial(device), quantity="power", value=5e-3)
    return message.SerializeToString()


def start_up_seconds(store):
    """From starting the process to its first answer with a reading."""
    store.close()
    start = time.perf_counter()
    store.daemon.restart()
    store.daemon.call("ReadingService.ListMonitors", parent=RUN, filter={"devices": [serial(0)]}, page_size=1)
    return time.perf_counter() - start


def trial(history, folder, load, payloads, watchers):
    """On a copy of the history, so that every trial starts from the same."""
    shutil.copytree(history, folder)
    os.sync()
    processes = multiprocessing.get_context("spawn")
    with closing(Agelab(folder)) as store:
        start_up_s = min(start_up_seconds(store) for _ in range(STARTS_PER_TRIAL))
        ours, theirs = processes.Pipe()
        audience = processes.Process(target=watch, args=(store.daemon.address, watchers, load, theirs), daemon=True)
        audience.start()
        theirs.close()
        assert ours.recv() == "watching"
        seconds = store.send(payloads)
        store.send([readout(load.devices)])
        store.daemon.call("RunService.CompleteRun", name=RUN)
        assert ours.recv() == "done"
        assert store.count() == load.devices * (load.first_minute + load.minutes)
        peak_kib = int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{store.daemon.process.pid}/status").read_text())[1])
        audience.join()
    shutil.rmtree(folder)
    return {"peak memory, MB": peak_kib * 1024 / 1e6, "readings/s": len(load) / seconds,
            "start-up, ms": 1000 * start_up_s}


def trials(folder, options):
    """Those on the short history, and those on the long. They take turns, so that both meet the same noise."""
    setups = []
    for minutes in (options.history, 10 * options.history):
        history = folder / f"history-{minutes}"
        history.mkdir()
        with closing(Agelab(history)) as store:
            store.send(requests(Load(options.scale_devices, minutes, seed=options.seed)))
        load = Load(options.scale_devices, options.scale_minutes, first_minute=minutes, seed=options.seed)
        setups.append((history, folder / "trial", load, Payloads(requests(load)), options.watchers))
    return list(zip(*([trial(*setup) for setup in setups] for _ in range(options.repeats))))
