// Readings over time, with the thresholds that they are judged by.

import type { Criterion } from "agelab/v1/plan_pb";
import type { Quantity } from "agelab/v1/reading_pb";
import type { Series } from "agelab/v1/reading_service_pb";
import type { Run } from "agelab/v1/run_pb";

import { criteriaOn, criterionText, quantityTitle } from "../model/quantities";
import { cellPen } from "../model/runs";
import { type Axis, DATE_AXIS } from "../plot/axis";
import type { Figure, Rule, Trace } from "../plot/figure";
import { LINEAR, LOG, SQUARE_ROOT } from "../plot/scale";
import { links } from "../route";

export const TIME_SCALES = { linear: "t", sqrt: "√t", log: "log t", date: "Date" };
export type TimeScale = keyof typeof TIME_SCALES;

export const VALUE_SCALES = { relative: "%", linear: "Linear", log: "Log" };
export type ValueScale = keyof typeof VALUE_SCALES;

export interface Scales {
  time: TimeScale;
  value: ValueScale;
}

export function timeAxis(time: TimeScale): Axis {
  if (time === "date") return DATE_AXIS;
  const scale = { linear: LINEAR, sqrt: SQUARE_ROOT, log: LOG }[time];
  return { title: "Stress time", unit: "h", scale };
}

export function timesOf({ stressHours, timeMicros }: Series): number[] {
  return timeMicros.length > 0 ? timeMicros.map((micros) => Number(micros) / 1000) : stressHours;
}

/** The scale on which a quantity's threshold is one line for all devices. */
export function usualScale(run: Run, quantity: string): ValueScale {
  const kind = criteriaOn(run, quantity)[0]?.threshold.case;
  if (kind === "ofInitialPct" || kind === "ofPeakPct") return "relative";
  return quantity === "dark_current" ? "log" : "linear";
}

/** What stands for 100 %. */
function baseOf(values: number[], ofPeak: boolean): number {
  return ofPeak ? values.reduce((a, b) => Math.max(a, b), -Infinity) : (values[0] ?? NaN);
}

/** In the quantity's unit. Without one device's values, only levels that hold for all are known. */
function levelsOf({ threshold }: Criterion, values: number[] = []): number[] {
  switch (threshold.case) {
    case undefined:
      return [];
    case "ofInitialPct":
    case "ofPeakPct":
      return [(baseOf(values, threshold.case === "ofPeakPct") * threshold.value) / 100];
    case "shift":
      return [-1, 1].map((sign) => baseOf(values, false) + sign * threshold.value.value);
    default:
      return [threshold.value.value];
  }
}

/** Returns the figure, and the factor that takes a value of the first series onto its y axis. */
export function seriesFigure(run: Run, quantity: Quantity, series: Series[], scales: Scales) {
  const single = series.length === 1 ? series[0] : undefined;
  const criteria = criteriaOn(run, quantity.name);
  const relative = scales.value === "relative";
  const ofPeak = criteria[0]?.threshold.case === "ofPeakPct";
  const factor = (values: number[] = []) => (relative ? 100 / baseOf(values, ofPeak) : 1);

  const traces = series.map((one): Trace => {
    const scaled = factor(one.values);
    return {
      kind: single ? "both" : "line",
      label: one.device || one.cell,
      link: single || !one.device ? undefined : links.device(run.id, one.device),
      pen: cellPen(run, one.cell),
      x: timesOf(one),
      y: relative ? one.values.map((value) => value * scaled) : one.values,
    };
  });

  const rules = criteria.flatMap((criterion): Rule[] => {
    const { threshold } = criterion;
    const levels =
      relative && threshold.case === (ofPeak ? "ofPeakPct" : "ofInitialPct")
        ? [threshold.value]
        : levelsOf(criterion, single?.values).map((level) => level * factor(single?.values));
    const label = `Failure: ${criterionText(run, criterion)}`;
    return levels
      .filter(Number.isFinite)
      .map((at) => ({ axis: "y", at, label, color: "--danger" }));
  });

  const y: Axis = {
    title: quantityTitle(quantity.name),
    unit: relative ? `% of ${ofPeak ? "peak" : "initial"}` : quantity.unit,
    scale: scales.value === "log" ? LOG : LINEAR,
  };
  const figure: Figure = { x: timeAxis(scales.time), y, traces, rules };
  return { figure, factor: factor(series[0]?.values) };
}
