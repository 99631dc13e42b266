// Quantities, and the criteria that judge them.

import type { Criterion } from "agelab/v1/plan_pb";
import type { Quantity } from "agelab/v1/reading_pb";
import type { Run } from "agelab/v1/run_pb";

import { capitalised, engineering, joined } from "../format";

const TITLES = new Map([
  ["power", "Optical power"],
  ["voltage", "Forward voltage"],
  ["current", "Forward current"],
  ["ctr", "Current transfer ratio"],
  ["chamber_temp", "Chamber temperature"],
  ["chamber_rh", "Chamber humidity"],
]);

export function quantityTitle(name: string): string {
  return TITLES.get(name) ?? capitalised(name.replaceAll("_", " "));
}

export function criteriaOn(run: Run, quantity: string): Criterion[] {
  const only = run.quantities.length === 1;
  return (run.plan?.failure ?? []).filter((one) =>
    one.quantity ? one.quantity === quantity : only,
  );
}

/** The readouts worth a plot: judged ones first, and without the current that was only forced. */
export function plottedQuantities(run: Run): Quantity[] {
  const judged = ({ name }: Quantity) => Number(criteriaOn(run, name).length > 0);
  const forced = (one: Quantity) =>
    one.name === "current" && run.plan?.readout?.spot && !judged(one);
  return run.quantities.filter((one) => !forced(one)).sort((a, b) => judged(b) - judged(a));
}

/** A driven run's chambers have a panel of their own, and a device has none of their readings. */
export function monitoredQuantities(run: Run, ofDevice: boolean): Quantity[] {
  const chambersToo = !ofDevice && !run.cells.some((cell) => cell.chamber);
  return run.monitorQuantities.filter(({ name }) => chambersToo || !name.startsWith("chamber_"));
}

/** "optical power past 700 mW". A criterion need not name the only quantity, nor its unit. */
export function criterionText(run: Run, criterion: Criterion): string {
  const name = criterion.quantity || (run.quantities[0]?.name ?? "value");
  const quantity = [...run.quantities, ...run.monitorQuantities].find((one) => one.name === name);
  const subject = TITLES.get(name)?.toLowerCase() ?? name.replaceAll("_", " ");
  return `${subject} ${limitText(criterion, quantity?.unit ?? "")}`;
}

/** "at 50 % of initial", "above 100 nA (size 381 µm)". */
function limitText({ threshold, where }: Criterion, unit: string): string {
  const scope = Object.entries(where).map((pair) => pair.join(" "));
  const limit = (): string => {
    switch (threshold.case) {
      case undefined:
        return "";
      case "ofInitialPct":
        return `at ${engineering(threshold.value, "%", 5)} of initial`;
      case "ofPeakPct":
        return `at ${engineering(threshold.value, "%", 5)} of peak`;
      default: {
        const words = { shift: "shifted by", above: "above", below: "below", level: "past" };
        const level = engineering(threshold.value.value, threshold.value.unit || unit, 5);
        return `${words[threshold.case]} ${level}`;
      }
    }
  };
  return joined([limit(), scope.length > 0 && `(${scope.join(", ")})`], " ");
}
