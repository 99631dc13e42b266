import { engineering, HOUR_MS, localTime, multipleFor, plain, withExponent } from "../format";
import { CALENDAR, LINEAR, LOG, type Scale } from "./scale";

export interface Axis {
  title: string;
  unit: string;
  scale: Scale;
  /** Values to keep in view, whatever the data. */
  include?: number[];
}

export const DATE_AXIS: Axis = { title: "Date", unit: "local time", scale: CALENDAR };

/** A date axis has room for two whole seconds. */
const SHORTEST_MS = 2000;

/** From and to, as positions on a scale. */
export type Range = [number, number];

export interface Ruler {
  title: string;
  positions: number[];
  labels: string[];
}

/** No coarser than the step between them. */
function dateLabels(ticks: number[]): string[] {
  const [first = 0, second = first] = ticks;
  const step = second - first;
  if (step < 60_000) return ticks.map((tick) => localTime(tick).slice(5));
  const [from, to] = step < 20 * HOUR_MS ? [5, 16] : step < 600 * HOUR_MS ? [0, 10] : [0, 7];
  return ticks.map((tick) => localTime(tick).slice(from, to));
}

/** One tick gives no scale, so a short axis gets finer ones until it has two. */
function ticksOf(scale: Scale, range: Range, wanted: number): number[] {
  const [low, high] = [scale.inverse(range[0]), scale.inverse(range[1])];
  const least = Number.isFinite(wanted) ? Math.max(1, wanted) : 1;
  let ticks: number[] = [];
  for (let tries = 0; ticks.length < 2 && tries < 12; tries++) {
    ticks = scale.ticks(low, high, least * 1.25 ** tries);
  }
  return ticks;
}

/** With the same number of decimals each. */
function aligned(labels: string[]): string[] {
  const parts = labels.map((label) => label.split("."));
  const decimals = Math.max(0, ...parts.map(([, fraction = ""]) => fraction.length));
  if (decimals === 0) return labels;
  return parts.map(([whole = "", fraction = ""]) => `${whole}.${fraction.padEnd(decimals, "0")}`);
}

/** The ticks and the title of an axis that shows a range. */
export function rulerOf({ title, unit, scale }: Axis, range: Range, wanted: number): Ruler {
  const ticks = ticksOf(scale, range, wanted);
  const ruler = (shownUnit: string, labels: string[]) => ({
    title: shownUnit ? `${title} (${shownUnit})` : title,
    positions: ticks.map(scale.forward),
    labels,
  });
  if (scale === CALENDAR) return ruler(unit, dateLabels(ticks));
  if (scale === LOG && ticks.some((tick) => multipleFor(tick, unit).factor !== 1)) {
    // No one prefix suits many decades.
    return ruler(
      unit,
      ticks.map((tick) => engineering(tick, unit, 6)),
    );
  }
  const multiple = multipleFor(Math.max(0, ...ticks.map(Math.abs)), unit);
  const values = ticks.map((tick) => tick / multiple.factor);
  const labels = values.map((value) => plain(value, 8));
  if (labels.some((label) => label.includes("×")))
    return ruler(multiple.unit, values.map(withExponent));
  return ruler(multiple.unit, scale === LINEAR ? aligned(labels) : labels);
}

/** One value, with its unit. */
export function valueOn(axis: Axis, value: number): string {
  return axis.scale === CALENDAR ? localTime(value) : engineering(value, axis.unit, 5);
}

/** The range that shows all of these values that have a place on the axis, with a margin. */
export function rangeOf(axis: Axis, lists: number[][]): Range {
  let [low, high] = [Infinity, -Infinity];
  for (const values of [...lists, axis.include ?? []]) {
    for (const value of values) {
      const position = axis.scale.forward(value);
      if (!Number.isFinite(position)) continue;
      low = Math.min(low, position);
      high = Math.max(high, position);
    }
  }
  if (low > high) return [0, 1];
  if (high - low > (axis.scale === CALENDAR ? SHORTEST_MS : 1e-9 * Math.abs(high))) {
    const margin = 0.04 * (high - low);
    return [low === 0 && axis.scale !== LOG ? 0 : low - margin, high + margin];
  }
  if (axis.scale === CALENDAR) return [low - SHORTEST_MS, high + SHORTEST_MS];
  return low === 0 ? [0, 1] : [low - 0.05 * Math.abs(low), high + 0.05 * Math.abs(high)];
}
