import type { PlanDesign } from "agelab/v1/plan_design_pb";
import { useState } from "preact/hooks";

import { api } from "../api/clients";
import { useCommand } from "../api/command";
import { count, engineering, plain } from "../format";
import { conditionText } from "../model/runs";
import { Failure, Panel, Warnings } from "../ui/panel";
import { Table } from "../ui/table";
import type { Draft } from "./draft";
import { Form } from "./form";
import { BRIEF_SECTIONS } from "./questions";
import { type Answers, briefText, kindOf } from "./yaml";

interface Props {
  draft: Draft;
  onChange: (brief: Answers) => void;
  onAccept: (planText: string) => void;
}

export function Planner({ draft, onChange, onAccept }: Props) {
  const command = useCommand();
  const [answered, setAnswered] = useState<{ brief: string; design: PlanDesign }>();
  const brief = briefText(draft.plan, draft.brief);
  const suggest = () =>
    command.run(async () => {
      const design = await api.analysis.designPlan({ source: { case: "briefText", value: brief } });
      setAnswered({ brief, design });
    });
  return (
    <Panel title="Planner">
      <p class="aside">
        It chooses the cells that give the life in use most precisely, for the free chambers. It
        takes the part, readouts and use from the form, and is only as good as the guess.
      </p>
      <Form
        sections={BRIEF_SECTIONS}
        kind={kindOf(draft.plan)}
        answers={draft.brief}
        onChange={onChange}
      />
      {/* Nobody has seen the brief as a file, so its line numbers would only puzzle. */}
      <Failure text={command.failure.replace(/^line \d+: /gim, "")} />
      <footer>
        <button disabled={command.busy} onClick={suggest}>
          {command.busy ? "Searching…" : "Suggest a matrix"}
        </button>
      </footer>
      {answered?.brief === brief && <Suggestion design={answered.design} onAccept={onAccept} />}
    </Panel>
  );
}

function Suggestion({ design, onAccept }: { design: PlanDesign } & Pick<Props, "onAccept">) {
  const [ratio, evenRatio] = [design.designed?.intervalRatio, design.even?.intervalRatio];
  return (
    <>
      <Table
        rows={design.designed?.levels ?? []}
        columns={[
          { title: "Condition", cell: (level) => conditionText(level.condition) },
          { title: "Devices", kind: "number", cell: (level) => count(level.devices) },
          {
            title: "Expected failures",
            kind: "number",
            cell: (level) => level.expectedFailures.toFixed(1),
          },
        ]}
      />
      <p>
        If the guess holds, {engineering(design.quantilePct, "%")} fail by{" "}
        {engineering(design.quantileHours, "h")} in use, and the 95 % limits of that will be a
        factor of {plain(ratio)} apart
        {evenRatio === undefined ? "." : `, against ${plain(evenRatio)} with evenly spread levels.`}
      </p>
      <Warnings texts={design.warnings} />
      <footer>
        <button class="primary" onClick={() => onAccept(design.planText)}>
          Use this matrix
        </button>
      </footer>
    </>
  );
}
