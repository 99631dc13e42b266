import type { Quantity } from "agelab/v1/reading_pb";
import type { Series } from "agelab/v1/reading_service_pb";
import type { Run } from "agelab/v1/run_pb";
import type { ComponentChildren } from "preact";
import { useLayoutEffect, useMemo } from "preact/hooks";

import { api } from "../api/clients";
import { useQuery } from "../api/query";
import { useChoice } from "../location";
import { quantityTitle } from "../model/quantities";
import { total } from "../model/runs";
import type { Figure } from "../plot/figure";
import { Plot } from "../plot/plot";
import { Switch } from "../ui/controls";
import { Empty, Loaded, Loading, Panel } from "../ui/panel";
import type { ReadingView } from "./reading_view";
import { type Scales, seriesFigure, usualScale, VALUE_SCALES } from "./series_figure";

/** In one plot. More would not show, and the daemon's reduction keeps every spike. */
const POINT_BUDGET = 40_000;

interface Props {
  run: Run;
  view: ReadingView;
  quantity: Quantity;
  /** By default, every device. */
  cells?: string[];
  device?: string;
  /** Adds to the figure. `factor` takes a value onto its y axis. */
  overlay?: (figure: Figure, factor: number) => Figure;
  children?: ComponentChildren;
}

/** One quantity over time, redrawn as readings are stored. */
export function SeriesPanel(props: Props) {
  const { run, view, quantity, cells = [], device, children } = props;
  const { monitors, time, onNoHours } = view;
  const usual = usualScale(run, quantity.name);
  const [value, setValue] = useChoice(`y.${quantity.name}`, VALUE_SCALES, usual);

  const shown = run.cells.filter(({ name }) => cells.length === 0 || cells.includes(name));
  const devices = device ? 1 : total(shown, (cell) => cell.deviceCount);
  const request = {
    parent: run.name,
    filter: { quantities: [quantity.name], cells, devices: device ? [device] : [] },
    monitors,
    byTime: time === "date",
    points: Math.max(10, Math.min(1000, Math.floor(POINT_BUDGET / devices))),
  };
  const query = useQuery(
    JSON.stringify(request),
    async (signal) => ({ ...(await api.readings.getSeries(request, { signal })), ...request }),
    String(monitors ? run.monitorCount : run.readingCount),
  );

  const noHours = !query.pending && query.data?.series.length === 0 && run.monitorCount > 0n;
  useLayoutEffect(() => {
    if (noHours) onNoHours?.();
  }, [noHours, onNoHours]);

  const title = quantityTitle(quantity.name);
  return (
    <Panel
      title={title}
      tools={
        <Switch label={`${title} axis`} choices={VALUE_SCALES} value={value} onChange={setValue} />
      }
    >
      <Loaded query={query}>
        {({ series, byTime }) => {
          if (series.length === 0 && query.pending) return <Loading />;
          if (series.length === 0) return <Empty>{whyEmpty(run, monitors, byTime)}</Empty>;
          // Until the answer for a new axis has come, the old one stays on its own.
          const axis = byTime ? "date" : time === "date" ? "linear" : time;
          return <SeriesPlot {...props} series={series} time={axis} value={value} />;
        }}
      </Loaded>
      {children}
    </Panel>
  );
}

function whyEmpty(run: Run, monitors: boolean, byTime: boolean): string {
  if (monitors ? run.monitorCount === 0n : run.readingCount === 0n) {
    return run.endTime ? "Nothing was read." : "No readings yet. They appear as they are stored.";
  }
  const other = byTime ? "stress time" : "the date";
  const wanted = monitors ? "such readings" : "good readings of the aging stage";
  return `No ${wanted} on this axis. Try ${other} as the time axis.`;
}

function SeriesPlot(props: Props & Scales & { series: Series[] }) {
  const { run, quantity, series, time, value, overlay } = props;
  const figure = useMemo(() => {
    const { figure: readings, factor } = seriesFigure(run, quantity, series, { time, value });
    return overlay && time !== "date" ? overlay(readings, factor) : readings;
  }, [run, quantity, series, time, value, overlay]);
  const thinned = series.some(({ count, values }) => count > values.length);
  return (
    <>
      <Plot id={`${quantity.name}${time === "date" ? ".date" : ""}.${value}`} figure={figure} />
      {thinned && (
        <p class="aside">Thinned to the highest and lowest readings of equal stretches.</p>
      )}
    </>
  );
}
