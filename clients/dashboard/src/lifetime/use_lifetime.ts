import type { Lifetime } from "agelab/v1/lifetime_pb";
import type { Run } from "agelab/v1/run_pb";

import { api } from "../api/clients";
import { type Query, useQuery } from "../api/query";
import { useRoute } from "../location";
import { dataVersion, runName } from "../model/runs";
import { useSettled } from "../ui/settled";
import { lifetimeRequest, questionOf } from "./question";

interface Scope {
  /** The curves are then this device's, and not the fit's. */
  device?: string;
  /** The ids of more runs, and those runs as far as they are known. */
  pool?: string[];
  others?: Run[];
}

/** The run's lifetime as the link asks for it. */
export function useLifetime(run: Run, { device, pool = [], others = [] }: Scope): Query<Lifetime> {
  const typed = new URLSearchParams(questionOf(useRoute().params)).toString();
  const asked = useSettled(typed);
  const query = useQuery(
    JSON.stringify([asked, device, pool]),
    (signal) => {
      const request = lifetimeRequest(run, new URLSearchParams(asked));
      const curves = device ? { deviceCurves: [device] } : { curves: true };
      const questions = { ...request.questions, ...curves };
      const selection = { poolWith: pool.map(runName) };
      // With no deadline: a fit that takes minutes would only be begun again.
      return api.analysis.estimateLifetime(
        { ...request, questions, selection },
        { signal, timeoutMs: 0 },
      );
    },
    [run, ...others].map(dataVersion).join(),
  );
  return { ...query, pending: query.pending || typed !== asked };
}
