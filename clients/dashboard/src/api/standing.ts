// What kind of daemon this is, and whom it takes the user for.

import type { Caller } from "agelab/v1/access_service_pb";
import type { Site } from "agelab/v1/fleet_service_pb";
import { createContext } from "preact";
import { useContext, useEffect, useMemo, useState } from "preact/hooks";

import { api } from "./clients";
import { useQuery } from "./query";
import { isAllowed, type Method } from "./rights";

export interface Standing {
  /** Unset until the daemon has answered. Nothing is allowed until then. */
  caller?: Caller;
  hub: boolean;
  /** It drives instruments. */
  rack: boolean;
  /** Of a hub, once it has listed them. */
  sites?: Site[];
  may: (method: Method) => boolean;
}

const UNKNOWN: Standing = { hub: false, rack: false, may: () => false };

export const StandingContext = createContext(UNKNOWN);
export const useStanding = () => useContext(StandingContext);

async function ask(signal: AbortSignal) {
  const [caller, { hub, instruments }] = await Promise.all([
    api.access.getCaller({}, { signal }),
    api.rack.getLab({}, { signal }),
  ]);
  return { caller, hub, rack: instruments.length > 0 };
}

/** For the root of the page, which hands it down. */
export function useStandingQuery(): Standing {
  // It is asked again while there is no rack, since a daemon that comes back with one needs its stop.
  const [settled, setSettled] = useState(false);
  const { data } = useQuery("standing", ask, settled ? "once" : undefined);
  useEffect(() => setSettled(Boolean(data && (data.rack || data.hub))), [data]);
  const { data: sites } = useQuery(
    String(data?.hub),
    async (signal) => (data?.hub ? (await api.fleet.listSites({}, { signal })).sites : undefined),
    data?.hub ? undefined : "once",
  );
  return useMemo(
    () => (data ? { ...data, sites, may: (method) => isAllowed(method, data) } : UNKNOWN),
    [data, sites],
  );
}
