import type { Event, Run } from "agelab/v1/run_pb";

import { capitalised, count, counted, joined, when } from "../format";
import { failedIn, isJudged, type Verdicts } from "../model/devices";
import { criterionText } from "../model/quantities";
import { fractionDone, total } from "../model/runs";
import { Later } from "../ui/later";
import { type Fact, Facts, Panel } from "../ui/panel";
import { Progress } from "../ui/status";
import { Attention } from "./attention";
import { ChamberHistory } from "./chamber_history";
import { DeviceMap } from "./device_map";
import { EventLog, useEvents } from "./event_log";
import { Matrix } from "./matrix";
import { Readings } from "./readings";
import { useVerdicts } from "./verdicts";

const NO_EVENTS: Event[] = [];

function failedFact(run: Run, verdicts: Verdicts): Fact {
  const failed = failedIn(run.cells, verdicts);
  const criteria = (run.plan?.failure ?? []).map((criterion) => criterionText(run, criterion));
  const listed = joined([...criteria.slice(0, 2), criteria.length > 2 && "…"], "; ");
  return {
    label: "Failed",
    value: failed === undefined ? "Not judged" : count(failed),
    detail: listed
      ? capitalised(joined([listed, !isJudged(run) && "by each device’s path"], ", "))
      : !isJudged(run) && "The run has no failure criterion",
  };
}

function summaryOf(run: Run, verdicts: Verdicts): (Fact | false | undefined)[] {
  const fraction = fractionDone(run.cells);
  const rejected = total(run.cells, (cell) => cell.progress?.rejected);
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
    failedFact(run, verdicts),
    {
      label: "Readings",
      value: count(run.readingCount),
      detail: run.monitorCount > 0n && `and ${count(run.monitorCount)} of the monitor`,
    },
  ];
}

export function RunPage({ run }: { run: Run }) {
  const events = useEvents(run.id);
  const verdicts = useVerdicts(run);
  return (
    <>
      <Attention run={run} />
      <Facts facts={summaryOf(run, verdicts)} />
      <Panel title="Matrix">
        <Matrix run={run} verdicts={verdicts} />
      </Panel>
      <Readings run={run} />
      <div class="grid">
        {run.cells.some((cell) => cell.chamber) && (
          <ChamberHistory run={run} events={events.data ?? NO_EVENTS} />
        )}
        <EventLog run={run.id} events={events} />
        <Later>
          <DeviceMap run={run} verdicts={verdicts} />
        </Later>
      </div>
    </>
  );
}
