import { useStanding } from "../api/standing";
import { joined } from "../format";
import { Select } from "../ui/controls";

/** Where a hub is to send a plan. */
export function SiteChoice(props: { value: string; onChange: (site: string) => void }) {
  const choices: Record<string, string> = { "": "Choose a site…" };
  for (const { name, current, acceptsPlans } of useStanding().sites ?? []) {
    if (acceptsPlans) choices[name] = joined([name, !current && "(not current)"], " ");
  }
  if (!Object.hasOwn(choices, props.value))
    choices[props.value] = `${props.value} (takes no plans)`;
  return <Select label="Site" choices={choices} {...props} />;
}
