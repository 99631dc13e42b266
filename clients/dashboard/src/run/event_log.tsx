import { type Event, EventKind } from "agelab/v1/run_pb";
import { useMemo } from "preact/hooks";

import { api } from "../api/clients";
import { type Query, useQuery } from "../api/query";
import { when, word } from "../format";
import { useChoice } from "../location";
import { eventTail, isRoutine } from "../model/events";
import { runName } from "../model/runs";
import { links } from "../route";
import { Switch } from "../ui/controls";
import { Badge, Empty, Loaded, Panel, type Tone } from "../ui/panel";
import { Table } from "../ui/table";

/** `agelab events` has any that are older. */
const KEPT_EVENTS = { routine: 200, notable: 20_000 };
const FILTERS = { notable: "Notable", all: "With recent readouts" };
const TONES: Partial<Record<EventKind, Tone>> = {
  [EventKind.FAILURE]: "danger",
  [EventKind.HELD]: "danger",
  [EventKind.EXCURSION]: "warning",
  [EventKind.UNVERIFIED]: "warning",
  [EventKind.SUSPENDED]: "warning",
};

/** The run's log, oldest first. The component must not be reused for another run. */
export function useEvents(run: string): Query<Event[]> {
  const tail = useMemo(() => eventTail(KEPT_EVENTS), []);
  return useQuery(run, (signal) =>
    tail.update(async (pageToken) => {
      const request = { parent: runName(run), pageSize: 200, pageToken };
      const page = await api.runs.listEvents(request, { signal });
      return { ...page, items: page.events };
    }),
  );
}

export function EventLog({ run, events }: { run: string; events: Query<Event[]> }) {
  const [filter, setFilter] = useChoice("events", FILTERS, "notable");
  const wanted = (event: Event) => filter === "all" || !isRoutine(event);
  return (
    <Panel
      title="Event log"
      tools={<Switch label="Events" choices={FILTERS} value={filter} onChange={setFilter} />}
    >
      <Loaded query={events}>
        {(all) => <EventTable run={run} events={all.filter(wanted)} />}
      </Loaded>
    </Panel>
  );
}

/** Shows the newest first. Without `run`, the events are of one device, which is not named. */
export function EventTable({ run, events }: { run?: string; events: Event[] }) {
  if (events.length === 0) return <Empty>Nothing has been logged.</Empty>;
  return (
    <Table
      rows={[...events].reverse()}
      pageSize={8}
      columns={[
        { title: "Time", cell: (event) => when(event.eventTime) },
        {
          title: "Event",
          cell: ({ kind }) => <Badge tone={TONES[kind] ?? "quiet"}>{word(EventKind, kind)}</Badge>,
        },
        {
          title: "Of",
          optional: true,
          cell: ({ cell, device }) =>
            run && (device ? <a href={links.device(run, device)}>{device}</a> : cell),
        },
        { title: "Message", kind: "prose", cell: (event) => event.message },
      ]}
    />
  );
}
