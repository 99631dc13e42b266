import { Stress } from "agelab/v1/condition_pb";
import type { Lifetime } from "agelab/v1/lifetime_pb";
import { Distribution } from "agelab/v1/plan_pb";
import type { Run } from "agelab/v1/run_pb";
import { useMemo } from "preact/hooks";

import { capitalised, word } from "../format";
import { cellPen, conditionText } from "../model/runs";
import { FigurePanel, type TitledFigure } from "../plot/figure_panel";
import type { Key } from "../plot/legend";
import {
  ambientFigure,
  FIT_PEN,
  hazardFigure,
  probabilityFigure,
  stressFigure,
  USE_PEN,
} from "./figures";
import { confidenceText } from "./summary";

const STRESS_TITLES: Partial<Record<Stress, string>> = {
  [Stress.TEMP]: "Arrhenius plot",
  [Stress.CURRENT]: "Life against current",
  [Stress.RH]: "Life against humidity",
  [Stress.VOLTAGE]: "Life against voltage",
};

function plotsOf(run: Run, lifetime: Lifetime): TitledFigure[] {
  const { curves } = lifetime;
  if (!curves) return [];
  const penOf = (cell: string) => cellPen(run, cell);
  const band: Key = {
    label: `${confidenceText(lifetime)} limits`,
    pen: { color: "--muted" },
    shaded: true,
  };
  const fit: Key[] = [{ label: "fit", pen: FIT_PEN }, band];
  const cellKey = ({ cell }: { cell: string }): Key => ({ label: cell, pen: penOf(cell) });
  const ambient = ambientFigure(curves);

  const plots: TitledFigure[] = [
    {
      id: "probability",
      title: `${capitalised(word(Distribution, curves.dist))} probability plot`,
      figure: probabilityFigure(lifetime, penOf),
      keys: [
        ...lifetime.cells
          .filter(({ line, points }) => line.length + points.length > 0)
          .map(cellKey),
        { label: "filled: measured", pen: { color: "--text", shape: "circle" } },
        { label: "hollow: extrapolated", pen: { color: "--text", shape: "circle", hollow: true } },
        { label: "in use", pen: USE_PEN },
        band,
      ],
    },
    ...curves.stresses.map((curve) => {
      const held = conditionText(curve.held);
      return {
        id: word(Stress, curve.stress),
        title: STRESS_TITLES[curve.stress] ?? "Life against stress",
        figure: stressFigure(curve, penOf),
        keys: [...curve.cells.map(cellKey), ...fit],
        note: held && `Each cell’s own median, moved by the fit to ${held}.`,
      };
    }),
    {
      id: "hazard",
      title: "Hazard in use",
      figure: hazardFigure(curves),
      keys: fit,
      note: "One FIT is one failure in 10⁹ hours.",
    },
    {
      id: "ambient",
      title: "Life against ambient temperature",
      figure: ambient,
      keys: [...ambient.traces, band],
    },
  ];
  return plots.filter(({ figure }) => figure.traces.some(({ x }) => x.length > 0));
}

export function Plots({ run, lifetime }: { run: Run; lifetime: Lifetime }) {
  const plots = useMemo(() => plotsOf(run, lifetime), [run, lifetime]);
  return (
    <div class="grid life-plots">
      {plots.map((plot) => (
        <FigurePanel key={plot.id} {...plot} />
      ))}
    </div>
  );
}
