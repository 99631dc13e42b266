// Keeps one answer fresh. The page polls and holds no stream: a browser has six connections to a
// host for all its tabs, and the emergency stop must always find one free.

import { ConnectError } from "@connectrpc/connect";

import { isRefusal } from "./errors";

export interface Answer<T> {
  /** The last that came, which outlasts an outage but not a refusal. */
  data?: T;
  error?: ConnectError;
}

export interface Source<T> {
  load: (signal: AbortSignal) => Promise<T>;
  /** When given, the answer is taken to hold for as long as this stays the same. */
  version?: string;
}

const PERIOD_MS = 1000;
/** A slow call is followed by a rest this many times as long, to leave the daemon to its work. */
const REST_RATIO = 3;
const LONGEST_REST_MS = 30_000;

export class Poller<T> {
  private call?: AbortController;
  private timer?: ReturnType<typeof setTimeout>;
  private answeredVersion?: string;
  private answer: Answer<T> = {};

  constructor(
    private readonly source: () => Source<T>,
    private readonly publish: (answer: Answer<T>) => void,
  ) {}

  /** Drops the call under way, and makes no more until told to. */
  stop(): void {
    clearTimeout(this.timer);
    this.call?.abort();
  }

  /** Asks anew, whatever the version. */
  refresh(): void {
    this.answeredVersion = undefined;
    this.stop();
    void this.tick();
  }

  /** Frees the connection for a moment. */
  standBack(): void {
    this.stop();
    this.schedule(PERIOD_MS);
  }

  private schedule(delayMs: number): void {
    this.timer = setTimeout(() => void this.tick(), delayMs);
  }

  private async tick(): Promise<void> {
    const { load, version } = this.source();
    if (version !== undefined && version === this.answeredVersion) {
      this.schedule(PERIOD_MS);
      return;
    }
    const { signal } = (this.call = new AbortController());
    const start = performance.now();
    const answer: Answer<T> = await load(signal).then(
      (data) => ({ data }),
      (thrown: unknown) => ({ error: ConnectError.from(thrown) }),
    );
    if (signal.aborted) return;

    const outage = answer.error && !isRefusal(answer.error);
    this.answeredVersion = outage ? undefined : version;
    this.answer = outage ? { ...answer, data: this.answer.data } : answer;
    this.publish(this.answer);
    const rest = outage ? 0 : Math.min(REST_RATIO * (performance.now() - start), LONGEST_REST_MS);
    this.schedule(Math.max(PERIOD_MS, rest));
  }
}
