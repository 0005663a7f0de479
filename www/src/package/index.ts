/** The npm package's API. `docs/library.md` shows it in use. */

import type { Notice } from "../engine/types.ts";
import { unpack } from "../engine/unpack.ts";
import { decode, loadWasm, withBench } from "../engine/wasm.ts";
import { withSheets } from "../engine/workbook.ts";
import * as write from "../engine/write.ts";
import { loadWriter } from "../engine/extras.ts";

/** JSON as text, as a file's bytes in any common encoding, or as the object that it stands for. */
export type Json = string | Uint8Array | ArrayBuffer | object;

/** An error or a warning. */
export interface Diagnostic {
  /** Such as `E303` or `W901`. */
  code: string;
  isError: boolean;
  message: string;
  hint: string | null;
  file: string;
  /** From 1. */
  line: number;
  /** From 1. */
  column: number;
}

/** A model that has passed every check. */
export interface Model {
  readonly name: string;
  readonly text: string;
  /** The ids that a run records. */
  readonly columns: readonly string[];
  readonly warnings: readonly Diagnostic[];
  /** The model as C, for the Population library or standalone. It throws for individuals and agents, which have none. */
  toC(options?: { standalone?: boolean }): string;
  /** The model in words and equations, for a methods section. The default is Markdown. */
  describe(options?: { to?: "markdown" | "latex" }): Promise<string>;
  /** The text, with each list expression as a formula. It rejects with a {@link PopboxError} for the epidemic format. */
  toFormulas(): Promise<string>;
  /** The text, with only what keparser.js 1.6.1 knows. It rejects with a {@link PopboxError} that names whatever that cannot express. */
  toPopJSON(): Promise<string>;
}

/** What the model does not say, as in a run file. It wins over the model's own `run`, key by key. */
// tests/native/programs.rs writes this from the crate's own keys.
export interface Run {
  /** The last time; the default is as far as the time series reach, else 100. */
  until?: number;
  /** ODE: the time between rows; the default is 1. */
  every?: number;
  /** A step's length, such as "1d", "6h" or "1month"; the default is the tables' spacing. */
  step?: string;
  /** The date of time 0, such as "2021-03-01"; the default is the first that all tables cover. */
  start?: string;
  /** The date of the last row, in place of `until`. */
  end?: string;
  /** The size of each population at time 0: a number, or a formula of parameters. */
  y0?: Record<string, number | string>;
  /** New values for parameters that are not constant. */
  parameters?: Record<string, number>;
  /** For each array: numbers, one number, a formula in TIME, a file, a day length or a grid. */
  environ?: Record<string, unknown>;
  /** Overrides the model's own `deterministic`. */
  deterministic?: boolean;
  /** How many times to run a stochastic model. */
  replicates?: number;
  /** A whole number that makes chance repeat. */
  seed?: number;
  /** ODE: the solver's absolute tolerance; without one, each amount is followed however small. */
  eps_abs?: number;
  /** ODE: the solver's relative tolerance. */
  eps_rel?: number;
  /** ODE: the longest step; the default is 0.02 if a rate or a `when` reads NOW. */
  max_step?: number;
  /** Observations, and how to fit the parameters to them. */
  fit?: Record<string, unknown>;
  /** What a fit reported; a run ignores it. */
  fitted?: unknown;
}

export interface Options {
  /** The tables and nested models that the model or the run names. A table's bytes may be gzip or a workbook. */
  files?: Record<string, string | Uint8Array | ArrayBuffer> | Map<string, string | Uint8Array | ArrayBuffer>;
  /** Give `ID.mean`, `ID.sd`, `ID.q025`, `ID.median` and `ID.q975` over the replicates, in place of each one's rows. */
  summary?: boolean;
}

export interface Results {
  readonly columns: readonly string[];
  /** How many replicates' rows are here. A summary counts as one. */
  readonly replicates: number;
  /** The seed in use, given or drawn, if the run is stochastic. */
  readonly seed: number | null;
  /** Each row's time: 0, 1, 2 and so on, or the multiples of the run's `every`. */
  readonly times: readonly number[];
  /** Each row's date, such as `2021-03-01`, if the run has a calendar. */
  readonly dates: readonly string[] | null;
  readonly warnings: readonly Diagnostic[];
  /** One id's value in each row. Replicates count from 0. */
  column(id: string, replicate?: number): Float64Array;
}

/** A model or a run was refused, or a run ended in a fault. */
export class PopboxError extends Error {
  override readonly name: string = "PopboxError";
  /** Every error and warning found. */
  readonly diagnostics: readonly Diagnostic[];
  /** The rows before the fault, if the run began. */
  readonly results?: Results;

