/** The data that cross the wasm boundary. `src/sandbox` and `src/plot` define them. */

export type Range = [number, number];

export interface Job {
  name: string;
  text: string;
  /** The controls' layer of the run, as JSON. */
  run: string;
  seed: number;
  isCumulative: boolean;
}

export interface Notice {
  code: string;
  isError: boolean;
  message: string;
  hint: string | null;
  file: string;
  line: number;
  column: number;
  excerpt: [string, string];
  elsewhere: string | null;
  ranges: Range[];
  fix: string | null;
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
}

export interface Column {
  id: string;
  name: string;
  role: "population" | "intermediate" | "flow" | "statistic";
  members: number[];
  rowLength: number;
  isMember: boolean;
}

/** A statistic with a column for each bin or locus. */
export interface Profile {
  id: string;
  first: number;
  count: number;
  /** The outer edges of a histogram's bins. Allele frequencies have none. */
  range: Range | null;
}

/** In seconds from 1970. */
interface Calendar {
  start: number;
  step: number;
}

export interface Settled {
  until: number;
  replicates: number;
  batchSize: number;
  seed: number;
  isStochastic: boolean;
  calendar: Calendar | null;
}

export interface Diagram {
  vertices: { label: string; notes: string[] }[];
  edges: { from: number | null; to: number | null; label: string }[];
}

export interface Outline {
  title: string;
  parameters: Parameter[];
  populations: Population[];
  environs: Environ[];
  ids: [id: string, kind: string, name: string][];
  display: { columns: Column[]; shownFirst: number[]; profiles: Profile[] };
  diagram: Diagram;
  hasDeterministicForm: boolean;
  run: Settled | null;
}

export interface Inspection {
  notices: Notice[];
  outline: Outline | null;
}

export interface Observed {
  header: string;
  column: number;
  isCumulative: boolean;
  times: number[];
  values: number[];
}

export interface Trial {
  point: number[];
  loss: number | null;
  count: number;
}

export interface Fitted {
  parameters: [string, number][];
  loss: number;
  onBounds: string[];
  trials: number;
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
  names: [string, string][];
}

export interface Axis {
  label?: string;
  range?: Range | null;
  isLog?: boolean;
  isWhole?: boolean;
  calendar?: Calendar | null;
}

export interface Series {
  label?: string;
  mark?: "band" | "bars" | "faint" | "line" | "points";
  colour?: number;
  shade?: number;
  x?: ArrayLike<number>;
  y: ArrayLike<number>;
  upper?: ArrayLike<number>;
}

export type Chart =
  | { kind: "lines"; x: Axis; y: Axis; series: Series[]; hasLegend?: boolean }
  | { kind: "heat"; x: Axis; y: Axis; z: Axis; columns: number; values: number[] }
  | ({ kind: "diagram" } & Diagram);

export interface Frame {
  horizontal: Range;
  vertical: Range;
  x: Range;
  y: Range;
}

export type FileSet = ReadonlyMap<string, Uint8Array>;
