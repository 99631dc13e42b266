import assert from "node:assert/strict";
import { test } from "node:test";

import { fromJson } from "@bufbuild/protobuf";
import { AlarmSchema } from "agelab/v1/alarm_pb";
import { SweepSchema } from "agelab/v1/reading_pb";
import { SeriesSchema } from "agelab/v1/reading_service_pb";
import { EventSchema, RunSchema } from "agelab/v1/run_pb";

import { logSlope, sweepFigures } from "../../../clients/dashboard/src/device/sweep_figures";
import { incidentsOf } from "../../../clients/dashboard/src/run/incidents";
import { seriesFigure } from "../../../clients/dashboard/src/run/series_figure";

const POWER = { name: "power", unit: "W" };
const series = (values) => fromJson(SeriesSchema, { device: "d", stressHours: [0, 1, 2], values });

function drawn(criterion, value, ...lists) {
  const run = fromJson(RunSchema, { plan: { failure: [{ quantity: "power", ...criterion }] } });
  const { figure } = seriesFigure(run, POWER, lists.map(series), { time: "linear", value });
  return { y: figure.traces[0].y, levels: figure.rules.map((rule) => rule.at) };
}

test("shares are of the first reading, or of the peak when the criterion is", () => {
  assert.deepEqual(drawn({ ofInitialPct: 50 }, "relative", [4, 5, 1], [2, 2, 2]), {
    y: [100, 125, 25],
    levels: [50],
  });
  assert.deepEqual(drawn({ ofPeakPct: 70 }, "relative", [4, 5, 1]), {
    y: [80, 100, 20],
    levels: [70],
  });
});

test("a threshold is drawn only where it holds for every trace", () => {
  const [one, other] = [
    [4, 5, 1],
    [2, 2, 2],
  ];
  assert.deepEqual(drawn({ ofInitialPct: 50 }, "linear", one, other).levels, []);
  assert.deepEqual(drawn({ ofInitialPct: 50 }, "linear", one).levels, [2]);
  assert.deepEqual(drawn({ above: { value: 8 } }, "log", one, other).levels, [8]);
  assert.deepEqual(drawn({ above: { value: 8 } }, "relative", one, other).levels, []);
  assert.deepEqual(drawn({ above: { value: 8 } }, "relative", one).levels, [200]);
  assert.deepEqual(drawn({ shift: { value: 1 } }, "linear", one).levels, [3, 5]);
});

test("d ln(I)/dV of an exponential is its rate, whatever points are unusable", () => {
  const points = [1, 2, 4].map((voltageV) => ({ voltageV, currentA: Math.exp(3 * voltageV) }));
  const { x, y } = logSlope([
    { voltageV: 0, currentA: -1e-12 },
    ...points,
    { voltageV: 5, currentA: 1, inCompliance: true },
  ]);
  assert.deepEqual(x, [1.5, 3]);
  assert(y.every((slope) => Math.abs(slope - 3) < 1e-12));
});

test("of many sweeps, the first and the last are among those shown", () => {
  const points = [1, 2].map((value) => ({ voltageV: value, currentA: value }));
  const sweeps = Array.from({ length: 21 }, (_, day) =>
    fromJson(SweepSchema, { stressHours: 24 * day, points }),
  );
  const figures = sweepFigures(sweeps, false);
  assert.deepEqual(
    figures.map(({ title }) => title),
    ["Forward I-V", "Forward d ln(I)/dV"],
  );
  assert.deepEqual(
    figures[0].figure.traces.map(({ label }) => label),
    ["0 h", "96 h", "192 h", "288 h", "384 h", "480 h"],
  );
});

test("a chamber's incidents are its own, and last until they were over", () => {
  const at = (ms) => new Date(ms).toISOString();
  const cells = [
    { name: "hot", chamber: "oven-1" },
    { name: "cool", chamber: "oven-2" },
  ];
  const alarms = [
    { kind: "ALARM_KIND_EXCURSION", chamber: "oven-1", raiseTime: at(12), clearTime: at(18) },
    { kind: "ALARM_KIND_EXCURSION", chamber: "oven-2", raiseTime: at(12) },
    { kind: "ALARM_KIND_EXCURSION", chamber: "oven-1", site: "south", raiseTime: at(12) },
    { kind: "ALARM_KIND_INSTRUMENT", run: "other", cell: "hot", raiseTime: at(12) },
    { kind: "ALARM_KIND_EXCURSION", chamber: "oven-1", raiseTime: at(1), clearTime: at(2) },
    { kind: "ALARM_KIND_EMERGENCY_STOP", interlock: true, raiseTime: at(65) },
  ];
  const events = [
    { kind: "EVENT_KIND_UNVERIFIED", cell: "hot", eventTime: at(60) },
    { kind: "EVENT_KIND_UNVERIFIED", cell: "cool", eventTime: at(70) },
  ];
  const incidents = incidentsOf({
    run: fromJson(RunSchema, { id: "a", cells }),
    chamber: "oven-1",
    alarms: alarms.map((alarm) => fromJson(AlarmSchema, alarm)),
    events: events.map((event) => fromJson(EventSchema, event)),
    readTimes: [10, 20, 60, 70],
  });
  assert.deepEqual(incidents, [
    { kind: "excursion", from: 12, to: 18 },
    { kind: "outage", from: 65, to: 70 },
    { kind: "outage", from: 20, to: 60 },
  ]);
});
