// The frames that content sits in, and what stands in for content that is not there.

import type { ComponentChildren } from "preact";

import { explain } from "../api/errors";
import type { Query } from "../api/query";

interface Children {
  children: ComponentChildren;
}

interface PanelProps extends Children {
  title: string;
  tools?: ComponentChildren;
  /** It takes a whole row of its grid. */
  wide?: boolean;
}

export function Panel({ title, tools, wide, children }: PanelProps) {
  return (
    <section class={wide ? "panel wide" : "panel"} aria-label={title}>
      <header>
        <h2>{title}</h2>
        {tools && <div class="tools">{tools}</div>}
      </header>
      {children}
    </section>
  );
}

export const Empty = ({ children }: Children) => <p class="empty">{children}</p>;

export const Loading = () => <p class="empty loading">Loading…</p>;

export type Tone = "quiet" | "good" | "active" | "warning" | "danger";

export function Badge({ tone, children }: Children & { tone: Tone }) {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function Simulated({ when }: { when: boolean }) {
  return when ? <span class="badge simulated">simulated</span> : null;
}

export function Notice({ tone, children }: Children & { tone: Tone }) {
  return (
    <div class={`notice ${tone}`} role={tone === "danger" ? "alert" : undefined}>
      {children}
    </div>
  );
}

export const Failure = ({ text }: { text: string }) =>
  text ? <Notice tone="danger">{text}</Notice> : null;

export function Warnings({ texts }: { texts: string[] }) {
  return texts.length === 0 ? null : (
    <Notice tone="warning">
      <ul aria-label="Warnings">
        {texts.map((text) => (
          <li key={text}>{text}</li>
        ))}
      </ul>
    </Notice>
  );
}

interface LoadedProps<T> {
  query: Query<T>;
  children: (data: T) => ComponentChildren;
}

/** Shows a query's data, or why there are none. Data that are out of date are dimmed. */
export function Loaded<T>({ query: { data, error, pending }, children }: LoadedProps<T>) {
  if (data === undefined) {
    return error ? <Failure text={explain(error)} /> : <Loading />;
  }
  return (
    <div class={pending || error ? "loaded outdated" : "loaded"} aria-busy={pending}>
      {error && <p class="not-updated">Not up to date. {explain(error)}</p>}
      {children(data)}
    </div>
  );
}

export interface Fact {
  label: string;
  value: ComponentChildren;
  detail?: ComponentChildren;
}

/** A row of headline figures. */
export function Facts({ facts }: { facts: (Fact | false | undefined)[] }) {
  return (
    <dl class="facts">
      {facts.map(
        (fact) =>
          fact && (
            <div key={fact.label}>
              <dt>{fact.label}</dt>
              <dd>{fact.value}</dd>
              {fact.detail && <dd class="detail">{fact.detail}</dd>}
            </div>
          ),
      )}
    </dl>
  );
}
