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
const PYTHON = "/usr/bin/python3";
export const PATIENCE_MS = 1000 * Number(process.env.AGELAB_PATIENCE_S ?? 120);

export const example = (study, file) => join(ROOT, "deploy/examples", study, file);

export function launchBrowser(...options) {
  const executablePath = process.env.PATH.split(delimiter)
    .map((folder) => join(folder, "chromium"))
    .find(existsSync);
  assert(executablePath, "there is no chromium on PATH: run deploy/install-deps.sh test");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic", ...options] });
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

/** The database of a fleet. */
export class Postgres {
  async start() {
    const env = { ...process.env, PYTHONPATH: join(ROOT, "tests/system") };
    const script = join(ROOT, "tests/dashboard/postgres.py");
    this.process = spawn(PYTHON, ["-B", script], { env, stdio: ["pipe", "pipe", "inherit"] });
    this.exit = once(this.process, "close");
    const ready = once(createInterface(this.process.stdout), "line");
    [this.url] = await Promise.race([ready, this.exit]);
    assert(typeof this.url === "string", "PostgreSQL did not start");
  }

  /** Does not wait for it. */
  run(sql) {
    this.process.stdin.write(`${sql}\n`);
  }

  close() {
    this.process?.stdin.end();
    return this.exit;
  }
}

/** A daemon with its own data, and maybe a simulated rack. */
export class Lab {
  folder = mkdtempSync(join(tmpdir(), "agelab-dashboard-"));
  #options = [];
  /** For the command line and Python. */
  #variables = {};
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
    this.#options.push("--rack", twin);
  }

  /** To be called before `start`. Returns the first admin's token. */
  async secure() {
    const folder = join(this.folder, "access");
    const token = (await this.cli("access", "init", folder)).trim();
    this.#options.push("--access", folder);
    this.#variables = { AGELAB_TOKEN: token, AGELAB_CA: join(folder, "ca.crt") };
    return token;
  }

  /** A daemon that is started again has the same HTTP address. */
  start(data = join(this.folder, "data")) {
    return this.#launch("--data", data);
  }

  startSite(database, name, ...options) {
    this.#options.push("--mirror", database, "--site", name, ...options);
    return this.start();
  }

  startHub(database) {
    return this.#launch("--hub", database);
  }

  async #launch(...kind) {
    const addresses = ["--listen", "127.0.0.1:0", "--http", this.#http];
    this.daemon = await Program.start("agelabd", ...kind, ...addresses, ...this.#options);
    const announced = () => /HTTP on (?:https?:\/\/)?([\d.]+:\d+)/.exec(this.daemon.log);
    this.#http = (await until(announced, "the HTTP address"))[1];
    this.url = `${this.#variables.AGELAB_CA ? "https" : "http"}://${this.#http}/`;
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

  async #run(program, args, variables = {}) {
    const AGELAB_SERVER = this.daemon?.address ?? "127.0.0.1:1";
    const env = { ...process.env, AGELAB_SERVER, ...this.#variables, ...variables };
    const options = { env, maxBuffer: 1 << 28, timeout: 5 * PATIENCE_MS };
    return (await promisify(execFile)(program, args, options)).stdout;
  }

  cli(...args) {
    return this.#run(join(BIN, "agelab"), args);
  }

  /** Runs a script that imports the Python client. */
  python(...args) {
    const variables = { PYTHONPATH: join(ROOT, "clients/python"), XDG_STATE_HOME: this.folder };
    return this.#run(PYTHON, ["-B", ...args], variables);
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
