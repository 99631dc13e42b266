// What the forms ask. Each answer goes into a plan or a brief as it was typed, units and all, so
// that the daemon alone decides what is valid.

export type PartKind = "emitter" | "photodiode" | "optocoupler";

export interface Question {
  /** The key in the file, with dots between its levels. */
  path: string;
  label: string;
  example?: string;
  /** The first is the file's default. */
  choices?: Record<string, string>;
  /** Several values, separated by commas. */
  list?: boolean;
  /** By default it is asked of every kind of part. */
  kinds?: PartKind[];
  /** Of a failure criterion: the quantity that it judges. */
  quantity?: string;
}

export interface Section {
  title: string;
  questions: Question[];
}

const FORWARD: PartKind[] = ["emitter", "optocoupler"];
const REVERSE: PartKind[] = ["photodiode", "optocoupler"];

// prettier-ignore
export const PLAN_SECTIONS: Section[] = [
  { title: "Part", questions: [
    { path: "name", label: "Name of the run", example: "lot-17" },
    { path: "part.kind", label: "Kind of part", choices: { "": "LED or IRED", photodiode: "Photodiode", optocoupler: "Optocoupler" } },
    { path: "part.thermal_resistance", label: "Thermal resistance", example: "170 °C/W", kinds: FORWARD },
    { path: "part.ratings.temperature", label: "Rated temperature", example: "135 °C" },
    { path: "part.ratings.current", label: "Rated current", example: "100 mA", kinds: FORWARD },
    { path: "part.ratings.forward_voltage", label: "Rated forward voltage", example: "1.8 V", kinds: FORWARD },
    { path: "part.ratings.reverse_voltage", label: "Rated reverse voltage", example: "30 V", kinds: REVERSE },
    { path: "part.ratings.reverse_current", label: "Rated reverse current", example: "1 mA", kinds: REVERSE },
  ] },
  { title: "Stress", questions: [
    { path: "matrix.temperature", label: "Temperatures", example: "85 °C, 125 °C", list: true },
    { path: "matrix.current", label: "Currents", example: "20 mA, 50 mA", list: true, kinds: FORWARD },
    { path: "matrix.voltage", label: "Reverse voltages", example: "10 V", list: true, kinds: ["photodiode"] },
    { path: "matrix.humidity", label: "Humidities", example: "60 %, 85 %", list: true },
    { path: "matrix.devices", label: "Devices in each cell", example: "10" },
    { path: "matrix.duration", label: "Duration", example: "1000 h" },
    { path: "matrix.design", label: "Cells", choices: { "": "Every combination", one_at_a_time: "One stress at a time" } },
    { path: "take_turns", label: "Sharing the rack", choices: { "": "All cells at once", true: "Cells may take turns" } },
    { path: "devices", label: "Serials", example: "L-001, L-002", list: true },
  ] },
  { title: "Readouts", questions: [
    { path: "readout.every", label: "Readout every", example: "168 h" },
    { path: "readout.temperature", label: "Readout temperature", example: "25 °C" },
    { path: "readout.spot.current", label: "Readout current", example: "20 mA", kinds: ["emitter"] },
    { path: "readout.ctr.current", label: "CTR at LED current", example: "10 mA", kinds: ["optocoupler"] },
    { path: "readout.ctr.voltage", label: "CTR at voltage", example: "5 V", kinds: ["optocoupler"] },
    { path: "readout.dark_current.voltage", label: "Dark current at", example: "5 V", kinds: REVERSE },
    { path: "monitor.every", label: "Monitor every", example: "1 min" },
    { path: "controls", label: "Control devices", example: "3" },
  ] },
  { title: "Life", questions: [
    { path: "failure.of_initial", quantity: "power", label: "Fails at, of initial power", example: "70 %", kinds: ["emitter"] },
    { path: "failure.of_initial", quantity: "ctr", label: "Fails at, of initial CTR", example: "50 %", kinds: ["optocoupler"] },
    { path: "failure.above", quantity: "dark_current", label: "Fails above dark current", example: "100 nA", kinds: REVERSE },
    { path: "analysis.path", label: "Path", choices: { "": "None: recorded failures", auto: "The best that fits", sqrt_exponential: "exp(−√(t/τ))", exponential: "Exponential", linear: "Linear" } },
    { path: "analysis.distribution", label: "Distribution", choices: { "": "Lognormal", weibull: "Weibull", exponential: "Exponential" } },
    { path: "use.temperature", label: "Temperature in use", example: "40 °C" },
    { path: "use.current", label: "Current in use", example: "20 mA", kinds: FORWARD },
    { path: "use.voltage", label: "Voltage in use", example: "5 V", kinds: ["photodiode"] },
    { path: "use.humidity", label: "Humidity in use", example: "60 %" },
  ] },
];

// prettier-ignore
export const BRIEF_SECTIONS: Section[] = [
  { title: "Budget and limits", questions: [
    { path: "duration", label: "Time budget", example: "5000 h" },
    { path: "highest.temperature", label: "Highest temperature", example: "125 °C" },
    { path: "lowest.temperature", label: "Lowest temperature", example: "80 °C" },
    { path: "highest.current", label: "Highest current", example: "100 mA", kinds: FORWARD },
    { path: "lowest.current", label: "Lowest current", example: "50 mA", kinds: FORWARD },
    { path: "highest.voltage", label: "Highest voltage", example: "10 V", kinds: ["photodiode"] },
    { path: "highest.humidity", label: "Highest humidity", example: "85 %" },
    { path: "lowest.humidity", label: "Lowest humidity", example: "60 %" },
    { path: "devices", label: "Devices at most", example: "120" },
  ] },
  { title: "A rough guess", questions: [
    { path: "guess.median", label: "Median life in use", example: "100000 h" },
    { path: "guess.params.sigma", label: "σ of ln(life)", example: "1" },
    { path: "guess.params.ea_ev", label: "Activation energy (eV)", example: "0.5" },
    { path: "guess.params.n_current", label: "Current exponent", example: "1", kinds: FORWARD },
    { path: "guess.params.n_voltage", label: "Voltage exponent", example: "1", kinds: ["photodiode"] },
    { path: "guess.params.n_rh", label: "Humidity exponent", example: "3" },
  ] },
];
