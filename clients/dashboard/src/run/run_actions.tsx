import { EventKind, type Run, RunOrigin, RunState } from "agelab/v1/run_pb";

import { api } from "../api/clients";
import { useStanding } from "../api/standing";
import { hours } from "../format";
import { Field, textOf } from "../ui/controls";
import { Action } from "../ui/dialog";

/** The commands that the run's state, and the user's standing, allow. */
export function RunActions({ run }: { run: Run }) {
  const { name, id, state } = run;
  const { hub, may } = useStanding();
  const driven = run.origin === RunOrigin.DRIVEN;
  const going = state === RunState.QUEUED || state === RunState.RUNNING;
  const cancelled = state === RunState.CANCELLING || state === RunState.CANCELLED;
  return (
    <div class="tools">
      {hub && <span class="aside">It is operated at its site.</span>}
      {may("PauseRun") && driven && going && (
        <Action
          label="Pause…"
          title={`Pause ${id}?`}
          verb="Pause"
          action={() => api.runs.pauseRun({ name })}
        >
          <p>Its chambers cool under bias, and are then switched off. The run keeps its sockets.</p>
        </Action>
      )}
      {may("ResumeRun") && state === RunState.PAUSED && (
        <Action
          label="Resume…"
          title={`Resume ${id}?`}
          verb="Resume"
          action={() => api.runs.resumeRun({ name })}
        >
          <p>Its chambers heat up and bias comes on, unless an interlock holds them.</p>
        </Action>
      )}
      {may("ExtendRun") && driven && !cancelled && <Extend run={run} />}
      <AddNote run={run} />
      {may("CompleteRun") && run.origin === RunOrigin.STREAMED && !run.endTime && (
        <Action
          label="Complete…"
          title={`Complete ${id}?`}
          verb="Complete"
          action={() => api.runs.completeRun({ name })}
        >
          <p>This ends the run for good. Late data from its stations are still taken.</p>
        </Action>
      )}
      {may("CancelRun") && driven && !run.endTime && !cancelled && (
        <Action
          label="Cancel run…"
          title={`Cancel ${id} for good?`}
          verb="Cancel the run"
          tone="danger"
          action={() => api.runs.cancelRun({ name })}
        >
          <p>
            Its chambers cool, and its sockets go to other runs. The data stay, but the run cannot
            be resumed.
          </p>
        </Action>
      )}
    </div>
  );
}

function Extend({ run }: { run: Run }) {
  const cells = run.cells.filter((cell) => !cell.control);
  const action = (form: FormData) =>
    api.runs.extendRun({
      name: run.name,
      cell: textOf(form, "cell"),
      durationHours: Number(textOf(form, "hours")),
    });
  return (
    <Action label="Extend…" title={`Extend ${run.id}`} verb="Extend" action={action}>
      <p>Cells that have as much already stay as they are. A duration cannot be shortened again.</p>
      <Field
        label="New total of stress time (h)"
        name="hours"
        type="number"
        min={0}
        step="any"
        required
      />
      <label class="field">
        Cells
        <select name="cell">
          <option value="">All</option>
          {cells.map((cell) => (
            <option key={cell.name} value={cell.name}>
              {cell.name}, now {hours(cell.durationHours)}
            </option>
          ))}
        </select>
      </label>
    </Action>
  );
}

interface AnnotateProps {
  run: Run;
  device?: string;
  kind: EventKind;
  verb: string;
  /** The label of the text that is asked for. */
  asks: string;
  children: string;
}

/** Adds to the run's record. Renders nothing for a user who may not. */
export function Annotate({ run, device, kind, verb, asks, children }: AnnotateProps) {
  if (!useStanding().may("CreateAnnotation")) return null;
  const action = (form: FormData) =>
    api.runs.createAnnotation({ parent: run.name, device, kind, text: textOf(form, "text") });
  return (
    <Action label={`${verb}…`} title={`${verb}: ${device ?? run.id}`} verb={verb} action={action}>
      <p>{children}</p>
      <Field label={asks} name="text" required />
    </Action>
  );
}

export function AddNote(props: { run: Run; device?: string }) {
  return (
    <Annotate {...props} kind={EventKind.NOTE} verb="Add a note" asks="Note">
      A note stays in the run’s log, and cannot be changed.
    </Annotate>
  );
}
