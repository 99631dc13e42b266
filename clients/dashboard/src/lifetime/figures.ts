// The daemon's fitted curves as figures. Nothing is estimated here.

import { Stress } from "agelab/v1/condition_pb";
import type { Estimate } from "agelab/v1/life_fit_pb";
import type {
  LifeCurves,
  Lifetime,
  QuantilePoint,
  StressCurve,
  StressPoint,
} from "agelab/v1/lifetime_pb";
import { Law } from "agelab/v1/plan_pb";

import { engineering, joined } from "../format";
import type { Axis } from "../plot/axis";
import type { Area, Figure, Pen, Rule, Trace } from "../plot/figure";
import { LINEAR, LOG, RECIPROCAL_KELVIN, tabulated } from "../plot/scale";
import { orderedPen } from "../plot/shapes";

export const FIT_PEN: Pen = { color: "--text", width: 1.5 };
export const USE_PEN: Pen = { ...FIT_PEN, dashed: true };
const MEDIAN_AXIS: Axis = { title: "Median life", unit: "h", scale: LOG };
/** Where a band or a bar runs to when the data leave a limit open: off any logarithmic axis. */
const [OPEN_BELOW, OPEN_ABOVE] = [1e-300, 1e300];

type PenOf = (cell: string) => Pen;

/** Estimates along one axis, each at a place on the other. */
interface Curve {
  along: "x" | "y";
  places: number[];
  estimates: (Estimate | undefined)[];
}

const oriented = ({ along }: Curve, values: number[], places: number[]) =>
  along === "x" ? { x: values, y: places } : { x: places, y: values };

function lineOf(curve: Curve, label: string, pen: Pen): Trace {
  const values = curve.estimates.map((estimate) => estimate?.value ?? NaN);
  return { kind: "line", label, pen, ...oriented(curve, values, curve.places) };
}

function bandOf(curve: Curve, color: string): Area {
  const bounded = curve.estimates.flatMap((estimate, i) => {
    const { lower, upper } = estimate?.limits ?? {};
    const place = curve.places[i] ?? NaN;
    return (lower ?? upper) === undefined
      ? []
      : [{ place, lower: lower || OPEN_BELOW, upper: upper ?? OPEN_ABOVE }];
  });
  const back = [...bounded].reverse();
  const outline = [...bounded.map(({ lower }) => lower), ...back.map(({ upper }) => upper)];
  return {
    color,
    ...oriented(
      curve,
      outline,
      [...bounded, ...back].map(({ place }) => place),
    ),
  };
}

const quantiles = (line: QuantilePoint[]): Curve => ({
  along: "x",
  places: line.map((point) => point.failedPct),
  estimates: line.map((point) => point.hours),
});

const medians = (points: StressPoint[]): Curve => ({
  along: "y",
  places: points.map((point) => point.level),
  estimates: points.map((point) => point.medianHours),
});

/** Marks that are kept first when not all have room. */
const MAIN_MARKS_PCT = [50, 10, 90, 1, 99];

export function probabilityFigure({ cells, curves }: Lifetime, penOf: PenOf): Figure {
  const { ticks = [], useLine = [] } = curves ?? {};
  const fitted = [...ticks, ...useLine, ...cells.flatMap((cell) => cell.line)];
  const marks = ticks.map((tick) => tick.failedPct);
  const scale = tabulated(
    [
      ...fitted.map(({ failedPct, z }): [number, number] => [failedPct, z]),
      ...cells
        .flatMap((cell) => cell.points)
        .map(({ plotFraction, plotZ }): [number, number] => [100 * plotFraction, plotZ]),
    ],
    [...MAIN_MARKS_PCT.filter((mark) => marks.includes(mark)), ...marks],
  );

  const traces = cells.flatMap(({ cell, line, points }) => [
    lineOf(quantiles(line), `${cell}, fit`, { color: penOf(cell).color, width: 1.25 }),
    ...[false, true].map((extrapolated): Trace => {
      const some = points.filter((point) => point.extrapolated === extrapolated);
      return {
        kind: "points",
        label: `${cell}, ${extrapolated ? "extrapolated" : "measured"}`,
        pen: { ...penOf(cell), hollow: extrapolated },
        x: some.map((point) => point.hours),
        y: some.map((point) => 100 * point.plotFraction),
      };
    }),
  ]);
  return {
    x: { title: "Life", unit: "h", scale: LOG },
    y: { title: "Share failed", unit: "%", scale },
    traces: [...traces, lineOf(quantiles(useLine), "In use", USE_PEN)].filter(
      ({ x }) => x.length > 0,
    ),
    areas: [
      ...cells.map(({ cell, line }) => bandOf(quantiles(line), penOf(cell).color)),
      bandOf(quantiles(useLine), "--muted"),
    ],
  };
}

