import { Stage } from "agelab/v1/reading_pb";
import { type Cell, type Device, type Failure, Phase } from "agelab/v1/run_pb";

import { hours } from "../format";

/** What a socket or a device can be, each with a sign so that colour is not the only cue. */
export const STATES = {
  stressed: { sign: "●", text: "under stress" },
  resting: { sign: "○", text: "sound, no bias" },
  control: { sign: "◇", text: "control" },
  away: { sign: "↗", text: "out of its socket" },
  failed: { sign: "✕", text: "failed" },
  rejected: { sign: "▽", text: "rejected" },
  excluded: { sign: "−", text: "excluded" },
  link: { sign: "=", text: "shorting link" },
  vacant: { sign: "", text: "vacant" },
};
export type State = keyof typeof STATES;

export function stateOf(device: Device, { progress, control }: Cell): State {
  if (device.exclusion) return "excluded";
  if (device.failures.some((failure) => failure.stage === Stage.SCREEN)) return "rejected";
  if (device.failures.length > 0) return "failed";
  if (device.benchSocket) return "away";
  if (control) return "control";
  return progress?.biased && progress.phase !== Phase.HELD ? "stressed" : "resting";
}

export function failureText({ mode, stage, afterHours, byHours }: Failure): string {
  if (stage === Stage.SCREEN) return `${mode}, in the screen`;
  const [after, by] = [hours(afterHours), hours(byHours)];
  return after === by ? `${mode} at ${by}` : `${mode} between ${after} and ${by}`;
}
