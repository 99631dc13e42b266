import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";

import { navigate, useParam } from "../location";
import { useStore } from "../store";
import { theme } from "../theme";
import { valueOn } from "./axis";
import { Chart } from "./chart";
import { type Cursor, nearest, stepped, zoomedIn } from "./cursor";
import { type Figure, projection, readView, type View, wholeView, writeView } from "./figure";

interface Props {
  /** Names its zoom in the link. */
  id: string;
  figure: Figure;
}

export function Plot({ id, figure }: Props) {
  const host = useRef<HTMLDivElement>(null);
  const chart = useRef<Chart>();
  const [cursor, setCursor] = useState<Cursor>();
  const [zoom, setZoom] = useParam(`zoom.${id}`);
  const view = useMemo(() => readView(figure, zoom) ?? wholeView(figure), [figure, zoom]);
  const colors = useStore(theme);
  const zoomTo = useRef<(view: View) => void>();
  zoomTo.current = (next) => setZoom(writeView(figure, next));

  useLayoutEffect(() => {
    if (host.current) chart.current = new Chart(host.current, (next) => zoomTo.current?.(next));
    return () => chart.current?.destroy();
  }, []);
  useLayoutEffect(() => chart.current?.show(figure, view), [figure, view, colors]);

  const link = cursor && figure.traces[cursor.trace]?.link;

  function point({ clientX, clientY }: PointerEvent) {
    if (!chart.current) return;
    const { left, top, width, height } = chart.current.area.getBoundingClientRect();
    setCursor(nearest(figure, view, { left: clientX - left, top: clientY - top, width, height }));
  }

  function press(event: KeyboardEvent) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const moved = stepped(figure, cursor, event.key);
    if (moved) setCursor(moved);
    else if (event.key === "Enter" && link) navigate(link);
    else if (event.key === "+") zoomTo.current?.(zoomedIn(figure, view, cursor));
    else if (event.key === "Escape" || event.key === "-") setZoom("");
    else return;
    event.preventDefault();
  }

  return (
    <div class="plot">
      <div
        ref={host}
        class={link ? "canvas linked" : "canvas"}
        role="application"
        tabIndex={0}
        aria-label={`${figure.y.title} against ${figure.x.title.toLowerCase()}`}
        aria-description="Arrow keys read points, plus zooms in, and Escape zooms out."
        onPointerMove={point}
        onPointerDown={point}
        onPointerLeave={() => setCursor(undefined)}
        onBlur={() => setCursor(undefined)}
        onKeyDown={press}
        onClick={() => link && navigate(link)}
      />
      <div aria-live="polite">
        {cursor && chart.current && (
          <Readout figure={figure} view={view} cursor={cursor} area={chart.current.area} />
        )}
      </div>
      {zoom && (
        <button class="unzoom" onClick={() => setZoom("")}>
          Show all
        </button>
      )}
    </div>
  );
}

/** Picks out the trace under the cursor, and gives the values of its point. */
function Readout(props: { figure: Figure; view: View; cursor: Cursor; area: HTMLElement }) {
  const { figure, view, cursor, area } = props;
  const trace = figure.traces[cursor.trace];
  const [x, y] = [trace?.x[cursor.point], trace?.y[cursor.point]];
  if (!trace || x === undefined || y === undefined) return null;

  const { offsetLeft: left, offsetTop: top, clientWidth: width, clientHeight: height } = area;
  const project = projection(figure, view);
  const pixels = (i: number) =>
    [width * project.x(trace.x[i]), height * project.y(trace.y[i])] as const;
  const isPlaced = ([across, down]: readonly [number, number]) => Number.isFinite(across + down);
  const line = trace.kind === "points" ? [] : trace.x.map((_, i) => pixels(i)).filter(isPlaced);
  const here = pixels(cursor.point);
  return (
    <div class="readout" style={{ left, top, width, height }}>
      <svg aria-hidden="true">
        <polyline points={line.join(" ")} />
        {isPlaced(here) && <circle cx={here[0]} cy={here[1]} r={5} />}
      </svg>
      <p class={here[0] > width / 2 ? "at-left" : "at-right"}>
        <b>{trace.label}</b> {valueOn(figure.y, y)} at {valueOn(figure.x, x)}
      </p>
    </div>
  );
}
