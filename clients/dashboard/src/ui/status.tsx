import { type State, STATES } from "../model/devices";
import type { Status } from "../model/runs";
import { Badge } from "./panel";

export function StatusBadge({ status }: { status?: Status }) {
  return status ? <Badge tone={status.tone}>{status.text}</Badge> : null;
}

export function Progress({ fraction }: { fraction: number }) {
  return (
    <span class="progress">
      <progress value={fraction} aria-label="Share of the planned stress time" />
      {Math.floor(100 * fraction)} %
    </span>
  );
}

/** One socket, or one device. */
export interface Tile {
  name: string;
  state: State;
  link?: string;
}

const ARROWS: Record<string, number> = { ArrowLeft: -1, ArrowRight: 1 };

/** A board has one stop for the Tab key, and the arrow keys move along it. */
function moveFocus(event: KeyboardEvent & { currentTarget: HTMLElement }): void {
  const step = ARROWS[event.key];
  if (!step || event.altKey) return;
  const tiles = [...event.currentTarget.querySelectorAll("a")];
  tiles[tiles.findIndex((tile) => tile === event.target) + step]?.focus();
  event.preventDefault();
}

export function Tiles({ label, tiles }: { label: string; tiles: Tile[] }) {
  const entry = tiles.findIndex((tile) => tile.link);
  return (
    <div class="tiles" role="group" aria-label={label} onKeyDown={moveFocus}>
      {tiles.map(({ name, state, link }, i) => {
        const title = `${name}: ${STATES[state].text}`;
        const shared = { class: `tile ${state}`, title, "aria-label": title };
        return link ? (
          <a key={name} {...shared} href={link} tabIndex={i === entry ? 0 : -1}>
            {STATES[state].sign}
          </a>
        ) : (
          <span key={name} {...shared} role="img">
            {STATES[state].sign}
          </span>
        );
      })}
    </div>
  );
}

/** Explains the states that these tiles have. */
export function TileLegend({ tiles }: { tiles: Tile[] }) {
  const present = new Set<string>(tiles.map((tile) => tile.state));
  return (
    <ul class="legend">
      {Object.entries(STATES)
        .filter(([state]) => present.has(state))
        .map(([state, { sign, text }]) => (
          <li key={state}>
            <span class={`tile ${state}`} aria-hidden>
              {sign}
            </span>
            {text}
          </li>
        ))}
    </ul>
  );
}
