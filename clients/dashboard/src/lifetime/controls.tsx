import { Distribution } from "agelab/v1/plan_pb";
import type { Run } from "agelab/v1/run_pb";
import type { ComponentChildren } from "preact";

import { plain, word } from "../format";
import { setParams, useChoice, useParam, useRoute } from "../location";
import { quantityTitle } from "../model/quantities";
import { Field, Select } from "../ui/controls";
import { Panel } from "../ui/panel";
import {
  DISTRIBUTIONS,
  fieldsFor,
  judgedQuantity,
  PATHS,
  QUESTION_PARAMS,
  questionOf,
} from "./question";

/** What can be changed on the spot. An empty field shows, and stands for, the plan's value. */
export function Controls({ run, children }: { run: Run; children: ComponentChildren }) {
  const { params } = useRoute();
  const { use, part, analysis, failure = [] } = run.plan ?? {};
  const planned = {
    ...use,
    thermalResistanceCPerW: use?.thermalResistanceCPerW ?? part?.thermalResistanceCPerW,
  };
  const plannedDist = word(Distribution, analysis?.distribution || Distribution.LOGNORMAL);
  const [dist, setDist] = useChoice<string>("dist", DISTRIBUTIONS, plannedDist);
  const [path, setPath] = useChoice<string>("path", PATHS, "");
  const [mixed, setMixed] = useParam("mixed");
  const threshold = failure[0]?.threshold;

  const number = (param: string, label: string, usual?: number) => (
    <Field
      key={param}
      type="number"
      step="any"
      label={label}
      placeholder={usual === undefined ? "" : plain(usual, 6)}
      value={params.get(param) ?? ""}
      onText={(text) => setParams({ [param]: text })}
    />
  );
  const reset = () => setParams(Object.fromEntries(QUESTION_PARAMS.map((name) => [name, ""])));
  return (
    <Panel
      title="Use condition and model"
      tools={
        <button disabled={Object.keys(questionOf(params)).length === 0} onClick={reset}>
          As planned
        </button>
      }
    >
      <fieldset class="compact">
        {fieldsFor(run).map(({ param, label, key, per }) => {
          const value = planned[key];
          return number(param, label, value && value * per);
        })}
        {number(
          "limit_pct",
          "Fails at (% of initial)",
          threshold?.case === "ofInitialPct" ? threshold.value : undefined,
        )}
        <Select<string>
          label={`Path of ${quantityTitle(judgedQuantity(run)).toLowerCase() || "readings"}`}
          choices={{ "": "As planned", ...PATHS }}
          value={path}
          onChange={setPath}
        />
        <Select<string>
          label="Distribution"
          choices={DISTRIBUTIONS}
          value={dist}
          onChange={setDist}
        />
        <Select<string>
          label="Mixed effects"
          choices={{ "": "As planned", yes: "Also fit them" }}
          value={mixed}
          onChange={setMixed}
        />
        {number("confidence_pct", "Confidence (%)", 95)}
      </fieldset>
      {children}
    </Panel>
  );
}
