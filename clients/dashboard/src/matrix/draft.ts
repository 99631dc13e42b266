import { useState } from "preact/hooks";

import type { Answers } from "./yaml";

export interface Draft {
  plan: Answers;
  brief: Answers;
  yaml: string;
  /** The CSV file that the YAML names as its `devices_file`. */
  devices: string;
}

const KEY = "agelab.draft";
export const BLANK: Draft = { plan: {}, brief: {}, yaml: "", devices: "" };

/** What has been typed, which outlasts a reload and a visit to another page. */
export function useDraft(): [Draft, (changes: Partial<Draft>) => void] {
  const [draft, setDraft] = useState<Draft>(() => ({
    ...BLANK,
    ...(JSON.parse(sessionStorage.getItem(KEY) ?? "{}") as Partial<Draft>),
  }));
  const change = (changes: Partial<Draft>) => {
    const next = { ...draft, ...changes };
    setDraft(next);
    try {
      sessionStorage.setItem(KEY, JSON.stringify(next));
    } catch {
      // Too large to keep. It can still be submitted.
      sessionStorage.removeItem(KEY);
    }
  };
  return [draft, change];
}
