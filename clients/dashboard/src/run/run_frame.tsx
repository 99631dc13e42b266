import { Code } from "@connectrpc/connect";

import { api } from "../api/clients";
import { useQuery } from "../api/query";
import { useStanding } from "../api/standing";
import { DevicePage } from "../device/device_page";
import { Lagging, SiteLink } from "../fleet/sites";
import { LifetimePage } from "../lifetime/lifetime_page";
import { localId, runName, runStatus } from "../model/runs";
import { links, type Page } from "../route";
import { NavLink, NotFound } from "../ui/navigation";
import { Loaded, Simulated } from "../ui/panel";
import { StatusBadge } from "../ui/status";
import { RunActions } from "./run_actions";
import { RunPage } from "./run_page";

/** What the pages of one run share: its heading, its tabs, and the run itself. */
export function RunFrame({ page }: { page: Extract<Page, { run: string }> }) {
  const id = page.run;
  const query = useQuery(id, (signal) => api.runs.getRun({ name: runName(id) }, { signal }));
  const { hub } = useStanding();
  if (query.error?.code === Code.NotFound) {
    const soon = hub && " One that was just submitted appears here once its site has mirrored it.";
    return (
      <NotFound>
        There is no run “{id}”.{soon}
      </NotFound>
    );
  }
  return (
    <Loaded query={query}>
      {(run) => (
        <>
          <header class="heading">
            <h1>{localId(run.id, run.site)}</h1>
            {run.site && (
              <span class="aside">
                at <SiteLink name={run.site} />
              </span>
            )}
            <StatusBadge status={runStatus(run)} />
            <Simulated when={run.simulated} />
            <nav class="tabs" aria-label="This run">
              <NavLink href={links.run(id)} current={page.kind === "run"}>
                Run
              </NavLink>
              <NavLink href={links.lifetime(id)} current={page.kind === "lifetime"}>
                Lifetime
              </NavLink>
              {page.kind === "device" && (
                <NavLink href={links.device(id, page.device)} current>
                  Device
                </NavLink>
              )}
            </nav>
            {page.kind === "run" && <RunActions run={run} />}
          </header>
          <Lagging sites={[run.site]} />
          {page.kind === "run" && run.plan?.description && (
            <p class="aside">{run.plan.description}</p>
          )}
          {page.kind === "run" && <RunPage run={run} />}
          {page.kind === "lifetime" && <LifetimePage run={run} />}
          {page.kind === "device" && <DevicePage run={run} serial={page.device} />}
        </>
      )}
    </Loaded>
  );
}
