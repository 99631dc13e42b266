import { type Event, EventKind } from "agelab/v1/run_pb";

import { Tail } from "../api/tail";

/** Such events come for as long as a run goes well, and must not crowd out the others. */
export const isRoutine = ({ kind }: Event) => kind === EventKind.READOUT || kind === EventKind.TASK;

export function eventTail(most: { routine: number; notable: number }): Tail<Event> {
  const newest = (events: Event[]) => {
    const room = { ...most };
    return events
      .reverse()
      .filter((event) => room[isRoutine(event) ? "routine" : "notable"]-- > 0)
      .reverse();
  };
  return new Tail((event) => event.sequence, newest);
}
