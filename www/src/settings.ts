/** A run's settings, and how their layers combine. */

import type { ColumnKey, Outline, Parameter } from "./engine/types.ts";
import { entry, isRecord, objectIn } from "./json.ts";

/** A formula, or a list with its operator first. */
type Expression = string | unknown[];

/** A run, as in a run file. */
export interface RunSettings {
  until?: number;
  every?: number;
  step?: string;
  start?: string;
  end?: string;
  y0?: Record<string, number | Expression>;
  parameters?: Record<string, number>;
  environ?: Record<string, unknown>;
  deterministic?: boolean;
  replicates?: number;
  seed?: number;
  /** False switches off those of the model's own run. */
  draws?: string | false;
  /** A reducer and a formula. False removes one of the model's own run. */
  indicators?: Record<string, unknown>;
  per?: string;
  skip?: number;
  fit?: FitKey;
  fitted?: Record<string, unknown>;
}

type Cell = string | number;

export interface Bounds {
  from?: number;
  to?: number;
}

/** The keys beside `file` that say how a table is read. */
export interface Reading {
  sheet?: Cell;
  date?: false | ColumnKey | ColumnKey[];
  dates?: string;
  decimal?: string;
  where?: Record<string, Cell | Cell[] | Bounds>;
  missing?: Cell | Cell[];
}

export interface TableEntry extends Reading {
  file?: string;
  column?: ColumnKey | ColumnKey[];
  variable?: string;
  site?: ColumnKey | ColumnKey[];
  gaps?: string;
  combine?: string;
  convert?: string;
  scale?: number;
  offset?: number;
}

/** An id, or a total of it. */
export type Expected = string | Cell[];

/** What a column of observations is compared with, and how. */
export interface Match {
  value?: Expected;
  scale?: Cell;
  loss?: string;
  sd?: Cell;
  dispersion?: Cell;
  size?: ColumnKey;
}

export interface FitKey extends Reading {
  file?: string;
  columns?: Record<string, Expected | Match>;
  time?: ColumnKey;
  by?: ColumnKey | ColumnKey[];
  first?: Record<string, ColumnKey>;
  experiments?: unknown[];
  combine?: string;
  free?: string[];
  loss?: string;
  effort?: number;
  draws?: number;
  priors?: Record<string, Cell[]>;
}

const RUN_KEYS = [
  "until",
  "every",
  "eps_abs",
  "eps_rel",
  "max_step",
  "step",
  "start",
  "end",
  "y0",
  "environ",
  "replicates",
  "seed",
  "deterministic",
  "parameters",
  "draws",
  "indicators",
  "fit",
];

/** Whether a setting has to be worked out. A number in quotes does not, nor does a list of numbers. */
export function isExpression(value: unknown): value is Expression {
  const first: unknown = Array.isArray(value) ? value[0] : value;
  return typeof first === "string" && (first.trim() === "" || !Number.isFinite(Number(first)));
}

export function expressionText(expression: Expression): string {
  return typeof expression === "string" ? expression : JSON.stringify(expression);
}

type Cast = (value: unknown) => unknown;

const asNumber: Cast = (value) =>
  typeof value === "number" || (typeof value === "string" && Number.isFinite(Number(value)))
    ? Number(value)
    : undefined;
const asText: Cast = (value) => (typeof value === "string" ? value : undefined);
const listOf =
  (cast: Cast): Cast =>
  (value) =>
    Array.isArray(value) ? value.map(cast) : undefined;

/** Casts each entry of an object, and leaves out those that fail. */
const recordOf =
  (cast: (value: unknown, key: string) => unknown): Cast =>
  (value) =>
    isRecord(value)
      ? Object.fromEntries(
          Object.entries(value)
            .map(([key, one]) => [key, cast(one, key)])
            .filter(([, one]) => one !== undefined),
        )
      : undefined;
const shaped = (casts: Record<string, Cast>): Cast =>
  recordOf((value, key) => (entry(casts, key) ?? ((same) => same))(value));

const asCell: Cast = (value) => (typeof value === "number" ? value : asText(value));
const asCells: Cast = (value) =>
  Array.isArray(value) ? value.filter((one) => asCell(one) !== undefined) : asCell(value);

