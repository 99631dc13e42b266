import { type Run, RunOrigin } from "agelab/v1/run_pb";

import { useStanding } from "../api/standing";
import { SiteLink } from "../fleet/sites";
import { count, when, word } from "../format";
import { fractionDone, localId, runStatus, total } from "../model/runs";
import { links } from "../route";
import { ScheduleLink } from "../ui/navigation";
import { Badge, Empty, Panel, Simulated } from "../ui/panel";
import { Progress, StatusBadge } from "../ui/status";
import { Table } from "../ui/table";

/** A list does not say whether a run is judged, so none may not mean that all are sound. */
function failedText({ cells, origin }: Run): string {
  const failed = total(cells, (cell) => cell.progress?.failed);
  return failed > 0 || origin === RunOrigin.DRIVEN ? count(failed) : "none on record";
}

/** Unfinished runs first, and then the newest. */
export function RunList({ runs }: { runs: Run[] }) {
  const { sites = [] } = useStanding();
  const lagging = new Set(sites.filter((site) => !site.current).map((site) => site.name));
  const over = (run: Run) => Number(run.endTime !== undefined);
  return (
    <Panel title="Runs">
      {runs.length === 0 ? (
        <Empty>
          There are no runs yet. Data that you have come in with <code>agelab import</code>.{" "}
          <ScheduleLink />
        </Empty>
      ) : (
        <Table
          rows={[...runs].reverse().sort((a, b) => over(a) - over(b))}
          pageSize={6}
          columns={[
            { title: "Site", optional: true, cell: ({ site }) => site && <SiteLink name={site} /> },
            {
              title: "Run",
              cell: ({ id, site }) => <a href={links.run(id)}>{localId(id, site)}</a>,
            },
            {
              title: "State",
              cell: (run) => (
                <>
                  <StatusBadge status={runStatus(run)} /> <Simulated when={run.simulated} />{" "}
                  {lagging.has(run.site) && <Badge tone="warning">not current</Badge>}
                </>
              ),
            },
            {
              title: "Origin",
              minor: true,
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
            { title: "Failed", kind: "number", cell: failedText },
            { title: "End", cell: (run) => when(run.endTime ?? run.expectedEndTime) },
            {
              title: "Analysis",
              minor: true,
              cell: ({ id }) => <a href={links.lifetime(id)}>Lifetime</a>,
            },
          ]}
        />
      )}
    </Panel>
  );
}