  constructor(diagnostics: readonly Diagnostic[], results?: Results) {
    const lines = diagnostics.filter(({ isError }) => isError);
    super(lines.map(({ file, line, column, code, message, hint }) => `${file}:${line}:${column}: ${code}: ${message}${hint ? ` (${hint})` : ""}`).join("\n"));
    this.diagnostics = diagnostics;
    this.results = results;
  }
}

interface Answer {
  columns: string[] | null;
  notices: Notice[];
  seed: number | null;
  times: number[];
  dates: string[] | null;
}

function diagnosticsOf({ notices }: Pick<Answer, "notices">): Diagnostic[] {
  return notices.map(({ code, isError, message, hint, file, line, column }) => ({ code, isError, message, hint, file, line, column }));
}

/** JSON would write a map as empty, a typed array as an object, and NaN as the `null` that stands for an absent key. */
function faithfully(_key: string, value: unknown): unknown {
  if (typeof value === "number" && !Number.isFinite(value)) return String(value);
  if (value instanceof Map) return Object.fromEntries(value);
  return ArrayBuffer.isView(value) ? Array.from(value as Float64Array) : value;
}

function bytesOf(content: string | Uint8Array | ArrayBuffer): Uint8Array {
  if (typeof content === "string") return new TextEncoder().encode(content);
  return content instanceof Uint8Array ? content : new Uint8Array(content);
}

function textOf(name: string, json: Json): string {
  if (typeof json === "string") return json;
  return json instanceof Uint8Array || json instanceof ArrayBuffer ? decode(name, new Uint8Array(json)) : (JSON.stringify(json, faithfully, 1) ?? "");
}

/** Checks a PopJSON or epidemic model. Messages call it `name`. It rejects with a {@link PopboxError} that lists every fault. */
export async function parse(model: Json, name: string = "model.json"): Promise<Model> {
  await loadWasm();
  const text = textOf(name, model);
  const answer = withBench((bench) => bench.check({ name, text }) as Answer);
  if (!answer.columns) throw new PopboxError(diagnosticsOf(answer));
  const toC: Model["toC"] = ({ standalone = false } = {}) => withBench((bench) => bench.toC({ name, text }, standalone));
  const describe: Model["describe"] = async ({ to = "markdown" } = {}) => {
    if (to !== "markdown" && to !== "latex") throw new TypeError('`to` is "markdown" or "latex"');
    const module = await loadWriter();
    const [, markdown, latex] = withBench((bench) => write.describe(module, bench, { name, text }));
    return to === "latex" ? latex : markdown;
  };
  const convert = (isPlain: boolean) => async (): Promise<string> => {
    const converted = write.convert(await loadWriter(), { name, text }, isPlain);
    if (typeof converted !== "string") throw new PopboxError(diagnosticsOf(converted));
    return converted;
  };
  return { name, text, columns: answer.columns, warnings: diagnosticsOf(answer), describe, toC, toFormulas: convert(false), toPopJSON: convert(true) };
}

/** Runs a model on the calling thread. It rejects with a {@link PopboxError} if the run is refused or ends early. */
export async function simulate(model: Model, run: Run | string | Uint8Array = {}, { files = {}, summary = false }: Options = {}): Promise<Results> {
  if (typeof model?.text !== "string") throw new TypeError("simulate takes the model that `await parse(…)` gives");
  await loadWasm();
  const given = files instanceof Map ? [...files] : Object.entries(files);
  const ready = await withSheets(new Map(given.map(([name, content]) => [name, bytesOf(content)])), unpack);
  const [answer, tables] = withBench((bench) => {
    for (const [name, bytes] of ready) bench.setFile(name, bytes);
    return bench.simulate({ name: model.name, text: model.text, run: textOf("run", run) }, summary) as [Answer, Float64Array[]];
  });
  const [{ columns, seed, times, dates }, found] = [answer, diagnosticsOf(answer)];
  if (!columns) throw new PopboxError(found);
  const column = (id: string, replicate = 0): Float64Array => {
    const [index, table] = [columns.indexOf(id), tables[replicate]];
    if (index < 0 || !table) throw new RangeError(table ? `there is no column \`${id}\`` : `there is no replicate ${replicate}`);
    return new Float64Array(table.length / columns.length).map((_, row) => table[row * columns.length + index] ?? NaN);
  };
  const results = { columns, replicates: tables.length, seed, times, dates, warnings: found.filter(({ isError }) => !isError), column };
  if (found.some(({ isError }) => isError)) throw new PopboxError(found, results);
  return results;
}
