import { timestampFromMs } from "@bufbuild/protobuf/wkt";
import type { Alarm } from "agelab/v1/alarm_pb";
import type { Series } from "agelab/v1/reading_service_pb";
import type { Event, Run } from "agelab/v1/run_pb";
import { useMemo } from "preact/hooks";

import { api } from "../api/clients";
import { listAlarms } from "../api/lists";
import { useQuery } from "../api/query";
import { useChoice, useParam } from "../location";
import { DATE_AXIS } from "../plot/axis";
import type { Figure, Pen } from "../plot/figure";
import { type Key, Legend } from "../plot/legend";
import { Plot } from "../plot/plot";
import { LINEAR } from "../plot/scale";
import { Select, Switch } from "../ui/controls";
import { Empty, Loaded, Panel } from "../ui/panel";
import { incidentsOf } from "./incidents";
import { timesOf } from "./series_figure";

const CLIMATES = { temperature: "Temperature", humidity: "Humidity" };
const SET_POINT = "chamber_set_temp";
const PENS = {
  actual: { color: "--series-0", shape: "circle", width: 1.25 },
  set: { color: "--muted", dashed: true, width: 1 },
} satisfies Record<string, Pen>;
const SHADES = { excursion: "--warning", outage: "--danger", pause: "--muted" };
/** Beyond this many incidents, their names would hide the plot. */
const MOST_NAMED = 8;
const KEYS: Key[] = [
  ...Object.entries(PENS).map(([label, pen]) => ({ label, pen })),
  ...Object.entries(SHADES).map(([label, color]) => ({ label, pen: { color }, shaded: true })),
];

interface Props {
  run: Run;
  events: Event[];
}

export function ChamberHistory({ run, events }: Props) {
  const names = run.cells.map((cell) => cell.chamber).filter(Boolean);
  const chambers = Object.fromEntries(names.map((name) => [name, name]));
  const [chamber, setChamber] = useChoice("chamber", chambers, names[0] ?? "");
  const cells = run.cells.filter((cell) => cell.chamber === chamber);
  const humid = cells.some((cell) => cell.condition?.rhPct !== undefined);
  const [climate, setClimate] = useChoice("climate", CLIMATES, "temperature");
  const humidity = humid && climate === "humidity";
  const id = humidity ? "humidity" : "temperature";

  // A zoom asks again for its own stretch, and so gains detail.
  const [zoom] = useParam(`zoom.${id}`);
  const [from = 0, to = 0] = zoom.split("_").map(Number);
  const stretch = 0 < from && from < to && to < 1e14 ? [from, to].map(timestampFromMs) : [];
  const wanted = humidity ? ["chamber_rh"] : ["chamber_temp", SET_POINT];
  const quantities = wanted.filter((name) => run.monitorQuantities.some((q) => q.name === name));
  const query = useQuery(
    JSON.stringify([chamber, quantities, zoom]),
    async (signal) => {
      if (quantities.length === 0) return { series: [], alarms: [], chamber, humidity };
      const [startTime, endTime] = stretch;
      const filter = { cells: cells.map((cell) => cell.name), quantities, startTime, endTime };
      const request = { parent: run.name, filter, monitors: true, byTime: true, points: 4000 };
      const [{ series }, alarms] = await Promise.all([
        api.readings.getSeries(request, { signal }),
        listAlarms(true, { signal }),
      ]);
      return { series, alarms, chamber, humidity };
    },
    `${run.monitorCount} ${events.at(-1)?.sequence ?? 0}`,
  );

  return (
    <Panel
      title="Chamber history"
      tools={
        <>
          {humid && (
            <Switch label="Climate" choices={CLIMATES} value={climate} onChange={setClimate} />
          )}
          <Select label="Chamber" choices={chambers} value={chamber} onChange={setChamber} />
        </>
      }
    >
      <Loaded query={query}>
        {(data) =>
          data.series.length === 0 && !zoom ? (
            <Empty>This chamber has not been read for this run yet.</Empty>
          ) : (
            <HistoryPlot {...{ id, run, events, ...data }} />
          )
        }
      </Loaded>
    </Panel>
  );
}

interface PlotProps extends Props {
  id: string;
  chamber: string;
  humidity: boolean;
  series: Series[];
  alarms: Alarm[];
}

function HistoryPlot({ id, run, events, chamber, humidity, series, alarms }: PlotProps) {
  const figure = useMemo((): Figure => {
    const readTimes = series.flatMap(timesOf).sort((a, b) => a - b);
    const incidents = incidentsOf({ run, chamber, events, alarms, readTimes });
    const distinct = [...new Map(incidents.map((one) => [`${one.kind}${one.from}`, one])).values()];
    return {
      x: DATE_AXIS,
      y: humidity
        ? { title: "Relative humidity", unit: "%", scale: LINEAR }
        : { title: "Temperature", unit: "°C", scale: LINEAR },
      // What was read goes on top.
      traces: (["set", "actual"] as const).flatMap((label) =>
        series
          .filter((one) => (one.quantity?.name === SET_POINT) === (label === "set"))
          .map((one) => ({
            kind: "line",
            label,
            pen: PENS[label],
            x: timesOf(one),
            y: one.values,
          })),
      ),
      stretches: distinct.map(({ kind, from, to }) => ({
        from,
        to,
        color: SHADES[kind],
        label: distinct.length <= MOST_NAMED ? kind : kind.charAt(0),
      })),
    };
  }, [run, events, chamber, humidity, series, alarms]);
  return (
    <>
      <Plot id={id} figure={figure} />
      <Legend keys={KEYS} />
    </>
  );
}
