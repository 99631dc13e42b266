import { type Run, RunOrigin } from "agelab/v1/run_pb";

import { count, when, word } from "../format";
import { fractionDone, runStatus, total } from "../model/runs";
import { links } from "../route";
import { Empty, Panel, Simulated } from "../ui/panel";
import { Progress, StatusBadge } from "../ui/status";
import { Table } from "../ui/table";

/** Unfinished runs first, and then the newest. */
export function RunList({ runs }: { runs: Run[] }) {
  const over = (run: Run) => Number(run.endTime !== undefined);
  return (
    <Panel title="Runs">
      {runs.length === 0 ? (
        <Empty>
          There are no runs yet. <a href={links.newMatrix}>Schedule a matrix</a>, or bring data that
          you have with <code>agelab import</code>.
        </Empty>
      ) : (
        <Table
          rows={[...runs].reverse().sort((a, b) => over(a) - over(b))}
          pageSize={6}
          columns={[
            { title: "Run", cell: ({ id }) => <a href={links.run(id)}>{id}</a> },
            {
              title: "State",
              cell: (run) => (
                <>
                  <StatusBadge status={runStatus(run)} /> <Simulated when={run.simulated} />
                </>
              ),
            },
            {
              title: "Origin",
              optional: true,
              cell: ({ origin }) => origin === RunOrigin.STREAMED && word(RunOrigin, origin),
            },
            {
              title: "Progress",
              optional: true,
              cell: ({ cells }) => {
                const fraction = fractionDone(cells);
                return fraction !== undefined && <Progress fraction={fraction} />;
              },
            },
            {
              title: "Devices",
              kind: "number",
              cell: ({ cells }) => count(total(cells, (cell) => cell.deviceCount)),
            },
            {
              title: "Failed",
              kind: "number",
              cell: ({ cells }) => count(total(cells, (cell) => cell.progress?.failed)),
            },

            { title: "End", cell: (run) => when(run.endTime ?? run.expectedEndTime) },
            { title: "Analysis", cell: ({ id }) => <a href={links.lifetime(id)}>Lifetime</a> },
          ]}
        />
      )}
    </Panel>
  );
}
