// Several runs that are fitted as one.

import type { Run } from "agelab/v1/run_pb";

/** Between ids in a link, and between an id and a name in a pool. No id has it. */
const SEPARATOR = "/";

export const poolParam = (ids: string[]) => ids.join(SEPARATOR);

/** The other runs that a link names. */
export function poolOf(run: Run, param: string): string[] {
  return [...new Set(param.split(SEPARATOR))].filter((id) => id && id !== run.id);
}

/** The first run with the cells and devices of all, named as the daemon names them in a pool. */
export function pooled(run: Run, others: Run[]): Run {
  const cells = [run, ...others].flatMap(({ id, cells }) =>
    cells.map((cell) => ({
      ...cell,
      name: id + SEPARATOR + cell.name,
      devices: cell.devices.map((one) => ({ ...one, serial: id + SEPARATOR + one.serial })),
    })),
  );
  return { ...run, cells };
}

/** Of a device in a pool. */
export function homeOf(name: string): [run: string, serial: string] {
  const at = name.indexOf(SEPARATOR);
  return [name.slice(0, at), name.slice(at + 1)];
}
