import {
  type Lab,
  type LabBoard,
  type LabChamber,
  type LabSocket,
  SocketUse,
} from "agelab/v1/rack_service_pb";

import { fixed, joined, millis, numberedRanges, span } from "../format";
import type { State } from "../model/devices";
import { links } from "../route";
import { Badge, Facts, Panel } from "../ui/panel";
import { type Tile, TileLegend, Tiles } from "../ui/status";

const STATE_OF_USE: Partial<Record<SocketUse, State>> = {
  [SocketUse.RESERVED]: "away",
  [SocketUse.RESTING]: "resting",
  [SocketUse.STRESSED]: "stressed",
  [SocketUse.CONTROL]: "control",
  [SocketUse.FAILED]: "failed",
  [SocketUse.REJECTED]: "rejected",
  [SocketUse.LINK]: "link",
};

function tileOf({ name, use, run, device, failureMode }: LabSocket): Tile {
  return {
    name: joined([name, device, failureMode && `(${failureMode})`], " "),
    state: STATE_OF_USE[use] ?? "vacant",
    link: device ? links.device(run, device) : undefined,
  };
}

/** A row for each board, but one for all those that are a single socket on its own source. */
function rowsOf(boards: LabBoard[]): Pick<LabBoard, "name" | "sockets">[] {
  const singles = boards.filter(({ sockets }) => sockets.length === 1);
  if (singles.length < 2) return boards;
  const name = numberedRanges(singles.map((board) => board.name));
  const shared = { name, sockets: singles.flatMap((board) => board.sockets) };
  return [shared, ...boards.filter((board) => !singles.includes(board))];
}

function Boards({ boards }: { boards: LabBoard[] }) {
  const runs = new Set(boards.flatMap((board) => board.sockets.map((socket) => socket.run)));
  return (
    <>
      <div class="boards">
        {rowsOf(boards).map(({ name, sockets }) => (
          <div key={name}>
            <span>{name}</span>
            <Tiles label={`Sockets of ${name}`} tiles={sockets.map(tileOf)} />
          </div>
        ))}
      </div>
      <p class="tools">
        {[...runs].filter(Boolean).map((run) => (
          <a key={run} href={links.run(run)}>
            {run}
          </a>
        ))}
      </p>
    </>
  );
}

function Chamber({ chamber, lab }: { chamber: LabChamber; lab: Lab }) {
  const { name, actual, setting, running, tripped, readTime } = chamber;
  const age = (millis(lab.currentTime) ?? NaN) - (millis(readTime) ?? NaN);
  const reading = (label: string, key: "tempC" | "rhPct", unit: string) => ({
    label: running ? label : `Last ${label.toLowerCase()}`,
    value: <span class={running ? undefined : "aside"}>{fixed(actual?.[key], unit)}</span>,
    detail: setting?.[key] === undefined ? "not set" : `set to ${fixed(setting[key], unit)}`,
  });
  return (
    <Panel
      title={name}
      tools={
        <>
          <span class="aside">{readTime ? `read ${span(age)} ago` : "no reading"}</span>
          {tripped && <Badge tone="danger">interlock</Badge>}
          {!tripped && readTime && (
            <Badge tone={running ? "active" : "quiet"}>{running ? "running" : "standby"}</Badge>
          )}
        </>
      }
    >
      <Facts
        facts={[
          reading("Temperature", "tempC", "°C"),
          actual?.rhPct !== undefined && reading("Humidity", "rhPct", "%RH"),
        ]}
      />
      <Boards boards={lab.boards.filter((board) => board.chamber === name)} />
    </Panel>
  );
}

/** Each chamber with a map of its sockets, and then the benches. */
export function Chambers({ lab }: { lab: Lab }) {
  const benches = lab.boards.filter((board) => !board.chamber);
  return (
    <>
      <div class="grid narrow">
        {lab.chambers.map((chamber) => (
          <Chamber key={chamber.name} chamber={chamber} lab={lab} />
        ))}
        {benches.length > 0 && (
          <Panel title="Benches">
            <Boards boards={benches} />
          </Panel>
        )}
      </div>
      <TileLegend tiles={lab.boards.flatMap((board) => board.sockets.map(tileOf))} />
    </>
  );
}
