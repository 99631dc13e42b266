// A hub over two sites: north has a rack, and south an imported run.

import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";

import { Lab, Postgres, until } from "./harness.js";
import {
  act,
  buttons,
  closeBrowser,
  fact,
  field,
  lifeText,
  mishaps,
  openTab,
  panel,
  readPlot,
  rows,
  sees,
  step,
} from "./tab.js";

const PLAN = `name: lot
part: {ratings: {current: 250 mA, forward_voltage: 1.7 V, temperature: 135 °C}}
cells: [{temperature: 125 °C, current: 100 mA, devices: 4, duration: 2000 h}]
monitor: {every: 24 h}
readout: {every: 100 h}
failure: [{quantity: power, of_initial: 50 %}]
analysis: {path: sqrt_exponential}
`;
const OLD = ["A", "B", "C"].flatMap((device, i) =>
  [0, 100, 400].map(
    (hours) =>
      `${device},${hours},power,W,${Math.exp(-Math.sqrt(hours / 3000 / 2 ** i))},125,0.1\n`,
  ),
);

const [hub, north, south] = [new Lab(), new Lab(), new Lab()];
const postgres = new Postgres();
let page;

const visit = (link) => page.goto(hub.url + link);
const commands = async () => (await buttons()).filter((text) => /…|stop/.test(text));

describe("the dashboard of a hub", () => {
  before(async () => {
    [page] = await Promise.all([
      openTab(),
      postgres.start(),
      north.simulate("ired", "--pause-at", "330"),
    ]);
    await north.startSite(postgres.url, "north", "--accept-plans");
    await south.startSite(postgres.url, "south");
    await hub.startHub(postgres.url);
    const header = "device,hours,quantity,unit,value,temp_c,current_a\n";
    await south.cli("import", south.write("old.csv", header + OLD.join("")), "--run", "old");
  });

  after(async () => {
    await Promise.all([closeBrowser(), hub.close(), north.close(), south.close()]);
    await postgres.close();
  });

  step("a plan goes to the site that is chosen, of those that take plans", async () => {
    await visit("#/new");
    await field("Site").selectOption("north");
    assert.equal(await panel("Planner").count(), 0);
    await page.getByRole("radio", { name: "YAML" }).check();
    assert.equal(await field("Plan in YAML").inputValue(), "site: north\n");
    await field("Plan in YAML").fill(PLAN);
    const choices = await field("Site").locator("option").allInnerTexts();
    assert.deepEqual(choices, ["Choose a site…", "north"]);
    await field("Site").selectOption("north");
    await sees("A-1 to A-4", panel("Dry run"));
    await act("Submit…", "Submit");
    await page.waitForURL(/runs\/north%3Alot$/);
    assert.equal((await north.json("runs", "lot")).cells[0].device_count, 4);
  });

  step("a run names its site, and offers no command", async () => {
    await sees("at north", page.locator(".heading"));
    await sees(/^3\d\d h of 2,000 h/, panel("Matrix"));
    assert.match(await readPlot("Optical power", "End"), / h$/);
    await sees("Emergency stop: at the site");
    assert.deepEqual(await commands(), []);
  });

  step("a site's lab has a link of its own, and its sockets lead to devices", async () => {
    await page.getByRole("link", { name: "north" }).click();
    await page.waitForURL(/#\/sites\/north$/);
    await page.reload();
    await sees("set to 125.0 °C");
    assert.deepEqual(
      (await rows("Runs")).map((row) => row[1]),
      ["lot"],
    );
    await panel("oven-1").getByRole("link", { name: /^A-1 / }).click();
    await sees("extrapolation", panel("Optical power"));
    assert.deepEqual(await commands(), []);
    await visit("#/sites/west");
    await sees("There is no site “west”");
  });

  step("runs of two sites are pooled as on the command line", async () => {
    await visit("#/runs/north%3Alot/lifetime");
    await field("Pool with").selectOption("south:old");
    await sees("7 devices");
    // The last readout may still be on its way from the site.
    await until(async () => {
      const { life } = await hub.json("lifetime", "north:lot", "south:old");
      return (await fact("Median life")) === lifeText(life.median_hours);
    }, "the same median");
  });

  step("a site that has fallen silent is not taken for current anywhere", async () => {
    await south.daemon.kill();
    postgres.run(
      "UPDATE agelab_store.sites SET mirror_time = '2026-01-15 12:00Z' WHERE site = 'south'",
    );
    await sees(/The site south is not current. .* as of 2026-01-1/);
    for (const link of ["#/runs/south%3Aold", "#/sites/south"]) {
      await visit(link);
      await page.getByRole("heading", { name: /^(old|south)$/ }).waitFor();
      await sees("The site south is not current");
    }
    assert.equal(await page.getByText("no alarms").count(), 0);
    await visit("#/");
    assert.deepEqual(
      (await rows("Sites")).map((row) => row.slice(0, 2)),
      [
        ["south", "not current"],
        ["north", "current"],
      ],
    );
    assert.equal(await page.getByText("no alarms").count(), 0);
  });

  step("an alarm shows its site, where it has to be acknowledged", async () => {
    await north.cli("stop", "--now");
    const [[, kind, site]] = await rows("Alarms");
    assert.deepEqual([kind, site], ["emergency stop · interlock", "north"]);
    assert.deepEqual(await commands(), []);
  });

  step("Python lists the sites, and the site of each run", async () => {
    const script = `import agelab, pandas
client = agelab.Client()
print(pandas.DataFrame(client.sites())[["name", "current", "accepts_plans"]].values.tolist())
print(sorted(pandas.DataFrame(client.runs())[["site", "id"]].values.tolist()))
print(len(client.readings("south:old")))`;
    assert.deepEqual((await hub.python("-c", script)).trim().split("\n"), [
      "[['north', True, True], ['south', False, False]]",
      "[['north', 'north:lot'], ['south', 'south:old']]",
      "9",
    ]);
  });

  step("without the hub, the page does not say that interlocks are down", async () => {
    await hub.daemon.kill();
    await sees("The sites do not depend on the hub", page.getByRole("alert"));
  });

  test("nothing went wrong on the way", () => assert.deepEqual(mishaps, []));
});
