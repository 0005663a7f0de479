/** The data that cross the wasm boundary. `src/sandbox` and `src/plot` define them. */

export type Range = [number, number];

export interface Job {
  name: string;
  text: string;
  /** The controls' layer of the run, as JSON. */
  run: string;
  seed: number;
  isCumulative: boolean;
  /** The site to show, if the run has any. */
  site?: number;
}

export interface Notice {
  code: string;
  isError: boolean;
  /** Less than a warning. */
  isNote: boolean;
  /** The name of the control that it is about. */
  control: string | null;
  message: string;
  hint: string | null;
  file: string;
  line: number;
  column: number;
  excerpt: [string, string];
  elsewhere: string | null;
  ranges: Range[];
  fix: string | null;
  /** A change elsewhere in the same text. */
  edit: [label: string, range: Range, text: string] | null;
  remedies: Remedy[];
}

/** Sets `value` at `path` of the run, or of the entry if a table's description gives it. Null removes the key. */
export interface Remedy {
  label: string;
  path: string[];
  value: unknown;
}

/** A header, or a position from 1. */
export type ColumnKey = string | number;

export interface TableColumn {
  /** Empty where there is no header. */
  name: string;
  key: ColumnKey;
  kind: "number" | "date" | "text" | "empty";
  unit: string | null;
  extent: Range | null;
  missing: number;
  /** Its distinct cells, if they are few. */
  values: string[];
  /** Means of stretches of rows, in time order. */
  preview: (number | null)[];
}

export interface TableDates {
  columns: string[];
  first: string;
  last: string;
  /** In words, and then as a run's `step` takes it. */
  spacing: string;
  step: string;
  calendar: "standard" | "noleap" | "360-day";
  repeats: number;
  gapCount: number;
  /** The first runs of absent dates. */
  gaps: { from: string; to: string; steps: number }[];
}

export interface Dimension {
  name: string;
  size: number;
  ends: [string, string];
  /** If they are text, and few. */
  labels: string[];
}

export interface TableInfo {
  notices: Notice[];
  sheets: string[];
  sheet: string | null;
  rows: number;
  headerRow: number | null;
  columns: TableColumn[];
  dates: TableDates | null;
  /** Only a NetCDF file has them. Its columns are variables, whose `values` are the names of their dimensions. */
  dimensions: Dimension[] | null;
  /** To paste into a run. */
  entry: object;
}

export interface Parameter {
  id: string;
  name: string;
  value: number;
  min: number | null;
  max: number | null;
  range: Range | null;
}

export interface Population {
  id: string;
  name: string;
  hasInit: boolean;
  hasClasses: boolean;
  initial: number;
  isPlaceholder: boolean;
}

export interface Environ {
  id: string;
  name: string;
  places: number | null;
  isPlaceholder: boolean;
  extent: Range | null;
  length: number | null;
  /** Whether it has an element for each step. */
  isWeather: boolean;
}

export interface Column {
  id: string;
  name: string;
  label: string;
  /** Whether the 0 in its first row only means that no step has run. */
  startsLate: boolean;
  role: "population" | "intermediate" | "flow" | "statistic";
  members: number[];
  rowLength: number;
  isMember: boolean;
}

/** A statistic with a column for each bin or locus. */
export interface Profile {
  id: string;
  name: string;
  first: number;
  count: number;
  /** The outer edges of a histogram's bins. Allele frequencies have none. */
  range: Range | null;
}

/** Only the crate looks inside. */
export type Calendar = object;

export interface Settled {
  until: number;
  /** The time between rows. */
  every: number;
  lastRow: number;
  replicates: number;
  batchSize: number;
  seed: number;
  isStochastic: boolean;
  /** Whether there are several replicates that differ. */
  isEnsemble: boolean;
  /** The parameters that come from draws. */
  drawn: string[];
  /** If there are sites: how many, and the one that is run. */
  site: [count: number, index: number, name: string] | null;
  calendar: Calendar | null;
  timeTitle: string;
  /** As the run's keys take them. */
  step: string | null;
  start: string | null;
  end: string | null;
}

export interface Diagram {
  vertices: { label: string; notes: string[] }[];
  edges: { from: number | null; to: number | null; label: string; reads: number[] }[];
}

export interface Outline {
  title: string;
  parameters: Parameter[];
  populations: Population[];
  environs: Environ[];
  ids: [id: string, kind: string, name: string][];
  responses: string[];
  display: { columns: Column[]; shownFirst: number[]; profiles: Profile[] };
  diagram: Diagram;
  hasDeterministicForm: boolean;
  hasReactions: boolean;
  /** The ids that a fit can observe, beyond the columns. */
  unrecorded: string[];
  reactions: string[];
  /** Their ids. */
  interventions: string[];
  run: Settled | null;
}

export interface Inspection {
  notices: Notice[];
  outline: Outline | null;
}

export interface Schema {
  description?: string;
  properties?: Record<string, Schema>;
  additionalProperties?: Schema;
  /** Of a list that is not itself a loop. */
  else?: { items: Schema };
  enum?: (string | null)[];
  enumDescriptions?: string[];
  type?: string[];
}

export interface Vocabulary {
  schemas: Record<string, Schema>;
  heads: [string, string][];
  /** Each name, its signature, and its help. */
  curves: [string, string, string][];
  names: [string, string][];
}

export interface Axis {
  /** The distance between the values of a series that has no `x`. */
  every?: number;
  label?: string;
  range?: Range | null;
  isLog?: boolean;
  isWhole?: boolean;
  calendar?: Calendar | null;
}

export interface Series {
  label?: string;
  mark?: "band" | "bars" | "dots" | "events" | "faint" | "line" | "points";
  colour?: number;
  shade?: number;
  x?: ArrayLike<number>;
  y: ArrayLike<number>;
  upper?: ArrayLike<number>;
}

export interface Panel {
  title: string;
  x: Axis;
  y: Axis;
  series: Series[];
}

/** Where sites lie. */
export interface Ground {
  x: Axis;
  y: Axis;
  across: (number | null)[];
  up: (number | null)[];
  cell: Range | null;
  isOnEarth: boolean;
  /** Lines, each with its longitudes and latitudes in turn. */
  coast: number[][];
}

/** All that a map needs but its values. */
export interface Atlas {
  ground: Ground;
  /** The columns that name a site, and each site's cells in them. */
  keys: string[];
  labels: string[][];
  per: string | null;
  periods: string[];
  columns: string[];
  meanings: string[];
}

export type Chart =
  | { kind: "lines"; x: Axis; y: Axis; series: Series[]; hasLegend?: boolean; below?: { y: Axis; series: Series[] }[] }
  | { kind: "grid"; panels: Panel[]; key: { series: Series[]; hasLegend?: boolean } }
  | { kind: "map"; ground: Ground; z: Axis; values: number[]; chosen?: [site: number, plot: Panel] }
  | { kind: "heat"; x: Axis; y: Axis; z: Axis; columns: number; values: number[] }
  | ({ kind: "diagram" } & Diagram);

export interface Frame {
  horizontal: Range;
  vertical: Range;
  x: Range;
  y: Range;
}

export type FileSet = ReadonlyMap<string, Uint8Array>;
