// Starts the real programs on loopback, and a real Chromium to look at them.

import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

import { chromium } from "playwright-core";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const BIN = process.env.AGELAB_BIN ?? join(ROOT, "build/bin");
export const PATIENCE_MS = 1000 * Number(process.env.AGELAB_PATIENCE_S ?? 120);

export const example = (study, file) => join(ROOT, "deploy/examples", study, file);

export function launchBrowser() {
  const executablePath = process.env.PATH.split(delimiter)
    .map((folder) => join(folder, "chromium"))
    .find(existsSync);
  assert(executablePath, "there is no chromium on PATH: run deploy/install-deps.sh test");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/** Polls until `condition` gives something true, and returns that. */
export async function until(condition, what) {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    const result = await condition();
    if (result) return result;
    assert(Date.now() < deadline, `gave up waiting for ${what}`);
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
}

/** One of ours, which prints a line when it is ready. */
class Program {
  log = "";

  static async start(name, ...args) {
    const program = new Program();
    program.process = spawn(join(BIN, name), args, { stdio: ["ignore", "pipe", "pipe"] });
    program.process.stderr.on("data", (text) => (program.log = (program.log + text).slice(-1e5)));
    program.exit = once(program.process, "close");
    const ready = once(createInterface(program.process.stdout), "line");
    const [line] = await Promise.race([ready, program.exit]);
    assert(typeof line === "string", `${name} did not start: ${program.log}`);
    program.address = line.split(" ").at(-1);
    return program;
  }

  kill() {
    this.process.kill("SIGKILL");
    return this.exit;
  }
}

/** A daemon with its own data, and maybe a simulated rack. */
export class Lab {
  folder = mkdtempSync(join(tmpdir(), "agelab-dashboard-"));
  #rack = [];
  #http = "127.0.0.1:0";

  /** To be called before `start`, with the name of an example. */
  async simulate(study, ...options) {
    const twin = join(this.folder, "twin.yaml");
    const files = [
      "--rack",
      example(study, "rack.yaml"),
      "--physics",
      example(study, "physics.yaml"),
    ];
    this.simulator = await Program.start("agelab-sim", ...files, "--twin", twin, ...options);
    this.#rack = ["--rack", twin];
  }

  /** A daemon that is started again has the same HTTP address. */
  async start(data = join(this.folder, "data")) {
    const addresses = ["--listen", "127.0.0.1:0", "--http", this.#http];
    this.daemon = await Program.start("agelabd", "--data", data, ...addresses, ...this.#rack);
    const announced = () => /HTTP on (?:http:\/\/)?([\d.]+:\d+)/.exec(this.daemon.log);
    this.#http = (await until(announced, "the HTTP address"))[1];
    this.url = `http://${this.#http}/`;
  }

  async close() {
    await Promise.all([this.daemon?.kill(), this.simulator?.kill()]);
    rmSync(this.folder, { recursive: true });
  }

  write(name, text) {
    const path = join(this.folder, name);
    writeFileSync(path, text);
    return path;
  }

  async cli(...args) {
    const env = { ...process.env, AGELAB_SERVER: this.daemon?.address ?? "127.0.0.1:1" };
    const options = { env, maxBuffer: 1 << 28, timeout: 5 * PATIENCE_MS };
    return (await promisify(execFile)(join(BIN, "agelab"), args, options)).stdout;
  }

  async json(...args) {
    return JSON.parse(await this.cli(...args, "--json"));
  }

  /** Sends a SimulatorRequest. */
  async control(request) {
    const socket = connect(Number(this.simulator.address.split("::")[2]), "127.0.0.1");
    socket.write(`${JSON.stringify(request)}\n`);
    const [line] = await once(createInterface(socket), "line");
    socket.destroy();
    assert.equal(JSON.parse(line).error, undefined);
  }
}
