import type { Alarm } from "agelab/v1/alarm_pb";
import type { ComponentChildren } from "preact";
import { useEffect, useErrorBoundary, useLayoutEffect, useRef } from "preact/hooks";

import { AuditPage } from "../access/audit_page";
import { SignInPage } from "../access/sign_in_page";
import { explain } from "../api/errors";
import { session } from "../api/session";
import { StandingContext, useStanding, useStandingQuery } from "../api/standing";
import { FleetPage, SitePage } from "../fleet/hub_pages";
import { joined, localTime } from "../format";
import { LabPage } from "../lab/lab_page";
import { useRoute } from "../location";
import { NewMatrixPage } from "../matrix/new_matrix_page";
import type { Page } from "../route";
import { RunFrame } from "../run/run_frame";
import { useStore } from "../store";
import { NotFound } from "../ui/navigation";
import { Empty, Failure, Loading } from "../ui/panel";
import { type Heartbeat, useHeartbeat } from "./heartbeat";
import { Bar, ThemeButton, TopBar } from "./top_bar";

function titleOf(page: Page): string {
  if (page.kind === "device") return `${page.device} · ${page.run}`;
  if (page.kind === "lifetime") return `Lifetime · ${page.run}`;
  if (page.kind === "site") return page.site;
  return page.kind === "run"
    ? page.run
    : { lab: "Lab", new: "New matrix", audit: "Audit log", unknown: "Not found" }[page.kind];
}

/** Without a token that the daemon takes, nothing is asked, and nothing that was seen is kept. */
export function App() {
  const { wanted } = useStore(session);
  if (!wanted) return <Dashboard />;
  return (
    <>
      <Bar>
        <span class="status">
          <span class="contact">○ Signed out</span>
          <ThemeButton />
        </span>
      </Bar>
      <main>
        <SignInPage wanted={wanted} />
      </main>
    </>
  );
}

function Dashboard() {
  const { page } = useRoute();
  const heartbeat = useHeartbeat();
  const standing = useStandingQuery();
  const main = useRef<HTMLElement>(null);
  const title = titleOf(page);
  const fleet = standing.hub && page.kind === "lab";

  useEffect(() => {
    document.title = joined([fleet ? "Fleet" : title, "agelab"]);
  }, [title, fleet]);
  // As when a page is loaded, the keyboard and screen readers start at its top.
  const shown = useRef(title);
  useLayoutEffect(() => {
    if (shown.current === title) return;
    shown.current = title;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [title]);

  return (
    <StandingContext.Provider value={standing}>
      <div class="top">
        <TopBar page={page} heartbeat={heartbeat} />
        {heartbeat.lost && <Outage {...heartbeat} />}
      </div>
      <main ref={main} tabIndex={-1} class={heartbeat.lost ? "stale" : undefined}>
        <Guard key={"run" in page ? `run ${page.run}` : `${page.kind} ${title}`}>
          <Content page={page} alarms={heartbeat.alarms.data} />
        </Guard>
      </main>
    </StandingContext.Provider>
  );
}

function Content({ page, alarms }: { page: Page; alarms?: Alarm[] }) {
  const { caller, hub, sites, may } = useStanding();
  // A run is the same page on any daemon, and so need not wait to learn which this is.
  if ("run" in page) return <RunFrame page={page} />;
  if (!caller || (hub && !sites)) return <Loading />;
  if (page.kind === "lab")
    return sites ? <FleetPage {...{ sites, alarms }} /> : <LabPage alarms={alarms} />;
  if (page.kind === "site" && sites) return <SitePage name={page.site} {...{ sites, alarms }} />;
  if (page.kind === "new") return <NewMatrixPage />;
  if (page.kind !== "audit") return <NotFound>This link leads nowhere.</NotFound>;
  return may("ListAuditEntries") ? <AuditPage /> : <Empty>The audit log is for admins.</Empty>;
}

function Outage({ alarms, lastContact }: Heartbeat) {
  return (
    <p class="outage" role="alert">
      <b>{explain(alarms.error).replace(/\.?$/, ".")}</b>{" "}
      {lastContact && `What you see is stale, as of ${localTime(lastContact)}. `}
      This page will recover by itself.{" "}
      {useStanding().hub
        ? "The sites do not depend on the hub, and go on."
        : "While the daemon is down, its interlocks and the emergency stop do not work."}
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
