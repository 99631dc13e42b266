import type { Alarm } from "agelab/v1/alarm_pb";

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
  const query = useQuery("lab", async (signal) => ({
    lab: await api.rack.getLab({}, { signal }),
    runs: await listRuns({ signal }),
    stations: await listStations({ signal }),
  }));
  return (
    <Loaded query={query}>
      {({ lab, runs, stations }) => (
        <>
          <header class="heading">
            <h1>{lab.rack || "Lab"}</h1>
            <Simulated when={lab.simulated} />
            {lab.emergencyStop && <Badge tone="danger">emergency stop in force</Badge>}
            {alarms?.length === 0 && <Badge tone="good">no alarms</Badge>}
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
            </>
          ) : (
            <Notice tone="quiet">
              <p>
                This daemon drives no instruments, but keeps what is streamed or imported. To run a
                matrix, start it with <code>--rack FILE</code>.
              </p>
            </Notice>
          )}

          {lab.instruments.length > 0 && <Instruments instruments={lab.instruments} />}
          {stations.length > 0 && <Stations stations={stations} />}
        </>
      )}
    </Loaded>
  );
}
