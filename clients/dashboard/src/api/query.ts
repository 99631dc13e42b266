import { useLayoutEffect, useRef, useState } from "preact/hooks";

import { type Answer, Poller, type Source } from "./poller";
import { same } from "./same";

export interface Query<T> extends Answer<T> {
  /** The question has not been answered yet. Any `data` is that of the previous one. */
  pending: boolean;
}

const pollers = new Set<Pick<Poller<unknown>, "stop" | "refresh" | "standBack">>();
const otherTabs = new BroadcastChannel("agelab.stand-back");

function standBack(): void {
  if (!document.hidden) for (const poller of pollers) poller.standBack();
}

/** Has every tab drop its queries, so that the next call finds a free connection. */
export function clearTheLine(): void {
  otherTabs.postMessage(null);
  standBack();
}

/** To be called after a command, whose effect should show at once. */
export function refreshAll(): void {
  for (const poller of pollers) {
    if (document.hidden) poller.stop();
    else poller.refresh();
  }
}

otherTabs.addEventListener("message", standBack);
document.addEventListener("visibilitychange", refreshAll);

/**
 * Asks the daemon, and keeps the answer fresh while the tab is visible. `question` must change
 * whenever `load` would ask something else. Unchanged data keep their identity.
 */
export function useQuery<T>(question: string, load: Source<T>["load"], version?: string): Query<T> {
  const [state, setState] = useState<Answer<T> & { question?: string }>({});
  const source = useRef({ load, version });
  source.current = { load, version };

  useLayoutEffect(() => {
    const poller = new Poller(
      () => source.current,
      (answer) =>
        setState((old) => {
          const data = same(old.data, answer.data) ? old.data : answer.data;
          const unchanged = data === old.data && answer.error?.message === old.error?.message;
          return unchanged && old.question === question ? old : { ...answer, data, question };
        }),
    );
    pollers.add(poller);
    if (!document.hidden) poller.refresh();
    return () => {
      pollers.delete(poller);
      poller.stop();
    };
  }, [question]);

  const pending = state.question !== question;
  return { data: state.data, error: pending ? undefined : state.error, pending };
}
