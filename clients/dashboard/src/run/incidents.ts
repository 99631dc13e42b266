// When a chamber's history cannot be taken at face value.

import { type Alarm, AlarmKind } from "agelab/v1/alarm_pb";
import { type Event, EventKind, type Run } from "agelab/v1/run_pb";

import { millis } from "../format";

export interface Incident {
  kind: "excursion" | "outage" | "pause";
  /** In milliseconds. */
  from: number;
  to: number;
}

export interface History {
  run: Run;
  chamber: string;
  /** Oldest first, as are the times at which the chamber was read. */
  events: Event[];
  alarms: Alarm[];
  readTimes: number[];
}

/** Those that overlap the readings. One that has not ended reaches to the last of them. */
export function incidentsOf({ run, chamber, events, alarms, readTimes }: History): Incident[] {
  const [first = NaN, last = NaN] = [readTimes[0], readTimes.at(-1)];
  const cells = run.cells.filter((cell) => cell.chamber === chamber).map((cell) => cell.name);
  const incidents: Incident[] = [];

  for (const alarm of alarms) {
    const ours = alarm.run
      ? alarm.run === run.id && cells.includes(alarm.cell)
      : alarm.site === run.site && !alarm.instrument && [chamber, ""].includes(alarm.chamber);
    const from = millis(alarm.raiseTime) ?? NaN;
    const to = millis(alarm.interlock ? alarm.acknowledgeTime : alarm.clearTime) ?? last;
    if (!ours) continue;
    if (alarm.kind === AlarmKind.EXCURSION) incidents.push({ kind: "excursion", from, to });
    if (alarm.interlock || alarm.kind === AlarmKind.INSTRUMENT) {
      incidents.push({ kind: "outage", from, to });
    }
  }

  for (const event of events) {
    if (event.cell && !cells.includes(event.cell)) continue;
    const at = millis(event.eventTime) ?? NaN;
    if (event.kind === EventKind.UNVERIFIED) {
      // It is logged when the gap is over.
      incidents.push({
        kind: "outage",
        from: readTimes.findLast((time) => time < at) ?? at,
        to: at,
      });
    } else if (event.kind === EventKind.SUSPENDED) {
      incidents.push({ kind: "outage", from: at, to: readTimes.find((time) => time > at) ?? last });
    } else if (event.kind === EventKind.PAUSED) {
      const end = events.find(
        (e) => e.sequence > event.sequence && e.kind === EventKind.RESUMED && !e.cell,
      );
      incidents.push({ kind: "pause", from: at, to: millis(end?.eventTime) ?? last });
    }
  }
  return incidents.filter(({ from, to }) => from <= last && to >= first);
}
