// One day in a lab, in Chromium, against the real daemon and simulator. Each test goes on from the
// one before it.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer, request } from "node:http";
import { after, before, describe, test } from "node:test";
import { pathToFileURL } from "node:url";

import { example, Lab, until } from "./harness.js";
import {
  act,
  closeBrowser,
  fact,
  field,
  lifeText,
  mishaps,
  openTab,
  panel,
  press,
  readPlot,
  sees,
  step,
} from "./tab.js";

const RUN = "lot <b>17";
const RUN_LINK = "#/runs/lot%20%3Cb%3E17";
const SERIALS = ["<script>", "=1+1", "<img src=x onerror=alert(1)>"];
const FORM = {
  "Name of the run": RUN,
  "Rated temperature": "135 °C",
  "Rated current": "250 mA",
  "Rated forward voltage": "1.7 V",
  Temperatures: "100 °C, 125 °C",
  Currents: "300 mA",
  "Devices in each cell": "6",
  Duration: "2000 h",
  Serials: SERIALS.join(", "),
  "Readout every": "200 h",
  "Readout temperature": "25 °C",
  "Monitor every": "24 h",
  "Fails at, of initial power": "50 %",
  "Temperature in use": "55 °C",
};

const lab = new Lab();
let page;

const visit = (link) => page.goto(lab.url + link);
const state = async () => (await lab.json("runs", RUN)).state;

