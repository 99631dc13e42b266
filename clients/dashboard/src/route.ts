// What a link says. The hash holds the page and all of its view state, so any view can be shared.

export type Page =
  | { kind: "lab" | "new" | "audit" | "unknown" }
  | { kind: "site"; site: string }
  | { kind: "run" | "lifetime"; run: string }
  | { kind: "device"; run: string; device: string };

export interface Route {
  page: Page;
  params: URLSearchParams;
}

function parsePage(path: string): Page {
  let parts: string[];
  try {
    parts = path.split("/").filter(Boolean).map(decodeURIComponent);
  } catch {
    return { kind: "unknown" };
  }
  const [first, name, third, device, ...rest] = parts;
  if (first === undefined) return { kind: "lab" };
  if ((first === "new" || first === "audit") && !name) return { kind: first };
  if (first === "sites" && name && !third) return { kind: "site", site: name };
  if (first === "runs" && name) {
    const run = name;
    if (!third) return { kind: "run", run };
    if (third === "lifetime" && !device) return { kind: "lifetime", run };
    if (third === "devices" && device && rest.length === 0) return { kind: "device", run, device };
  }
  return { kind: "unknown" };
}

function split(hash: string): [string, URLSearchParams] {
  const [path = "", ...query] = hash.replace(/^#/, "").split("?");
  return [path, new URLSearchParams(query.join("?"))];
}

export function parseRoute(hash: string): Route {
  const [path, params] = split(hash);
  return { page: parsePage(path), params };
}

/** The same page with some parameters changed. An empty value removes one. */
export function withParams(hash: string, changes: Record<string, string>): string {
  const [path, params] = split(hash);
  for (const [name, value] of Object.entries(changes)) {
    if (value) params.set(name, value);
    else params.delete(name);
  }
  const query = params.toString();
  return `#${path || "/"}${query && "?"}${query}`;
}

export const links = {
  lab: "#/",
  newMatrix: "#/new",
  audit: "#/audit",
  site: (site: string) => `#/sites/${encodeURIComponent(site)}`,
  run: (run: string) => `#/runs/${encodeURIComponent(run)}`,
  lifetime: (run: string) => `${links.run(run)}/lifetime`,
  device: (run: string, serial: string) =>
    `${links.run(run)}/devices/${encodeURIComponent(serial)}`,
};
