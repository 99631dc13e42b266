import type { Station } from "agelab/v1/ingest_service_pb";
import { InstrumentHealth, type LabInstrument } from "agelab/v1/rack_service_pb";

import { count, when, word } from "../format";
import { Badge, Panel, type Tone } from "../ui/panel";
import { Table } from "../ui/table";

const TONES: Partial<Record<InstrumentHealth, Tone>> = {
  [InstrumentHealth.OK]: "good",
  [InstrumentHealth.FAULT]: "danger",
};

export function Instruments({ instruments }: { instruments: LabInstrument[] }) {
  const faulty = ({ health }: LabInstrument) => Number(health === InstrumentHealth.FAULT);
  return (
    <Panel title="Instruments">
      <Table
        rows={[...instruments].sort((a, b) => faulty(b) - faulty(a))}
        columns={[
          { title: "Name", cell: (one) => one.name },
          {
            title: "Health",
            cell: ({ health }) => (
              <Badge tone={TONES[health] ?? "quiet"}>{word(InstrumentHealth, health)}</Badge>
            ),
          },
          { title: "Model", cell: (one) => one.model },
          { title: "Address", optional: true, cell: (one) => one.resource },
          { title: "Last reply", cell: (one) => when(one.replyTime) },
          {
            title: "Calibration due",
            optional: true,
            cell: ({ calibrationDue, calibrationOverdue }) =>
              calibrationOverdue ? (
                <Badge tone="warning">{calibrationDue}, overdue</Badge>
              ) : (
                calibrationDue
              ),
          },
          {
            title: "Last fault",
            kind: "prose",
            optional: true,
            cell: (one) => one.lastError && `${when(one.errorTime)}: ${one.lastError}`,
          },
        ]}
      />
    </Panel>
  );
}

export function Stations({ stations }: { stations: Station[] }) {
  return (
    <Panel title="Stations">
      <Table
        rows={stations}
        columns={[
          { title: "Name", cell: (one) => one.name },
          { title: "Last heard", cell: (one) => when(one.lastReceiveTime) },
          { title: "Batches", kind: "number", cell: (one) => count(one.batchCount) },
          { title: "Not yet arrived", kind: "number", cell: (one) => count(one.missingCount) },
        ]}
      />
    </Panel>
  );
}
