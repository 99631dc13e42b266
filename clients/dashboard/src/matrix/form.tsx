import type { Problem } from "agelab/v1/run_service_pb";

import { capitalised } from "../format";
import { Field, Select } from "../ui/controls";
import type { PartKind, Section } from "./questions";
import { type Answers, askedOf, pathOf } from "./yaml";

interface Props {
  sections: Section[];
  kind: PartKind;
  answers: Answers;
  problems?: Problem[];
  onChange: (answers: Answers) => void;
}

export function Form({ sections, kind, answers, problems = [], onChange }: Props) {
  return (
    <>
      {sections.map((section) => (
        <fieldset key={section.title}>
          <legend>{section.title}</legend>
          {askedOf(kind, [section]).map(({ path, label, example, choices }) => {
            const value = answers[path] ?? "";
            const set = (text: string) => onChange({ ...answers, [path]: text });
            const problem = problems.find((one) => pathOf(one) === path);
            return choices ? (
              <Select key={path} {...{ label, choices, value }} onChange={set} />
            ) : (
              <Field
                key={path}
                {...{ label, value }}
                placeholder={example && `e.g. ${example}`}
                problem={problem && capitalised(problem.message)}
                onText={set}
              />
            );
          })}
        </fieldset>
      ))}
    </>
  );
}
