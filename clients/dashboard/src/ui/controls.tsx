import type { JSX } from "preact";
import { useId } from "preact/hooks";

interface ChoiceProps<T extends string> {
  label: string;
  /** Each value, and what it is called. */
  choices: Record<T, string>;
  value: T;
  onChange: (value: T) => void;
}

const entries = <T extends string>(choices: Record<T, string>) =>
  Object.entries(choices) as [T, string][];

/** A few choices, side by side. */
export function Switch<T extends string>({ label, choices, value, onChange }: ChoiceProps<T>) {
  const group = useId();
  return (
    <div class="switch" role="radiogroup" aria-label={label}>
      {entries(choices).map(([choice, text]) => (
        <label key={choice}>
          <input
            type="radio"
            name={group}
            checked={choice === value}
            onChange={() => onChange(choice)}
          />
          {text}
        </label>
      ))}
    </div>
  );
}

export function Select<T extends string>({ label, choices, value, onChange }: ChoiceProps<T>) {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select id={id} value={value} onChange={(event) => onChange(event.currentTarget.value as T)}>
        {entries(choices).map(([choice, text]) => (
          <option key={choice} value={choice}>
            {text}
          </option>
        ))}
      </select>
    </div>
  );
}

interface FieldProps extends JSX.InputHTMLAttributes {
  label: string;
  problem?: string;
  onText?: (text: string) => void;
}

export function Field({ label, problem, onText, ...input }: FieldProps) {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input
        id={id}
        autocomplete="off"
        aria-invalid={Boolean(problem)}
        aria-describedby={problem ? `${id}-problem` : undefined}
        onInput={(event) => onText?.(event.currentTarget.value)}
        {...input}
      />
      {problem && (
        <span id={`${id}-problem`} class="problem">
          {problem}
        </span>
      )}
    </div>
  );
}

/** The text of a form's field, by its name. */
export function textOf(form: FormData, name: string): string {
  const value = form.get(name);
  return typeof value === "string" ? value.trim() : "";
}
