// Runs that no rack drives: streamed by the Python client, or imported.

import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";

import { Lab } from "./harness.js";
import {
  closeBrowser,
  fact,
  field,
  lifeText,
  mishaps,
  openTab,
  panel,
  press,
  readPlot,
  rows,
  sees,
  step,
} from "./tab.js";

const lab = new Lab();
let page;

const visit = (link) => page.goto(lab.url + link);
const tile = (name) => panel("Devices").getByRole("link", { name, exact: true }).waitFor();

/** Each falls in a straight line from 1, and is at 0.7 after as many hours as its name says. */
function importLines(run, lives, ...options) {
  const lines = lives.flatMap((life) =>
    [0, 100, 200, 300].map((hours) => `D${life},${hours},${1 - (0.3 * hours) / life}\n`),
  );
  const file = lab.write(`${run}.csv`, `device,hours,value\n${lines.join("")}`);
  return lab.cli("import", file, "--run", run, ...options);
}

describe("the dashboard, with no rack", () => {
  before(async () => {
    [page] = await Promise.all([openTab(), lab.start().then(() => lab.python("station.py"))]);
  });

  after(() => Promise.all([closeBrowser(), lab.close()]));

  step("a station's devices are failed or sound, and nothing is said of their bias", async () => {
    await visit("#/runs/judged");
    assert.equal(await fact("Failed"), "4");
    await sees("Optical power below 7 mW");
    await tile("early: failed");
    await tile("never: sound");
    assert.deepEqual((await rows("Matrix"))[0], ["hot", "105 °C", "500 h", "3 of 4"]);
    await sees("Emergency stop: no rack to stop");
  });

  step("recorded failures are listed by when they happened", async () => {
    await visit("#/runs/judged/lifetime");
    const lives = await rows("Each device, shortest life first");
    assert.deepEqual(
      lives.map(([device, , , failure]) => [device, failure]),
      [
        ["early", "power between 0 h and 100 h"],
        ["middle", "power between 200 h and 300 h"],
        ["late", "power between 300 h and 400 h"],
        ["w1", "power between 300 h and 400 h"],
        ["never", ""],
        ["w2", ""],
      ],
    );
  });

  step("a device's monitor readings are plotted", async () => {
    await page.getByRole("link", { name: "middle" }).click();
    await page.getByRole("radio", { name: "Monitor" }).check();
    assert.equal(await readPlot("Forward voltage", "End"), "middle 1.55 V at 500 h");
  });

  step("monitor readings with no stress hours open against the date", async () => {
    await visit("#/runs/monitored");
    assert.match(await readPlot("Forward voltage", "End"), /^m1 1.54 V at 2027-.*:40$/);
    assert.match(await readPlot("Chamber temperature", "End"), /^oven 85.4 °C at 2027-/);
    assert(await page.getByRole("radio", { name: "Date" }).isChecked());
    await panel("Devices").getByRole("link", { name: "m2: not judged" }).click();
    await page.getByRole("heading", { name: "m2" }).waitFor();
    assert.match(await readPlot("Forward voltage", "End"), /^m2 1.6 V at 2027-/);
    await page.getByRole("radio", { name: "t", exact: true }).check();
    await sees("Try the date as the time axis");
  });

  step("imported devices are not called sound until a fit has judged them", async () => {
    await importLines("bare", [150, 1000, 3000]);
    await visit("#/runs/bare");
    await tile("D150: not judged");
    assert.equal(await fact("Failed"), "Not judged");

    await importLines("limited", [150, 250, 2000], "--threshold", "0.7", "--path", "linear");
    await visit("#/runs/limited");
    await tile("D250: past the threshold");
    await tile("D2000: sound");
    assert.equal(await fact("Failed"), "2");
    await sees("Value past 0.7");
    await sees("2 of 3", panel("Matrix"));
    await visit("#/runs/limited/devices/D150");
    await sees("Past the threshold");
    await visit("#/");
    const listed = (await rows("Runs")).find(([id]) => id === "limited");
    assert(listed.includes("none on record"), listed.join());
  });

  step("runs are pooled as on the command line, and a device leads to its own run", async () => {
    await visit("#/runs/limited/lifetime");
    await field("Pool with").selectOption("bare");
    await page.reload();
    await sees("6 devices");
    const { life } = await lab.json("lifetime", "limited", "bare");
    assert.equal(await fact("Median life"), lifeText(life.median_hours));
    const link = page.getByRole("link", { name: "bare/D1000" });
    assert.equal(await link.getAttribute("href"), "#/runs/bare/devices/D1000");
    await press("Take bare out of the pool");
    await sees("3 devices");
    await visit("#/runs/limited/lifetime?pool=nothing");
    await sees("nothing", page.getByRole("alert"));
  });

  test("nothing went wrong on the way", () => assert.deepEqual(mishaps, []));
});
