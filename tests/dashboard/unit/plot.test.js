import assert from "node:assert/strict";
import { test } from "node:test";

import { DATE_AXIS, rangeOf, rulerOf } from "../../../clients/dashboard/src/plot/axis";
import { nearest, stepped } from "../../../clients/dashboard/src/plot/cursor";
import { readView, wholeView, writeView } from "../../../clients/dashboard/src/plot/figure";
import {
  LINEAR,
  LOG,
  RECIPROCAL_KELVIN,
  SQUARE_ROOT,
  tabulated,
} from "../../../clients/dashboard/src/plot/scale";
import { seriesPen } from "../../../clients/dashboard/src/plot/shapes";

const axis = (scale, unit = "h") => ({ title: "T", unit, scale });
const trace = (label, x, y) => ({ kind: "line", label, pen: {}, x, y });

test("a linear axis has one prefix, in its title", () => {
  const { title, labels } = rulerOf(axis(LINEAR, "W"), [0.0009, 0.0031], 4);
  assert.equal(title, "T (mW)");
  assert.deepEqual(labels, ["1.0", "1.5", "2.0", "2.5", "3.0"]);
});

test("a logarithmic axis has a prefix at each tick", () => {
  const { labels, positions } = rulerOf(axis(LOG, "A"), [-9.2, -5.9], 5);
  assert.deepEqual(labels, ["1 nA", "10 nA", "100 nA", "1 µA"]);
  assert.deepEqual(positions, [-9, -8, -7, -6]);
  assert.deepEqual(rulerOf(axis(LOG), [3.9, 7.1], 4).labels, [
    "10×10³",
    "100×10³",
    "1×10⁶",
    "10×10⁶",
  ]);
  assert.deepEqual(LOG.ticks(90, 1100, 6), [100, 200, 500, 1000]);
});

test("a square-root axis is marked in hours, evenly", () => {
  const { labels, positions } = rulerOf(axis(SQUARE_ROOT), [0, 105], 5);
  assert.deepEqual(labels, ["0", "400", "1,600", "3,600", "6,400", "10,000"]);
  assert.deepEqual(positions, [0, 20, 40, 60, 80, 100]);
});

test("an Arrhenius axis is even in 1/T", () => {
  const [cold, warm, hot] = [300, 400, 600].map((kelvin) =>
    RECIPROCAL_KELVIN.forward(kelvin - 273.15),
  );
  assert(cold < warm && Math.abs(warm - cold - (hot - warm)) < 1e-12);
});

test("dates fall on local midnights, across a change of the clocks, and on months", () => {
  const range = (...dates) => dates.map((date) => new Date(`${date}T06:00`).getTime());
  const days = rulerOf(DATE_AXIS, range("2027-03-26", "2027-03-30"), 5);
  assert.deepEqual(days.labels, ["2027-03-27", "2027-03-28", "2027-03-29", "2027-03-30"]);
  assert(days.positions.every((ms) => new Date(ms).getHours() === 0));
  const year = rulerOf(DATE_AXIS, range("2026-11-20", "2027-11-01"), 4);
  assert.deepEqual(year.labels, ["2027-01", "2027-04", "2027-07", "2027-10"]);
});

test("readings seconds apart, or a single one, get a date axis in seconds", () => {
  const noon = new Date("2027-03-26T12:00:00").getTime();
  const labels = (...times) => rulerOf(DATE_AXIS, rangeOf(DATE_AXIS, [times]), 2).labels;
  assert.deepEqual(labels(noon, noon + 20_000), ["03-26 12:00:00", "03-26 12:00:15"]);
  assert.deepEqual(labels(noon), ["03-26 11:59:58", "03-26 12:00:00", "03-26 12:00:02"]);
});

