/** The crate's types, which are generated, and the page's refinements of them. */

import type * as crate from "./generated.ts";

export type * from "./generated.ts";

export type Range = [number, number];

export type FileSet = ReadonlyMap<string, Uint8Array>;

export type Verb = keyof crate.Questions;

export interface Reply<Body> {
  /** Null if the request is refused. Beside an error, it is what there was before the fault. */
  body: Body | null;
  notices: crate.Notice[];
}

/** A job of the page, whose run is the controls' layer. */
export interface Job extends crate.Job {
  name: string;
  text: string;
  run: string;
  isCumulative: boolean;
  isSandbox: true;
}

/** A header, or a position from 1. */
export type ColumnKey = crate.TableColumn["key"];

export interface TableInfo extends crate.TableInfo {
  notices: crate.Notice[];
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

export interface Vocabulary extends crate.Vocabulary {
  schemas: Record<string, Schema>;
}

export interface Axis extends crate.Axis {
  /** The distance between the values of a series that has no `x`. The page applies it before it draws. */
  every?: number;
}

export interface Series extends crate.Series {
  y: ArrayLike<number>;
}

/** A plot that takes its x axis from another. */
interface Layer extends crate.Lines {
  series: Series[];
}

export interface Panel extends Layer {
  x: Axis;
  y: Axis;
  below?: Layer[];
}

export type Chart =
  | ({ kind: "lines" } & Panel)
  | { kind: "grid"; panels: Panel[]; key: Layer }
  | ({ kind: "map"; chosen: [site: number, plot: Panel] | null } & Omit<crate.MapChart, "chosen">)
  | Extract<crate.Chart, { kind: "heat" | "diagram" }>;
