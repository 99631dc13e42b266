// One device's curves, overlaid by age.

import { Stage, type Sweep, type SweepPoint } from "agelab/v1/reading_pb";

import { hours, joined } from "../format";
import type { Axis } from "../plot/axis";
import type { Trace } from "../plot/figure";
import type { TitledFigure } from "../plot/figure_panel";
import { LINEAR, LOG } from "../plot/scale";
import { orderedPen } from "../plot/shapes";

const MOST_AGES = 6;
/** With no voltage, the current is only noise, whose logarithm would dwarf the rest. */
const LEAST_VOLTS = 0.01;

export function ageText({ stage, stressHours }: { stage: Stage; stressHours: number }): string {
  return joined([stage === Stage.SCREEN && "screen", hours(stressHours)], " ");
}

/** At most so many, evenly spread, with the first and the last among them. */
export function spread<T>(items: T[], most: number): T[] {
  if (items.length <= most) return items;
  const kept = Array.from({ length: most }, (_, i) =>
    Math.round((i * (items.length - 1)) / (most - 1)),
  );
  return items.filter((_, i) => kept.includes(i));
}

type Curve = Pick<Trace, "x" | "y">;

function against(points: SweepPoint[], key: "currentA" | "powerW"): Curve {
  const read = points.filter(
    (point) => point[key] !== undefined && (point.voltageV ?? 0) > LEAST_VOLTS,
  );
  return {
    x: read.map((point) => point.voltageV ?? NaN),
    y: read.map((point) => point[key] ?? NaN),
  };
}

/** Between each two neighbours, at their mean voltage. Points at compliance say nothing of it. */
export function logSlope(points: SweepPoint[]): Curve {
  const { x, y } = against(
    points.filter((point) => !point.inCompliance),
    "currentA",
  );
  const steps = x
    .slice(1)
    .map((volts, i) => {
      const before = x[i] ?? NaN;
      const rise = Math.log(y[i + 1] ?? NaN) - Math.log(y[i] ?? NaN);
      return { at: (before + volts) / 2, slope: rise / (volts - before) };
    })
    .filter(({ slope }) => Number.isFinite(slope));
  return { x: steps.map(({ at }) => at), y: steps.map(({ slope }) => slope) };
}

/** The I-V, P-V and d ln(I)/dV figures that the sweeps of one direction allow. */
export function sweepFigures(all: Sweep[], reverse: boolean): TitledFigure[] {
  const sweeps = all.filter((sweep) => sweep.reverse === reverse && sweep.points.length > 0);
  const ages = spread([...new Set(sweeps.map(ageText))], MOST_AGES);
  const direction = reverse ? "Reverse" : "Forward";
  const x: Axis = { title: `${direction} voltage`, unit: "V", scale: LINEAR };

  const make = (id: string, title: string, y: Axis, curve: (points: SweepPoint[]) => Curve) => {
    const traces = sweeps
      .filter((sweep) => ages.includes(ageText(sweep)))
      .map((sweep): Trace => {
        const pen = orderedPen(ages.indexOf(ageText(sweep)), ages.length);
        const again = sweep.pass > 1;
        return {
          kind: again || sweep.points.length > 40 ? "line" : "both",
          label: joined([ageText(sweep), again && `pass ${sweep.pass}`], ", "),
          pen: again ? { color: pen.color, dashed: true } : pen,
          ...curve(sweep.points),
        };
      })
      .filter((trace) => trace.x.length > 0);
    return {
      id: `${direction.toLowerCase()}.${id}`,
      title: `${direction} ${title}`,
      figure: { x, y, traces },
      keys: traces,
    };
  };

  return [
    make("iv", "I-V", { title: "Current", unit: "A", scale: LOG }, (points) =>
      against(points, "currentA"),
    ),
    make("pv", "P-V", { title: "Optical power", unit: "W", scale: LINEAR }, (points) =>
      against(points, "powerW"),
    ),
    make("slope", "d ln(I)/dV", { title: "d ln(I)/dV", unit: "1/V", scale: LINEAR }, logSlope),
  ].filter(({ figure }) => figure.traces.length > 0);
}
