import type { Alarm } from "agelab/v1/alarm_pb";
import { useEffect, useRef } from "preact/hooks";

import { listAlarms } from "../api/lists";
import { type Query, refreshAll, useQuery } from "../api/query";

/** A daemon that hangs counts as gone after this long. */
const PATIENCE_MS = 5000;

export interface Heartbeat {
  alarms: Query<Alarm[]>;
  lost: boolean;
  /** When the daemon last answered, if it ever has. */
  lastContact?: number;
}

/** Every page asks for the open alarms, and so learns whether the daemon is there. */
export function useHeartbeat(): Heartbeat {
  const lastContact = useRef<number>();
  const alarms = useQuery("alarms", async (signal) => {
    const open = await listAlarms(false, { signal, timeoutMs: PATIENCE_MS });
    lastContact.current = Date.now();
    return open;
  });
  const lost = alarms.error !== undefined;
  // On the way out of an outage: a daemon that is back may have other data under the same versions.
  useEffect(() => (lost ? refreshAll : undefined), [lost]);
  return { alarms, lost, lastContact: lastContact.current };
}
