// How soon the dashboard draws a large run, and whether a tab that is left open grows.
// Usage: tests/dashboard/run.sh bench [drawing|growth]

import { loadavg } from "node:os";

import { Lab, launchBrowser, PATIENCE_MS, until } from "../dashboard/harness.js";

const DEVICES = 1000;
const HOURS = 10_000;
const READOUT_HOURS = 100;
const TRIES = 7;

const WARM_UPDATES = 150;
const UPDATES = 600;
/** The page's timers run this much faster, so that many updates take little time. */
const HASTE = 20;

const median = (values) => [...values].sort((a, b) => a - b)[values.length >> 1];
const isSeriesCall = (request) => request.url().endsWith("/GetSeries");

function largeTable() {
  let seed = 1;
  const random = () => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647;
  const rows = ["device,hours,quantity,unit,value,temp_c"];
  for (let device = 0; device < DEVICES; device++) {
    const celsius = 85 + 10 * (device % 5);
    const tau = 4e5 * Math.exp(2 * random() - (celsius - 85) / 20);
    for (let hours = 0; hours <= HOURS; hours += READOUT_HOURS) {
      const value = Math.exp(-Math.sqrt(hours / tau)) * (1 + 0.005 * random());
      rows.push(`D${device},${hours},power,W,${0.005 * value},${celsius}`);
      rows.push(`D${device},${hours},voltage,V,${1.5 - 0.1 * value},${celsius}`);
    }
  }
  return rows.join("\n") + "\n";
}

/** In the page: notes when both plots, with every device's trace, have been painted. */
function notePaint(devices) {
  new MutationObserver(() => {
    if (document.querySelectorAll(`[data-traces="${devices}"]`).length < 2) return;
    requestAnimationFrame(() => setTimeout(() => (window.paintedMs ??= performance.now())));
  }).observe(document, { subtree: true, attributeFilter: ["data-traces"] });
}

/** In the page: the peer. Fetches every reading as JSON and strokes it, with no axes or page. */
async function drawNaively() {
  const draw = async (quantity) => {
    const response = await fetch("agelab.v1.ReadingService/GetSeries", {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify({ parent: "runs/large", filter: { quantities: [quantity] } }),
    });
    const { series } = await response.json();
    const canvas = Object.assign(document.createElement("canvas"), { width: 650, height: 250 });
    document.body.prepend(canvas);
    const context = canvas.getContext("2d");
    for (const { values } of series) {
      context.beginPath();
      values.forEach((y, i) =>
        context.lineTo((650 * i) / values.length, 500 * Math.abs(1 - y / values[0])),
      );
      context.stroke();
    }
  };
  const start = performance.now();
  await Promise.all(["power", "voltage"].map(draw));
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return performance.now() - start;
}

async function timeDrawing(browser, lab) {
  await lab.start();
  await lab.cli("import", lab.write("large.csv", largeTable()), "--run", "large");
  const [ours, peer] = [[], []];
  for (let i = 0; i < TRIES; i++) {
    // A new context has an empty cache.
    const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
    await page.addInitScript(notePaint, DEVICES);
    await page.goto(`${lab.url}#/runs/large`);
    ours.push(await until(() => page.evaluate(() => window.paintedMs), "the plot"));
    await page.goto("about:blank");
    await page.goto(`${lab.url}#/nowhere`);
    peer.push(await page.evaluate(drawNaively));
    await page.close();
  }
  const line = (values) =>
    `${median(values).toFixed(0)} ms (worst ${Math.max(...values).toFixed(0)})`;
  console.log(
    `${DEVICES} devices, ${HOURS} h, a readout each ${READOUT_HOURS} h; median of ${TRIES}`,
  );
  console.log(`  the dashboard, from navigation to two painted plots: ${line(ours)}`);
  console.log(`  fetching and stroking every point, in a loaded page: ${line(peer)}`);
  console.log(`  ratio: ${(median(ours) / median(peer)).toFixed(2)}`);
  return median(ours) < 1000;
}

const ENDLESS_PLAN = `
name: endless
part: {ratings: {current: 250 mA, forward_voltage: 1.7 V, temperature: 135 °C}}
cells: [{temperature: 80 °C, current: 50 mA, devices: 4, duration: 100000 h}]
monitor: {every: 1 h}
readout: {every: 1 h}
failure: [{quantity: power, of_initial: 5 %}]
`;

/** The least of several looks, since an answer that is on its way is on the heap too. */
async function leastHeld(tools) {
  const looks = [];
  while (looks.length < 7) {
    await tools.send("HeapProfiler.collectGarbage");
    const heap = await tools.send("Runtime.getHeapUsage");
    looks.push({ ...heap, ...(await tools.send("Memory.getDOMCounters")) });
  }
  const least = (key) => Math.min(...looks.map((look) => look[key]));
  return {
    "heap, kB": Math.round(least("usedSize") / 1000),
    nodes: least("nodes"),
    listeners: least("jsEventListeners"),
  };
}

async function watchGrowth(browser, lab) {
  await lab.simulate("ired", "--speed", "200000");
  await lab.start();
  await lab.cli("submit", lab.write("plan.yaml", ENDLESS_PLAN));
  // Until the plots have all the points that they will ever hold, the page grows with good reason.
  const readouts = async () => (await lab.json("runs", "endless")).cells[0].progress.readouts;
  await until(async () => (await readouts()) > 1100, "full plots");

  const page = await browser.newPage();
  await page.addInitScript((haste) => {
    const wait = window.setTimeout;
    window.setTimeout = (callback, ms = 0) => wait(callback, ms === 1000 ? ms / haste : ms);
  }, HASTE);
  let updates = 0;
  page.on("requestfinished", (request) => (updates += Number(isSeriesCall(request))));
  await page.goto(`${lab.url}#/runs/endless?events=all`, { timeout: PATIENCE_MS });
  const tools = await page.context().newCDPSession(page);

  const samples = [];
  for (let step = 0; step <= 4; step++) {
    await until(() => updates >= WARM_UPDATES + step * UPDATES, "updates");
    samples.push({ updates, ...(await leastHeld(tools)) });
  }
  console.log("A tab on a live run, after garbage collection:");
  console.table(samples);
  // The first stretch is left to the compiler, whose code is on the heap too.
  const [first, last] = [samples[1], samples.at(-1)];
  return ["heap, kB", "nodes", "listeners"].every((key) => last[key] <= 1.1 * first[key]);
}

const browser = await launchBrowser();
for (const [name, measure] of Object.entries({ drawing: timeDrawing, growth: watchGrowth })) {
  if (!name.match(process.argv[2] ?? "")) continue;
  const lab = new Lab();
  try {
    const met = await measure(browser, lab);
    console.log(`${met ? "Met" : "MISSED"}, at a load average of ${loadavg()[0].toFixed(1)}\n`);
    if (!met) process.exitCode = 1;
  } finally {
    await lab.close();
  }
}
await browser.close();
