// From the parameters of a link to what the daemon is asked. Whatever is absent is as in the plan.

import type { MessageInitShape } from "@bufbuild/protobuf";
import type { EstimateLifetimeRequestSchema } from "agelab/v1/analysis_service_pb";
import { Distribution, Path, type UseCondition } from "agelab/v1/plan_pb";
import type { Run } from "agelab/v1/run_pb";

import { plottedQuantities } from "../model/quantities";

export interface UseField {
  param: string;
  label: string;
  key: Exclude<keyof UseCondition, `$${string}`>;
  /** How many of the field's units make one of the API's. */
  per: number;
}

export const USE_FIELDS: UseField[] = [
  { param: "temp_c", label: "Temperature (°C)", key: "tempC", per: 1 },
  { param: "current_ma", label: "Current (mA)", key: "currentA", per: 1000 },
  { param: "rh_pct", label: "Humidity (%)", key: "rhPct", per: 1 },
  { param: "voltage_v", label: "Reverse voltage (V)", key: "voltageV", per: 1 },
  {
    param: "theta_c_per_w",
    label: "Thermal resistance (°C/W)",
    key: "thermalResistanceCPerW",
    per: 1,
  },
];

export const DISTRIBUTIONS = {
  lognormal: "Lognormal",
  weibull: "Weibull",
  exponential: "Exponential",
};

export const PATHS = {
  auto: "The best that fits",
  sqrt_exponential: "exp(−√(t/τ))",
  stretched_exponential: "Stretched exponential",
  exponential: "Exponential",
  power: "Power law",
  linear: "Linear",
  linear_origin: "Linear from zero",
  saturating: "Saturating",
};

/** All the parameters that change the answer. */
export const QUESTION_PARAMS = [
  ...USE_FIELDS.map(({ param }) => param),
  "dist",
  "path",
  "limit_pct",
  "confidence_pct",
  "mixed",
];

/** The fields that bear on this run. */
export function fieldsFor({ cells, plan }: Run): UseField[] {
  return USE_FIELDS.filter(({ key }) =>
    key === "thermalResistanceCPerW"
      ? plan?.part?.thermalResistanceCPerW !== undefined
      : key !== "forwardVoltageV" && cells.some((cell) => cell.condition?.[key] !== undefined),
  );
}

function enumValue(values: Record<string, string | number>, name: string | null) {
  const value = values[name?.toUpperCase() ?? ""];
  return typeof value === "number" ? value : undefined;
}

export function lifetimeRequest(run: Run, params: URLSearchParams) {
  const number = (name: string, per = 1) =>
    params.get(name)?.trim() ? Number(params.get(name)) / per : undefined;
  const limit = number("limit_pct");
  const path = enumValue(Path, params.get("path"));
  const needsPath = limit !== undefined && !run.plan?.analysis?.path;
  return {
    name: run.name,
    use: Object.fromEntries(USE_FIELDS.map(({ param, key, per }) => [key, number(param, per)])),
    analysis: {
      distribution: enumValue(Distribution, params.get("dist")),
      path: path ?? (needsPath ? Path.AUTO : undefined),
      mixedEffects: params.get("mixed") === "yes" ? true : undefined,
    },
    criterion:
      limit === undefined
        ? undefined
        : { quantity: judgedQuantity(run), threshold: { case: "ofInitialPct", value: limit } },
    questions: { confidence: number("confidence_pct", 100) },
  } satisfies MessageInitShape<typeof EstimateLifetimeRequestSchema>;
}

/** The one whose path gives a life. */
export function judgedQuantity(run: Run): string {
  return run.plan?.failure[0]?.quantity || (plottedQuantities(run)[0]?.name ?? "");
}

/** Those of a link's parameters that change the answer, as a query to hand on to another page. */
export function questionOf(params: URLSearchParams): Record<string, string> {
  return Object.fromEntries([...params].filter(([name]) => QUESTION_PARAMS.includes(name)));
}
