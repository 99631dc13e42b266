import assert from "node:assert/strict";
import { test } from "node:test";

import {
  engineering,
  hours,
  limits,
  localTime,
  plain,
  span,
  word,
} from "../../../clients/dashboard/src/format";

test("values get the prefix of their thousands", () => {
  for (const [value, unit, text] of [
    [0.02, "A", "20 mA"],
    [1e-7, "A", "100 nA"],
    [1e-3, "W", "1 mW"],
    [-2.5e-6, "A", "−2.5 µA"],
    [47_000, "Ω", "47 kΩ"],
    [0.99996, "V", "1 V"],
    [0, "A", "0 A"],
    [3.5e-23, "A", "35×10⁻²⁴ A"],
    [1250, "°C", "1,250 °C"],
    [0.5, "", "0.5"],
    [NaN, "A", "–"],
    [undefined, "A", "–"],
  ]) {
    assert.equal(engineering(value, unit), text);
  }
});

test("exponents are multiples of three", () => {
  assert.equal(plain(129_294), "129,000");
  assert.equal(plain(1.3355e8), "134×10⁶");
  assert.equal(plain(9_999_999), "10×10⁶");
  assert.equal(plain(-0), "0");
});

test("time on test keeps its hours, and an open limit is said to be open", () => {
  assert.equal(hours(4303.2), "4,303 h");
  assert.equal(hours(5.5), "5.5 h");
  assert.equal(limits({ lower: 95_212, upper: 336_400 }, "h"), "95,200 to 336,000 h");
  assert.equal(limits({ lower: 95_212 }, "h"), "at least 95,200 h");
  assert.equal(limits({ upper: 0 }, "FIT"), "at most 0 FIT");
  assert.equal(limits(undefined, "h"), "–");
});

test("times are local, in winter and in summer", () => {
  assert.equal(localTime(Date.UTC(2027, 0, 31, 23, 30)), "2027-02-01 00:30:00");
  assert.equal(localTime(Date.UTC(2027, 6, 1, 12)), "2027-07-01 14:00:00");
  assert.deepEqual([-5, 4e4, 6e5, 2e7, 1e9].map(span), ["0 s", "40 s", "10 min", "6 h", "12 days"]);
});

test("a value from a newer daemon has a word too", () => {
  assert.equal(word({ 5: "NEEDS_OPERATOR" }, 5), "needs operator");
  assert.equal(word({}, 99), "unknown");
});
