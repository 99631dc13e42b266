import { type DeviceLife, LifeBasis } from "agelab/v1/lifetime_pb";
import { Stage } from "agelab/v1/reading_pb";
import { type Cell, type Device, type Failure, Phase, type Run, RunOrigin } from "agelab/v1/run_pb";

import { hours } from "../format";

/** What a socket or a device can be, each with a sign so that colour is not the only cue. */
export const STATES = {
  stressed: { sign: "●", text: "under stress" },
  resting: { sign: "○", text: "sound, no bias" },
  sound: { sign: "○", text: "sound" },
  unjudged: { sign: "?", text: "not judged" },
  control: { sign: "◇", text: "control" },
  away: { sign: "↗", text: "out of its socket" },
  failed: { sign: "✕", text: "failed" },
  past: { sign: "↘", text: "past the threshold" },
  rejected: { sign: "▽", text: "rejected" },
  excluded: { sign: "−", text: "excluded" },
  link: { sign: "=", text: "shorting link" },
  vacant: { sign: "", text: "vacant" },
};
export type State = keyof typeof STATES;

/** Whether the daemon records a failure when readings meet a criterion. */
export function isJudged({ origin, plan }: Run): boolean {
  return origin === RunOrigin.DRIVEN || (origin === RunOrigin.STREAMED && !!plan?.failure.length);
}

/** What is known of a device that has no failure on record. */
export type Verdicts = (serial: string) => "driven" | "sound" | "past" | "unjudged";

/** Of a run that is not judged, only the `lives` of a fit tell anything. */
export function verdictsOf(run: Run, lives: DeviceLife[] = []): Verdicts {
  if (isJudged(run)) return () => (run.origin === RunOrigin.DRIVEN ? "driven" : "sound");
  const bases = new Map(lives.map(({ device, basis }) => [device, basis]));
  return (serial) => {
    const basis = bases.get(serial) ?? LifeBasis.UNUSED;
    if (basis === LifeBasis.OBSERVED || basis === LifeBasis.INTERVAL) return "past";
    return basis === LifeBasis.UNUSED ? "unjudged" : "sound";
  };
}

export function stateOf(device: Device, { progress, control }: Cell, verdicts: Verdicts): State {
  if (device.exclusion) return "excluded";
  if (device.failures.some((failure) => failure.stage === Stage.SCREEN)) return "rejected";
  if (device.failures.length > 0) return "failed";
  if (device.benchSocket) return "away";
  if (control) return "control";
  const verdict = verdicts(device.serial);
  if (verdict !== "driven") return verdict;
  return progress?.biased && progress.phase !== Phase.HELD ? "stressed" : "resting";
}

/** How many have failed or are past the threshold. Undefined when none has been judged. */
export function failedIn(cells: Cell[], verdicts: Verdicts): number | undefined {
  const states = cells.flatMap((cell) => cell.devices.map((one) => stateOf(one, cell, verdicts)));
  const recorded = cells.reduce((sum, cell) => sum + (cell.progress?.failed ?? 0), 0);
  const failed = recorded + states.filter((state) => state === "past").length;
  const unknown = states.includes("unjudged") && !states.includes("sound");
  return failed === 0 && unknown ? undefined : failed;
}

export function failureText({ mode, stage, afterHours, byHours }: Failure): string {
  if (stage === Stage.SCREEN) return `${mode}, in the screen`;
  const [after, by] = [hours(afterHours), hours(byHours)];
  return after === by ? `${mode} at ${by}` : `${mode} between ${after} and ${by}`;
}
