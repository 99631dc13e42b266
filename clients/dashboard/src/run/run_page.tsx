import type { Event, Run } from "agelab/v1/run_pb";

import { count, counted, joined, when } from "../format";
import { limitText, quantityTitle } from "../model/quantities";
import { fractionDone, total } from "../model/runs";
import { type Fact, Facts, Panel } from "../ui/panel";
import { Progress } from "../ui/status";
import { Attention } from "./attention";
import { ChamberHistory } from "./chamber_history";
import { DeviceMap } from "./device_map";
import { EventLog, useEvents } from "./event_log";
import { Matrix } from "./matrix";
import { Readings } from "./readings";

const NO_EVENTS: Event[] = [];

function summaryOf(run: Run): (Fact | false | undefined)[] {
  const fraction = fractionDone(run.cells);
  const rejected = total(run.cells, (cell) => cell.progress?.rejected);
  const criteria = (run.plan?.failure ?? []).map((criterion) => {
    const unit = run.quantities.find(({ name }) => name === criterion.quantity)?.unit ?? "";
    return `${quantityTitle(criterion.quantity)} ${limitText(criterion, unit)}`;
  });
  return [
    fraction !== undefined && { label: "Progress", value: <Progress fraction={fraction} /> },
    run.expectedEndTime && {
      label: "Expected end",
      value: when(run.expectedEndTime),
      detail: `Created ${when(run.createTime)}`,
    },
    run.endTime && {
      label: "Ended",
      value: when(run.endTime),
      detail: `Created ${when(run.createTime)}`,
    },
    {
      label: "Devices",
      value: count(total(run.cells, (cell) => cell.deviceCount)),
      detail: joined([
        counted(run.cells.length, "cell"),
        rejected > 0 && `${count(rejected)} rejected`,
      ]),
    },
    {
      label: "Failed",
      value: count(total(run.cells, (cell) => cell.progress?.failed)),
      detail: criteria.slice(0, 2).join("; ") + (criteria.length > 2 ? "; …" : ""),
    },
    {
      label: "Readings",
      value: count(run.readingCount),
      detail: run.monitorCount > 0n && `and ${count(run.monitorCount)} of the monitor`,
    },
  ];
}

export function RunPage({ run }: { run: Run }) {
  const events = useEvents(run.id);
  return (
    <>
      <Attention run={run} />
      <Facts facts={summaryOf(run)} />
      <Panel title="Matrix">
        <Matrix run={run} />
      </Panel>
      <Readings run={run} />
      <div class="grid">
        {run.cells.some((cell) => cell.chamber) && (
          <ChamberHistory run={run} events={events.data ?? NO_EVENTS} />
        )}
        <EventLog run={run.id} events={events} />
        <DeviceMap run={run} />
      </div>
    </>
  );
}
