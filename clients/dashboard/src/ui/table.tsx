import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";

import { count } from "../format";

export interface Column<Row> {
  title: string;
  cell: (row: Row) => ComponentChildren;
  /** Numbers are set to the right, and only prose wraps. */
  kind?: "number" | "prose";
  /** It gives way on a narrow screen. */
  minor?: boolean;
  /** It is left out when no row has anything in it. */
  optional?: boolean;
}

interface Props<Row> {
  rows: Row[];
  columns: Column<Row>[];
  /** Needed when rows have state, such as a dialog, that must not pass to their neighbours. */
  rowKey?: (row: Row) => string;
  /** How many rows are shown at a time. */
  pageSize?: number;
}

export function Table<Row>({ rows, columns, rowKey, pageSize = 50 }: Props<Row>) {
  const [wantedPage, setPage] = useState(0);
  const lastPage = Math.max(0, Math.ceil(rows.length / pageSize) - 1);
  const page = Math.min(wantedPage, lastPage);
  const first = page * pageSize;
  const shownRows = rows.slice(first, first + pageSize);
  const shown = columns.filter(({ optional, cell }) => !optional || rows.some((row) => cell(row)));
  return (
    <>
      <div class="scroll">
        <table>
          <thead>
            <tr>
              {shown.map(({ title, kind, minor }) => (
                <th key={title} scope="col" class={kind} data-minor={minor}>
                  {title}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {shownRows.map((row, i) => (
              <tr key={rowKey?.(row) ?? i}>
                {shown.map(({ title, kind, minor, cell }) => (
                  <td key={title} class={kind} data-minor={minor}>
                    {cell(row)}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {lastPage > 0 && (
        <p class="pager">
          {count(first + 1)} to {count(first + shownRows.length)} of {count(rows.length)}
          <button disabled={page === 0} onClick={() => setPage(page - 1)}>
            Previous
          </button>
          <button disabled={page === lastPage} onClick={() => setPage(page + 1)}>
            Next
          </button>
        </p>
      )}
    </>
  );
}
