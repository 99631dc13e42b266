import type { StopAllResponse } from "agelab/v1/safety_service_pb";
import { useState } from "preact/hooks";

import { api } from "../api/clients";
import { useCommand } from "../api/command";
import { clearTheLine } from "../api/query";
import { useStanding } from "../api/standing";
import { counted } from "../format";
import { Dialog } from "../ui/dialog";
import { Notice } from "../ui/panel";

const PATIENCE_MS = 30_000;

export function EmergencyStop() {
  const [open, setOpen] = useState(false);
  const { caller, hub, rack, may } = useStanding();
  if (caller && !may("StopAll")) {
    const why = hub ? "at the site" : rack ? "engineers only" : "no rack to stop";
    return <span class="no-stop">Emergency stop: {why}</span>;
  }
  // It is offered all the same when the daemon is slow to say whether it would work.
  return (
    <>
      <button
        class={caller ? "danger stop" : "danger stop late"}
        accessKey="s"
        onClick={() => setOpen(true)}
      >
        Emergency stop
      </button>
      {open && <StopDialog onClose={() => setOpen(false)} />}
    </>
  );
}

function StopDialog({ onClose }: { onClose: () => void }) {
  const command = useCommand();
  const [outcome, setOutcome] = useState<{ now: boolean; answer: StopAllResponse }>();
  const stop = (now: boolean) =>
    command.run(async () => {
      clearTheLine();
      setOutcome({ now, answer: await api.safety.stopAll({ now }, { timeoutMs: PATIENCE_MS }) });
    });

  return (
    <Dialog title="Stop the whole rack" onClose={onClose}>
      {/* Never disabled: a stop is harmless to repeat, and may overtake a gentler one. */}
      <div class="option">
        <button class="danger" onClick={() => stop(true)}>
          Switch everything off now
        </button>
        <p>All outputs, then all chambers. Parts in a humid chamber may get wet.</p>
      </div>
      <div class="option">
        <button onClick={() => stop(false)}>Cool down, then switch off</button>
        <p>Pauses every run. Bias stays on until its chamber has cooled.</p>
      </div>
      <p class="aside">What stations drive by themselves is not stopped.</p>
      <div role="status">
        {command.busy && <p>Waiting for the instruments to confirm…</p>}
        {command.failure && (
          <Notice tone="danger">
            <b>The stop is not confirmed. Switch the rack off by hand.</b> {command.failure}
          </Notice>
        )}
        {outcome && !command.busy && !command.failure && <Outcome {...outcome} />}
      </div>
      <footer>
        <button onClick={onClose}>Close</button>
      </footer>
    </Dialog>
  );
}

function Outcome({ now, answer }: { now: boolean; answer: StopAllResponse }) {
  if (answer.failures.length > 0) {
    return (
      <Notice tone="danger">
        <b>These may still be on. Switch them off by hand.</b>
        <ul>
          {answer.failures.map((text) => (
            <li key={text}>{text}</li>
          ))}
        </ul>
      </Notice>
    );
  }
  const paused = `${counted(answer.runs.length, "run")} paused.`;
  return (
    <Notice tone="good">
      {now
        ? `Everything is off, and ${paused} To go on, acknowledge the alarm and resume each run.`
        : `The chambers are cooling, and ${paused}`}
    </Notice>
  );
}
