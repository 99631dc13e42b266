import type { Cell, OperatorTask, Run } from "agelab/v1/run_pb";

import { api } from "../api/clients";
import { useStanding } from "../api/standing";
import { counted } from "../format";
import { moveText } from "../model/runs";
import { Action } from "../ui/dialog";
import { Notice } from "../ui/panel";

/** What an operator must do next for a run. Renders nothing when the answer is nothing. */
export function Attention({ run }: { run: Run }) {
  return (
    <>
      {run.cells.map((cell) => {
        const { problem, task } = cell.progress ?? {};
        return [
          problem && (
            <Notice key={cell.name} tone="danger">
              <b>{cell.name} is held:</b> {problem}
            </Notice>
          ),
          // The key closes an open dialog when its task is done, so that it cannot confirm the next.
          task && !task.confirmed && (
            <Task key={`${cell.name} ${task.number}`} {...{ run, cell, task }} />
          ),
        ];
      })}
    </>
  );
}

function Task({ run, cell, task }: { run: Run; cell: Cell; task: OperatorTask }) {
  const mayConfirm = useStanding().may("ConfirmTask");
  const request = { name: run.name, cell: cell.name, taskNumber: task.number };
  return (
    <Notice tone="warning">
      <div class="spread">
        <b>
          {cell.name} needs {mayConfirm ? "you" : "an operator"}: {task.summary}
        </b>
        {mayConfirm && (
          <Action
            label="Done…"
            title={`Let ${cell.name} go on?`}
            verb="Confirm"
            action={(form) => api.runs.confirmTask({ ...request, force: form.has("force") })}
          >
            <p>
              Confirm that you have made {counted(task.moves.length, "move")} and closed{" "}
              {cell.chamber || "the chamber"}. Heat and bias may come on at once.
            </p>
            {task.station && (
              <label>
                <input type="checkbox" name="force" /> Go on even if readings from {task.station}{" "}
                are missing
              </label>
            )}
          </Action>
        )}
      </div>
      <ol class="moves">
        {task.moves.map(moveText).map((text) => (
          <li key={text}>{text}</li>
        ))}
      </ol>
    </Notice>
  );
}
