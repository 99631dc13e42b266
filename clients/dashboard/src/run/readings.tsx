import type { Run } from "agelab/v1/run_pb";

import { useChoice, useParam } from "../location";
import { plottedQuantities, quantityTitle } from "../model/quantities";
import { cellPen } from "../model/runs";
import { Swatch } from "../plot/legend";
import { Select, Switch } from "../ui/controls";
import { Empty } from "../ui/panel";
import { SeriesPanel, TimeSwitch, useTimeScale } from "./series_panel";

const SOURCES = { readouts: "Readouts", monitor: "Monitor" };
const MOST_PLOTS = 4;

/** The live plots of a run, and what chooses their content. */
export function Readings({ run }: { run: Run }) {
  const monitored = run.monitorQuantities.filter(({ name }) => !name.startsWith("chamber_"));
  const onlyMonitored = run.quantities.length === 0 && monitored.length > 0;
  const [source, setSource] = useChoice("source", SOURCES, onlyMonitored ? "monitor" : "readouts");
  const [time] = useTimeScale();
  const [cell, setCell] = useParam("cell");
  const [chosen, choose] = useParam("quantity");

  const all = source === "monitor" ? monitored : plottedQuantities(run);
  const picked = all.filter(({ name }) => name === chosen);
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
        <div class="tools">
          {all.length > MOST_PLOTS && (
            <Select
              label="Quantity"
              choices={{
                "": `The first ${MOST_PLOTS}`,
                ...Object.fromEntries(all.map(({ name }) => [name, quantityTitle(name)])),
              }}
              value={chosen}
              onChange={choose}
            />
          )}
          {monitored.length > 0 && (
            <Switch label="Readings" choices={SOURCES} value={source} onChange={setSource} />
          )}
          <TimeSwitch />
        </div>
      </div>
      <div class="grid">
        {(picked.length > 0 ? picked : all.slice(0, MOST_PLOTS)).map((quantity) => (
          <SeriesPanel
            key={`${source} ${quantity.name}`}
            {...{ run, quantity, cells }}
            monitors={source === "monitor"}
          />
        ))}
        {all.length === 0 && <Empty>This run has no such readings yet.</Empty>}
      </div>
      {time !== "date" && run.cells.some(({ control }) => control) && (
        <p class="aside">Controls have no stress time. Their drift shows against the date.</p>
      )}
    </>
  );
}
