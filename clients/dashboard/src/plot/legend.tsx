import type { Pen } from "./figure";
import { SHAPES } from "./shapes";

export interface Key {
  label: string;
  pen: Pen;
  /** It stands for an area, and not for a trace. */
  shaded?: boolean;
}

export function Swatch({ pen, shaded }: Omit<Key, "label">) {
  return (
    <svg class="swatch" viewBox="-8 -6 16 12" style={{ color: `var(${pen.color})` }} aria-hidden>
      {shaded ? (
        <rect x={-8} y={-6} width={16} height={12} opacity={0.25} />
      ) : pen.shape ? (
        <path d={SHAPES[pen.shape]} class={pen.hollow ? "hollow" : undefined} />
      ) : (
        <path d="M-8 0H8" class="hollow" stroke-dasharray={pen.dashed ? "4 2" : undefined} />
      )}
    </svg>
  );
}

export function Legend({ keys }: { keys: Key[] }) {
  return (
    <ul class="legend">
      {keys.map(({ label, pen, shaded }, i) => (
        <li key={i}>
          <Swatch pen={pen} shaded={shaded} /> {label}
        </li>
      ))}
    </ul>
  );
}
