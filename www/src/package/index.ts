/** The npm package's API. `docs/library.md` shows it in use. */

import * as calibration from "../../pkg/calibration.js";
import * as sites from "../../pkg/sites.js";
import type * as reports from "../engine/calibration.ts";
import type { FileSet, Notice } from "../engine/types.ts";
import { unpack } from "../engine/unpack.ts";
import { decode, lending, loadWasm, withBench } from "../engine/wasm.ts";
import { withSheets } from "../engine/workbook.ts";
import * as write from "../engine/write.ts";
import { loadCalibration, loadSites, loadWriter, needsSites } from "../engine/extras.ts";

/** JSON as text, as a file's bytes in any common encoding, or as the object that it stands for. */
export type Json = string | Uint8Array | ArrayBuffer | object;

/** An error or a warning. */
export interface Diagnostic {
  /** Such as `E303` or `W901`. */
  code: string;
  isError: boolean;
  /** Less than a warning: nothing is wrong, though keparser.js would give other numbers. */
  isNote: boolean;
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
  /** How many times to run; the default is 1, or once for each of the `draws`. */
  replicates?: number;
  /** A table of parameter sets, such as `sample` writes; each replicate takes the next row. */
  draws?: unknown;
  /** A whole number that makes chance repeat. */
  seed?: number;
  /** ODE: the solver's absolute tolerance; without one, each amount is followed however small. */
  eps_abs?: number;
  /** ODE: the solver's relative tolerance. */
  eps_rel?: number;
  /** ODE: the longest step; the default is 0.02 if a rate or a `when` reads NOW. */
  max_step?: number;
  /** Numbers to print in place of the rows, such as {"peak": ["max", "adult"]}. */
  indicators?: Record<string, unknown>;
  /** Gives the indicators for each year or month. */
  per?: unknown;
  /** How many rows of warm-up the indicators leave out. */
  skip?: number;
  /** Observations, and how to fit the parameters to them. */
  fit?: Record<string, unknown>;
  /** What a fit reported; a run ignores it. */
  fitted?: Record<string, unknown>;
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

/** The best parameters that a fit found. */
export interface Fitted {
  readonly parameters: Readonly<Record<string, number>>;
  /** Null for one on a bound, that the data cannot determine, or that has `shapes`. */
  readonly standardErrors: Readonly<Record<string, number | null>>;
  /** For each free cv or sd that acts only through a whole shape. */
  readonly shapes: Readonly<Record<string, Shapes>>;
  readonly loss: number;
  readonly aic: number | null;
  readonly seed: number;
  readonly warnings: readonly Diagnostic[];
  /** The run with the fitted parameters, as `popbox fit` prints it. */
  readonly run: Run;
}

/** The whole shapes of a duration that the data allow. Null is no spread at all. */
export interface Shapes {
  readonly best: number | null;
  /** The lowest and highest in a 95% interval. */
  readonly allowed: readonly [number, number | null];
  /** The lowest and highest cv that those amount to. */
  readonly cv: readonly [number, number];
}

/** What the chains say of a parameter, or of `sd.HEADER` or `dispersion.HEADER`. */
export interface Estimate {
  readonly id: string;
  readonly mean: number;
  readonly sd: number;
  /** The 2.5% and 97.5% quantiles. */
  readonly interval: readonly [number, number];
  readonly rHat: number | null;
  readonly effectiveSize: number;
}

/** Draws from the posterior of a fit's parameters. */
export interface Posterior {
  readonly columns: readonly string[];
  readonly estimates: readonly Estimate[];
  /** If not, the first warning says so. */
  readonly isConverged: boolean;
  readonly seed: number;
  readonly warnings: readonly Diagnostic[];
  /** As `popbox sample` prints it, and as a run's `draws` reads it. */
  readonly csv: string;
  column(id: string): Float64Array;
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
  return notices.map(({ code, isError, isNote, message, hint, file, line, column }) => ({ code, isError, isNote, message, hint, file, line, column }));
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

type Task = [job: { name: string; text: string; run: string }, files: FileSet];

/** Loads the reader of NetCDF, if the task needs it. */
async function hasLoadedSites([{ text, run }, files]: Task): Promise<boolean> {
  return needsSites(files.keys(), [text, run]) && Boolean(await sites.default({ module_or_path: await loadSites() }));
}

async function jobOf(caller: string, model: Model, run: Run | string | Uint8Array, files: Options["files"] = {}): Promise<Task> {
  if (typeof model?.text !== "string") throw new TypeError(`${caller} takes the model that \`await parse(…)\` gives`);
  await loadWasm();
  const given = files instanceof Map ? [...files] : Object.entries(files);
  return [{ name: model.name, text: model.text, run: textOf("run", run) }, await withSheets(new Map(given.map(([name, content]) => [name, bytesOf(content)])), unpack)];
}

/** The results, or the error that holds those before a fault. It throws for a refusal. */
function resultsOf(answer: Answer, tables: Float64Array[]): Results | PopboxError {
  const [{ columns, seed, times, dates }, found] = [answer, diagnosticsOf(answer)];
  if (!columns) throw new PopboxError(found);
  const column = (id: string, replicate = 0): Float64Array => {
    const [index, table] = [columns.indexOf(id), tables[replicate]];
    if (index < 0 || !table) throw new RangeError(table ? `there is no column \`${id}\`` : `there is no replicate ${replicate}`);
    return new Float64Array(table.length / columns.length).map((_, row) => table[row * columns.length + index] ?? NaN);
  };
  const results = { columns, replicates: tables.length, seed, times, dates, warnings: found.filter(({ isError }) => !isError), column };
  return found.some(({ isError }) => isError) ? new PopboxError(found, results) : results;
}

/** Runs a model on the calling thread. It rejects with a {@link PopboxError} if the run is refused or ends early. */
export async function simulate(model: Model, run: Run | string | Uint8Array = {}, { files, summary = false }: Options = {}): Promise<Results> {
  const [job, ready] = await jobOf("simulate", model, run, files);
  const work = (bench: Pick<sites.Workbench, "setFile" | "simulate">): Results | PopboxError => {
    for (const [name, bytes] of ready) bench.setFile(name, bytes);
    return resultsOf(...(bench.simulate(job, summary) as [Answer, Float64Array[]]));
  };
  const results = (await hasLoadedSites([job, ready])) ? lending(new sites.Workbench(), work) : withBench(work);
  if (results instanceof PopboxError) throw results;
  return results;
}

async function withCalibrator<T>([job, files]: Task, work: (calibrator: calibration.Calibrator, job: string) => T): Promise<T> {
  const hasSites = await hasLoadedSites([job, files]);
  if (!hasSites) await calibration.default({ module_or_path: await loadCalibration() });
  return lending(new (hasSites ? sites : calibration).Calibrator([...files.keys()], [...files.values()], () => undefined), (calibrator) => work(calibrator, JSON.stringify(job)));
}

/** A report, and its warnings followed by those about the settings. */
function reportIn<T extends { notices: Notice[] }>(text: string): [T, Diagnostic[]] {
  const { Ok: found, Err: notices = [] } = JSON.parse(text) as reports.Answer<[T, Notice[]]>;
  if (!found) throw new PopboxError(diagnosticsOf({ notices }));
  return [found[0], diagnosticsOf({ notices: [...found[0].notices, ...found[1]] })];
}

/** Runs a model for each set of parameters, with one seed. A fault ends only its own set, which gives a {@link PopboxError} in place of results. */
export async function sweep(model: Model, sets: readonly Record<string, number>[], run: Run | string | Uint8Array = {}, { files, summary = false }: Options = {}): Promise<(Results | PopboxError)[]> {
  const ids = [...new Set(sets.flatMap((set) => Object.keys(set)))];
  if (!sets.every((set) => ids.length > 0 && ids.every((id) => Number.isFinite(set[id])))) throw new TypeError("every set needs a finite number for each of the same parameters");
  const table = [ids.map((id) => `"${id.replaceAll('"', '""')}"`), ...sets.map((set) => ids.map((id) => set[id]))].map((row) => `${row.join()}\n`).join("");
  const given = await jobOf("sweep", model, run, files);
  const answers = sets.length > 0 ? await withCalibrator(given, (calibrator, job) => calibrator.sweep(job, table, summary) as [string, Float64Array[]][]) : [];
  return answers.map(([answer, tables]) => resultsOf(JSON.parse(answer) as Answer, tables));
}

/** Fits the parameters to the observations that the run's `fit` key names. It rejects with a {@link PopboxError} if it cannot. */
export async function fit(model: Model, run: Run | string | Uint8Array = {}, { files }: Pick<Options, "files"> = {}): Promise<Fitted> {
  const [report, warnings] = reportIn<reports.FitReport>(await withCalibrator(await jobOf("fit", model, run, files), (calibrator, job) => calibrator.fit(job)));
  const { parameters, standard_errors: standardErrors, shapes = {}, loss, aic, seed } = report.run.fitted;
  return { parameters, standardErrors, shapes, loss, aic, seed, warnings, run: report.run };
}

/** Samples the posterior of that fit, until the chains converge or their budget is spent. */
export async function sample(model: Model, run: Run | string | Uint8Array = {}, { files }: Pick<Options, "files"> = {}): Promise<Posterior> {
  const [report, warnings] = reportIn<reports.SampleReport>(await withCalibrator(await jobOf("sample", model, run, files), (calibrator, job) => calibrator.sample(job)));
  const { columns, estimates, isConverged, seed, csv, values } = report;
  const column = (id: string): Float64Array => {
    const index = columns.lastIndexOf(id);
    if (index < 0) throw new RangeError(`there is no column \`${id}\``);
    return Float64Array.from(values, (row) => row[index] ?? NaN);
  };
  return { columns, estimates, isConverged, seed, warnings, csv, column };
}
