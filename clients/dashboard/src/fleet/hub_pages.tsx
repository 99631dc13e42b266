// What a hub has in place of a lab of its own.

import type { Alarm } from "agelab/v1/alarm_pb";
import type { Site } from "agelab/v1/fleet_service_pb";

import { api } from "../api/clients";
import { listRuns } from "../api/lists";
import { useQuery } from "../api/query";
import { counted } from "../format";
import { Alarms } from "../lab/alarms";
import { LabView } from "../lab/lab_page";
import { RunList } from "../lab/run_list";
import { NotFound } from "../ui/navigation";
import { Badge, Loaded } from "../ui/panel";
import { Currency, Lagging, SiteList } from "./sites";

interface Props {
  sites: Site[];
  alarms?: Alarm[];
}

export function FleetPage({ sites, alarms }: Props) {
  const query = useQuery("runs", (signal) => listRuns({ signal }));
  const lagging = sites.filter((site) => !site.current).length;
  return (
    <Loaded query={query}>
      {(runs) => (
        <>
          <header class="heading">
            <h1>Fleet</h1>
            {lagging > 0 && <Badge tone="warning">{counted(lagging, "site")} not current</Badge>}
            {lagging === 0 && alarms?.length === 0 && <Badge tone="good">no alarms</Badge>}
          </header>
          {alarms && alarms.length > 0 && <Alarms alarms={alarms} />}
          <SiteList sites={sites} runs={runs} alarms={alarms ?? []} />
          <RunList runs={runs} />
        </>
      )}
    </Loaded>
  );
}

export function SitePage({ name, sites, alarms }: Props & { name: string }) {
  const site = sites.find((one) => one.name === name);
  const query = useQuery(name, async (signal) => {
    const [lab, runs] = await Promise.all([
      api.rack.getLab({ site: name }, { signal }),
      listRuns({ signal }),
    ]);
    return { lab, runs: runs.filter((run) => run.site === name) };
  });
  if (!site) return <NotFound>There is no site “{name}”.</NotFound>;
  const own = alarms?.filter((alarm) => alarm.site === name);
  return (
    <>
      <Lagging sites={[name]} />
      <Loaded query={query}>
        {(data) => (
          <div class={site.current ? "stack" : "stack stale"}>
            <LabView {...data} alarms={own} current={site.current}>
              <Currency site={site} />
            </LabView>
          </div>
        )}
      </Loaded>
    </>
  );
}
