// Numbers and times as engineers read them.

import { type Timestamp, timestampMs } from "@bufbuild/protobuf/wkt";

/** Stands where there is no value. */
export const NONE = "–";
export const HOUR_MS = 3_600_000;
const YEAR_HOURS = 8766;

const PREFIXES = ["f", "p", "n", "µ", "m", "", "k", "M", "G", "T"];
const SI_UNITS = new Set(["A", "V", "W", "Ω", "F", "s", "Hz", "lm"]);
const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";
const grouped = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 12 });

const rounded = (value: number, digits: number) => Number(value.toPrecision(digits));
const written = (value: number) => grouped.format(value || 0).replace("-", "−");
const thousands = (value: number) => (value ? Math.floor(Math.log10(Math.abs(value)) / 3) : 0);

/** Without a prefix: "129,000", "0.456", "34.3×10⁻⁹". */
export function plain(value: number | undefined, digits = 3): string {
  if (value === undefined || !Number.isFinite(value)) return NONE;
  const short = rounded(value, digits);
  if (short === 0 || (Math.abs(short) >= 1e-3 && Math.abs(short) < 1e7)) return written(short);
  return withExponent(short);
}

/** "100×10³". */
export function withExponent(value: number): string {
  const exponent = 3 * thousands(value);
  if (exponent === 0) return written(value);
  const raised = String(exponent).replace(/\d/g, (digit) => SUPERSCRIPTS.charAt(Number(digit)));
  return `${written(value / 10 ** exponent)}×10${raised.replace("-", "⁻")}`;
}

/** The multiple of a unit that suits a value. Units such as °C and % have no multiples. */
export function multipleFor(value: number, unit: string): { factor: number; unit: string } {
  const steps = thousands(value);
  const prefix = SI_UNITS.has(unit) ? PREFIXES[steps + PREFIXES.indexOf("")] : undefined;
  return prefix ? { factor: 1000 ** steps, unit: prefix + unit } : { factor: 1, unit };
}

/** "20 mA", "125 °C". */
export function engineering(value: number | undefined, unit: string, digits = 3): string {
  if (value === undefined || !Number.isFinite(value)) return NONE;
  const multiple = multipleFor(rounded(value, digits), unit);
  return `${plain(value / multiple.factor, digits)} ${multiple.unit}`.trim();
}

/** For a display whose width should not jump: "125.0 °C". */
export function fixed(value: number | undefined, unit: string): string {
  return value === undefined ? NONE : `${value.toFixed(1).replace("-", "−")} ${unit}`;
}

export const count = (value: number | bigint) => grouped.format(value);

export function counted(value: number | bigint, noun: string): string {
  return `${count(value)} ${noun}${Number(value) === 1 ? "" : "s"}`;
}

/** Time on test, which is known to the hour. A life is an estimate: see `engineering`. */
export function hours(value: number | undefined): string {
  if (value === undefined) return NONE;
  return `${value < 100 ? plain(value) : count(Math.round(value))} h`;
}

export const years = (lifeHours: number) => engineering(lifeHours / YEAR_HOURS, "years");

/** Confidence limits, of which the data may leave either open. */
export function limits(ends: { lower?: number; upper?: number } | undefined, unit: string): string {
  const { lower, upper } = ends ?? {};
  if (lower !== undefined && upper !== undefined) {
    return `${plain(lower)} to ${plain(upper)} ${unit}`.trim();
  }
  if (lower !== undefined) return `at least ${engineering(lower, unit)}`;
  return upper === undefined ? NONE : `at most ${engineering(upper, unit)}`;
}

export const millis = (time: Timestamp | undefined) => time && timestampMs(time);

/** Local time as "2027-03-31 14:05:09". */
export function localTime(ms: number): string {
  const shifted = new Date(ms - new Date(ms).getTimezoneOffset() * 60_000);
  return shifted.toISOString().slice(0, 19).replace("T", " ");
}

/** Local time, to the minute. */
export function when(time: Timestamp | undefined): string {
  return time ? localTime(timestampMs(time)).slice(0, 16) : NONE;
}

/** A span of time, roughly: "40 s", "3 min", "5 h", "12 days". */
export function span(ms: number): string {
  const seconds = Math.max(0, ms / 1000);
  if (seconds < 90) return `${count(Math.round(seconds))} s`;
  if (seconds < 90 * 60) return `${count(Math.round(seconds / 60))} min`;
  if (ms < 48 * HOUR_MS) return `${count(Math.round(ms / HOUR_MS))} h`;
  return counted(Math.round(ms / HOUR_MS / 24), "day");
}

export const capitalised = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);

/** An enum's value in words. A daemon that is newer than the page may send others. */
export function word(names: Record<number, string>, value: number): string {
  return names[value]?.toLowerCase().replaceAll("_", " ") ?? "unknown";
}

/** The parts that are there, in one line. */
export function joined(parts: (string | false | undefined)[], separator = " · "): string {
  return parts.filter(Boolean).join(separator);
}

/** "A-1 to A-12, B-3". */
export function numberedRanges(names: string[]): string {
  const ranges: [first: string, last: string][] = [];
  for (const name of names) {
    const range = ranges.at(-1);
    const next = range?.[1].replace(/\d+$/, (number) => String(Number(number) + 1));
    if (range && name === next) range[1] = name;
    else ranges.push([name, name]);
  }
  return ranges.map(([first, last]) => (first === last ? first : `${first} to ${last}`)).join(", ");
}
