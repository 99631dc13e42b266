import type { ComponentChildren } from "preact";
import { useEffect, useErrorBoundary, useLayoutEffect, useRef } from "preact/hooks";

import { counted, joined, localTime } from "../format";
import { LabPage } from "../lab/lab_page";
import { useRoute } from "../location";
import { NewMatrixPage } from "../matrix/new_matrix_page";
import { links, type Page } from "../route";
import { RunFrame } from "../run/run_frame";
import { useStore } from "../store";
import { theme, toggleTheme } from "../theme";
import { NavLink, NotFound } from "../ui/navigation";
import { Failure } from "../ui/panel";
import { EmergencyStop } from "./emergency_stop";
import { type Heartbeat, useHeartbeat } from "./heartbeat";

function titleOf(page: Page): string {
  if (page.kind === "device") return `${page.device} · ${page.run}`;
  if (page.kind === "lifetime") return `Lifetime · ${page.run}`;
  return page.kind === "run"
    ? page.run
    : { lab: "Lab", new: "New matrix", unknown: "Not found" }[page.kind];
}

export function App() {
  const { page } = useRoute();
  const heartbeat = useHeartbeat();
  const main = useRef<HTMLElement>(null);
  const title = titleOf(page);

  useEffect(() => {
    document.title = joined([title, "agelab"]);
  }, [title]);
  // As when a page is loaded, the keyboard and screen readers start at its top.
  useLayoutEffect(() => {
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [title]);

  return (
    <>
      <div class="top">
        <TopBar page={page} heartbeat={heartbeat} />
        {heartbeat.lost && <Outage lastContact={heartbeat.lastContact} />}
      </div>
      <main ref={main} tabIndex={-1} class={heartbeat.lost ? "stale" : undefined}>
        <Guard key={"run" in page ? `run ${page.run}` : page.kind}>
          {page.kind === "lab" && <LabPage alarms={heartbeat.alarms.data} />}
          {page.kind === "new" && <NewMatrixPage />}
          {page.kind === "unknown" && <NotFound>This link leads nowhere.</NotFound>}
          {"run" in page && <RunFrame page={page} />}
        </Guard>
      </main>
    </>
  );
}

function TopBar({ page, heartbeat: { alarms, lost } }: { page: Page; heartbeat: Heartbeat }) {
  const otherTheme = useStore(theme) === "dark" ? "Light" : "Dark";
  const open = alarms.data ?? [];
  const interlock = open.some((alarm) => alarm.interlock);
  return (
    <header class="bar">
      <a class="brand" href={links.lab}>
        <img src="icon.svg" alt="" width={20} height={20} /> agelab
      </a>
      <nav class="tabs" aria-label="Main">
        <NavLink href={links.lab} current={page.kind === "lab"}>
          Lab
        </NavLink>
        <NavLink href={links.newMatrix} current={page.kind === "new"}>
          New matrix
        </NavLink>
      </nav>
      <span aria-live="polite">
        {open.length > 0 && (
          <a class={`badge ${interlock ? "danger" : "warning"}`} href={links.lab}>
            ▲ {counted(open.length, "alarm")}
          </a>
        )}
      </span>
      <span class={lost || alarms.pending ? "contact" : "contact live"}>
        {lost ? "○ Offline" : alarms.pending ? "○ Connecting" : "● Live"}
      </span>
      <button class="plain" onClick={toggleTheme}>
        {otherTheme} theme
      </button>
      <EmergencyStop />
    </header>
  );
}

function Outage({ lastContact }: { lastContact?: number }) {
  return (
    <p class="outage" role="alert">
      <b>The daemon does not answer.</b>{" "}
      {lastContact && `What you see is stale, as of ${localTime(lastContact)}. `}
      This page will recover by itself. While the daemon is down, its interlocks and the emergency
      stop do not work.
    </p>
  );
}

/** Keeps a fault in a page from taking the top bar, and so the emergency stop, with it. */
function Guard({ children }: { children: ComponentChildren }) {
  const [fault] = useErrorBoundary(reportError) as [unknown, unknown];
  return fault ? (
    <Failure text="This page could not be drawn. Reload it; the browser’s console has the cause." />
  ) : (
    <>{children}</>
  );
}
