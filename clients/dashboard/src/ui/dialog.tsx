import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

import { useCommand } from "../api/command";
import { Failure } from "./panel";

interface DialogProps {
  title: string;
  onClose: () => void;
  children: ComponentChildren;
}

/** Modal for as long as it is rendered. The focus then goes back to where it was. */
export function Dialog({ title, onClose, children }: DialogProps) {
  const element = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const dialog = element.current;
    dialog?.showModal();
    return () => dialog?.close();
  }, []);
  return (
    <dialog ref={element} aria-label={title} onClose={onClose}>
      <h2>{title}</h2>
      {children}
    </dialog>
  );
}

interface ActionProps {
  /** On the button that opens the dialog. */
  label: string;
  primary?: boolean;
  disabled?: boolean;
  title: string;
  /** On the button that goes ahead. */
  verb: string;
  tone?: "primary" | "danger";
  /** The dialog closes once any promise that it returns is fulfilled. */
  action: (form: FormData) => unknown;
  /** What will happen, and any fields. */
  children: ComponentChildren;
}

/** A button whose command is confirmed first. A refusal is shown in the dialog. */
export function Action(props: ActionProps) {
  const [open, setOpen] = useState(false);
  return (
    <>
      <button
        class={props.primary ? "primary" : undefined}
        disabled={props.disabled}
        onClick={() => setOpen(true)}
      >
        {props.label}
      </button>
      {open && <Confirmation {...props} onClose={() => setOpen(false)} />}
    </>
  );
}

function Confirmation(props: ActionProps & { onClose: () => void }) {
  const { title, verb, tone = "primary", action, onClose, children } = props;
  const command = useCommand();
  return (
    <Dialog title={title} onClose={onClose}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          const form = new FormData(event.currentTarget);
          command.run(async () => {
            await action(form);
            onClose();
          });
        }}
      >
        {children}
        <Failure text={command.failure} />
        <footer>
          <button type="button" onClick={onClose}>
            Go back
          </button>
          <button class={tone} disabled={command.busy}>
            {verb}
          </button>
        </footer>
      </form>
    </Dialog>
  );
}
