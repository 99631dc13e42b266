import { type Cell, Phase, type Run } from "agelab/v1/run_pb";

import { HOUR_MS, joined, localTime, millis, when } from "../format";
import { cellStatus, localId } from "../model/runs";
import { DATE_AXIS, rulerOf } from "../plot/axis";
import { links } from "../route";
import { ScheduleLink } from "../ui/navigation";
import { Empty, Panel } from "../ui/panel";

interface Booking {
  run: Run;
  cell: Cell;
  from: number;
  /** Unknown while its run is paused. */
  to?: number;
}

/** The cells that have, or wait for, a chamber: by chamber, and then in their order. */
function bookingsOf(runs: Run[], now: number): Booking[] {
  return runs
    .filter((run) => !run.endTime)
    .flatMap((run) =>
      run.cells.map((cell) => ({
        run,
        cell,
        from: Math.max(now, millis(cell.expectedStartTime) ?? now),
        to: millis(cell.expectedEndTime),
      })),
    )
    .filter(({ cell }) => cell.chamber && cell.progress?.phase !== Phase.DONE)
    .sort(
      (a, b) =>
        a.cell.chamber.localeCompare(b.cell.chamber, "en", { numeric: true }) || a.from - b.from,
    );
}

export function Queue({ runs, now }: { runs: Run[]; now: number }) {
  const bookings = bookingsOf(runs, now);
  const end = Math.max(now + HOUR_MS, ...bookings.map(({ to = now }) => to));
  const share = (ms: number) => `${(100 * ms) / (end - now)}%`;
  const ruler = rulerOf(DATE_AXIS, [now, end], 5);
  return (
    <Panel title="Queue">
      {bookings.length === 0 ? (
        <Empty>
          No chamber is booked. <ScheduleLink />
        </Empty>
      ) : (
        <div class="timeline">
          {bookings.map(({ run, cell, from, to }) => {
            const status = cellStatus(cell);
            const classes = joined(
              ["booking", status?.tone, !cell.progress?.admitted && "waiting"],
              " ",
            );
            return (
              <div key={`${run.id}/${cell.name}`}>
                <span>{cell.chamber}</span>
                <a href={links.run(run.id)}>
                  {localId(run.id, run.site)} / {cell.name}
                </a>
                <span class="track">
                  {to && (
                    <span
                      class={classes}
                      style={{ left: share(from - now), width: share(to - from) }}
                      title={`${localTime(from)} to ${localTime(to)}`}
                    />
                  )}
                </span>
                <span class="aside">
                  {joined(
                    [status?.text, to !== undefined && `ends ${when(cell.expectedEndTime)}`],
                    ", ",
                  )}
                </span>
              </div>
            );
          })}
          <span class="ruler" aria-hidden>
            {ruler.positions.map((at, i) => (
              <span key={at} style={{ left: share(at - now) }}>
                {ruler.labels[i]}
              </span>
            ))}
          </span>
        </div>
      )}
    </Panel>
  );
}
