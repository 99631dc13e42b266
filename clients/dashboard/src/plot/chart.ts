// uPlot lays out the axes and handles dragging. The data go through `paint`, since they do not share
// their x values, and so that a thousand traces cost no more than their strokes.

import uPlot from "uplot";

import { type Range, type Ruler, rulerOf } from "./axis";
import type { Figure, View } from "./figure";
import { paint, PLOT_FONT } from "./paint";
import { CALENDAR } from "./scale";

export class Chart {
  private readonly plot: uPlot;
  private readonly resizing = new ResizeObserver(() => this.layOut());
  private shown?: { figure: Figure; view: View };
  private rulers?: Record<"x" | "y", Ruler>;
  private colors = new Map<string, string>();

  constructor(
    private readonly host: HTMLElement,
    onZoom: (view: View) => void,
  ) {
    const asGiven = { time: false, range: (_: uPlot, ...range: Range) => range };
    this.plot = new uPlot(
      {
        ...this.size(),
        padding: [8, 24, 0, 0],
        legend: { show: false },
        cursor: { x: false, y: false, points: { show: false }, drag: DRAG, bind: NO_DOUBLE_CLICK },
        scales: { x: asGiven, y: asGiven },
        series: [{}, { paths: () => null, points: { show: false } }],
        axes: [this.axis("x"), this.axis("y")],
        hooks: { draw: [() => this.draw()], setSelect: [() => this.zoom(onZoom)] },
      },
      [[], []],
      host,
    );
    this.resizing.observe(host);
  }

  /** The plotting area, within the axes. */
  get area(): HTMLElement {
    return this.plot.over;
  }

  show(figure: Figure, view: View): void {
    this.shown = { figure, view };
    this.colors = new Map();
    this.measure();
    this.plot.setData([view.x, view.y]);
  }

  destroy(): void {
    this.resizing.disconnect();
    this.plot.destroy();
  }

  private size() {
    return { width: this.host.clientWidth, height: this.host.clientHeight };
  }

  private layOut(): void {
    const { width, height } = this.size();
    if (width === this.plot.width && height === this.plot.height) return;
    this.measure();
    this.plot.setSize({ width, height });
  }

  private measure(): void {
    if (!this.shown) return;
    const { figure, view } = this.shown;
    const { width, height } = this.size();
    const spacing = figure.x.scale === CALENDAR ? 110 : 95;
    this.rulers = {
      x: rulerOf(figure.x, view.x, Math.max(2, width / spacing)),
      y: rulerOf(figure.y, view.y, Math.max(2, height / 50)),
    };
  }

  private readonly color = (variable: string): string => {
    const value =
      this.colors.get(variable) ?? getComputedStyle(this.host).getPropertyValue(variable);
    this.colors.set(variable, value);
    return value;
  };

  private axis(name: "x" | "y"): uPlot.Axis {
    const labels = () => this.rulers?.[name].labels ?? [];
    const lines = { stroke: () => this.color("--grid"), width: 1 };
    return {
      font: PLOT_FONT,
      labelFont: `500 ${PLOT_FONT}`,
      labelSize: 18,
      gap: 3,
      size: () => (name === "x" ? 24 : 14 + 6.5 * Math.max(4, ...labels().map((l) => l.length))),
      label: () => this.rulers?.[name].title ?? "",
      splits: () => this.rulers?.[name].positions ?? [],
      values: labels,
      stroke: () => this.color("--muted"),
      grid: lines,
      ticks: { ...lines, size: 4 },
      border: { show: true, stroke: () => this.color("--edge"), width: 1 },
    };
  }

  private draw(): void {
    if (!this.shown) return;
    const { ctx: context, bbox } = this.plot;
    const ratio = uPlot.pxRatio;
    const [width, height] = [bbox.width / ratio, bbox.height / ratio];
    context.save();
    context.transform(ratio, 0, 0, ratio, bbox.left, bbox.top);
    context.beginPath();
    context.rect(-4, 0, width + 4, height);
    context.clip();
    paint({ context, width, height, color: this.color }, this.shown.figure, this.shown.view);
    context.restore();
    this.host.dataset.traces = String(this.shown.figure.traces.length);
  }

  private zoom(onZoom: (view: View) => void): void {
    const { left, top, width, height } = this.plot.select;
    const at = (pixels: number, axis: string) => this.plot.posToVal(pixels, axis);
    this.plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
    if (width === 0 || height === 0) return;
    onZoom({ x: [at(left, "x"), at(left + width, "x")], y: [at(top + height, "y"), at(top, "y")] });
  }
}

/** A box, or a stretch of one axis when the drag is nearly straight. */
const DRAG = { x: true, y: true, uni: 20, dist: 8, setScale: false };
const NO_DOUBLE_CLICK = { dblclick: () => null };
