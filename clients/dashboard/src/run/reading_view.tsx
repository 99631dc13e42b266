// Which of a run's readings are plotted, and against what.

import type { Quantity } from "agelab/v1/reading_pb";
import type { Run } from "agelab/v1/run_pb";
import { useCallback, useState } from "preact/hooks";

import { useChoice, useParam } from "../location";
import { monitoredQuantities, plottedQuantities, quantityTitle } from "../model/quantities";
import { Select, Switch } from "../ui/controls";
import { TIME_SCALES, type TimeScale } from "./series_figure";

const SOURCES = { readouts: "Readouts", monitor: "Monitor" };
const MOST_PLOTS = 4;

export interface ReadingView {
  monitors: boolean;
  time: TimeScale;
  /** Those to plot. */
  quantities: Quantity[];
  /** Set while the view would turn to the date, on being told that there are no stress hours. */
  onNoHours?: () => void;
}

interface Subject {
  /** It is one device, which has none of a chamber's readings. */
  device?: boolean;
  /** It is known to have no stress hours. */
  unstressed?: boolean;
}

/** The view that the link asks for or else one that has something in it, and its controls. */
export function useReadingView(run: Run, { device = false, unstressed = false }: Subject = {}) {
  const monitored = monitoredQuantities(run, device);
  const usual = run.readingCount === 0n && monitored.length > 0 ? "monitor" : "readouts";
  const [source, setSource] = useChoice("source", SOURCES, usual);
  const monitors = source === "monitor";

  const [monitorsLackHours, setMonitorsLackHours] = useState(false);
  const onNoHours = useCallback(() => setMonitorsLackHours(true), []);
  const timeless = unstressed || (monitors && monitorsLackHours);
  const [time, setTime] = useChoice("time", TIME_SCALES, timeless ? "date" : "linear");
  const [timeInLink] = useParam("time");

  const [chosen, choose] = useParam("quantity");
  const all = monitors ? monitored : plottedQuantities(run);
  const picked = all.filter(({ name }) => name === chosen);
  const view: ReadingView = {
    monitors,
    time,
    quantities: picked.length > 0 ? picked : all.slice(0, MOST_PLOTS),
    onNoHours: monitors && time !== "date" && time !== timeInLink ? onNoHours : undefined,
  };
  const controls = (
    <div class="tools">
      {(all.length > MOST_PLOTS || picked.length > 0) && (
        <Select
          label="Quantity"
          choices={{
            "": all.length > MOST_PLOTS ? `The first ${MOST_PLOTS}` : "All",
            ...Object.fromEntries(all.map(({ name }) => [name, quantityTitle(name)])),
          }}
          value={picked[0]?.name ?? ""}
          onChange={choose}
        />
      )}
      {(monitored.length > 0 || monitors) && (
        <Switch label="Readings" choices={SOURCES} value={source} onChange={setSource} />
      )}
      <Switch label="Time axis" choices={TIME_SCALES} value={time} onChange={setTime} />
    </div>
  );
  return { view, controls };
}
