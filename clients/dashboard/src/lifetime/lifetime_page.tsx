import { type DeviceLife, LifeBasis, type Lifetime } from "agelab/v1/lifetime_pb";
import type { Run } from "agelab/v1/run_pb";

import { count, engineering, hours, limits, plain, word } from "../format";
import { useRoute } from "../location";
import { conditionText } from "../model/runs";
import { links, withParams } from "../route";
import { CellName } from "../run/matrix";
import { Empty, Loaded, Notice, Panel } from "../ui/panel";
import { Table } from "../ui/table";
import { Controls } from "./controls";
import { Plots } from "./plots";
import { questionOf } from "./question";
import { confidenceText, Summary } from "./summary";
import { useLifetime } from "./use_lifetime";

interface Props {
  run: Run;
  lifetime: Lifetime;
}

export function LifetimePage({ run }: { run: Run }) {
  const query = useLifetime(run);
  const { params } = useRoute();
  if (run.readingCount === 0n && !query.data?.life) {
    return <Empty>A lifetime needs readouts, and this run has none yet.</Empty>;
  }
  return (
    <>
      <Controls run={run} />
      {!run.plan?.failure.length && !params.has("limit_pct") && !query.data?.life && (
        <Notice tone="quiet">
          This run has no failure criterion. Say when a device has failed, under “Fails at”.
        </Notice>
      )}
      <Loaded query={query}>
        {(lifetime) => (
          <>
            <Summary lifetime={lifetime} />
            <Plots run={run} lifetime={lifetime} />
            <CellLives run={run} lifetime={lifetime} />
            <DeviceLives run={run} lifetime={lifetime} />
          </>
        )}
      </Loaded>
    </>
  );
}

const ifAny = (value: number | undefined, unit: string) =>
  value !== undefined && engineering(value, unit);

function CellLives({ run, lifetime }: Props) {
  const reasons = new Set(lifetime.cells.map((cell) => cell.noLifeReason).filter(Boolean));
  return (
    <Panel title="Each cell by itself">
      <Table
        rows={lifetime.cells}
        columns={[
          { title: "Cell", cell: ({ cell }) => <CellName run={run} name={cell} /> },
          { title: "Condition", optional: true, cell: (cell) => conditionText(cell.condition) },
          {
            title: "Junction",
            kind: "number",
            optional: true,
            cell: (cell) => ifAny(cell.junctionTempC, "°C"),
          },
          { title: "Devices", kind: "number", cell: (cell) => count(cell.devices) },
          { title: "Seen to fail", kind: "number", cell: (cell) => count(cell.observed) },
          {
            title: "Extrapolated",
            kind: "number",
            optional: true,
            cell: (cell) => cell.extrapolated > 0n && count(cell.extrapolated),
          },
          { title: "Median", kind: "number", cell: (cell) => engineering(cell.medianHours, "h") },
          {
            title: `${confidenceText(lifetime)} limits`,
            kind: "number",
            cell: (cell) => limits(cell.medianLimits, "h"),
          },
          { title: "σ", kind: "number", cell: (cell) => plain(cell.sigma) },
          {
            title: "Acceleration",
            kind: "number",
            optional: true,
            cell: (cell) => ifAny(cell.accelerationFactor?.value, "×"),
          },
        ]}
      />
      {[...reasons].map((reason) => (
        <p key={reason} class="aside">
          {lifetime.cells
            .filter((one) => one.noLifeReason === reason)
            .map((one) => one.cell)
            .join(", ")}
          : {reason}
        </p>
      ))}
    </Panel>
  );
}

function DeviceLives({ run, lifetime }: Props) {
  const question = questionOf(useRoute().params);
  const rank = ({ basis, pseudoHours, lastHours }: DeviceLife) =>
    basis === LifeBasis.INTERVAL ? lastHours : (pseudoHours ?? Number.MAX_VALUE);
  const rows = [...lifetime.devices].sort((a, b) => rank(a) - rank(b));
  return (
    <Panel title="Each device, shortest life first">
      <Table
        rows={rows}
        pageSize={10}
        columns={[
          {
            title: "Device",
            cell: ({ device }) => (
              <a href={withParams(links.device(run.id, device), question)}>{device}</a>
            ),
          },
          { title: "Cell", cell: ({ cell }) => <CellName run={run} name={cell} /> },
          { title: "Counts as", cell: ({ basis }) => word(LifeBasis, basis) },
          {
            title: "Life by its path",
            kind: "number",
            optional: true,
            cell: (one) => ifAny(one.pseudoHours, "h"),
          },
          { title: "Last read at", kind: "number", cell: (one) => hours(one.lastHours) },
          { title: "Note", kind: "prose", optional: true, cell: (one) => one.note },
        ]}
      />
    </Panel>
  );
}
