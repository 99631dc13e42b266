// Each device's life, with the failure that the run has on record for it.

import { type DeviceLife, LifeBasis } from "agelab/v1/lifetime_pb";
import type { Failure, Run } from "agelab/v1/run_pb";

export interface LifeRow {
  life: DeviceLife;
  /** The first, which is the one that counts. */
  failure?: Failure;
}

function rankOf({ life, failure }: LifeRow): number[] {
  switch (life.basis) {
    case LifeBasis.INTERVAL:
      return [0, failure?.byHours ?? life.lastHours, failure?.afterHours ?? 0];
    case LifeBasis.OBSERVED:
    case LifeBasis.EXTRAPOLATED:
      return [0, life.pseudoHours ?? 0, life.pseudoHours ?? 0];
    case LifeBasis.RUNNING:
      return [1, failure?.afterHours ?? life.lastHours, 0];
    default:
      return [2, 0, 0];
  }
}

/** By the time at which each had failed; then those still running; then those that do not count. */
export function shortestFirst(run: Run, lives: DeviceLife[]): LifeRow[] {
  const failures = new Map(
    run.cells.flatMap((cell) => cell.devices.map((one) => [one.serial, one.failures[0]] as const)),
  );
  return lives
    .map((life) => ({ life, failure: failures.get(life.device) }))
    .map((row) => ({ row, rank: rankOf(row) }))
    .sort((a, b) => a.rank.map((key, i) => key - (b.rank[i] ?? 0)).find(Boolean) ?? 0)
    .map(({ row }) => row);
}
