// Whole lists, however many pages they take.

import type { CallOptions } from "@connectrpc/connect";

import { api } from "./clients";
import { allPages } from "./paging";

export async function listAlarms(all: boolean, options: CallOptions) {
  const pages = await allPages((pageToken) =>
    api.safety.listAlarms({ all, pageSize: 200, pageToken }, options),
  );
  return pages.flatMap((page) => page.alarms);
}

export async function listRuns(options: CallOptions) {
  const pages = await allPages((pageToken) => api.runs.listRuns({ pageToken }, options));
  return pages.flatMap((page) => page.runs);
}

export async function listStations(options: CallOptions) {
  const pages = await allPages((pageToken) => api.ingest.listStations({ pageToken }, options));
  return pages.flatMap((page) => page.stations);
}

export async function listSweeps(parent: string, device: string, options: CallOptions) {
  const pages = await allPages((pageToken) =>
    api.readings.listSweeps({ parent, filter: { devices: [device] }, pageToken }, options),
  );
  return pages.flatMap((page) => page.sweeps);
}
