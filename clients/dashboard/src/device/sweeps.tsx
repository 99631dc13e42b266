import type { SweepFigures } from "agelab/v1/device_analysis_pb";
import type { Sweep } from "agelab/v1/reading_pb";
import { type Device, type Run, RunOrigin } from "agelab/v1/run_pb";
import { useMemo } from "preact/hooks";

import { api } from "../api/clients";
import { listSweeps } from "../api/lists";
import { useQuery } from "../api/query";
import { engineering } from "../format";
import { FigurePanel } from "../plot/figure_panel";
import { Empty, Loaded, Panel } from "../ui/panel";
import { type Column, Table } from "../ui/table";
import { ageText, sweepFigures } from "./sweep_figures";

const PARAMETERS: [key: string, title: string, unit: string][] = [
  ["is_a", "Saturation current", "A"],
  ["n", "Ideality", ""],
  ["radiative_a", "Radiative term", "A"],
  ["non_radiative_a", "Non-radiative term", "A"],
  ["rs_ohm", "Series resistance", "Ω"],
  ["rsh_ohm", "Shunt resistance", "Ω"],
  ["knee_v", "Knee", "V"],
  ["hysteresis_pct", "Hysteresis", "%"],
  ["noise_score", "Noise score", ""],
];

const COLUMNS: Column<SweepFigures>[] = [
  { title: "Age", kind: "number", cell: ageText },
  ...PARAMETERS.map(
    ([key, title, unit]): Column<SweepFigures> => ({
      title,
      kind: "number",
      optional: true,
      cell: ({ params }) => key in params && engineering(params[key], unit),
    }),
  ),
  { title: "Noise bin", optional: true, cell: (sweep) => sweep.noiseBin },
  { title: "Note", kind: "prose", optional: true, cell: (sweep) => sweep.note },
];

interface Props {
  run: Run;
  cell: string;
  device: Device;
}

export function Sweeps(props: Props) {
  const { run, device } = props;
  const query = useQuery(
    device.serial,
    (signal) => listSweeps(run.name, device.serial, { signal }),
    String(run.readingCount),
  );
  return (
    <Loaded query={query}>
      {(sweeps) =>
        sweeps.some((sweep) => sweep.points.length > 0) ? (
          <Curves {...props} sweeps={sweeps} />
        ) : (
          <Panel title="I-V curves">
            <Empty>
              This device has no sweep of current and voltage.{" "}
              {run.origin === RunOrigin.DRIVEN && (
                <>
                  A plan asks for one with <code>forward_sweep</code> or <code>reverse_sweep</code>{" "}
                  in its readout.
                </>
              )}
            </Empty>
          </Panel>
        )
      }
    </Loaded>
  );
}

function Curves({ run, cell, device, sweeps }: Props & { sweeps: Sweep[] }) {
  const figures = useMemo(
    () => [false, true].flatMap((reverse) => sweepFigures(sweeps, reverse)),
    [sweeps],
  );
  const fits = useQuery(
    device.serial,
    async (signal) => {
      const request = { name: run.name, selection: { where: { cell } }, settings: { shunt: true } };
      const analysis = await api.analysis.analyzeSweeps(request, { signal });
      return analysis.sweeps.filter((sweep) => sweep.device === device.serial);
    },
    `${sweeps.length} ${device.exclusion}`,
  );
  return (
    <>
      <div class="grid narrow">
        {figures.map((figure) => (
          <FigurePanel key={figure.id} {...figure} />
        ))}
      </div>
      <Panel title="Diode parameters">
        <Loaded query={fits}>
          {(rows) =>
            rows.length > 0 ? (
              <Table rows={rows} columns={COLUMNS} pageSize={12} />
            ) : (
              <Empty>This device is left out of fits.</Empty>
            )
          }
        </Loaded>
      </Panel>
    </>
  );
}
