import type { LifeBound, LifeFit } from "agelab/v1/life_fit_pb";
import type { Lifetime } from "agelab/v1/lifetime_pb";
import { Distribution } from "agelab/v1/plan_pb";

import {
  capitalised,
  count,
  counted,
  engineering,
  hours,
  joined,
  limits,
  plain,
  years,
} from "../format";
import { conditionText } from "../model/runs";
import { Badge, type Fact, Facts, Notice, Panel, Simulated, Warnings } from "../ui/panel";

const PARAMETERS: Record<string, [label: string, unit: string]> = {
  ea_ev: ["Activation energy", "eV"],
  n_current: ["Current exponent", ""],
  n_rh: ["Humidity exponent", ""],
  n_voltage: ["Voltage exponent", ""],
  sigma: ["σ of ln(life)", ""],
  location_hours: ["Failure-free time", "h"],
};

export const confidenceText = ({ confidence }: Lifetime) => engineering(100 * confidence, "%", 5);

/** Those who use the Weibull distribution know it by β, which is 1/σ. */
function shapeFact({ params, limits: all, assumed }: LifeFit, confidence: string): Fact {
  const inverse = (sigma?: number) => (sigma ? 1 / sigma : undefined);
  const ends = { lower: inverse(all.sigma?.upper), upper: inverse(all.sigma?.lower) };
  return {
    label: "Weibull shape β",
    value: plain(inverse(params.sigma)),
    detail: assumed.includes("sigma") ? "assumed" : `${confidence}: ${limits(ends, "")}`,
  };
}

function factsOf(life: LifeFit, confidence: string): (Fact | false)[] {
  const lifeFact = (label: string, value: number | undefined, ends: LifeFit["medianLimits"]) =>
    value !== undefined && {
      label: `${label}, ${years(value)}`,
      value: engineering(value, "h"),
      detail: `${confidence}: ${limits(ends, "h")}`,
    };
  const names = [...new Set([...Object.keys(PARAMETERS), ...Object.keys(life.params)])];
  return [
    lifeFact("Median life", life.medianHours, life.medianLimits),
    lifeFact("B10 life", life.b10Hours, life.b10Limits),
    ...names.map((name) => {
      if (name === "sigma" && life.dist === Distribution.WEIBULL)
        return shapeFact(life, confidence);
      const [label, unit] = PARAMETERS[name] ?? [name, ""];
      return (
        name in life.params &&
        name !== "b0" && {
          label,
          value: engineering(life.params[name], unit),
          detail: life.assumed.includes(name)
            ? "assumed"
            : `${confidence}: ${limits(life.limits[name], unit)}`,
        }
      );
    }),
  ];
}

function boundText(bound: LifeBound): string {
  const { reliabilityLower: share, medianLowerHours: median, fitUpper: rate, shape } = bound;
  const claims = joined(
    [
      share !== undefined && `at least ${engineering(100 * share, "%")} last ${hours(bound.hours)}`,
      median !== undefined &&
        `the median is at least ${engineering(median, "h")}, if the Weibull shape is ${plain(shape)}`,
      rate !== undefined && `a constant failure rate is at most ${engineering(rate, "FIT")}`,
    ],
    "; ",
  );
  const place = bound.atUse
    ? "In use"
    : `At ${conditionText(bound.condition) || "the test condition"}`;
  return `${place}, with ${engineering(100 * bound.confidence, "%", 5)} confidence: ${claims}.`;
}

function NoFit({ lifetime }: { lifetime: Lifetime }) {
  const least = lifetime.effectBound?.medianLowerHours;
  return (
    <Notice tone="quiet">
      <b>No lifetime can be given{lifetime.provisional && " yet"}.</b>
      {capitalised(lifetime.noLifeReason)}
      <ul>
        {lifetime.bounds.map(boundText).map((text) => (
          <li key={text}>{text}</li>
        ))}
        {least !== undefined && <li>The median in use is at least {engineering(least, "h")}.</li>}
      </ul>
    </Notice>
  );
}

export function Summary({ lifetime }: { lifetime: Lifetime }) {
  const { life, mixed, useJunctionTempC: junction, observedMedianHours: observed } = lifetime;
  const confidence = confidenceText(lifetime);
  const sum = (key: "devices" | "observed" | "extrapolated") =>
    lifetime.cells.reduce((total, cell) => total + cell[key], 0n);
  const use = joined(
    [
      conditionText(lifetime.use),
      junction !== undefined && `(junction ${engineering(junction, "°C", 4)})`,
    ],
    " ",
  );
  return (
    <Panel
      title={use ? `Life at ${use}` : "Life"}
      tools={
        <>
          {lifetime.provisional && (
            <Badge tone="warning">provisional: the run is still going</Badge>
          )}
          <Simulated when={lifetime.simulated} />
        </>
      }
    >
      {life ? <Facts facts={factsOf(life, confidence)} /> : <NoFit lifetime={lifetime} />}
      {life && life.medianHours === undefined && (
        <Notice tone="quiet">Give a use condition above to get a life.</Notice>
      )}
      <p class="aside">
        {counted(sum("devices"), "device")}: {count(sum("observed"))} seen to fail,{" "}
        {count(sum("extrapolated"))} extrapolated.{" "}
        {observed?.value !== undefined &&
          `Without extrapolating, the median is ${engineering(observed.value, "h")} (${limits(observed.limits, "h")}). `}
        {capitalised(lifetime.method)}
      </p>
      {mixed && (
        <p>
          <b>With mixed effects,</b> which allow for the noise of the readings, the median is{" "}
          {engineering(mixed.medianHours, "h")} ({limits(mixed.medianLimits, "h")}).
        </p>
      )}
      {lifetime.noMixedReason && <p>No mixed-effects fit: {lifetime.noMixedReason}</p>}
      <Warnings texts={lifetime.warnings.map(capitalised)} />
    </Panel>
  );
}
