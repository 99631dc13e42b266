import type { Run } from "agelab/v1/run_pb";

import { count } from "../format";
import { useParam } from "../location";
import { stateOf, type Verdicts } from "../model/devices";
import { links } from "../route";
import { Field } from "../ui/controls";
import { Empty, Panel } from "../ui/panel";
import { type Tile, TileLegend, Tiles } from "../ui/status";
import { CellName } from "./matrix";

/** Up to this many matches of a search are also listed by name. */
const MOST_LISTED = 12;

/** Every device of a run, by cell, and a search by serial, socket or attribute. */
export function DeviceMap({ run, verdicts }: { run: Run; verdicts: Verdicts }) {
  const [search, setSearch] = useParam("find");
  const wanted = search.trim().toLowerCase();
  const rows = run.cells.map((cell) => ({
    cell,
    tiles: cell.devices
      .filter(({ serial, socket, attributes }) =>
        [serial, socket, ...Object.values(attributes)].some((text) =>
          text.toLowerCase().includes(wanted),
        ),
      )
      .map(
        (device): Tile => ({
          name: device.serial,
          state: stateOf(device, cell, verdicts),
          link: links.device(run.id, device.serial),
        }),
      ),
  }));
  const all = rows.flatMap((row) => row.tiles);
  return (
    <Panel
      title="Devices"
      wide
      tools={<Field label="Find" type="search" value={search} onText={setSearch} />}
    >
      {all.length === 0 && (
        <Empty>
          {wanted ? "No serial, socket or attribute has that in it." : "No devices yet."}
        </Empty>
      )}
      <div class="boards">
        {rows.map(
          ({ cell, tiles }) =>
            tiles.length > 0 && (
              <div key={cell.name}>
                <span>
                  <CellName run={run} name={cell.name} />
                </span>
                <Tiles label={`${count(tiles.length)} of ${cell.name}`} tiles={tiles} />
              </div>
            ),
        )}
      </div>
      {wanted && all.length <= MOST_LISTED && (
        <p class="tools">
          {all.map(({ name, link }) => (
            <a key={name} href={link}>
              {name}
            </a>
          ))}
        </p>
      )}
      <TileLegend tiles={all} />
    </Panel>
  );
}
