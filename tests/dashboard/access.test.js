// A daemon with TLS and tokens.

import assert from "node:assert/strict";
import { createHash, X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { after, before, describe, test } from "node:test";

import { example, Lab } from "./harness.js";
import {
  act,
  buttons,
  closeBrowser,
  field,
  mishaps,
  openTab,
  panel,
  press,
  rows,
  sees,
  step,
} from "./tab.js";

const lab = new Lab();
let page, admin;

const visit = (link) => page.goto(lab.url + link);
const token = async (name, role) => (await lab.cli("token", "create", name, "--role", role)).trim();
const stored = () => page.evaluate(() => JSON.stringify([localStorage, sessionStorage]));

async function signIn(secret) {
  await field("Token").fill(secret);
  await press("Sign in");
}

/** Has Chromium take the key of this certificate, and no other that it would not take anyway. */
function trusting(file) {
  const key = new X509Certificate(readFileSync(file)).publicKey;
  const digest = createHash("sha256").update(key.export({ type: "spki", format: "der" }));
  return `--ignore-certificate-errors-spki-list=${digest.digest("base64")}`;
}

describe("the dashboard, with access control", () => {
  before(async () => {
    admin = await lab.secure();
    [page] = await Promise.all([
      openTab(trusting(`${lab.folder}/access/server.crt`)),
      lab.simulate("led-humidity", "--attended", "--speed", "1000").then(() => lab.start()),
    ]);
    await lab.cli("submit", example("led-humidity", "plan.yaml"));
  });

  after(() => Promise.all([closeBrowser(), lab.close()]));

  step("a token is asked for, and those that will not do are explained", async () => {
    await visit("#/runs/led-humidity");
    await signIn("hunter²");
    await sees("That is not a token");
    await signIn(`agelab_${"5".repeat(64)}`);
    await sees(/revoked/, page.getByRole("alert"));
    await signIn(await token("bench-1", "station"));
    await sees("a station’s token");
    assert.doesNotMatch(await stored(), /agelab_/);
  });

  step("a viewer arrives at the link, and is offered nothing that it may not do", async () => {
    await signIn(await token("wall <b>display", "viewer"));
    await sees("wall <b>display", page.locator(".account"));
    await sees("Emergency stop: engineers only");
    const commands = async () => (await buttons()).filter((text) => /…|stop/.test(text));
    await sees("needs an operator");
    assert.deepEqual(await commands(), []);
    await panel("Devices").getByRole("link").first().click();
    await panel("Record").waitFor();
    assert.deepEqual(await commands(), []);
    await visit("#/");
    await panel("Alarms").waitFor();
    assert.deepEqual(await commands(), []);
    await visit("#/audit");
    await page.reload();
    await sees("The audit log is for admins");
    assert.equal(await page.evaluate(() => localStorage.length), 0);
  });

  step("a revocation clears the page and the token", async () => {
    await visit("#/runs/led-humidity");
    await panel("Matrix").waitFor();
    await lab.cli("token", "revoke", "wall <b>display");
    await sees("no longer takes your token");
    assert.equal(await panel("Matrix").count(), 0);
    assert.doesNotMatch(await stored(), /agelab_/);
  });

  step("an engineer acts, and one sign-out ends every tab", async () => {
    await field("Stay signed in on this computer").check();
    await signIn(await token("night-shift", "engineer"));
    await act("Add a note…", "Add a note", { Note: "<i>fan</i> is loud" });
    await press("Emergency stop");
    await press("Switch everything off now");
    await sees("Everything is off");
    await press("Close");

    const other = await page.context().newPage();
    await other.goto(lab.url);
    await sees("night-shift", other);
    await press("Sign out", other);
    await panel("Sign in").waitFor();
    assert.doesNotMatch(await stored(), /agelab_/);
    await other.close();
  });

  step("an admin reads who did what", async () => {
    await signIn(admin);
    await page.getByRole("link", { name: "Audit" }).click();
    const [stop, note] = await rows("Changes, newest first");
    assert.deepEqual([stop[2], stop[4], stop[5]], ["night-shift (engineer)", "StopAll", "allowed"]);
    assert.match(note[6], /fan.* is loud/);
  });

  step("on a tablet, the emergency stop keeps its corner", async () => {
    await page.setViewportSize({ width: 768, height: 900 });
    const box = await page.getByRole("button", { name: "Emergency stop" }).boundingBox();
    assert(box.y < 10 && box.x + box.width > 740, JSON.stringify(box));
  });

  test("nothing went wrong, and no token was in an address", () => assert.deepEqual(mishaps, []));
});
