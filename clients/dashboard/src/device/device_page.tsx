import { type DeviceLife, LifeBasis } from "agelab/v1/lifetime_pb";
import { type Cell, type Device, EventKind, type Run } from "agelab/v1/run_pb";
import { useCallback } from "preact/hooks";

import { explain } from "../api/errors";
import { capitalised, engineering, hours, joined, plain, word } from "../format";
import { judgedQuantity } from "../lifetime/question";
import { useLifetime } from "../lifetime/use_lifetime";
import { useRoute } from "../location";
import { failureText, stateOf, STATES, type Verdicts, verdictsOf } from "../model/devices";
import { criterionText } from "../model/quantities";
import { cellPen, conditionText } from "../model/runs";
import type { Figure } from "../plot/figure";
import { Legend } from "../plot/legend";
import { links, withParams } from "../route";
import { EventTable, useEvents } from "../run/event_log";
import { type ReadingView, useReadingView } from "../run/reading_view";
import { AddNote, Annotate } from "../run/run_actions";
import { SeriesPanel } from "../run/series_panel";
import { useVerdicts } from "../run/verdicts";
import { NotFound } from "../ui/navigation";
import { Empty, type Fact, Facts, Loaded, Notice, Panel } from "../ui/panel";
import { PATH_PENS, withPath } from "./path_overlay";
import { Sweeps } from "./sweeps";

interface Props {
  run: Run;
  cell: Cell;
  device: Device;
}

export function DevicePage({ run, serial }: { run: Run; serial: string }) {
  const kept = Object.fromEntries(
    [...useRoute().params].filter(([name]) => !name.startsWith("zoom.")),
  );
  const all = run.cells.flatMap((cell) => cell.devices.map((device) => ({ run, cell, device })));
  const index = all.findIndex(({ device }) => device.serial === serial);
  const found = all[index];
  const { view, controls } = useReadingView(run, { device: true, unstressed: found?.cell.control });
  const verdicts = useVerdicts(run);
  if (!found) return <NotFound>This run has no device “{serial}”.</NotFound>;

  const neighbour = (step: number, text: string) => {
    const other = all[index + step]?.device.serial;
    return other && <a href={withParams(links.device(run.id, other), kept)}>{text}</a>;
  };
  return (
    <>
      <div class="heading">
        <h2 class="serial">{serial}</h2>
        {neighbour(-1, "‹ Previous")}
        {neighbour(1, "Next ›")}
        {controls}
      </div>
      <Findings key={serial} {...found} {...{ view, verdicts }} />
      <Sweeps key={`sweeps of ${serial}`} {...found} cell={found.cell.name} />
      <Record {...found} />
    </>
  );
}

interface FindingsProps extends Props {
  view: ReadingView;
  verdicts: Verdicts;
}

function factsOf(props: FindingsProps, life?: DeviceLife): (Fact | false | undefined)[] {
  const { run, cell, device } = props;
  // The state goes by the path that is drawn, whose threshold the link may have changed.
  const verdicts = life?.curve ? verdictsOf(run, [life]) : props.verdicts;
  const { sign, text } = STATES[stateOf(device, cell, verdicts)];
  const parameters = Object.entries(life?.params ?? {})
    .sort()
    .map(([name, value]) =>
      name === "tau" ? `τ ${engineering(value, "h")}` : `${name} ${plain(value)}`,
    );
  return [
    {
      label: "State",
      value: `${sign} ${capitalised(text)}`,
      detail: device.failures.map(failureText).join("; "),
    },
    device.assignedMode !== "" && { label: "Assigned mode", value: device.assignedMode },
    { label: "Cell", value: cell.name, detail: conditionText(cell.condition) },
    device.socket !== "" && {
      label: "Socket",
      value: device.socket,
      detail: joined([cell.chamber, device.removed && "taken out"]),
    },
    life?.pseudoHours !== undefined && {
      label: "Life by its path",
      value: engineering(life.pseudoHours, "h"),
      detail: joined([
        word(LifeBasis, life.basis),
        `last read at ${hours(life.lastHours)}`,
        ...parameters,
      ]),
    },
    ...Object.entries(device.attributes)
      .sort()
      .map(([name, value]) => ({ label: capitalised(name), value })),
  ];
}

/** What the device's readings say. */
function Findings(props: FindingsProps) {
  const { run, cell, device, view } = props;
  const { data: lifetime, error } = useLifetime(run, { device: device.serial });
  const life = lifetime?.devices.find((one) => one.device === device.serial);
  const judged = view.monitors ? undefined : judgedQuantity(run);
  const limit = lifetime?.criterion ? criterionText(run, lifetime.criterion) : "";
  const overlay = useCallback(
    (figure: Figure, factor: number) => (life ? withPath(figure, factor, life, limit) : figure),
    [life, limit],
  );
  const keys = [
    { label: "readings", pen: cellPen(run, cell.name) },
    ...Object.entries(PATH_PENS).map(([label, pen]) => ({ label, pen })),
  ];
  const note = lifetime?.criterion && capitalised(life?.note ?? "");
  const remark = error ? `No path is fitted. ${explain(error)}` : note;

  return (
    <>
      {device.exclusion && (
        <Notice tone="warning">
          <b>Left out of fits:</b> {device.exclusion}
        </Notice>
      )}
      <Facts facts={factsOf(props, life)} />
      <div class="grid">
        {view.quantities.map((quantity) => (
          <SeriesPanel
            key={`${String(view.monitors)} ${quantity.name}`}
            {...{ run, view, quantity }}
            device={device.serial}
            overlay={quantity.name === judged ? overlay : undefined}
          >
            {quantity.name === judged && (
              <>
                {life?.curve?.path.length ? <Legend keys={keys} /> : null}
                {remark && <p class="aside">{remark}</p>}
                {lifetime && !lifetime.criterion && (
                  <p class="aside">
                    Life is fitted to recorded failures.{" "}
                    <a href={withParams(location.hash, { path: "auto" })}>Fit a path instead</a>
                  </p>
                )}
              </>
            )}
          </SeriesPanel>
        ))}
        {view.quantities.length === 0 && <Empty>This run has no such readings yet.</Empty>}
      </div>
    </>
  );
}

/** What has been logged of the device, and what an operator can add. */
function Record({ run, device: { serial, exclusion } }: Props) {
  const events = useEvents(run.id);
  const subject = { run, device: serial };
  return (
    <Panel
      title="Record"
      tools={
        <>
          <AddNote {...subject} />
          <Annotate
            {...subject}
            kind={EventKind.MODE_ASSIGNED}
            verb="Assign a mode"
            asks="Failure mode"
          >
            The mode that failure analysis found replaces that of the device’s first failure.
          </Annotate>
          {exclusion ? (
            <Annotate {...subject} kind={EventKind.INCLUDED} verb="Include" asks="Reason">
              The device counts in fits again. The log keeps both decisions.
            </Annotate>
          ) : (
            <Annotate {...subject} kind={EventKind.EXCLUDED} verb="Exclude" asks="Reason">
              The device is left out of all fits, and the log keeps your reason. Its readings stay.
            </Annotate>
          )}
        </>
      }
    >
      <Loaded query={events}>
        {(all) => <EventTable events={all.filter(({ device }) => device === serial)} />}
      </Loaded>
    </Panel>
  );
}
