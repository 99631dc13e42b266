// A plot as plain data. Pages make these with pure functions, and `Plot` draws them.

import { type Axis, type Range, rangeOf } from "./axis";
import type { Shape } from "./shapes";

export interface Pen {
  /** The name of a CSS variable, so that it follows the theme. */
  color: string;
  shape?: Shape;
  hollow?: boolean;
  dashed?: boolean;
  width?: number;
}

/** Points, or a line through them. A line breaks at a point that has no place on the axes. */
export interface Trace {
  /** A "line" has its pen's shape at its end only. */
  kind: "line" | "points" | "both";
  /** Empty for an error bar, which the cursor skips and which widens the view only as an area does. */
  label: string;
  pen: Pen;
  x: number[];
  y: number[];
  /** Where a click on it leads. */
  link?: string;
}

/** A shaded polygon. It widens the view only so far, since a band may have no end. */
export interface Area {
  color: string;
  x: number[];
  y: number[];
}

/** A line across the whole plot, at one value of an axis. */
export interface Rule {
  axis: "x" | "y";
  at: number;
  label: string;
  color: string;
}

/** A shaded stretch of the x axis. */
export interface Stretch {
  from: number;
  to: number;
  label: string;
  color: string;
}

export interface Figure {
  x: Axis;
  y: Axis;
  traces: Trace[];
  areas?: Area[];
  rules?: Rule[];
  stretches?: Stretch[];
}

export interface View {
  x: Range;
  y: Range;
}

/** The least and the greatest x and y of the named traces' points that have a place on both axes. */
function extremesOf({ traces, x: across, y: up }: Figure): Record<"x" | "y", number[]> {
  let [left, right, bottom, top] = [Infinity, -Infinity, Infinity, -Infinity];
  for (const trace of traces) {
    for (let i = 0; trace.label && i < trace.x.length; i++) {
      const x = trace.x[i] ?? NaN;
      const y = trace.y[i] ?? NaN;
      if (!Number.isFinite(across.scale.forward(x) + up.scale.forward(y))) continue;
      left = Math.min(left, x);
      right = Math.max(right, x);
      bottom = Math.min(bottom, y);
      top = Math.max(top, y);
    }
  }
  return left > right ? { x: [], y: [] } : { x: [left, right], y: [bottom, top] };
}

export function wholeView(figure: Figure): View {
  const { traces, rules = [], areas = [], ...axes } = figure;
  const extremes = extremesOf(figure);
  const range = (axis: "x" | "y") => {
    const needed = [
      extremes[axis],
      rules.filter((rule) => rule.axis === axis).map((rule) => rule.at),
    ];
    const [low, high] = rangeOf(axes[axis], needed);
    const near = (value: number) =>
      Math.abs(axes[axis].scale.forward(value) - (low + high) / 2) < 1.2 * (high - low);
    const shaded = [...areas, ...traces.filter(({ label }) => !label)].map((one) =>
      one[axis].filter(near),
    );
    return rangeOf(axes[axis], [...needed, ...shaded]);
  };
  return { x: range("x"), y: range("y") };
}

/** A view as text for a link. It is in values, so that it outlasts a change of scale. */
export function writeView(figure: Figure, view: View): string {
  const values = [...view.x.map(figure.x.scale.inverse), ...view.y.map(figure.y.scale.inverse)];
  const short = (value: number) => (value > 1e7 ? Math.round(value) : Number(value.toPrecision(7)));
  return values.map(short).join("_");
}

export function readView(figure: Figure, text: string): View | undefined {
  const [left = NaN, right = NaN, bottom = NaN, top = NaN] = text.split("_").map(Number);
  const x: Range = [figure.x.scale.forward(left), figure.x.scale.forward(right)];
  const y: Range = [figure.y.scale.forward(bottom), figure.y.scale.forward(top)];
  const sound = ([low, high]: Range) => low < high && Math.abs(low) + Math.abs(high) < 1e15;
  return sound(x) && sound(y) ? { x, y } : undefined;
}

/** Where a point lies in the view: from 0 to 1, rightwards and downwards. */
export function projection(figure: Figure, { x, y }: View) {
  return {
    x: (value = NaN) => (figure.x.scale.forward(value) - x[0]) / (x[1] - x[0]),
    y: (value = NaN) => (y[1] - figure.y.scale.forward(value)) / (y[1] - y[0]),
  };
}
