import type { Alarm } from "agelab/v1/alarm_pb";
import type { Lab } from "agelab/v1/rack_service_pb";
import type { Run } from "agelab/v1/run_pb";
import type { ComponentChildren } from "preact";

import { api } from "../api/clients";
import { listRuns, listStations } from "../api/lists";
import { useQuery } from "../api/query";
import { joined, millis, when } from "../format";
import { Badge, Loaded, Notice, Simulated } from "../ui/panel";
import { Alarms } from "./alarms";
import { Chambers } from "./chambers";
import { Instruments, Stations } from "./instruments";
import { Queue } from "./queue";
import { RunList } from "./run_list";

export function LabPage({ alarms }: { alarms?: Alarm[] }) {
  const query = useQuery("lab", async (signal) => {
    const [lab, runs, stations] = await Promise.all([
      api.rack.getLab({}, { signal }),
      listRuns({ signal }),
      listStations({ signal }),
    ]);
    return { lab, runs, stations };
  });
  return (
    <Loaded query={query}>
      {({ lab, runs, stations }) => (
        <>
          <LabView {...{ lab, runs, alarms }} current />
          {stations.length > 0 && <Stations stations={stations} />}
        </>
      )}
    </Loaded>
  );
}

interface Props {
  lab: Lab;
  runs: Run[];
  alarms?: Alarm[];
  /** Only then does an empty list of alarms mean that there are none. */
  current: boolean;
  /** For the heading. */
  children?: ComponentChildren;
}

/** One daemon's lab, as it tells of it or as a hub does. */
export function LabView({ lab, runs, alarms, current, children }: Props) {
  return (
    <>
      <header class="heading">
        <h1>{joined([lab.site, lab.rack]) || "Lab"}</h1>
        {children}
        <Simulated when={lab.simulated} />
        {lab.emergencyStop && <Badge tone="danger">emergency stop in force</Badge>}
        {current && alarms?.length === 0 && <Badge tone="good">no alarms</Badge>}
        <p class="tools aside">
          {joined([
            `${when(lab.currentTime)}${lab.simulated ? ", simulated time" : ""}`,
            `agelab ${lab.softwareVersion}`,
          ])}
        </p>
      </header>
      {alarms && alarms.length > 0 && <Alarms alarms={alarms} />}
      <RunList runs={runs} />
      {lab.instruments.length > 0 ? (
        <>
          <Chambers lab={lab} />
          <Queue runs={runs} now={millis(lab.currentTime) ?? Date.now()} />
          <Instruments instruments={lab.instruments} />
        </>
      ) : (
        <Notice tone="quiet">
          <p>
            This daemon drives no instruments, but keeps what is streamed or imported. To run a
            matrix, start it with <code>--rack FILE</code>.
          </p>
        </Notice>
      )}
    </>
  );
}
