import { Path } from "agelab/v1/plan_pb";
import type { Run } from "agelab/v1/run_pb";
import { useMemo } from "preact/hooks";

import { api } from "../api/clients";
import { useQuery } from "../api/query";
import { isJudged, type Verdicts, verdictsOf } from "../model/devices";
import { dataVersion } from "../model/runs";

/** Imported readings are not judged as they are stored, so a fit has to say who is past the limit. */
export function useVerdicts(run: Run): Verdicts {
  const needsFit = !isJudged(run) && Boolean(run.plan?.failure.length) && run.readingCount > 0n;
  const { data: lives } = useQuery(
    String(needsFit),
    async (signal) => {
      if (!needsFit) return undefined;
      const request = { name: run.name, analysis: { path: run.plan?.analysis?.path || Path.AUTO } };
      return (await api.analysis.estimateLifetime(request, { signal, timeoutMs: 0 })).devices;
    },
    needsFit ? dataVersion(run) : "",
  );
  return useMemo(() => verdictsOf(run, lives), [run, lives]);
}
