import type { Problem } from "agelab/v1/run_service_pb";
import { useState } from "preact/hooks";

import { Field } from "../ui/controls";
import type { Draft } from "./draft";

/** As the daemon's own limit on a plan. */
const LARGEST_FILE_BYTES = 2 << 20;
export const PLAN_FILE = "plan.yaml";

interface Props {
  draft: Draft;
  problems: Problem[];
  onChange: (changes: Partial<Draft>) => void;
}

/** A plan as text, with each problem beside its line. */
export function Editor({ draft, problems, onChange }: Props) {
  const lines = draft.yaml.split("\n");
  const ours = problems.filter(({ file, line }) => file === PLAN_FILE && line > 0);
  // A line has room for one message. The dry run lists them all.
  const placed = new Map(ours.reverse().map((problem) => [problem.line, problem]));
  return (
    <>
      <div class="editor">
        <pre class="gutter" aria-hidden>
          {lines.map((_, i) => i + 1).join("\n")}
        </pre>
        <div>
          {[...placed.values()].map(({ line, message }) => (
            <mark
              key={line}
              style={{ "--line": line - 1, "--length": lines[line - 1]?.length ?? 0 }}
              aria-hidden
            >
              <span>{message}</span>
            </mark>
          ))}
          <textarea
            aria-label="Plan in YAML"
            aria-invalid={problems.length > 0}
            placeholder="Paste a plan, open a file, or fill in the form first."
            spellcheck={false}
            wrap="off"
            rows={Math.max(24, lines.length + 1)}
            value={draft.yaml}
            onInput={(event) => onChange({ yaml: event.currentTarget.value })}
          />
        </div>
      </div>
      <fieldset>
        <FileField label="Open a plan" accept=".yaml,.yml" onRead={(yaml) => onChange({ yaml })} />
        <FileField
          label={draft.devices ? "Its devices_file (loaded)" : "Its devices_file, if any"}
          accept=".csv"
          onRead={(devices) => onChange({ devices })}
        />
      </fieldset>
    </>
  );
}

function FileField(props: { label: string; accept: string; onRead: (text: string) => void }) {
  const [problem, setProblem] = useState("");
  async function read(file: File) {
    if (file.size > LARGEST_FILE_BYTES) throw new RangeError("it is larger than 2 MiB");
    props.onRead(new TextDecoder("utf-8", { fatal: true }).decode(await file.arrayBuffer()));
  }
  return (
    <Field
      type="file"
      label={props.label}
      accept={props.accept}
      problem={problem}
      onChange={({ currentTarget: { files } }) => {
        const file = files?.[0];
        setProblem("");
        if (!file) return;
        read(file).catch((error: unknown) => {
          const cause = error instanceof RangeError ? error.message : "it is not text in UTF-8";
          setProblem(`${file.name} cannot be read: ${cause}.`);
        });
      }}
    />
  );
}