test("however short an axis and whatever its range, it has two ticks, and all differ", () => {
  const starts = [
    [axis(LINEAR), 0.3],
    [axis(LOG), 0.3],
    [axis(SQUARE_ROOT), 0.3],
    [axis(RECIPROCAL_KELVIN, "°C"), 26],
    [DATE_AXIS, Date.UTC(2027, 2, 26, 7, 7, 7)],
  ];
  for (const [one, start] of starts) {
    const unit = one === DATE_AXIS ? 1e6 : 1;
    for (let width = 1e-3; width < 1e5; width *= 1.3) {
      for (const wanted of [0, 2, 3, 8, Infinity]) {
        const range = rangeOf(one, [[start, start + unit * width]]);
        const { labels } = rulerOf(one, range, wanted);
        const sound = labels.length >= 2 && new Set(labels).size === labels.length;
        assert(sound, `${one.unit} from ${start} for ${width}, ${wanted} wanted: ${labels}`);
      }
    }
  }
  for (const [one] of starts) assert.deepEqual(rulerOf(one, [NaN, Infinity], 5).labels, []);
});

test("the view takes in thresholds, and leaves out points that have no place", () => {
  const traces = [trace("a", [0, 10, 1000], [500, 100, 75])];
  const view = wholeView({ x: axis(LOG), y: axis(LINEAR), traces, rules: [{ axis: "y", at: 50 }] });
  assert.deepEqual(view, { x: [0.92, 3.08], y: [48, 102] });
});

test("a band or an error bar widens the view, but not without end", () => {
  const top = (more) =>
    wholeView({
      x: axis(LINEAR),
      y: axis(LINEAR),
      traces: [trace("a", [0, 1], [0, 100]), ...(more.bars ?? [])],
      areas: more.areas,
    }).y[1];
  assert.equal(top({ areas: [{ x: [0, 1], y: [150, 1e9] }] }), 156);
  assert.equal(top({ bars: [trace("", [1, 1], [50, 1e18])] }), 104);
});

test("probability paper is exact where it is given, and thins its marks", () => {
  // Quantiles of the standard normal distribution.
  const known = [
    [1, -2.326],
    [10, -1.282],
    [50, 0],
    [60, 0.253],
    [90, 1.282],
  ];
  const scale = tabulated([...known].reverse(), [50, 1, 10, 60, 90]);
  for (const [percent, z] of known) {
    assert(Math.abs(scale.forward(percent) - z) < 1e-12);
    assert(Math.abs(scale.inverse(z) - percent) < 1e-12);
  }
  assert.deepEqual(scale.ticks(1, 90, 2), [1, 10, 50, 90]);
});

test("a zoom survives its link, and a broken one is ignored", () => {
  const figure = { x: axis(LOG), y: axis(LINEAR), traces: [] };
  assert.equal(writeView(figure, { x: [1, 3], y: [-2e-9, 5] }), "10_1000_-2e-9_5");
  assert.deepEqual(readView(figure, "10_1000_-2e-9_5"), { x: [1, 3], y: [-2e-9, 5] });
  for (const text of ["", "1_2_3", "0_10_1_2", "9_1_1_2", "a_b_c_d", "1_2_0_1e999"]) {
    assert.equal(readView(figure, text), undefined);
  }
});

test("the cursor finds the nearest point, and keys step over unnamed traces", () => {
  const traces = [
    trace("a", [0, 10], [0, 10]),
    trace("", [5], [5]),
    trace("b", [0, 5, 10], [10, 4, 0]),
  ];
  const figure = { x: axis(LINEAR), y: axis(LINEAR), traces };
  const at = (left, top) =>
    nearest(figure, { x: [0, 10], y: [0, 10] }, { left, top, width: 200, height: 200 });
  assert.deepEqual(at(100, 100), { trace: 2, point: 1 });
  assert.equal(at(100, 0), undefined);
  assert.deepEqual(stepped(figure, { trace: 0, point: 1 }, "ArrowDown"), { trace: 2, point: 1 });
  assert.deepEqual(stepped(figure, { trace: 2, point: 2 }, "ArrowDown"), { trace: 0, point: 1 });
  assert.equal(stepped(figure, undefined, "Tab"), undefined);
});

test("series of one colour differ in shape", () => {
  const pens = Array.from({ length: 56 }, (_, i) => JSON.stringify(seriesPen(i)));
  assert.equal(new Set(pens).size, 56);
});
