// What is said of runs and cells wherever they are shown.

import type { Condition } from "agelab/v1/condition_pb";
import { Stage } from "agelab/v1/reading_pb";
import { type Cell, type Move, Phase, type Run, RunOrigin, RunState } from "agelab/v1/run_pb";

import { engineering, joined, word } from "../format";
import type { Pen } from "../plot/figure";
import { seriesPen } from "../plot/shapes";
import type { Tone } from "../ui/panel";

export interface Status {
  text: string;
  tone: Tone;
}

export const runName = (id: string) => `runs/${id}`;

/** Without the site that a hub puts in front, for where that is shown beside it. */
export const localId = (id: string, site: string) => (site ? id.slice(site.length + 1) : id);

export function conditionText(condition: Omit<Condition, `$${string}`> = {}): string {
  const part = (value: number | undefined, unit: string) =>
    value !== undefined && engineering(value, unit, 4);
  return joined(
    [
      part(condition.tempC, "°C"),
      part(condition.rhPct, "%RH"),
      part(condition.currentA, "A"),
      part(condition.voltageV, "V"),
      part(condition.dutyPct, "% duty"),
    ],
    ", ",
  );
}

export function runStatus(run: Run): Status {
  if (run.origin === RunOrigin.IMPORTED) return { text: "imported", tone: "quiet" };
  const tones: Partial<Record<RunState, Tone>> = {
    [RunState.RUNNING]: "active",
    [RunState.PAUSED]: "warning",
    [RunState.CANCELLING]: "warning",
    [RunState.COMPLETED]: "good",
  };
  return { text: word(RunState, run.state), tone: tones[run.state] ?? "quiet" };
}

export function cellStatus({ control, progress }: Cell): Status | undefined {
  if (control) return { text: "unstressed", tone: "quiet" };
  if (!progress?.phase) return undefined;
  if (progress.stage === Stage.SCREEN && progress.biased) {
    return { text: "screening", tone: "active" };
  }
  const tones: Partial<Record<Phase, Tone>> = {
    [Phase.STRESSING]: "active",
    [Phase.READING]: "active",
    [Phase.NEEDS_OPERATOR]: "warning",
    [Phase.PAUSED]: "warning",
    [Phase.SUSPENDED]: "warning",
    [Phase.HELD]: "danger",
    [Phase.DONE]: "good",
  };
  return { text: word(Phase, progress.phase), tone: tones[progress.phase] ?? "quiet" };
}

/** Of the planned stress hours. A cell that ended early counts as whole. Undefined with no plan. */
export function fractionDone(cells: Cell[]): number | undefined {
  let [done, planned] = [0, 0];
  for (const { durationHours = 0, progress } of cells) {
    const over = progress?.phase === Phase.DONE;
    done += over ? durationHours : Math.min(progress?.stressHours ?? 0, durationHours);
    planned += durationHours;
  }
  return planned > 0 ? done / planned : undefined;
}

export function total(cells: Cell[], of: (cell: Cell) => number | undefined): number {
  return cells.reduce((sum, cell) => sum + (of(cell) ?? 0), 0);
}

/** Changes whenever an analysis of the run might. */
export function dataVersion(run: Run): string {
  const verdicts = run.cells
    .flatMap((cell) => cell.devices)
    .map((device) => `${device.failures.length}${device.assignedMode}${device.exclusion && "x"}`);
  const { part, failure, analysis, use } = run.plan ?? {};
  return [
    run.state,
    run.readingCount,
    JSON.stringify([part, failure, analysis, use]),
    ...verdicts,
  ].join();
}

/** A cell has the same pen on every page. */
export function cellPen(run: Run, name: string): Pen {
  const index = run.cells.findIndex((cell) => cell.name === name);
  const neutral = index < 0 || run.cells[index]?.control;
  return neutral ? { color: "--muted", shape: "circle", hollow: true } : seriesPen(index);
}

/** The last of the cells ahead of this one. Those of its own run go by their bare names. */
export function waitText(run: Run, { waitsFor }: Cell): string {
  const last = waitsFor.at(-1) ?? "";
  const name = last.startsWith(`${run.id}/`) ? last.slice(run.id.length + 1) : last;
  return waitsFor.length > 1 ? `${name} and ${waitsFor.length - 1} more` : name;
}

export function moveText({ device, fromSocket, toSocket }: Move): string {
  if (!device) return `A shorting link into ${toSocket}`;
  if (!toSocket) return `${device} out of ${fromSocket}`;
  return `${device}${fromSocket && ` from ${fromSocket}`} into ${toSocket}`;
}
