import assert from "node:assert/strict";
import { test } from "node:test";

import { links, parseRoute, withParams } from "../../../clients/dashboard/src/route";

test("any name survives a link", () => {
  for (const name of ["<script>", "=1+1", "a?b#c", "50%", "381 µm", "lifetime", "a/b"]) {
    const link = withParams(links.device(name, name), { find: name });
    const { page, params } = parseRoute(new URL(link, "http://127.0.0.1/").hash);
    assert.deepEqual(page, { kind: "device", run: name, device: name });
    assert.equal(params.get("find"), name);
  }
});

test("links that were shared keep their meaning", () => {
  assert.deepEqual(parseRoute("").page, { kind: "lab" });
  assert.deepEqual(parseRoute("#/new?as=yaml").page, { kind: "new" });
  assert.deepEqual(parseRoute("#/runs/ired").page, { kind: "run", run: "ired" });
  assert.deepEqual(parseRoute("#/runs/ired/lifetime").page, { kind: "lifetime", run: "ired" });
  assert.deepEqual(parseRoute("#/sites/north").page, { kind: "site", site: "north" });
  assert.deepEqual(parseRoute("#/audit").page, { kind: "audit" });
  for (const broken of ["#/runs", "#/runs/%", "#/runs/a/devices", "#/runs/a/devices/b/c", "#/x"]) {
    assert.equal(parseRoute(broken).page.kind, "unknown");
  }
});

test("an empty value takes a parameter out", () => {
  assert.equal(withParams("#/runs/a?time=log&cell=b", { cell: "" }), "#/runs/a?time=log");
  assert.equal(withParams("#/runs/a?time=log", { time: "" }), "#/runs/a");
});
