"""Three sites mirror into a primary with a standby. Sites, a hub and the primary are killed, and the standby is
promoted though it lags. The fleet must end up with exactly what the sites were sent."""

import math
import random
from contextlib import closing

import pytest
from fleet import Cluster, Fleet, await_copy, url_of
from harness import PLAN, Simulator, agelab_json, until
from streams import POWER, block, cell, reading, stored_monitors

TEMPERATURES = {"oslo": 85, "lyon": 105, "kyoto": 125}
SERIALS = [f"led-{number}" for number in range(6)]  # The same at every site.
MINUTES_IN_A_BATCH = 450
ROUNDS = 12


class Station:
    """Ages six LEDs at a site, and remembers what it has sent."""

    def __init__(self, site, chance):
        self.site, self.chance, self.batches = site, chance, 0
        self.readings, self.monitors = [], []
        kelvin = TEMPERATURES[site.name] + 273.15
        self.lives = {serial: 2e-4 * math.exp(0.5 / 8.617e-5 / kelvin) * chance.lognormvariate(0, 0.3)
                      for serial in SERIALS}

    def send(self):
        hours, minute = 50 * self.batches, MINUTES_IN_A_BATCH * self.batches
        readings = [reading(serial, hours, math.exp(-hours / life) * self.chance.gauss(1, 0.002))
                    for serial, life in self.lives.items()]
        values = {serial: [self.chance.gauss(1, 0.01) for _ in range(MINUTES_IN_A_BATCH)] for serial in SERIALS[:2]}
        self.batches += 1
        self.site.ingest(self.batches, readings=readings, monitors=[block(s, v, minute) for s, v in values.items()],
                         declaration={"cells": [cell("hot", *SERIALS, temp_c=TEMPERATURES[self.site.name])],
                                      "quantities": [POWER],
                                      "plan": {"failure": [{"quantity": "power", "of_initial_pct": 70}]}})
        self.readings += [(one["device"], one["stress_hours"], one["value"]) for one in readings]
        self.monitors += [(s, "power", minute + n, value) for s in values for n, value in enumerate(values[s])]


def typed(text, kind):
    parse = {"text": str, "bigint": int, "double precision": float, "boolean": lambda flag: int(flag == "t"),
             "bytea": lambda digits: bytes.fromhex(digits[2:])}[kind]
    return None if text is None else parse(text)


def assert_tables_equal(cluster, site):
    """Every row of every table that the fleet has, bit for bit."""
    tables = {}
    for table, column, kind in cluster.sql(
            "SELECT relname, attname, atttypid::regtype FROM pg_class c JOIN pg_attribute ON attrelid = c.oid "
            "WHERE relkind = 'p' AND relname <> 'marks' AND attnum > 0 AND attname <> 'site'"):
        tables.setdefault(table, {})[column] = kind
    # These are of use only to the daemon that writes.
    own = {"lives", "revisions", "readouts", "verdicts", "damaged"}
    assert set(tables) | own == {name for [name] in site.sql("SELECT name FROM sqlite_schema WHERE type = 'table'")}
    for table, kinds in tables.items():
        columns = ", ".join(kinds)
        copied = cluster.sql(f"SELECT {columns} FROM agelab_store.{table} WHERE site = '{site.name}'")
        assert sorted(repr(tuple(map(typed, row, kinds.values()))) for row in copied) == sorted(
            map(repr, site.sql(f"SELECT {columns} FROM {table}"))), table


def age(stations, chance):
    """Each round, one site is killed or stopped at any point of its mirroring. A stop folds its journal."""
    for _ in range(ROUNDS // 3):
        for station in stations:
            station.send()
        site = chance.choice(stations).site
        site.kill() if chance.random() < 0.6 else site.stop()
        site.restart()


def count_in(cluster):
    return int(cluster.value("SELECT count(*) FROM agelab.v_readings WHERE run = 'lot'"))


def test_the_fleet_holds_what_the_sites_hold_after_a_failover_to_a_lagging_standby(tmp_path):
    chance = random.Random(1)
    with closing(Cluster()) as primary, closing(Cluster()) as standby, \
            Fleet(tmp_path, url_of(primary, standby)) as fleet:
        standby.clone(primary.create())
        simulator = Simulator(tmp_path, "ired", "--pause-at", 150)
        fleet.callback(simulator.stop)
        sites = [fleet.site("oslo", "--rack", simulator.twin), fleet.site("lyon"), fleet.site("kyoto")]
        sites[0].submit(PLAN)
        stations = [Station(site, chance) for site in sites]
        hubs = [fleet.hub(), fleet.hub(folder="second-hub")]

        age(stations, chance)
        until(lambda: count_in(primary) == 72)
        until(lambda: standby.sql("SELECT to_regclass('agelab.v_sites')") != [(None,)] and count_in(standby) == 72)
        standby.sql("ALTER SYSTEM SET primary_conninfo = ''")
        standby.sql("SELECT pg_reload_conf()")
        until(lambda: standby.sql("SELECT * FROM pg_stat_wal_receiver") == [])

        simulator.resume()
        age(stations, chance)
        until(lambda: count_in(primary) == 144)
        watched = next(hubs[0].call("RunService.WatchRun", name="runs/lyon:lot"))
        hubs[0].kill()
        stations[0].send()
        primary.kill()
        age(stations, chance)
        assert count_in(standby) == 72

        standby.sql("SELECT pg_promote()")
        hubs[0].restart()
        age(stations, chance)
        sites[0].wait_for_end("trial")
        sites[1].cli("complete", "lot")
        await_copy(standby, *sites)

        for station, hub in zip(stations, (*hubs, hubs[1])):
            run = f"{station.site.name}:lot"
            assert_tables_equal(standby, station.site)
            assert sorted(stored_monitors(hub, run)) == sorted(station.monitors)
            assert sent_form([hub.call("ReadingService.ListReadings", parent=f"runs/{run}")]) == station.readings
        assert int(standby.value("SELECT count(*) FROM agelab_store.chunks")) > 0
        rest = hubs[1].call("RunService.WatchRun", name="runs/lyon:lot", cursor=watched["cursor"])
        assert sent_form([watched, *rest]) == stations[1].readings

        model = ["--path", "exponential", "--threshold", "70%", "--dist", "lognormal", "--stress", "temp",
                 "--use", "temp_c=25"]
        pooled = hubs[1].json("lifetime", *(f"{name}:lot" for name in TEMPERATURES), *model)["life"]
        merged = tmp_path / "merged.csv"
        merged.write_text("".join(site.cli("export", "lot", "--format", "csv").stdout for site in sites))
        from_files = agelab_json("fit", "degradation", merged, *model)["life"]
        for key in ("loglik", "params", "se", "median_hours", "median_profile95"):
            assert pooled[key] == pytest.approx(from_files[key], rel=1e-9), key
        assert pooled["params"]["ea_ev"] == pytest.approx(0.5, abs=0.15)


def sent_form(pages):
    return [(one["device"], one["stress_hours"], one["value"]) for page in pages for one in page["readings"]]
