import type { Cell, Run } from "agelab/v1/run_pb";
import type { CheckPlanResponse, Problem } from "agelab/v1/run_service_pb";

import type { Query } from "../api/query";
import { count, counted, hours, joined, numberedRanges, when } from "../format";
import { total } from "../model/runs";
import { CellName, queueColumns } from "../run/matrix";
import { Action } from "../ui/dialog";
import { Facts, Loaded, Notice, Simulated, Warnings } from "../ui/panel";
import { type Column, Table } from "../ui/table";

interface Props {
  check: Query<CheckPlanResponse>;
  /** The user sees the plan as a file, and so can make use of line numbers. */
  withLines: boolean;
  /** Absent when the user may only check. */
  onSubmit?: () => Promise<void>;
}

/** What the daemon would make of a plan. Only one that has just passed can be submitted. */
export function DryRun({ check, withLines, onSubmit }: Props) {
  return (
    <Loaded query={check}>
      {({ problems, run, warnings }) => (
        <>
          {problems.length > 0 && <Problems problems={problems} withLines={withLines} />}
          {run && <Placement run={run} />}
          <Warnings texts={warnings} />
          {run && !onSubmit && <p class="aside">It takes an engineer to submit a plan.</p>}
          {run && onSubmit && (
            <footer>
              <Action
                label="Submit…"
                primary
                disabled={check.pending || check.error !== undefined}
                title={`Submit ${run.id}?`}
                verb="Submit"
                action={onSubmit}
              >
                <p>
                  Load the devices and shorting links first, as the dry run lists them. A cell whose
                  chamber is free starts at once, with heat and bias.
                </p>
              </Action>
            </footer>
          )}
        </>
      )}
    </Loaded>
  );
}

function Problems({ problems, withLines }: { problems: Problem[]; withLines: boolean }) {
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

function Placement({ run }: { run: Run }) {
  const devices = run.cells.flatMap((cell) => cell.devices.map((device) => ({ cell, device })));
  const named: Column<Cell> = {
    title: "Cell",
    cell: ({ name }) => <CellName run={run} name={name} />,
  };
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
          named,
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
        ]}
      />
      <Table
        rows={run.cells}
        columns={[
          named,
          { title: "Duration", kind: "number", cell: (cell) => hours(cell.durationHours) },
          ...queueColumns(run),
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
