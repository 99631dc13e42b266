import { type Cell, Phase, type Run, RunOrigin } from "agelab/v1/run_pb";

import { count, fixed, hours, joined, when } from "../format";
import { failedIn, STATES, type Verdicts } from "../model/devices";
import { cellPen, cellStatus, conditionText, fractionDone, waitText } from "../model/runs";
import { Swatch } from "../plot/legend";
import { Progress, StatusBadge } from "../ui/status";
import { type Column, Table } from "../ui/table";

const isActive = ({ progress }: Cell) =>
  progress?.admitted && progress.phase !== Phase.DONE && progress.phase !== Phase.CANCELLED;

/** In other phases, the last reading of the chamber may be long out of date. */
const WATCHED: (Phase | undefined)[] = [
  Phase.SETTLING,
  Phase.READING,
  Phase.STRESSING,
  Phase.COOLING,
];

function climateText(cell: Cell): string {
  const { chamberTempC, chamberRhPct } = cell.progress ?? {};
  const humid = cell.condition?.rhPct !== undefined && chamberRhPct !== undefined;
  const live = WATCHED.includes(cell.progress?.phase) && chamberTempC !== undefined;
  return joined([
    cell.chamber,
    live && fixed(chamberTempC, "°C"),
    live && humid && fixed(chamberRhPct, "%RH"),
  ]);
}

function stressText({ control, progress, durationHours }: Cell): string {
  if (control || !progress?.phase || !(durationHours ?? progress.stressHours)) return "";
  return joined(
    [hours(progress.stressHours), durationHours !== undefined && hours(durationHours)],
    " of ",
  );
}

function uncountedText({ progress }: Cell): string {
  const uncounted = (progress?.unverifiedHours ?? 0) + (progress?.excursionHours ?? 0);
  return uncounted >= 0.05 ? fixed(uncounted, "h") : "";
}

function failedText(cell: Cell, verdicts: Verdicts): string {
  const failed = failedIn([cell], verdicts);
  const devices = count(cell.deviceCount - (cell.progress?.rejected ?? 0));
  return failed === undefined ? STATES.unjudged.text : `${count(failed)} of ${devices}`;
}

export function CellName({ run, name }: { run: Run; name: string }) {
  return (
    <>
      <Swatch pen={cellPen(run, name)} /> {name}
    </>
  );
}

/** What each cell waits for, and when it should end. */
export function queueColumns(run: Run): Column<Cell>[] {
  return [
    {
      title: "Waits for",
      minor: true,
      kind: "prose",
      optional: true,
      cell: (cell) => waitText(run, cell),
    },
    {
      title: "Ends",
      optional: true,
      cell: (cell) => cell.expectedEndTime && when(cell.expectedEndTime),
    },
  ];
}

/** Each cell's condition, and how far it has come. */
export function Matrix({ run, verdicts }: { run: Run; verdicts: Verdicts }) {
  return (
    <Table
      rows={run.cells}
      columns={[
        { title: "Cell", cell: ({ name }) => <CellName run={run} name={name} /> },
        {
          title: "Condition",
          minor: true,
          optional: true,
          cell: (cell) => conditionText(cell.condition),
        },
        { title: "Chamber", optional: true, cell: climateText },
        {
          title: "Phase",
          optional: true,
          // The daemon does not see what a station is doing.
          cell: (cell) =>
            run.origin === RunOrigin.DRIVEN &&
            cellStatus(cell) && <StatusBadge status={cellStatus(cell)} />,
        },
        {
          title: "Progress",
          minor: true,
          optional: true,
          cell: (cell) => {
            const fraction = fractionDone([cell]);
            return fraction !== undefined && <Progress fraction={fraction} />;
          },
        },
        { title: "Stress time", kind: "number", optional: true, cell: stressText },
        { title: "Uncounted", kind: "number", optional: true, cell: uncountedText },
        { title: "Failed", kind: "number", cell: (cell) => failedText(cell, verdicts) },
        {
          title: "Rejected",
          kind: "number",
          optional: true,
          cell: (cell) => cell.progress?.rejected || "",
        },
        {
          title: "Next readout",
          minor: true,
          kind: "number",
          optional: true,
          cell: (cell) => isActive(cell) && !cell.control && hours(cell.progress?.nextReadoutHours),
        },
        ...queueColumns(run),
      ]}
    />
  );
}
