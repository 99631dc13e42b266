// The one tab that a suite works in, and what a user does there.

import { test } from "node:test";

import { launchBrowser, PATIENCE_MS } from "./harness.js";

/** Errors, breaches of the page's security policy, alerts, and requests that leave the daemon. */
export const mishaps = [];
let browser, page;

export async function openTab(...browserOptions) {
  browser = await launchBrowser(...browserOptions);
  const context = await browser.newContext({ viewport: { width: 1280, height: 900 } });
  context.setDefaultTimeout(PATIENCE_MS);
  page = await context.newPage();
  page.on("pageerror", (error) => mishaps.push(error.stack));
  page.on("dialog", (dialog) => (mishaps.push(dialog.message()), dialog.dismiss()));
  page.on("console", (line) => /Security Policy/.test(line.text()) && mishaps.push(line.text()));
  page.on("request", (call) => {
    const local = /^(https?:\/\/127\.0\.0\.1:|file:|data:)/.test(call.url());
    if (!local || call.url().includes("agelab_")) mishaps.push(call.url());
  });
  return page;
}

export const closeBrowser = () => browser?.close();

export const panel = (name) => page.getByRole("region", { name, exact: true });
export const field = (label) => page.getByLabel(label, { exact: true });
export const sees = (text, within = page) => within.getByText(text).first().waitFor();
export const buttons = () => page.getByRole("button").allInnerTexts();

export function press(name, within = page) {
  return within.getByRole("button", { name, exact: true }).click();
}

export function fact(label) {
  return page.locator(`dt:text-matches("^${label}") + dd`).first().innerText();
}

/** The text of a panel's table, by row and column. */
export async function rows(name) {
  const all = panel(name).locator("tbody tr");
  await all.first().waitFor();
  return (await all.allInnerTexts()).map((row) => row.split("\t").map((cell) => cell.trim()));
}

/** Opens a dialog, fills it in, and goes ahead. */
export async function act(opener, verb, fields = {}) {
  await press(opener);
  const dialog = page.getByRole("dialog");
  for (const [label, text] of Object.entries(fields)) await dialog.getByLabel(label).fill(text);
  await press(verb, dialog);
  await dialog.waitFor({ state: "detached" });
}

/** What the keyboard reads off a plot after some keys. */
export async function readPlot(name, ...keys) {
  const plot = panel(name).getByRole("application");
  await plot.blur();
  for (const key of keys) await plot.press(key);
  return panel(name).locator(".readout").innerText();
}

/** As the page rounds it. */
export const lifeText = (hours) => `${Number(hours.toPrecision(3)).toLocaleString("en-US")} h`;

let derailed = false;

/** A test that is not tried once an earlier one has failed, since it would only wait in vain. */
export function step(name, body) {
  test(name, async (t) => {
    if (derailed) return t.skip("an earlier step failed");
    derailed = true;
    await body(t);
    derailed = false;
  });
}
