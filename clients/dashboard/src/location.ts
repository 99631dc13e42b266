// The address bar, as state.

import { parseRoute, type Route, withParams } from "./route";
import { Store, useStore } from "./store";

const route = new Store(parseRoute(location.hash));
addEventListener("hashchange", () => route.set(parseRoute(location.hash)));

export const useRoute = (): Route => useStore(route);

export function navigate(link: string): void {
  location.hash = link;
}

/** Changes the view without adding to the history, so that Back goes to the previous page. */
export function setParams(changes: Record<string, string>): void {
  history.replaceState(null, "", withParams(location.hash, changes));
  route.set(parseRoute(location.hash));
}

/** One parameter of the link, which is empty when it is absent. */
export function useParam(name: string): [string, (value: string) => void] {
  return [useRoute().params.get(name) ?? "", (value) => setParams({ [name]: value })];
}

/** A parameter that is one of a few words. */
export function useChoice<T extends string>(
  name: string,
  choices: Record<T, unknown>,
  fallback: NoInfer<T>,
): [T, (value: T) => void] {
  const [value, set] = useParam(name);
  return [Object.hasOwn(choices, value) ? (value as T) : fallback, set];
}
