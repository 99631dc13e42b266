import { type AuditEntry, AuditOutcome, Role } from "agelab/v1/access_service_pb";
import { useMemo } from "preact/hooks";

import { api } from "../api/clients";
import { useQuery } from "../api/query";
import { Tail } from "../api/tail";
import { count, joined, localTime, millis, word } from "../format";
import { Badge, Empty, Loaded, Panel, type Tone } from "../ui/panel";
import { type Column, Table } from "../ui/table";

const KEPT_ENTRIES = 2000;
/** A longer request, such as a plan, is folded away. */
const LONGEST_SHOWN = 120;
const TONES: Partial<Record<AuditOutcome, Tone>> = {
  [AuditOutcome.DENIED]: "danger",
  [AuditOutcome.FAILED]: "warning",
};

function detailOf({ request, reason }: AuditEntry) {
  if (request.length <= LONGEST_SHOWN) return joined([reason, request]);
  return (
    <details>
      <summary>{reason || `${request.slice(0, LONGEST_SHOWN / 2)}…`}</summary>
      {request}
    </details>
  );
}

const COLUMNS: Column<AuditEntry>[] = [
  { title: "Entry", minor: true, cell: ({ id }) => count(id) },
  { title: "Time", cell: ({ callTime }) => localTime(millis(callTime) ?? 0) },
  { title: "Who", cell: ({ caller, role }) => `${caller} (${word(Role, role)})` },
  { title: "From", minor: true, cell: ({ peer }) => peer },
  { title: "Call", cell: ({ method }) => method.split(".").at(-1) },
  {
    title: "Outcome",
    cell: ({ outcome }) => (
      <Badge tone={TONES[outcome] ?? "quiet"}>{word(AuditOutcome, outcome)}</Badge>
    ),
  },
  { title: "Detail", kind: "prose", cell: detailOf },
];

export function AuditPage() {
  const tail = useMemo(
    () =>
      new Tail<AuditEntry>(
        ({ id }) => id,
        (all) => all.slice(-KEPT_ENTRIES),
      ),
    [],
  );
  const query = useQuery("audit", (signal) =>
    tail.update(async (pageToken) => {
      const page = await api.access.listAuditEntries({ pageSize: 200, pageToken }, { signal });
      return { ...page, items: page.entries };
    }),
  );
  return (
    <>
      <h1>Audit log</h1>
      <Panel title="Changes, newest first">
        <Loaded query={query}>
          {(entries) =>
            entries.length === 0 ? (
              <Empty>Nothing has been changed yet.</Empty>
            ) : (
              <Table
                rows={[...entries].reverse()}
                rowKey={({ id }) => String(id)}
                pageSize={20}
                columns={COLUMNS}
              />
            )
          }
        </Loaded>
        <p class="aside">
          The last {count(KEPT_ENTRIES)} are shown. <code>agelab audit</code> has them all.
        </p>
      </Panel>
    </>
  );
}
