// Draws a figure's data on a canvas, in CSS pixels from the top left of the plotting area.

import { type Figure, projection, type Rule, type Stretch, type Trace, type View } from "./figure";
import { type Shape, SHAPES } from "./shapes";

export interface Surface {
  context: CanvasRenderingContext2D;
  width: number;
  height: number;
  color: (variable: string) => string;
}

export const PLOT_FONT = "11px system-ui, sans-serif";
const DASHES = [5, 4];
/** More lines than this are drawn thin and faint, so that their density shows. */
const CROWD = 24;
/** Far enough outside the canvas to stand for a limit that the data leave open. */
const FAR = 1e3;
/** In a crowd, ends of one pen that are within this many pixels share a marker. */
const SPOT = 3;

const outlines: Partial<Record<Shape, Path2D>> = {};

export function paint(surface: Surface, figure: Figure, view: View): void {
  const { context, width, height, color } = surface;
  const project = projection(figure, view);
  const px = (value?: number) => width * project.x(value);
  const py = (value?: number) => height * project.y(value);
  const crowded = figure.traces.filter((trace) => trace.kind === "line").length > CROWD;
  const marked = new Set<string>();
  const kinds = [...new Set(figure.stretches?.map((one) => one.color))];

  function shade(variable: string, outline: () => void): void {
    context.globalAlpha = 0.14;
    context.fillStyle = color(variable);
    context.beginPath();
    outline();
    context.fill();
  }

  function line({ x, y, pen }: Trace): void {
    context.globalAlpha = crowded && !pen.width ? 0.55 : 1;
    context.lineWidth = pen.width ?? (crowded ? 1 / devicePixelRatio : 1.5);
    context.strokeStyle = color(pen.color);
    context.setLineDash(pen.dashed ? DASHES : []);
    context.beginPath();
    let broken = true;
    for (let i = 0; i < x.length; i++) {
      const left = px(x[i]);
      const top = py(y[i]);
      if (broken) context.moveTo(left, top);
      else context.lineTo(left, top);
      broken = !Number.isFinite(left + top);
    }
    context.stroke();
  }

  function markers({ kind, x, y, pen }: Trace): void {
    if (!pen.shape) return;
    const size = kind === "points" ? 1 : 0.75;
    for (let i = kind === "line" ? x.length - 1 : 0; i < x.length; i++) {
      const [left, top] = [px(x[i]), py(y[i])];
      if (!Number.isFinite(left + top)) continue;
      if (crowded && kind === "line") {
        const spot = [pen.color, pen.shape, Math.round(left / SPOT), Math.round(top / SPOT)].join();
        if (marked.has(spot)) continue;
        marked.add(spot);
      }
      const shape = (outlines[pen.shape] ??= new Path2D(SHAPES[pen.shape]));
      context.strokeStyle = color(pen.color);
      context.fillStyle = color(pen.hollow ? "--surface" : pen.color);
      context.save();
      context.transform(size, 0, 0, size, left, top);
      context.fill(shape);
      if (pen.hollow) context.stroke(shape);
      context.restore();
    }
  }

  function rule({ axis, at, label, color: variable }: Rule): void {
    const [left, top] = axis === "x" ? [px(at), 0] : [0, py(at)];
    context.strokeStyle = context.fillStyle = color(variable);
    context.setLineDash(DASHES);
    context.beginPath();
    context.moveTo(left, top);
    context.lineTo(axis === "x" ? left : width, axis === "x" ? height : top);
    context.stroke();
    const toTheLeft = left > width / 2;
    context.textAlign = toTheLeft ? "right" : "left";
    const place = [left + (toTheLeft ? -5 : 5), top < 16 ? top + 13 : top - 5] as const;
    context.save();
    context.setLineDash([]);
    context.lineWidth = 3;
    context.strokeStyle = color("--surface");
    context.strokeText(label, ...place);
    context.restore();
    context.fillText(label, ...place);
  }

  function stretch({ from, to, label, color: variable }: Stretch): void {
    shade(variable, () => context.rect(px(from), 0, Math.max(4, px(to) - px(from)), height));
    context.globalAlpha = 1;
    context.fillRect(px(from), 0, Math.max(4, px(to) - px(from)), 3);
    // Each kind has its own row, half way down, where a chamber's trace seldom is.
    const toTheLeft = px(from) > width - 60;
    context.textAlign = toTheLeft ? "right" : "left";
    context.fillText(
      label,
      px(from) + (toTheLeft ? -3 : 6),
      height / 2 + 13 * kinds.indexOf(variable),
    );
  }

  context.font = PLOT_FONT;
  context.textBaseline = "alphabetic";
  figure.stretches?.forEach(stretch);
  const near = (pixels: number) => Math.max(-FAR, Math.min(FAR + width, pixels));
  for (const { x, y, color: variable } of figure.areas ?? []) {
    shade(variable, () => x.forEach((at, i) => context.lineTo(near(px(at)), near(py(y[i])))));
  }
  context.lineJoin = "round";
  figure.traces.filter((trace) => trace.kind !== "points").forEach(line);
  context.globalAlpha = 1;
  context.lineWidth = 1.25;
  context.setLineDash([]);
  figure.traces.forEach(markers);
  figure.rules?.forEach(rule);
}
