// Markers and colours. Each series has both, so that colour is never the only cue.

import type { Pen } from "./figure";

/** SVG paths about the origin, some 8 px across. */
export const SHAPES = {
  circle: "M-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0Z",
  square: "M-3-3h6v6h-6Z",
  triangle: "M0-4.2L4 3H-4Z",
  diamond: "M0-4.4L4 0L0 4.4L-4 0Z",
  wedge: "M0 4.2L4-3H-4Z",
  cross: "M-1.4-4h2.8v2.6H4v2.8H1.4V4h-2.8V1.4H-4v-2.8h2.6Z",
  arrow: "M4.2 0L-3 4V-4Z",
  hourglass: "M-3.5-3.5h7L-3.5 3.5h7Z",
};
export type Shape = keyof typeof SHAPES;

const SHAPE_NAMES = Object.keys(SHAPES) as Shape[];
const COLORS = 7;

/** With seven colours and eight shapes, 56 series differ. */
export function seriesPen(index: number): Pen {
  return { color: `--series-${index % COLORS}`, shape: SHAPE_NAMES[index % SHAPE_NAMES.length] };
}

/** For ordered series, such as ages: the colours run one way in lightness. */
export function orderedPen(index: number, count: number): Pen {
  const step = count > 1 ? Math.round((5 * index) / (count - 1)) : 0;
  return { ...seriesPen(index), color: `--ramp-${step}` };
}
