import type { Run } from "agelab/v1/run_pb";
import type { Problem } from "agelab/v1/run_service_pb";

import { count, counted, hours, joined, numberedRanges, when } from "../format";
import { total, waitText } from "../model/runs";
import { CellName } from "../run/matrix";
import { Facts, Notice, Simulated } from "../ui/panel";
import { Table } from "../ui/table";

export function Problems({ problems, withLines }: { problems: Problem[]; withLines: boolean }) {
  const texts = problems.map(({ file, line, field, message }) =>
    joined([withLines && line > 0 && `${file}, line ${line}`, field, message], ": "),
  );
  return (
    <Notice tone="danger">
      <b>{counted(problems.length, "problem")} to mend first</b>
      <ul>
        {texts.map((text) => (
          <li key={text}>{text}</li>
        ))}
      </ul>
    </Notice>
  );
}

/** What the daemon would make of a plan. */
export function DryRun({ run }: { run: Run }) {
  const devices = run.cells.flatMap((cell) => cell.devices.map((device) => ({ cell, device })));
  return (
    <>
      <Facts
        facts={[
          { label: "Run", value: run.id, detail: <Simulated when={run.simulated} /> },
          {
            label: "Devices",
            value: count(total(run.cells, (cell) => cell.deviceCount)),
            detail: counted(run.cells.length, "cell"),
          },
          run.expectedEndTime && {
            label: "Expected end",
            value: when(run.expectedEndTime),
            detail: "if operators act at once",
          },
        ]}
      />
      <Table
        rows={run.cells}
        columns={[
          { title: "Cell", cell: ({ name }) => <CellName run={run} name={name} /> },
          { title: "Chamber", optional: true, cell: (cell) => cell.chamber },
          {
            title: "Sockets",
            kind: "prose",
            optional: true,
            cell: (cell) => numberedRanges(cell.devices.map((one) => one.socket).filter(Boolean)),
          },
          {
            title: "Shorting links",
            kind: "prose",
            optional: true,
            cell: (cell) => numberedRanges(cell.linkedSockets),
          },
          { title: "Duration", kind: "number", cell: (cell) => hours(cell.durationHours) },
          {
            title: "Waits for",
            kind: "prose",
            optional: true,
            cell: (cell) => waitText(run, cell),
          },
          {
            title: "Ends",
            optional: true,
            cell: (cell) => cell.expectedEndTime && when(cell.expectedEndTime),
          },
        ]}
      />
      <details>
        <summary>Where each device goes</summary>
        <Table
          rows={devices}
          columns={[
            { title: "Device", cell: ({ device }) => device.serial },
            { title: "Chamber", cell: ({ cell }) => cell.chamber },
            { title: "Socket", cell: ({ device }) => device.socket },
          ]}
        />
      </details>
    </>
  );
}
