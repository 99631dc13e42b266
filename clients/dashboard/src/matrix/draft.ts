import { useState } from "preact/hooks";

import { recall, remember } from "../storage";
import type { Answers } from "./yaml";

export interface Draft {
  plan: Answers;
  brief: Answers;
  /** The form's, on a hub. */
  site: string;
  yaml: string;
  /** The CSV file that the YAML names as its `devices_file`. */
  devices: string;
}

export const BLANK: Draft = { plan: {}, brief: {}, site: "", yaml: "", devices: "" };

/** What has been typed, which outlasts a reload and a visit to another page. */
export function useDraft(): [Draft, (changes: Partial<Draft>) => void] {
  const [draft, setDraft] = useState<Draft>(() => ({
    ...BLANK,
    ...(JSON.parse(recall("sessionStorage", "draft") || "{}") as Partial<Draft>),
  }));
  const change = (changes: Partial<Draft>) => {
    const next = { ...draft, ...changes };
    setDraft(next);
    remember("sessionStorage", "draft", JSON.stringify(next));
  };
  return [draft, change];
}