describe("the dashboard", () => {
  before(async () => {
    [page] = await Promise.all([
      openTab(),
      lab.simulate("ired", "--pause-at", "330").then(() => lab.start()),
    ]);
  });

  after(() => Promise.all([closeBrowser(), lab.close()]));

  step("an empty lab and a wrong link say what to do", async () => {
    await visit("#/runs/nothing");
    await sees("There is no run “nothing”");
    await page.getByRole("link", { name: "lab page" }).click();
    await sees("There are no runs yet");
    await sees("simulated", page.locator(".heading"));
    await panel("oven-1").getByRole("img", { name: "A-1: vacant" }).waitFor();
  });

  step("a problem in YAML is shown at its line", async () => {
    await visit("#/new?as=yaml");
    await field("Plan in YAML").fill("name: a\npart:\n  ratngs: {}\n");
    await sees(/line 3: .*ratings/, panel("Dry run"));
    const [editor, mark] = await Promise.all(
      ["textarea", "mark"].map((tag) => page.locator(tag).first().boundingBox()),
    );
    assert.equal((mark.y - editor.y) / mark.height, 2);
  });

  step("a problem in the form is shown at its field", async () => {
    await page.getByRole("radio", { name: "Form" }).check();
    for (const [label, text] of Object.entries(FORM)) await field(label).fill(text);
    await field("Path").selectOption("sqrt_exponential");
    await sees("250 mA", field("Currents").locator(".."));
    assert.equal(await field("Currents").getAttribute("aria-invalid"), "true");
    assert.equal(await page.getByRole("button", { name: "Submit…" }).count(), 0);
    await field("Currents").fill("100 mA");
  });

  step("the planner suggests a matrix that passes the dry run", async () => {
    const brief = {
      "Time budget": "5000 h",
      "Highest temperature": "125 °C",
      "Lowest temperature": "80 °C",
      "Highest current": "100 mA",
      "Devices at most": "30",
      "Median life in use": "20000 h",
      "σ of ln(life)": "1",
      "Activation energy (eV)": "0.5",
    };
    for (const [label, text] of Object.entries(brief)) await field(label).fill(text);
    await press("Suggest a matrix");
    await press("Use this matrix");
    await sees("5,000 h", panel("Dry run"));
    assert.equal(await fact("Devices"), "30");
    await page.getByRole("radio", { name: "Form" }).check();
  });

  step("a matrix is scheduled from the form", async () => {
    await sees("2,000 h", panel("Dry run"));
    await sees("A-1 to A-6", panel("Dry run"));
    assert.match(await fact("Expected end"), /^\d{4}-\d\d-\d\d \d\d:\d\d$/);
    await act("Submit…", "Submit");
    await page.getByRole("heading", { name: RUN }).waitFor();
    const { cells } = await lab.json("runs", RUN);
    assert.deepEqual(
      cells.map(({ condition, device_count }) => [
        condition.temp_c,
        condition.current_a,
        device_count,
      ]),
      [
        [100, 0.1, 6],
        [125, 0.1, 6],
      ],
    );
  });

  step("the lab shows the chambers, the sockets and the queue", async () => {
    await until(async () => /at 200 h$/.test(await readPlot("Optical power", "End")), "200 h");
    await visit("#/");
    await sees("set to 125.0 °C");
    await page.getByRole("link", { name: "<script>: under stress" }).waitFor();
    await sees(`${RUN} / 125C-100mA`, panel("Queue"));
  });

  step("the queue's dates stay within it at any width, and whole", async () => {
    for (const width of [600, 820, 1010, 1280]) {
      await page.setViewportSize({ width, height: 900 });
      const overruns = await page.locator(".ruler").evaluate((ruler) => {
        const { right, bottom } = ruler.getBoundingClientRect();
        const boxes = [...ruler.children].map((tick) => {
          const text = new Range();
          text.selectNodeContents(tick);
          return text.getBoundingClientRect();
        });
        return boxes.filter(({ top }) => top < bottom).map((box) => box.right > right);
      });
      assert(overruns.length >= 2 && !overruns.includes(true), `${width} px: ${overruns}`);
    }
  });

  step("the emergency stop gets through while other tabs hold every connection", async (t) => {
    // Stands between browser and daemon, and never answers a request for a lifetime.
    let held = 0;
    const proxy = createServer((incoming, outgoing) => {
      if (incoming.url.endsWith("/EstimateLifetime")) {
        held++;
        outgoing.on("close", () => held--);
        return;
      }
      const { method, headers } = incoming;
      const onward = request(new URL(incoming.url, lab.url), { method, headers }, (answer) => {
        answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers));
      });
      incoming.pipe(onward.on("error", () => outgoing.destroy()));
    });
    await once(proxy.listen(0, "127.0.0.1"), "listening");
    const tabs = [];
    t.after(() => Promise.all([...tabs.map((tab) => tab.close()), proxy.close()]));
    for (const count of [1, 2, 3, 4, 5, 6]) {
      tabs.push(await page.context().newPage());
      // The last tab may take the last connection before it has its icon, and so never load.
      const link = `http://127.0.0.1:${proxy.address().port}/${RUN_LINK}/lifetime`;
      await tabs.at(-1).goto(link, { waitUntil: "commit" });
      await until(() => held >= count, "a held call");
    }

    await press("Emergency stop", tabs[0]);
    await press("Switch everything off now", tabs[0]);
    await sees("Everything is off, and 1 run paused", tabs[0]);
    assert.equal(await state(), "paused");
  });

  step("an alarm is acknowledged, and the run is extended and resumed", async () => {
    await sees("emergency stop · interlock", panel("Alarms"));
    await act("Acknowledge…", "Release the interlock", { "What you found": "a drill" });
    await sees("no alarms");
    const { alarms } = await lab.json("alarms", "--all");
    assert.equal(alarms.find((alarm) => alarm.interlock).acknowledge_note, "a drill");

    await panel("Runs").getByRole("link", { name: RUN }).click();
    await act("Extend…", "Extend", { "New total": "3000" });
    await sees("of 3,000 h", panel("Matrix"));
    await act("Resume…", "Resume");
    assert.equal(await state(), "running");
  });

  step(
    "the page says that it is stale while the daemon is down, and recovers by itself",
    async () => {
      await page.evaluate(() => (window.neverReloaded = true));
      await lab.daemon.kill();
      await sees("What you see is stale", page.getByRole("alert"));
      assert.match(await readPlot("Optical power", "End"), /at 200 h$/);
      await lab.start();
      await sees("● Live");
      assert.equal(await page.getByText("stale").count(), 0);
    },
  );

  step("a hidden tab asks nothing, and catches up when it is shown", async () => {
    const hide = (hidden) =>
      page.evaluate((value) => {
        Object.defineProperty(document, "hidden", { value, configurable: true });
        document.dispatchEvent(new Event("visibilitychange"));
      }, hidden);
    await hide(true);
    await lab.cli("note", RUN, "while nobody looked");
    // A visible tab marks the time: once it has asked again, so would this one have.
    const witness = await page.context().newPage();
    await witness.goto(lab.url + RUN_LINK);
    await sees("while nobody looked", witness);
    await witness.waitForResponse(/ListEvents/);
    await witness.close();
    assert.equal(await page.getByText("while nobody looked").count(), 0);
    await hide(false);
    await sees("while nobody looked");
  });

  step("readings arrive", async () => {
    await lab.control({ resume: true });
    await until(async () => /at 3,000 h$/.test(await readPlot("Optical power", "End")), "3,000 h");
    await sees("completed", page.locator(".heading"));
    // 12 devices, 16 readouts, and current, voltage and power.
    assert.equal(await fact("Readings"), "576");
    assert(await page.evaluate(() => window.neverReloaded));
  });

  step("a link holds the view", async () => {
    await page.getByRole("radio", { name: "√t" }).check();
    await press("125C-100mA");
    await panel("Optical power").locator("[data-traces='6']").press("+");
    await page.reload();
    await panel("Optical power").locator("[data-traces='6']").waitFor();
    assert(await page.getByRole("radio", { name: "√t" }).isChecked());
    await press("Show all");

    const area = panel("Optical power").locator(".u-over");
    await area.scrollIntoViewIfNeeded();
    const { x, y, width, height } = await area.boundingBox();
    await page.mouse.move(x + 0.25 * width, y + height / 2);
    await page.mouse.down();
    await page.mouse.move(x + 0.5 * width, y + height / 2, { steps: 4 });
    await page.mouse.up();
    await page.waitForURL(/zoom/);
    // A quarter and a half of the way along the square root of 3,000 h, and its margin of 4 %.
    const [from, to] = /zoom[^=]*=(.*)/.exec(page.url())[1].split("_").map(Number);
    assert(Math.abs(from - 203) < 15 && Math.abs(to - 811) < 25, page.url());
  });

  step("the lifetime is that of the command line, at any use condition", async () => {
    await page.getByRole("link", { name: "Lifetime" }).click();
    assert.equal(
      await fact("Median life"),
      lifeText((await lab.json("lifetime", RUN)).life.median_hours),
    );
    assert.match(await readPlot("Lognormal probability plot", "End", "ArrowDown"), /extrapolated/);

    await field("Temperature (°C)").fill("85");
    await field("Distribution").selectOption("weibull");
    await panel("Weibull probability plot").waitFor();
    await panel("Life at 85 °C").waitFor();
    const { life } = await lab.json("lifetime", RUN, "--use", "temp_c=85", "--dist", "weibull");
    assert.equal(await fact("Median life"), lifeText(life.median_hours));
    for (const name of ["Arrhenius plot", "Hazard in use", "Life against ambient temperature"]) {
      await panel(name).locator("[data-traces]").waitFor();
    }
  });

  step("names and notes stay text, and an exclusion reaches the fit", async () => {
    for (const serial of SERIALS) {
      await visit(RUN_LINK);
      await panel("Devices").getByRole("link", { name: serial }).press("Enter");
      assert.equal(await page.locator(".serial").innerText(), serial);
    }
    await sees("extrapolation", panel("Optical power"));
    await act("Exclude…", "Exclude", { Reason: "<i>dropped</i>" });
    await sees("Left out of fits: <i>dropped</i>");
    await sees("<i>dropped</i>", panel("Record"));
    await page.getByRole("link", { name: "Lifetime" }).click();
    await sees("11 devices");
  });

  step("the report shows the same names as text", async () => {
    const file = `${lab.folder}/report.html`;
    await lab.cli("report", RUN, "--output", file);
    await page.goto(pathToFileURL(file).href);
    const text = await page.locator("body").innerText();
    for (const name of [RUN, ...SERIALS, "<i>dropped</i>"]) assert(text.includes(name), name);
    assert.equal(await page.locator("script, img[src=x]").count(), 0);
  });

  step("an imported run gets a lifetime from a threshold given on the spot", async () => {
    // Each falls in a straight line, and is at 80 % after 1,000, 2,000 or 4,000 h.
    const rows = [1000, 2000, 4000].flatMap((life) =>
      [0, 100, 200, 300].map((hours) => `D${life},${hours},${1 - (0.2 * hours) / life}`),
    );
    await lab.cli(
      "import",
      lab.write("old.csv", ["device,hours,value", ...rows, ""].join("\n")),
      "--run",
      "old",
    );
    await visit("#/runs/old/lifetime");
    await sees("Say when a device has failed");
    await visit("#/runs/old/lifetime?path=linear&limit_pct=80");
    assert.equal(await fact("Median life"), "2,000 h");
  });

  step("an operator is told what to move, and the sweeps that follow are shown", async (t) => {
    const humid = new Lab();
    t.after(() => humid.close());
    await humid.simulate("led-humidity", "--attended", "--speed", "1000");
    await humid.start();
    await humid.cli("submit", example("led-humidity", "plan.yaml"));
    await page.goto(`${humid.url}#/runs/led-humidity`);
    const move = page.getByText(/-01 from .* into stage-1$/);
    const [serial] = (await move.innerText()).split(" ");
    await act("Done…", "Confirm");
    await sees(`${serial} from stage-1 into`);

    await panel("Devices").getByRole("link", { name: serial }).click();
    assert.match(await readPlot("Forward I-V", "End"), /^0 h 40(\.\d+)? mA|^0 h 39\.9\d* mA/);
    await sees("Series resistance", panel("Diode parameters"));
  });

  test("nothing went wrong on the way, and nothing came from elsewhere", () => {
    assert.deepEqual(mishaps, []);
  });
});
