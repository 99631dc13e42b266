// From the answers of a form to the text of a file, and from its problems back to the form.

import type { Problem } from "agelab/v1/run_service_pb";

import {
  BRIEF_SECTIONS,
  type PartKind,
  PLAN_SECTIONS,
  type Question,
  type Section,
} from "./questions";

/** By the path of their question. */
export type Answers = Record<string, string>;

export function kindOf(plan: Answers): PartKind {
  const kind = plan["part.kind"];
  return kind === "photodiode" || kind === "optocoupler" ? kind : "emitter";
}

export function askedOf(kind: PartKind, sections: Section[]): Question[] {
  return sections
    .flatMap((section) => section.questions)
    .filter((one) => one.kinds?.includes(kind) ?? true);
}

/** Quoted unless it plainly needs no quotes. A JSON string is also one of YAML. */
function scalar(text: string): string {
  const harmless = /^[\p{L}\p{N}][\p{L}\p{N} .°%/_-]*$/u.test(text) && !/^null$/i.test(text);
  return harmless ? text : JSON.stringify(text);
}

function valueOf({ list }: Question, text: string): string {
  const items = text.split(",").map((item) => item.trim());
  return list ? `[${items.filter(Boolean).map(scalar).join(", ")}]` : scalar(text);
}

type Entry = [keys: string[], question: Question, text: string];

function linesOf(entries: Entry[]): string[] {
  return [...new Set(entries.map(([keys]) => keys[0] ?? ""))].flatMap((key) => {
    const within = entries.filter(([keys]) => keys[0] === key);
    const leaf = within.find(([keys]) => keys.length === 1);
    if (leaf) return [`${key}: ${valueOf(leaf[1], leaf[2])}`];
    const inner =
      key === "failure"
        ? within.map(
            ([keys, { quantity = "" }, text]) =>
              `- {quantity: ${quantity}, ${keys[1] ?? ""}: ${scalar(text)}}`,
          )
        : linesOf(within.map(([keys, ...rest]) => [keys.slice(1), ...rest]));
    return [`${key}:`, ...inner.map((line) => `  ${line}`)];
  });
}

function entriesOf(questions: Question[], answers: Answers, parents: string[] = []): Entry[] {
  return questions.flatMap((question): Entry[] => {
    const text = answers[question.path]?.trim();
    return text ? [[[...parents, ...question.path.split(".")], question, text]] : [];
  });
}

const textOf = (entries: Entry[]) =>
  linesOf(entries)
    .map((line) => `${line}\n`)
    .join("");

export function planText(plan: Answers): string {
  return textOf(entriesOf(askedOf(kindOf(plan), PLAN_SECTIONS), plan));
}

const SITE_LINE = /^site *:(.*)(\n|$)/m;

/** The site that a plan's text names, if any. */
export function siteOf(text: string): string {
  const value = SITE_LINE.exec(text)?.[1] ?? "";
  return value
    .replace(/ #.*/, "")
    .trim()
    .replace(/^(["'])(.*)\1$/, "$2");
}

/** The same plan for another site, or for none. A new line goes last, and so moves no other. */
export function withSite(text: string, site: string): string {
  const line = site && `site: ${scalar(site)}\n`;
  if (SITE_LINE.test(text)) return text.replace(SITE_LINE, () => line);
  return line && text && !text.endsWith("\n") ? `${text}\n${line}` : text + line;
}

/** For the planner, which chooses the cells and their devices itself. */
export function briefText(plan: Answers, brief: Answers): string {
  const kind = kindOf(plan);
  const kept = askedOf(kind, PLAN_SECTIONS).filter(
    ({ path }) => !/^(matrix\.|devices$)/.test(path),
  );
  return textOf([
    ...entriesOf(kept, plan, ["plan"]),
    ...entriesOf(askedOf(kind, BRIEF_SECTIONS), brief),
  ]);
}

/** The path of the question that a problem is about, as in "matrix.current" for "matrix.current[1]". */
export function pathOf({ field }: Problem): string {
  return field.replace(/\[\d+\]/g, "").replace(/^devices\..*/, "devices");
}
