import { timestampFromDate } from "@bufbuild/protobuf/wkt";
import { useMemo, useState } from "preact/hooks";

import { api } from "../api/clients";
import { useQuery } from "../api/query";
import { useStanding } from "../api/standing";
import { navigate, useChoice } from "../location";
import { links } from "../route";
import { Field, Switch } from "../ui/controls";
import { Action } from "../ui/dialog";
import { Empty, Panel } from "../ui/panel";
import { useSettled } from "../ui/settled";
import { BLANK, useDraft } from "./draft";
import { DryRun } from "./dry_run";
import { Editor, PLAN_FILE } from "./editor";
import { Form } from "./form";
import { Planner } from "./planner";
import { PLAN_SECTIONS } from "./questions";
import { SiteChoice } from "./site_choice";
import { kindOf, planText, siteOf, withSite } from "./yaml";

const MODES = { form: "Form", yaml: "YAML" };

const randomId = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

function requestOf(text: string, devicesText: string, priority: string, start: string) {
  return {
    plan: { source: { case: "file" as const, value: { name: PLAN_FILE, text, devicesText } } },
    priority: Math.max(-1e9, Math.min(1e9, Math.trunc(Number(priority)) || 0)),
    startTime: Date.parse(start) ? timestampFromDate(new Date(start)) : undefined,
  };
}

export function NewMatrixPage() {
  const [mode, setMode] = useChoice("as", MODES, "form");
  const [draft, change] = useDraft();
  const [priority, setPriority] = useState("");
  const [start, setStart] = useState("");
  const { hub, may } = useStanding();

  const formText = withSite(planText(draft.plan), hub ? draft.site : "");
  const typed = mode === "form" ? formText : draft.yaml;
  const text = useSettled(typed);
  const written = withSite(text, "").trim() !== "";
  const request = requestOf(text, draft.devices, priority, start);
  const question = JSON.stringify([text, draft.devices, priority, start]);
  const check = useQuery(
    question,
    async (signal) => (written ? api.runs.checkPlan(request, { signal }) : undefined),
    "once",
  );
  const problems = check.data?.problems ?? [];

  // The same for each try of one plan, so that a try whose answer was lost makes no second run.
  const requestId = useMemo(randomId, [question]);
  async function submit() {
    const run = await api.runs.createRun({ ...request, requestId });
    navigate(links.run(run.id));
  }

  function editAsYaml(yaml: string) {
    change({ yaml });
    setMode("yaml");
  }

  return (
    <>
      <header class="heading">
        <h1>New matrix</h1>
        <Switch
          label="Write the plan as"
          choices={MODES}
          value={mode}
          onChange={(next) => (next === "yaml" ? editAsYaml(draft.yaml || typed) : setMode(next))}
        />
        <div class="tools">
          {hub && (
            <SiteChoice
              value={siteOf(typed)}
              onChange={(site) =>
                change(mode === "form" ? { site } : { yaml: withSite(draft.yaml, site) })
              }
            />
          )}
          {mode === "yaml" && (
            <Action
              label="Take the form’s plan…"
              title="Replace the YAML?"
              verb="Replace"
              action={() => editAsYaml(formText)}
            >
              <p>The plan that the form describes takes the place of this text.</p>
            </Action>
          )}
          <Action
            label="Start over…"
            title="Discard this draft?"
            verb="Discard"
            tone="danger"
            action={() => change(BLANK)}
          >
            <p>The form and the YAML are emptied.</p>
          </Action>
        </div>
      </header>
      <div class="columns">
        <Panel title="Plan">
          {mode === "form" ? (
            <Form
              sections={PLAN_SECTIONS}
              kind={kindOf(draft.plan)}
              answers={draft.plan}
              problems={problems}
              onChange={(plan) => change({ plan })}
            />
          ) : (
            <Editor draft={draft} problems={problems} onChange={change} />
          )}
          <fieldset>
            <legend>Queue</legend>
            <Field
              label="Priority"
              type="number"
              placeholder="0"
              value={priority}
              onText={setPriority}
            />
            <Field label="Not before" type="datetime-local" value={start} onText={setStart} />
          </fieldset>
        </Panel>
        <div class="stack">
          <Panel title="Dry run">
            {written ? (
              <DryRun
                check={{ ...check, pending: check.pending || typed !== text }}
                withLines={mode === "yaml"}
                onSubmit={may("CreateRun") ? submit : undefined}
              />
            ) : (
              <Empty>
                The plan is checked against the rack and the queue as you type. Write each value
                with its unit (85 C will do for 85 °C), and leave out what you do not need.
              </Empty>
            )}
          </Panel>
          {mode === "form" && may("DesignPlan") && (
            <Planner draft={draft} onChange={(brief) => change({ brief })} onAccept={editAsYaml} />
          )}
        </div>
      </div>
    </>
  );
}
