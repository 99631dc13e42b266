import { type Alarm, AlarmKind } from "agelab/v1/alarm_pb";

import { api } from "../api/clients";
import { useStanding } from "../api/standing";
import { SiteLink } from "../fleet/sites";
import { capitalised, joined, millis, when, word } from "../format";
import { localId } from "../model/runs";
import { links } from "../route";
import { Field, textOf } from "../ui/controls";
import { Action } from "../ui/dialog";
import { Badge, Panel, Simulated } from "../ui/panel";
import { Table } from "../ui/table";

function Acknowledge({ alarm: { id, interlock, message } }: { alarm: Alarm }) {
  return (
    <Action
      label="Acknowledge…"
      title={`Acknowledge alarm ${id}`}
      verb={interlock ? "Release the interlock" : "Acknowledge"}
      action={(form) => api.safety.acknowledgeAlarm({ id, note: textOf(form, "note") })}
    >
      <p>{capitalised(message)}</p>
      {interlock && (
        <p>Heat and bias may come on again. It trips anew if its cause is still there.</p>
      )}
      <Field label="What you found or did (optional)" name="note" />
    </Action>
  );
}

/** The open alarms: interlocks first, and then the newest. */
export function Alarms({ alarms }: { alarms: Alarm[] }) {
  const { hub, may } = useStanding();
  const raised = (alarm: Alarm) => millis(alarm.raiseTime) ?? 0;
  const rows = [...alarms]
    .reverse()
    .sort((a, b) => Number(b.interlock) - Number(a.interlock) || raised(b) - raised(a));
  return (
    <Panel title="Alarms" tools={<Simulated when={alarms.some((alarm) => alarm.simulated)} />}>
      <Table
        rows={rows}
        rowKey={(alarm) => String(alarm.id)}
        pageSize={10}
        columns={[
          { title: "Raised", cell: (alarm) => when(alarm.raiseTime) },
          {
            title: "Kind",
            cell: ({ kind, interlock }) => (
              <Badge tone={interlock ? "danger" : "warning"}>
                {joined([word(AlarmKind, kind), interlock && "interlock"])}
              </Badge>
            ),
          },
          { title: "Site", optional: true, cell: ({ site }) => site && <SiteLink name={site} /> },
          {
            title: "Where",
            cell: ({ site, run, cell, chamber, instrument }) =>
              run ? (
                <a href={links.run(run)}>{joined([localId(run, site), cell], " / ")}</a>
              ) : (
                chamber || instrument || "the lab"
              ),
          },
          { title: "Message", kind: "prose", cell: (alarm) => alarm.message },
          {
            title: "Action",
            kind: "number",
            optional: true,
            cell: (alarm) => may("AcknowledgeAlarm") && <Acknowledge alarm={alarm} />,
          },
        ]}
      />
      {hub && <p class="aside">An alarm is acknowledged at its site.</p>}
    </Panel>
  );
}
