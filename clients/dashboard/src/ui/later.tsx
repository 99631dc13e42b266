import type { ComponentChildren } from "preact";
import { useEffect, useState } from "preact/hooks";

/** Renders what is costly a moment after the rest, whose requests are then on their way. */
export function Later({ children }: { children: ComponentChildren }) {
  const [due, setDue] = useState(false);
  useEffect(() => setDue(true), []);
  return due ? <>{children}</> : null;
}
