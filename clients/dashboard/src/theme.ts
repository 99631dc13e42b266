// Light or dark: the system's choice, until the user makes one.

import { Store } from "./store";

export type Theme = "light" | "dark";

const KEY = "agelab.theme";
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");

function applyTheme(): Theme {
  const chosen = localStorage.getItem(KEY);
  const name = (chosen ? chosen === "dark" : systemIsDark.matches) ? "dark" : "light";
  document.documentElement.dataset.theme = name;
  return name;
}

export const theme = new Store(applyTheme());
systemIsDark.addEventListener("change", () => theme.set(applyTheme()));

export function toggleTheme(): void {
  const dark = theme.get() === "light";
  if (dark === systemIsDark.matches) localStorage.removeItem(KEY);
  else localStorage.setItem(KEY, dark ? "dark" : "light");
  theme.set(applyTheme());
}
