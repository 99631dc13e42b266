import { LifeBasis, type Lifetime } from "agelab/v1/lifetime_pb";
import type { Run } from "agelab/v1/run_pb";
import { useMemo } from "preact/hooks";

import { api } from "../api/clients";
import { useQuery } from "../api/query";
import { Lagging } from "../fleet/sites";
import { count, engineering, hours, limits, plain, word } from "../format";
import { useRoute } from "../location";
import { failureText } from "../model/devices";
import { conditionText, runName } from "../model/runs";
import { links, withParams } from "../route";
import { CellName } from "../run/matrix";
import { Empty, Loaded, Notice, Panel } from "../ui/panel";
import { Table } from "../ui/table";
import { Controls } from "./controls";
import { shortestFirst } from "./lives";
import { Plots } from "./plots";
import { homeOf, pooled, poolOf, poolParam } from "./pool";
import { PoolPicker } from "./pool_picker";
import { questionOf } from "./question";
import { confidenceText, Summary } from "./summary";
import { useLifetime } from "./use_lifetime";

interface Props {
  run: Run;
  lifetime: Lifetime;
}

export function LifetimePage({ run }: { run: Run }) {
  const { params } = useRoute();
  const pool = poolOf(run, params.get("pool") ?? "");
  const { data: others } = useQuery(
    poolParam(pool),
    (signal) => Promise.all(pool.map((id) => api.runs.getRun({ name: runName(id) }, { signal }))),
    pool.length > 0 ? undefined : "",
  );
  const query = useLifetime(run, { pool, others });
  const inPool = pool.length > 0;
  const all = useMemo(() => (inPool ? pooled(run, others ?? []) : run), [run, others, inPool]);
  if (run.readingCount === 0n && !inPool && !query.data?.life) {
    return <Empty>A lifetime needs readouts, and this run has none yet.</Empty>;
  }
  return (
    <>
      <Lagging sites={(others ?? []).map(({ site }) => site).filter((site) => site !== run.site)} />
      <Controls run={all}>
        <PoolPicker run={run} pool={pool} />
      </Controls>
      {!run.plan?.failure.length && !params.has("limit_pct") && !query.data?.life && (
        <Notice tone="quiet">
          This run has no failure criterion. Say when a device has failed, under “Fails at”.
        </Notice>
      )}
      <Loaded query={query}>
        {(lifetime) => (
          <>
            <Summary lifetime={lifetime} />
            <Plots run={all} lifetime={lifetime} />
            <CellLives run={all} lifetime={lifetime} />
            <DeviceLives run={all} lifetime={lifetime} inPool={inPool} />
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

function DeviceLives({ run, lifetime, inPool }: Props & { inPool: boolean }) {
  const question = questionOf(useRoute().params);
  const rows = useMemo(() => shortestFirst(run, lifetime.devices), [run, lifetime]);
  const link = (name: string) =>
    withParams(inPool ? links.device(...homeOf(name)) : links.device(run.id, name), question);
  return (
    <Panel title="Each device, shortest life first">
      <Table
        rows={rows}
        pageSize={10}
        columns={[
          { title: "Device", cell: ({ life }) => <a href={link(life.device)}>{life.device}</a> },
          { title: "Cell", cell: ({ life }) => <CellName run={run} name={life.cell} /> },
          { title: "Counts as", cell: ({ life }) => word(LifeBasis, life.basis) },
          {
            title: "Recorded failure",
            optional: true,
            cell: ({ failure }) => failure && failureText(failure),
          },
          {
            title: "Life by its path",
            kind: "number",
            optional: true,
            cell: ({ life }) => ifAny(life.pseudoHours, "h"),
          },
          { title: "Last read at", kind: "number", cell: ({ life }) => hours(life.lastHours) },
          { title: "Note", kind: "prose", optional: true, cell: ({ life }) => life.note },
        ]}
      />
    </Panel>
  );
}
