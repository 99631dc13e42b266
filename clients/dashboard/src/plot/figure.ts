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

export function wholeView({ traces, rules = [], areas = [], ...axes }: Figure): View {
  const placed = traces
    .filter(({ label }) => label)
    .map(({ x, y }) => {
      const has = (_: number, i: number) =>
        Number.isFinite(axes.x.scale.forward(x[i] ?? NaN) + axes.y.scale.forward(y[i] ?? NaN));
      return x.every(has) ? { x, y } : { x: x.filter(has), y: y.filter(has) };
    });
  const range = (axis: "x" | "y") => {
    const needed = [
      ...placed.map((trace) => trace[axis]),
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
