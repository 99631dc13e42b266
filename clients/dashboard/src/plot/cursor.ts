// Which point of a figure the user means, by pointer or by keys.

import type { Range } from "./axis";
import { type Figure, projection, type View } from "./figure";

export interface Cursor {
  trace: number;
  point: number;
}

/** In pixels, within a plotting area of the given size. */
export interface Pointer {
  left: number;
  top: number;
  width: number;
  height: number;
}

const REACH_PX = 40;

export function nearest(figure: Figure, view: View, pointer: Pointer): Cursor | undefined {
  const project = projection(figure, view);
  let best: Cursor | undefined;
  let least = REACH_PX ** 2;
  figure.traces.forEach(({ x, y, label }, trace) => {
    if (!label) return;
    x.forEach((value, point) => {
      const distance =
        (project.x(value) * pointer.width - pointer.left) ** 2 +
        (project.y(y[point]) * pointer.height - pointer.top) ** 2;
      if (distance < least) [best, least] = [{ trace, point }, distance];
    });
  });
  return best;
}

const STEPS: Record<string, [traces: number, points: number]> = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
  Home: [0, -Infinity],
  End: [0, Infinity],
};

/** Where a key takes the cursor. Undefined for a key that does not move it. */
export function stepped(figure: Figure, cursor: Cursor | undefined, key: string) {
  const step = STEPS[key];
  const named = figure.traces.flatMap(({ label, x }, i) => (label && x.length > 0 ? [i] : []));
  if (!step) return undefined;
  const trace = named.at(cursor ? (named.indexOf(cursor.trace) + step[0]) % named.length : 0);
  if (trace === undefined) return undefined;
  const last = (figure.traces[trace]?.x.length ?? 0) - 1;
  return { trace, point: Math.max(0, Math.min(last, (cursor?.point ?? last) + step[1])) };
}

/** The view at half its size, about the cursor or else the middle. */
export function zoomedIn(figure: Figure, view: View, cursor: Cursor | undefined): View {
  const halved = (axis: "x" | "y"): Range => {
    const [low, high] = view[axis];
    const value = cursor && figure.traces[cursor.trace]?.[axis][cursor.point];
    const centre = value === undefined ? (low + high) / 2 : figure[axis].scale.forward(value);
    return [(low + centre) / 2, (centre + high) / 2];
  };
  return { x: halved("x"), y: halved("y") };
}
