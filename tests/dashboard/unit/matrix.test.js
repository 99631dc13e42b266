import assert from "node:assert/strict";
import { test } from "node:test";

import { numberedRanges } from "../../../clients/dashboard/src/format";
import { briefText, pathOf, planText } from "../../../clients/dashboard/src/matrix/yaml";

const ANSWERS = {
  name: "lot: 17 # b",
  "part.ratings.current": " 100 mA ",
  "part.ratings.reverse_voltage": "30 V",
  "matrix.temperature": "85 °C, -40 °C,",
  devices: "<script>, =1+1, null",
  "failure.of_initial": "70 %",
};

test("a form becomes a plan, without what its kind of part is not asked", () => {
  assert.equal(
    planText(ANSWERS),
    `name: "lot: 17 # b"
part:
  ratings:
    current: 100 mA
matrix:
  temperature: [85 °C, "-40 °C"]
devices: ["<script>", "=1+1", "null"]
failure:
  - {quantity: power, of_initial: 70 %}
`,
  );
  assert.equal(planText({}), "");
});

test("a brief has the plan without its cells and devices", () => {
  assert.equal(
    briefText({ ...ANSWERS, name: "a" }, { devices: "60", "guess.params.sigma": "1" }),
    `plan:
  name: a
  part:
    ratings:
      current: 100 mA
  failure:
    - {quantity: power, of_initial: 70 %}
devices: 60
guess:
  params:
    sigma: 1
`,
  );
});

test("a problem finds its question", () => {
  assert.equal(pathOf({ field: "matrix.current[12]" }), "matrix.current");
  assert.equal(pathOf({ field: "failure[0].of_initial" }), "failure.of_initial");
  assert.equal(pathOf({ field: "devices[3].serial" }), "devices");
});

test("only neighbouring sockets make a range", () => {
  assert.equal(
    numberedRanges(["A-8", "A-9", "A-10", "A-12", "B-13", "B-14"]),
    "A-8 to A-10, A-12, B-13 to B-14",
  );
});
