import type { ComponentChildren } from "preact";

import { useStanding } from "../api/standing";
import { links } from "../route";

export function NavLink(props: { href: string; current: boolean; children: ComponentChildren }) {
  return (
    <a href={props.href} aria-current={props.current ? "page" : undefined}>
      {props.children}
    </a>
  );
}

export function ScheduleLink() {
  return useStanding().may("CreateRun") ? <a href={links.newMatrix}>Schedule a matrix</a> : null;
}

export function NotFound({ children }: { children: ComponentChildren }) {
  return (
    <div class="empty">
      <h1>Not found</h1>
      <p>
        {children} The <a href={links.lab}>lab page</a> lists all runs.
      </p>
    </div>
  );
}
