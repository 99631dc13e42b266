import { type Event, EventKind } from "agelab/v1/run_pb";

import type { PageSource } from "./paging";

/** Such events come for as long as a run goes well, and must not crowd out the others. */
export const isRoutine = ({ kind }: Event) => kind === EventKind.READOUT || kind === EventKind.TASK;

/** The newest events of a run. Each update reads on from the last page that it saw. */
export class EventTail {
  private token = "";
  private events: Event[] = [];

  constructor(private readonly most: { routine: number; notable: number }) {}

  /** Oldest first. Returns the same array for as long as nothing is new. */
  async update(source: PageSource<{ events: Event[] }>): Promise<Event[]> {
    for (;;) {
      const page = await source(this.token);
      const last = this.events.at(-1)?.sequence ?? -1n;
      const fresh = page.events.filter((event) => event.sequence > last);
      if (fresh.length > 0) this.events = this.newest([...this.events, ...fresh]);
      if (!page.nextPageToken) return this.events;
      this.token = page.nextPageToken;
    }
  }

  private newest(events: Event[]): Event[] {
    const room = { ...this.most };
    return events
      .reverse()
      .filter((event) => room[isRoutine(event) ? "routine" : "notable"]-- > 0)
      .reverse();
  }
}