export function stressAxis({ stress, law, junction }: StressCurve): Axis {
  const names: Partial<Record<Stress, [title: string, unit: string]>> = {
    [Stress.TEMP]: [junction ? "Junction temperature" : "Temperature", "°C"],
    [Stress.CURRENT]: ["Current", "A"],
    [Stress.RH]: ["Relative humidity", "%"],
    [Stress.VOLTAGE]: ["Reverse voltage", "V"],
  };
  const [title, unit] = names[stress] ?? ["Stress", ""];
  if (law === Law.ARRHENIUS || law === Law.EYRING) {
    return { title: `${title}, spaced as 1/T`, unit, scale: RECIPROCAL_KELVIN };
  }
  return { title, unit, scale: law === Law.INVERSE_POWER && stress !== Stress.TEMP ? LOG : LINEAR };
}

export function stressFigure(curve: StressCurve, penOf: PenOf): Figure {
  const cells = curve.cells.flatMap(({ cell, level, medianHours }): Trace[] => {
    const { lower = OPEN_BELOW, upper = OPEN_ABOVE } = medianHours?.limits ?? {
      lower: NaN,
      upper: NaN,
    };
    const median = medianHours?.value ?? NaN;
    const bar = { color: penOf(cell).color, width: 1 };
    return [
      { kind: "line", label: "", pen: bar, x: [level, level, level], y: [lower, median, upper] },
      { kind: "points", label: cell, pen: penOf(cell), x: [level], y: [median] },
    ];
  });
  const mark = (at: number): Rule => ({ axis: "x", at, label: "In use", color: "--muted" });
  return {
    x: stressAxis(curve),
    y: MEDIAN_AXIS,
    traces: [lineOf(medians(curve.line), "Fit", FIT_PEN), ...cells],
    areas: [bandOf(medians(curve.line), "--muted")],
    rules: curve.useLevel === undefined ? [] : [mark(curve.useLevel)],
  };
}

/** An earlier, lower hazard would only flatten the part of the curve that matters. */
const LEAST_SHARE_OF_PEAK = 1e-6;

export function hazardFigure({ hazard }: LifeCurves): Figure {
  const rates = hazard.map((point) => point.hazardFit?.value ?? 0);
  const least = LEAST_SHARE_OF_PEAK * Math.max(...rates);
  const shown = hazard.filter((_, i) => (rates[i] ?? 0) > least);
  const curve: Curve = {
    along: "y",
    places: shown.map((point) => point.hours),
    estimates: shown.map((point) => point.hazardFit),
  };
  // A constant hazard would otherwise be all band.
  const { lower = NaN, upper = NaN } = shown.at(-1)?.hazardFit?.limits ?? {};
  return {
    x: { title: "Time in use", unit: "h", scale: LOG },
    y: {
      title: "Hazard",
      unit: "FIT",
      scale: LOG,
      include: [Math.max(least, lower / 1.5), upper * 1.5],
    },
    traces: [lineOf(curve, "Hazard", FIT_PEN)],
    areas: [bandOf(curve, "--muted")],
  };
}

export function ambientFigure({ ambient }: LifeCurves): Figure {
  const banded = ambient.filter(({ inUse }) => inUse || ambient.length === 1);
  return {
    x: { title: "Ambient temperature", unit: "°C", scale: LINEAR },
    y: MEDIAN_AXIS,
    traces: ambient.map(({ currentA, inUse, points }, i) => {
      const current = currentA === undefined ? "Median" : engineering(currentA, "A");
      const label = joined([current, inUse && currentA !== undefined && "in use"], ", ");
      return { ...lineOf(medians(points), label, orderedPen(i, ambient.length)), kind: "both" };
    }),
    areas: banded.map(({ points }) => bandOf(medians(points), "--muted")),
  };
}