const TABLE = {
  file: asText,
  sheet: asCell,
  date: (value: unknown) => (value === false ? value : asCells(value)),
  dates: asText,
  decimal: asText,
  where: recordOf((value) => shaped({ from: asNumber, to: asNumber })(value) ?? asCells(value)),
  missing: asCells,
  combine: asText,
};
const SERIES = {
  column: asCells,
  variable: asText,
  site: asCells,
  gaps: asText,
  convert: asText,
  scale: asNumber,
  offset: asNumber,
};
const asSource = shaped({ ...TABLE, ...SERIES, daylength: asCell, grid: listOf(asNumber), share: asNumber });
const asExpected: Cast = (value) => asText(value) ?? listOf(asCell)(value);
const asMatch = shaped({
  value: asExpected,
  scale: asCell,
  loss: asText,
  sd: asCell,
  dispersion: asCell,
  size: asCell,
});
const asRun = shaped({
  until: asNumber,
  every: asNumber,
  step: asText,
  start: asText,
  end: asText,
  replicates: asNumber,
  seed: asNumber,
  y0: recordOf((value) => (isExpression(value) ? value : asNumber(value))),
  parameters: recordOf(asNumber),
  environ: recordOf((value) => asSource(value) ?? value),
  draws: (value) => (value === false ? value : asText(value)),
  fit: shaped({
    ...TABLE,
    columns: recordOf((value) => asMatch(value) ?? asExpected(value)),
    time: asCell,
    by: asCells,
    first: recordOf(asCell),
    experiments: listOf((same) => same),
    free: listOf(asText),
    loss: asText,
    effort: asNumber,
    draws: asNumber,
    priors: recordOf(listOf(asCell)),
  }),
  fitted: shaped({}),
  indicators: shaped({}),
  per: asText,
  skip: asNumber,
});

/** Settings as controls can show them. A file or a link may hold anything, and it is for the checker to say what is wrong. */
export function wellTyped(run: unknown): RunSettings {
  return asRun(run) ?? {};
}

/** The model's own `run` key. */
export function ownRun(text: string): RunSettings {
  return wellTyped(objectIn(text)?.run);
}

/** The settings in a file, if it is a run file rather than a model. */
export function asRunFile(text: string): RunSettings | undefined {
  const value = objectIn(text);
  if (!value || ["populations", "population", "model"].some((key) => key in value)) return undefined;
  return RUN_KEYS.some((key) => key in value && !Array.isArray(value[key])) ? value : undefined;
}

/** Later settings win, key by key, unless they are undefined. `until` and `end` count as one key. */
export function layered(below: RunSettings, above: RunSettings): RunSettings {
  const maps = (["y0", "parameters", "environ", "indicators"] as const).filter((key) => below[key] ?? above[key]);
  const given = (settings: object | undefined): object =>
    Object.fromEntries(Object.entries(settings ?? {}).filter(([, value]) => value !== undefined));
  const length = (above.until ?? above.end) === undefined ? {} : { until: undefined, end: undefined };
  return {
    ...given({ ...below, ...length }),
    ...given(above),
    ...Object.fromEntries(maps.map((key) => [key, { ...below[key], ...given(above[key]) }])),
  };
}

/** What the model's text alone sets. */
export function baseline(outline: Outline, defaults: RunSettings): RunSettings {
  return layered({ parameters: Object.fromEntries(outline.parameters.map(({ id, value }) => [id, value])) }, defaults);
}

/** The settings whose counterparts in the model's text have not just been changed. */
export function withoutEdited(run: object, before: object, after: object, isTop = true): RunSettings {
  const at = (settings: object, key: string): unknown => entry(settings as Record<string, unknown>, key);
  const kept = Object.entries(run).flatMap(([key, value]: [string, unknown]) => {
    const counterpart = (settings: RunSettings): unknown =>
      isTop && (key === "until" || key === "end") ? (settings.until ?? settings.end) : at(settings, key);
    const [old, fresh] = [counterpart(before), counterpart(after)];
    if (isTop && value && ["y0", "parameters", "environ", "indicators"].includes(key))
      return [[key, withoutEdited(value, old ?? {}, fresh ?? {}, false)]];
    return fresh === undefined || JSON.stringify(old) === JSON.stringify(fresh) ? [[key, value]] : [];
  });
  return Object.fromEntries(kept) as RunSettings;
}

/** A parameter's range, or one round its value if the model gives none. */
export function rangeOf({ min, max, value }: Parameter): [number, number] {
  const reach = Math.abs(value) || 1;
  const low = min ?? Math.min(value === 0 ? 0 : value - reach, (max ?? Infinity) - reach);
  return [low, max ?? Math.max(value + reach, low + reach)];
}
