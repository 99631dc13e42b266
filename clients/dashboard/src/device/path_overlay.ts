import type { CurvePoint, DeviceLife } from "agelab/v1/lifetime_pb";

import { engineering } from "../format";
import type { Figure, Pen, Rule, Trace } from "../plot/figure";

export const PATH_PENS = {
  fit: { color: "--text", width: 1.25 },
  extrapolation: { color: "--text", width: 1.25, dashed: true },
} satisfies Record<string, Pen>;

/** Adds a device's path to its figure. The readings become those that were fitted. */
export function withPath(figure: Figure, factor: number, life: DeviceLife, limit: string): Figure {
  const { curve, lastHours, pseudoHours } = life;
  const [measured] = figure.traces;
  if (!curve?.path.length || !measured) return figure;

  const placed = (points: CurvePoint[]) => ({
    x: points.map((point) => point.hours),
    y: points.map((point) => factor * point.value),
  });
  const within = curve.path.filter((point) => point.hours <= lastHours).length;
  const traces: Trace[] = [
    { ...measured, kind: "points", ...placed(curve.readings) },
    { kind: "line", label: "Fit", pen: PATH_PENS.fit, ...placed(curve.path.slice(0, within)) },
    {
      kind: "line",
      label: "Extrapolation",
      pen: PATH_PENS.extrapolation,
      ...placed(curve.path.slice(Math.max(0, within - 1))),
    },
  ];
  const rules: Rule[] = [];
  if (curve.threshold !== undefined) {
    rules.push({
      axis: "y",
      at: factor * curve.threshold,
      label: `Failure: ${limit}`,
      color: "--danger",
    });
  }
  if (pseudoHours !== undefined && pseudoHours <= (curve.path.at(-1)?.hours ?? 0)) {
    rules.push({
      axis: "x",
      at: pseudoHours,
      label: engineering(pseudoHours, "h"),
      color: "--muted",
    });
  }
  return { ...figure, traces, rules };
}
