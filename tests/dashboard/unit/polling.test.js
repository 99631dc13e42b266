import assert from "node:assert/strict";
import { test } from "node:test";

import { Code, ConnectError } from "@connectrpc/connect";
import { EventKind } from "agelab/v1/run_pb";

import { Poller } from "../../../clients/dashboard/src/api/poller";
import { same } from "../../../clients/dashboard/src/api/same";
import { eventTail } from "../../../clients/dashboard/src/model/events";

/** A poller whose calls are answered by hand, and whose timer goes off by hand. */
function rig(t, version) {
  const state = { version, calls: [], answers: [] };
  t.mock.method(globalThis, "setTimeout", (callback) => (state.timer = callback));
  t.mock.method(globalThis, "clearTimeout", () => (state.timer = undefined));
  const load = (signal) =>
    new Promise((resolve, reject) => state.calls.push({ signal, resolve, reject }));
  state.poller = new Poller(
    () => ({ load, version: state.version }),
    (answer) => state.answers.push(answer),
  );
  state.settle = (how, value) => {
    state.calls.at(-1)[how](value);
    return new Promise(setImmediate);
  };
  state.poller.refresh();
  return state;
}

test("an answer holds until its version changes", async (t) => {
  const state = rig(t, "1");
  await state.settle("resolve", "a");
  state.timer();
  assert.equal(state.calls.length, 1);
  state.version = "2";
  state.timer();
  assert.equal(state.calls.length, 2);
});

test("an outage keeps the data and is retried; a refusal does neither", async (t) => {
  const state = rig(t, "1");
  await state.settle("resolve", "a");
  state.poller.refresh();
  await state.settle("reject", new TypeError("Failed to fetch"));
  assert.equal(state.answers.at(-1).data, "a");
  state.timer();
  await state.settle("reject", new ConnectError("no such run", Code.NotFound));
  assert.equal(state.answers.at(-1).data, undefined);
  state.timer();
  assert.equal(state.calls.length, 3);
});

test("a call that stands back is dropped, and made again later", async (t) => {
  const state = rig(t, "1");
  state.poller.standBack();
  assert(state.calls[0].signal.aborted);
  await state.settle("resolve", "late");
  assert.deepEqual(state.answers, []);
  state.timer();
  assert.equal(state.calls.length, 2);
});

test("the event tail reads on from its last page, and lets old readouts go", async () => {
  const readout = (sequence) => ({ sequence, kind: EventKind.READOUT });
  const log = [{ sequence: 1n, kind: EventKind.FAILURE }, readout(2n), readout(3n)];
  const asked = [];
  const source = async (token) => {
    asked.push(token);
    const end = Number(token) + 2;
    return {
      items: log.slice(Number(token), end),
      nextPageToken: end < log.length ? String(end) : "",
    };
  };
  const tail = eventTail({ routine: 2, notable: 9 });
  const first = await tail.update(source);
  assert.equal(await tail.update(source), first);
  log.push(readout(4n), readout(5n));
  assert.deepEqual(await tail.update(source), [log[0], log[3], log[4]]);
  assert.deepEqual(asked, ["", "2", "2", "2", "4"]);
});

test("messages are the same by content", () => {
  assert(same({ a: [1n, NaN], b: { c: "x" } }, { b: { c: "x" }, a: [1n, NaN] }));
  assert(!same({ a: [1] }, { a: [1, 2] }));
  assert(!same({ a: undefined }, { b: undefined }));
});
