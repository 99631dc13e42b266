// The sites of a fleet, and how far what a hub has of them can be trusted.

import type { Alarm } from "agelab/v1/alarm_pb";
import type { Site } from "agelab/v1/fleet_service_pb";
import type { Run } from "agelab/v1/run_pb";

import { useStanding } from "../api/standing";
import { count, localTime, millis, NONE } from "../format";
import { links } from "../route";
import { Badge, Empty, Notice, Panel } from "../ui/panel";
import { Table } from "../ui/table";

export const SiteLink = ({ name }: { name: string }) => <a href={links.site(name)}>{name}</a>;

function asOf({ mirrorTime }: Site): string | undefined {
  const ms = millis(mirrorTime);
  return ms === undefined ? undefined : localTime(ms);
}

export function Currency({ site }: { site: Site }) {
  if (site.current) return <Badge tone="good">current</Badge>;
  return <Badge tone="warning">{site.mirrorTime ? "not current" : "first copy not whole"}</Badge>;
}

/** On a hub, warns of each of these sites that is not current. */
export function Lagging({ sites: names }: { sites: string[] }) {
  const lagging = (useStanding().sites ?? []).filter(
    ({ name, current }) => !current && names.includes(name),
  );
  return (
    <>
      {lagging.map((site) => (
        <Notice key={site.name} tone="warning">
          <p role="status">
            <b>The site {site.name} is not current.</b>{" "}
            {site.mirrorTime
              ? `What is shown of it is as of ${asOf(site) ?? ""}.`
              : "Its first copy is not whole yet."}{" "}
            It may have newer readings, and alarms that are not shown here.
          </p>
        </Notice>
      ))}
    </>
  );
}

/** Those that are not current come first. */
export function SiteList({ sites, runs, alarms }: { sites: Site[]; runs: Run[]; alarms: Alarm[] }) {
  const at = (items: { site: string }[]) => (site: Site) =>
    count(items.filter((item) => item.site === site.name).length);
  return (
    <Panel title="Sites">
      {sites.length === 0 ? (
        <Empty>
          No site has mirrored into this database yet. Start its daemon with <code>--mirror</code>.
        </Empty>
      ) : (
        <Table
          rows={[...sites].sort((a, b) => Number(a.current) - Number(b.current))}
          pageSize={12}
          columns={[
            { title: "Site", cell: ({ name }) => <SiteLink name={name} /> },
            { title: "Copy", cell: (site) => <Currency site={site} /> },
            { title: "As of", cell: (site) => asOf(site) ?? NONE },
            {
              title: "Unfinished runs",
              kind: "number",
              cell: at(runs.filter((run) => !run.endTime)),
            },
            { title: "Alarms", kind: "number", cell: at(alarms) },
            { title: "Takes plans", cell: (site) => (site.acceptsPlans ? "yes" : "no") },
            { title: "Version", minor: true, cell: (site) => site.softwareVersion },
          ]}
        />
      )}
    </Panel>
  );
}
