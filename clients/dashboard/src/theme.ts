// Light or dark: the system's choice, until the user makes another.

import { recall, remember } from "./storage";
import { Store } from "./store";

const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
const systemTheme = () => (systemIsDark.matches ? "dark" : "light");
let chosen = recall("localStorage", "theme");

function applyTheme(): string {
  return (document.documentElement.dataset.theme = chosen || systemTheme());
}

export const theme = new Store(applyTheme());
systemIsDark.addEventListener("change", () => theme.set(applyTheme()));

export function toggleTheme(): void {
  const other = theme.get() === "dark" ? "light" : "dark";
  chosen = other === systemTheme() ? "" : other;
  remember("localStorage", "theme", chosen);
  theme.set(applyTheme());
}
