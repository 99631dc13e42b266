import type { Run } from "agelab/v1/run_pb";

import { listRuns } from "../api/lists";
import { useQuery } from "../api/query";
import { setParams } from "../location";
import { Select } from "../ui/controls";
import { poolParam } from "./pool";

/** Renders nothing when there is no other run. */
export function PoolPicker({ run, pool }: { run: Run; pool: string[] }) {
  const { data: runs = [] } = useQuery("runs", (signal) => listRuns({ signal }), "once");
  const others = runs.map(({ id }) => id).filter((id) => id !== run.id && !pool.includes(id));
  const setPool = (ids: string[]) => setParams({ pool: poolParam(ids) });
  if (others.length + pool.length === 0) return null;
  return (
    <div class="tools">
      <Select<string>
        key={poolParam(pool)}
        label="Pool with"
        choices={{
          "": pool.length > 0 ? "One more run…" : "No other run",
          ...Object.fromEntries(others.map((id) => [id, id])),
        }}
        value=""
        onChange={(id) => setPool([...pool, id])}
      />
      {pool.map((id) => (
        <button
          key={id}
          aria-label={`Take ${id} out of the pool`}
          onClick={() => setPool(pool.filter((other) => other !== id))}
        >
          {id} ✕
        </button>
      ))}
      {pool.length > 0 && <span class="aside">The plan is that of {run.id}.</span>}
    </div>
  );
}
