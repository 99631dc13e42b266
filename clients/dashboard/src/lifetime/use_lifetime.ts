import type { Lifetime } from "agelab/v1/lifetime_pb";
import type { Run } from "agelab/v1/run_pb";

import { api } from "../api/clients";
import { type Query, useQuery } from "../api/query";
import { useRoute } from "../location";
import { dataVersion } from "../model/runs";
import { useSettled } from "../ui/settled";
import { lifetimeRequest, questionOf } from "./question";

/** The run's lifetime as the link asks for it, with curves either of the fit or of one device. */
export function useLifetime(run: Run, device?: string): Query<Lifetime> {
  const typed = new URLSearchParams(questionOf(useRoute().params)).toString();
  const asked = useSettled(typed);
  const query = useQuery(
    JSON.stringify([asked, device]),
    (signal) => {
      const request = lifetimeRequest(run, new URLSearchParams(asked));
      const curves = device ? { deviceCurves: [device] } : { curves: true };
      const questions = { ...request.questions, ...curves };
      // With no deadline: a fit that takes minutes would only be begun again.
      return api.analysis.estimateLifetime({ ...request, questions }, { signal, timeoutMs: 0 });
    },
    dataVersion(run),
  );
  return { ...query, pending: query.pending || typed !== asked };
}
