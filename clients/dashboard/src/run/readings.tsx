import type { Run } from "agelab/v1/run_pb";

import { useParam } from "../location";
import { cellPen } from "../model/runs";
import { Swatch } from "../plot/legend";
import { Empty } from "../ui/panel";
import { useReadingView } from "./reading_view";
import { SeriesPanel } from "./series_panel";

/** The live plots of a run, and what chooses their content. */
export function Readings({ run }: { run: Run }) {
  const { view, controls } = useReadingView(run);
  const [cell, setCell] = useParam("cell");
  const cells = run.cells.some(({ name }) => name === cell) ? [cell] : [];
  return (
    <>
      <div class="toolbar">
        <ul class="legend" aria-label="Show one cell">
          {run.cells.map(({ name }) => (
            <li key={name}>
              <button
                aria-pressed={name === cell}
                onClick={() => setCell(name === cell ? "" : name)}
              >
                <Swatch pen={cellPen(run, name)} /> {name}
              </button>
            </li>
          ))}
        </ul>
        {controls}
      </div>
      <div class="grid">
        {view.quantities.map((quantity) => (
          <SeriesPanel
            key={`${String(view.monitors)} ${quantity.name}`}
            {...{ run, view, quantity, cells }}
          />
        ))}
        {view.quantities.length === 0 && <Empty>This run has no such readings yet.</Empty>}
      </div>
      {view.time !== "date" && run.cells.some(({ control }) => control) && (
        <p class="aside">Controls have no stress time. Their drift shows against the date.</p>
      )}
    </>
  );
}
