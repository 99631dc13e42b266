// How values are spaced along an axis, and which of them get a tick.

import { HOUR_MS } from "../format";

export interface Scale {
  /** To a position that is drawn in proportion. Not finite for a value that has no place. */
  forward: (value: number) => number;
  inverse: (position: number) => number;
  /** Round values from `low` to `high`: about `wanted` of them. */
  ticks: (low: number, high: number, wanted: number) => number[];
}

const identity = (value: number) => value;
const tidy = (value: number) => Number(value.toPrecision(12));

function multiples(step: number, low: number, high: number): number[] {
  const first = Math.ceil(tidy(low / step));
  const length = Math.floor(tidy(high / step)) - first + 1;
  return Array.from({ length }, (_, i) => tidy((first + i) * step) || 0);
}

function evenTicks(low: number, high: number, wanted: number): number[] {
  const rough = (high - low) / wanted;
  if (!(rough > 0 && Number.isFinite(rough))) return [];
  const decade = 10 ** Math.floor(Math.log10(rough));
  const factor = [1, 2, 5].find((one) => one * decade * 1.2 >= rough) ?? 10;
  return multiples(factor * decade, low, high);
}

function decadeTicks(low: number, high: number, wanted: number): number[] {
  const [from, to] = [Math.log10(low), Math.log10(high)];
  if (!Number.isFinite(to - from)) return [];
  if (to - from < 0.8) return evenTicks(low, high, wanted);
  const factors = 3 * (to - from) <= wanted + 2 ? [1, 2, 5] : [1];
  return multiples(Math.ceil((to - from) / (wanted + 1)), Math.floor(from), to)
    .flatMap((exponent) => factors.map((factor) => Number(`${factor}e${exponent}`)))
    .filter((value) => value >= low && value <= high);
}

const CLOCK_STEPS_MS = [
  ...[1, 2, 5, 15, 30].map((seconds) => seconds * 1000),
  ...[1, 2, 5, 15, 30].map((minutes) => minutes * 60_000),
  ...[1, 3, 6, 12].map((hours) => hours * HOUR_MS),
  ...[1, 2, 4, 7, 14].map((days) => days * 24 * HOUR_MS),
];

/** On the seconds, minutes, hours, days or months of local time. */
function calendarTicks(low: number, high: number, wanted: number): number[] {
  const rough = (high - low) / wanted;
  if (!(rough > 0 && Number.isFinite(rough))) return [];
  const clockStep = CLOCK_STEPS_MS.find((step) => step >= rough);
  const offset = (ms: number) => new Date(ms).getTimezoneOffset() * 60_000;
  if (clockStep) {
    return multiples(clockStep, low - offset(low), high - offset(high)).map(
      (local) => local + offset(local + offset(local)),
    );
  }
  const roughMonths = rough / (730 * HOUR_MS);
  const step = [1, 2, 3, 6].find((one) => one >= roughMonths) ?? 12 * Math.ceil(roughMonths / 12);
  const month = (ms: number) => 12 * new Date(ms).getFullYear() + new Date(ms).getMonth();
  return multiples(step, month(low) + 1, month(high)).map((months) =>
    new Date(Math.floor(months / 12), months % 12).getTime(),
  );
}

export const LINEAR: Scale = { forward: identity, inverse: identity, ticks: evenTicks };

export const LOG: Scale = {
  forward: Math.log10,
  inverse: (position) => 10 ** position,
  ticks: decadeTicks,
};

export const SQUARE_ROOT: Scale = {
  forward: Math.sqrt,
  inverse: (position) => Math.max(0, position) ** 2,
  ticks: (low, high, wanted) =>
    evenTicks(Math.sqrt(low), Math.sqrt(high), wanted).map((root) => tidy(root ** 2)),
};

/** Of °C, spaced as −1/T: an Arrhenius law is straight, and hotter is still to the right. */
export const RECIPROCAL_KELVIN: Scale = {
  forward: (celsius) => -1000 / (celsius + 273.15),
  // A margin may reach past 1/T = 0.
  inverse: (position) => -1000 / Math.min(position, -0.1) - 273.15,
  ticks: evenTicks,
};

/** Of milliseconds since 1970. */
export const CALENDAR: Scale = { forward: identity, inverse: identity, ticks: calendarTicks };

/** On the straight line through the two neighbouring entries. Both lists rise. */
function interpolate(from: number[], to: number[], value: number): number {
  let [low, high] = [0, from.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (value < (from[middle] ?? NaN)) high = middle;
    else low = middle;
  }
  const [x0 = NaN, x1 = NaN, y0 = NaN, y1 = NaN] = [from[low], from[high], to[low], to[high]];
  return y0 + ((y1 - y0) * (value - x0)) / (x1 - x0);
}

/**
 * A scale that someone else has worked out, such as probability paper: it is exact at the values
 * whose positions are given. Of `marks`, those that have room get a tick.
 */
export function tabulated(known: [value: number, position: number][], marks: number[]): Scale {
  const sorted = [...new Map(known.map(([value, position]) => [tidy(value), position]))].sort(
    ([a], [b]) => a - b,
  );
  const values = sorted.map(([value]) => value);
  const positions = sorted.map(([, position]) => position);
  const forward = (value: number) => interpolate(values, positions, value);
  return {
    forward,
    inverse: (position) => interpolate(positions, values, position),
    ticks: (low, high, wanted) => {
      const room = (forward(high) - forward(low)) / (3.5 * wanted);
      const kept: number[] = [];
      for (const mark of marks.filter((one) => one >= low && one <= high)) {
        if (kept.every((other) => Math.abs(forward(mark) - forward(other)) >= room))
          kept.push(mark);
      }
      return kept.sort((a, b) => a - b);
    },
  };
}
