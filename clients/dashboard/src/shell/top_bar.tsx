import { type Caller, Role } from "agelab/v1/access_service_pb";
import type { ComponentChildren } from "preact";

import { signOut } from "../api/session";
import { useStanding } from "../api/standing";
import { counted, word } from "../format";
import { links, type Page } from "../route";
import { useStore } from "../store";
import { theme, toggleTheme } from "../theme";
import { NavLink } from "../ui/navigation";
import { EmergencyStop } from "./emergency_stop";
import type { Heartbeat } from "./heartbeat";

/** The stop keeps its corner when the rest has to wrap. */
export function Bar({ children, stop }: { children: ComponentChildren; stop?: ComponentChildren }) {
  return (
    <header class="bar">
      <div>
        <a class="brand" href={links.lab}>
          <img src="icon.svg" alt="" width={20} height={20} /> agelab
        </a>
        {children}
      </div>
      {stop}
    </header>
  );
}

export function ThemeButton() {
  return (
    <button class="plain" onClick={toggleTheme}>
      {useStore(theme) === "dark" ? "Light" : "Dark"} theme
    </button>
  );
}

function Account({ caller: { name, role } }: { caller: Caller }) {
  return (
    <span class="account">
      <b title={name}>{name}</b> <span class="aside">{word(Role, role)}</span>
      <button class="plain" onClick={signOut}>
        Sign out
      </button>
    </span>
  );
}

export function TopBar({ page, heartbeat }: { page: Page; heartbeat: Heartbeat }) {
  const { alarms, lost } = heartbeat;
  const { caller, hub, may } = useStanding();
  const open = alarms.data ?? [];
  const interlock = open.some((alarm) => alarm.interlock);
  return (
    <Bar stop={<EmergencyStop />}>
      <nav class="tabs" aria-label="Main">
        <NavLink href={links.lab} current={page.kind === "lab"}>
          {hub ? "Fleet" : "Lab"}
        </NavLink>
        <NavLink href={links.newMatrix} current={page.kind === "new"}>
          New matrix
        </NavLink>
        {may("ListAuditEntries") && (
          <NavLink href={links.audit} current={page.kind === "audit"}>
            Audit
          </NavLink>
        )}
      </nav>
      <span aria-live="polite">
        {open.length > 0 && (
          <a class={`badge ${interlock ? "danger" : "warning"}`} href={links.lab}>
            ▲ {counted(open.length, "alarm")}
          </a>
        )}
      </span>
      <span class="status">
        <span class={lost || alarms.pending ? "contact" : "contact live"}>
          {lost ? "○ Offline" : alarms.pending ? "○ Connecting" : "● Live"}
        </span>
        {caller && !caller.open && <Account caller={caller} />}
        <ThemeButton />
      </span>
    </Bar>
  );
}
