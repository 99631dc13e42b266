import { useState } from "preact/hooks";

import { explain } from "./errors";
import { refreshAll } from "./query";

export interface Command {
  busy: boolean;
  /** Why the last try failed. */
  failure: string;
  run: (action: () => Promise<unknown>) => void;
}

/** The state of something that the user asks the daemon to do. */
export function useCommand(): Command {
  const [state, setState] = useState({ busy: false, failure: "" });
  const run = (action: () => Promise<unknown>) => {
    setState({ busy: true, failure: "" });
    void action()
      .then(() => "", explain)
      .then((failure) => {
        setState({ busy: false, failure });
        refreshAll();
      });
  };
  return { ...state, run };
}
