import { Panel } from "../ui/panel";
import type { Figure } from "./figure";
import { type Key, Legend } from "./legend";
import { Plot } from "./plot";

export interface TitledFigure {
  id: string;
  title: string;
  figure: Figure;
  keys: Key[];
  note?: string;
}

export function FigurePanel({ id, title, figure, keys, note }: TitledFigure) {
  return (
    <Panel title={title}>
      <Plot id={id} figure={figure} />
      <Legend keys={keys} />
      {note && <p class="aside">{note}</p>}
    </Panel>
  );
}
