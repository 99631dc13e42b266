"""How fast and how small monitor readings are stored and plotted, against peers in the same run.

ingest  durable readings per second, and bytes per reading. A reading is a row of I, V and P with its time
plot    1,000 points of one long series, which is stored among others
scale   memory, ingest rate and start-up time with many devices and watchers, at two lengths of history

The peers are an indexed SQLite table with full sync, and Debian's influxdb and victoria-metrics. What each
store returns is checked. The exit status is 1 when a target is missed.
"""

import argparse
import math
import os
import shutil
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from statistics import median

import storage_scale
from storage_agelab import Agelab
from storage_load import MINUTE_MS, START_MS, Load
from storage_peers import Influx, Sqlite, Victoria

STORES = {store.name: store for store in (Agelab, Sqlite, Influx, Victoria)}
PROGRAMS = {"influxdb": "influxd", "victoria-metrics": "victoria-metrics"}
SLICES = 500


def each_store(options):
    """One at a time, so that none works in the background of another."""
    for name in options.only or STORES:
        with tempfile.TemporaryDirectory() as folder, closing(STORES[name](Path(folder))) as store:
            os.sync()
            yield store


def verdict(what, figure, least=-math.inf, most=math.inf):
    met = least <= figure <= most
    wanted = " and ".join(f"{word} {limit:g}" for word, limit in (("at least", least), ("at most", most))
                          if math.isfinite(limit))
    print(f"  {what:44}{figure:9.2f}  {wanted}: {'met' if met else 'MISSED'}")
    return met


def against_peers(what, costs, factors):
    """Each peer's cost over ours, where both were measured."""
    return [verdict(f"{what} {peer}", costs[peer] / costs["agelab"], least=factor)
            for peer, factor in factors.items() if {peer, "agelab"} <= costs.keys()]


def agree(store, got, expected):
    """VictoriaMetrics keeps decimals, and may give back a neighbouring double. The others must be exact."""
    tolerance = 1e-12 if isinstance(store, Victoria) else 0
    return len(got) == len(expected) and all(math.isclose(a, b, rel_tol=tolerance) for a, b in zip(got, expected))


def ingest(options):
    load = Load(options.devices, options.minutes, seed=options.seed)
    sample = load.rows_of([0, load.devices // 2, load.devices - 1])
    print(f"Ingest of {len(load):,} readings of {load.devices:,} devices")
    print(f"  {'':18}{'readings/s':>12}{'bytes each':>12}{'time, s':>10}{'settling, s':>13}")
    seconds, sizes = {}, {}
    for store in each_store(options):
        seconds[store.name] = store.ingest(load)
        start = time.perf_counter()
        sizes[store.name] = store.settle()
        print(f"  {store.name:18}{len(load) / seconds[store.name]:12,.0f}{sizes[store.name] / len(load):12.2f}"
              f"{seconds[store.name]:10.2f}{time.perf_counter() - start:13.2f}")
        assert store.count() == len(load), store.name
        for device, rows in sample.items():
            assert agree(store, [x for row in store.rows_of(device) for x in row], [x for row in rows for x in row])
    return (against_peers("times as fast as", seconds, {"sqlite": 10, "influxdb": 4, "victoria-metrics": 2})
            + against_peers("times as small as", sizes, {"victoria-metrics": 1}))


def plot(options):
    slice_minutes = options.series // SLICES
    # Single readings, up and down in turn, each several slices from the next.
    spikes = {(10 + 23 * n) * slice_minutes + n: (9001 + n if n % 2 else 1001 + n) / 1e6 for n in range(20)}
    load = Load(options.plot_devices, options.series + options.plots, seed=options.seed, spikes=spikes)
    print(f"A plot of {2 * SLICES:,} points of {slice_minutes * SLICES:,} readings, "
          f"one of {3 * load.devices} series; {options.plots} times")
    print(f"  {'':18}{'median, ms':>12}{'least':>10}{'most':>10}")
    medians = {}
    for store in each_store(options):
        store.ingest(load)
        store.settle()
        times_ms = []
        for shift in range(options.plots):  # No range is asked for twice.
            start = time.perf_counter()
            values = store.plot(START_MS + shift * MINUTE_MS, slice_minutes * MINUTE_MS, SLICES)
            times_ms.append(1000 * (time.perf_counter() - start))
            values.sort()
            assert 1.9 * SLICES <= len(values) <= 2 * SLICES, (store.name, len(values))
            assert agree(store, values[:10] + values[-10:], sorted(spikes.values())), store.name
        medians[store.name] = median(times_ms)
        print(f"  {store.name:18}{median(times_ms):12.2f}{min(times_ms):10.2f}{max(times_ms):10.2f}")
    return against_peers("times as fast as", medians, {"sqlite": 20, "influxdb": 1, "victoria-metrics": 1})


def scale(options):
    print(f"{options.scale_devices:,} devices and {options.watchers} watchers, after "
          f"{options.scale_devices * options.history:,} readings and after ten times as many; "
          f"median (least to most) of {options.repeats}")
    with tempfile.TemporaryDirectory() as folder:
        short, long = storage_scale.trials(Path(folder), options)
    figures = {what: [[trial[what] for trial in trials] for trials in (short, long)] for what in short[0]}
    for what, both in figures.items():
        print(f"  {what:18}" + "".join(f"{f'{median(one):,.0f} ({min(one):,.0f} to {max(one):,.0f})':>38}"
                                       for one in both))
    return [verdict("highest peak memory, MB", max(map(max, figures["peak memory, MB"])), most=200),
            *(verdict(f"{what}: long history over short", median(after) / median(before), least=0.8, most=1.2)
              for what, (before, after) in figures.items())]


def main():
    parts = {part.__name__: part for part in (ingest, plot, scale)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", default=list(parts), help="by default all three")
    parser.add_argument("--only", action="append", choices=STORES, help="just this store; may be repeated")
    for option, default, meaning in (
            ("--seed", 1, "of the load"),
            ("--devices", 1000, "ingest: devices"),
            ("--minutes", 7200, "ingest: readings of each"),
            ("--series", 600_000, "plot: readings in the series"),
            ("--plot-devices", 5, "plot: devices"),
            ("--plots", 15, "plot: repeats"),
            ("--scale-devices", 10_000, "scale: devices"),
            ("--watchers", 100, "scale: watchers"),
            ("--history", 400, "scale: readings of each device in the short history"),
            ("--scale-minutes", 300, "scale: readings of each device in a trial"),
            ("--repeats", 5, "scale: trials on each history")):
        parser.add_argument(option, type=int, default=default, metavar="N", help=f"{meaning} ({default:,})")
    options = parser.parse_args()
    if not set(options.parts) <= parts.keys():
        parser.error(f"the parts are {', '.join(parts)}")
    if options.series < 10 * SLICES:
        parser.error(f"--series must be at least {10 * SLICES}")
    missing = [peer for peer in options.only or STORES if peer in PROGRAMS and not shutil.which(PROGRAMS[peer])]
    if missing and options.parts != ["scale"]:
        parser.error(f"install Debian's {' and '.join(missing)}, or choose stores with --only")
    sys.stdout.reconfigure(line_buffering=True)
    return 0 if all([met for part in options.parts for met in parts[part](options)]) else 1


if __name__ == "__main__":
    sys.exit(main())
