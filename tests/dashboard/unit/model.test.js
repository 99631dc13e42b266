import assert from "node:assert/strict";
import { test } from "node:test";

import { fromJson } from "@bufbuild/protobuf";
import { LifetimeSchema } from "agelab/v1/lifetime_pb";
import { RunSchema } from "agelab/v1/run_pb";

import { shortestFirst } from "../../../clients/dashboard/src/lifetime/lives";
import { homeOf, pooled, poolOf } from "../../../clients/dashboard/src/lifetime/pool";
import { siteOf, withSite } from "../../../clients/dashboard/src/matrix/yaml";
import { criterionText } from "../../../clients/dashboard/src/model/quantities";

test("lives by path and recorded failures share one order, ahead of those still running", () => {
  const devices = [
    { serial: "open", failures: [{ afterHours: 100, byHours: 200 }] },
    { serial: "censored", failures: [{ afterHours: 10, byHours: 20 }] },
  ];
  const lives = [
    { device: "unused", basis: "LIFE_BASIS_UNUSED" },
    { device: "running", basis: "LIFE_BASIS_RUNNING", lastHours: 50 },
    { device: "censored", basis: "LIFE_BASIS_RUNNING", lastHours: 900 },
    { device: "far", basis: "LIFE_BASIS_EXTRAPOLATED", pseudoHours: 5000, lastHours: 900 },
    { device: "seen", basis: "LIFE_BASIS_OBSERVED", pseudoHours: 300, lastHours: 900 },
    { device: "open", basis: "LIFE_BASIS_INTERVAL", lastHours: 900 },
  ];
  const rows = shortestFirst(
    fromJson(RunSchema, { cells: [{ devices }] }),
    fromJson(LifetimeSchema, { devices: lives }).devices,
  );
  assert.deepEqual(
    rows.map(({ life }) => life.device),
    ["open", "seen", "far", "censored", "running", "unused"],
  );
});

test("a criterion is told with its quantity and unit, even if it names neither", () => {
  const text = (criterion, name, unit) => {
    const run = fromJson(RunSchema, {
      plan: { failure: [criterion] },
      quantities: [{ name, unit }],
    });
    return criterionText(run, run.plan.failure[0]);
  };
  assert.equal(text({ level: { value: 0.7 } }, "power", "W"), "optical power past 700 mW");
  assert.equal(text({ shift: { value: 0.007 } }, "du_v", ""), "du v shifted by 0.007");
  assert.equal(text({ ofPeakPct: 70 }, "flux", "lm"), "flux at 70 % of peak");
});

test("a device in a pool is traced to its run, whatever its serial", () => {
  const run = (id) => fromJson(RunSchema, { id, cells: [{ devices: [{ serial: "w7/3" }] }] });
  const { cells } = pooled(run("a"), [run("north:b,c")]);
  assert.deepEqual(homeOf(cells[1].devices[0].serial), ["north:b,c", "w7/3"]);
  assert.deepEqual(poolOf(run("a"), "b,c//a/d/d"), ["b,c", "d"]);
});

test("choosing a site changes one line of a plan", () => {
  assert.equal(withSite("name: a", "north"), "name: a\nsite: north\n");
  assert.equal(withSite("site: 'south' # far\nname: a\n", "north"), "site: north\nname: a\n");
  assert.equal(withSite("site: south\nname: a\n", ""), "name: a\n");
  assert.equal(siteOf("part:\n  site: no\nsite: 'south' # far\n"), "south");
});
