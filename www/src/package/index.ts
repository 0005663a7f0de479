/**
 * All that the npm package declares. `docs/library.md` shows it in use, and the files beside this one do the work.
 * The published types are made from this file alone, so no public type may come from an import.
 */

import * as calibration from "./calibration.ts";
import { ask } from "./request.ts";
import * as rows from "./rows.ts";
import * as texts from "./texts.ts";

/** JSON as text, as a file's bytes in any common encoding, or as the object that it stands for. */
export type Json = string | Uint8Array | ArrayBuffer | object;

/** An error or a warning. */
export interface Diagnostic {
  /** Such as `E303` or `W901`. */
  code: string;
  isError: boolean;
  /** Less than a warning: nothing is wrong, though the numbers may not be what you expect, or what keparser.js gives. */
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

/** What `check` found. */
export interface Checked {
  readonly title: string;
  /** The ids that a run records. */
  readonly columns: readonly string[];
  /** Each parameter's value in the model itself. */
  readonly parameters: Readonly<Record<string, number>>;
  readonly warnings: readonly Diagnostic[];
}

export interface Converted {
  readonly text: string;
  /** About the new text, such as where keparser.js would still differ. */
  readonly warnings: readonly Diagnostic[];
}

/** What is understood of a table. */
export interface Table {
  readonly sheets: readonly string[];
  readonly rows: number;
  readonly columns: readonly {
    readonly name: string;
    readonly kind: "number" | "date" | "text" | "empty";
    readonly unit: string | null;
    /** The lowest and highest number. */
    readonly extent: readonly [number, number] | null;
    /** How many cells are empty. */
    readonly missing: number;
  }[];
  readonly dates: {
    readonly first: string;
    readonly last: string;
    readonly step: string;
    readonly gapCount: number;
  } | null;
  /** To put under a run's `environ`. */
  readonly entry: Record<string, unknown>;
  readonly warnings: readonly Diagnostic[];
}

/** The table that the command prints, with a `date` after `time` if the run has a calendar. */
export interface Frame {
  readonly columns: readonly string[];
  /** The first columns, which say which row it is: a set, a site, a replicate from 1, a time or a period. */
  readonly keys: readonly string[];
  /** The seed in use, given or drawn, if the run is stochastic. */
  readonly seed: number | null;
  readonly warnings: readonly Diagnostic[];
  /** A column of numbers. An empty cell is NaN. */
  column(name: string): Float64Array;
  /** A column of numbers or of text. */
  cells(name: string): Float64Array | string[];
}

/** A run's rows, replicate by replicate. With sites, each site's rows follow those of the last. */
export interface Results {
  readonly columns: readonly string[];
  /** How many replicates' rows are here. A summary counts as one. */
  readonly replicates: number;
  /** The seed in use, given or drawn, if the run is stochastic. */
  readonly seed: number | null;
  /** Each row's time: 0, 1, 2 and so on, or the multiples of the run's `every`. Indicators have none. */
  readonly times: readonly number[];
  /** Each row's date, such as `2021-03-01`, if the run has a calendar. */
  readonly dates: readonly string[] | null;
  /** The columns that name each row's site, and its `year` or `month`, if there are any. */
  readonly labels: Readonly<Record<string, readonly (string | number)[]>>;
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
  /** Each sd that was estimated, by the header of its column. */
  readonly sd: Readonly<Record<string, number>>;
  /** Each negative binomial dispersion that was estimated, likewise. */
  readonly dispersion: Readonly<Record<string, number>>;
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
  /** From a verb that gives a {@link Frame}: all of it, if faults left only some sets or sites short. */
  readonly frame?: Frame;

  constructor(diagnostics: readonly Diagnostic[], results?: Results, frame?: Frame) {
    const lines = diagnostics.filter(({ isError }) => isError);
    super(
      lines
        .map(
          ({ file, line, column, code, message, hint }) =>
            `${file}:${line}:${column}: ${code}: ${message}${hint ? ` (${hint})` : ""}`,
        )
        .join("\n"),
    );
    this.diagnostics = diagnostics;
    this.results = results;
    this.frame = frame;
  }
}

/** A run as an object, as text, or as a file's bytes. */
export type RunGiven = Run | string | Uint8Array;

type Files = Pick<Options, "files">;

/** Checks a PopJSON or epidemic model. Messages call it `name`. It rejects with a {@link PopboxError} that lists every fault. */
export async function parse(model: Json, name: string = "model.json"): Promise<Model> {
  return texts.parse(model, name);
}

/** Finds every fault in a run of the model. Without a run, data that a later one may bring are not missed. */
export async function check(model: Model, run?: RunGiven, { files }: Files = {}): Promise<Checked> {
  return texts.check({ model, run, files });
}

/** The model in words and equations, with the values that its own run gives the parameters. The default is Markdown. */
export async function describe(
  model: Model,
  { to = "markdown", files }: Files & { to?: "markdown" | "latex" } = {},
): Promise<string> {
  return texts.describe({ model, files }, to);
}

/** The model as C, for the Population library or standalone. Individuals and agents have none. */
export async function compile(model: Model, { standalone = false }: { standalone?: boolean } = {}): Promise<string> {
  return texts.compile(model, standalone);
}

/** The model's text with each list expression as a formula, or with only what keparser.js 1.6.1 knows. */
export async function convert(model: Model, { to }: { to: "formulas" | "popjson" }): Promise<Converted> {
  return texts.convert(model, to);
}

/** Says what is understood of one of the `files`. `keys` are those of an entry to read it with, such as `sheet`. */
export async function table(
  file: string,
  { files, keys = {} }: Files & { keys?: Record<string, unknown> },
): Promise<Table> {
  return texts.table(file, keys, files);
}

/** Runs a model on the calling thread, at any sites, and gives any indicators. It rejects with a {@link PopboxError} for any fault. */
export async function run(model: Model, run: RunGiven = {}, { files, summary = false }: Options = {}): Promise<Frame> {
  return rows.run({ model, run, files }, summary);
}

/** As {@link run}, but it keeps the replicates apart, and its {@link PopboxError} has the rows before a fault. */
export async function simulate(
  model: Model,
  run: RunGiven = {},
  { files, summary = false }: Options = {},
): Promise<Results> {
  return rows.simulate({ model, run, files }, summary);
}

/** Runs a model for each row of the table `sets`, which is one of the `files`, with one seed. */
export function sweep(model: Model, sets: string, run?: RunGiven, options?: Options): Promise<Frame>;
/** Runs a model for each set of parameters, with one seed. A fault ends only its own set, which gives a {@link PopboxError} in place of results. */
export function sweep(
  model: Model,
  sets: readonly Record<string, number>[],
  run?: RunGiven,
  options?: Options,
): Promise<(Results | PopboxError)[]>;
export async function sweep(
  model: Model,
  sets: string | readonly Record<string, number>[],
  run: RunGiven = {},
  { files, summary = false }: Options = {},
): Promise<Frame | (Results | PopboxError)[]> {
  const subject = { model, run, files };
  return typeof sets === "string" ? rows.sweepFile(subject, sets, summary) : rows.sweepEach(subject, sets, summary);
}

/** What a population holds at the end of the first replicate: its classes, or a sample of its individuals. */
export async function snapshot(
  model: Model,
  population: string,
  run: RunGiven = {},
  { files }: Files = {},
): Promise<Frame> {
  const subject = { model, run, files };
  return rows.wholeFrame(subject, await ask("snapshot", { population }, subject));
}

/** Fits the parameters to the observations that the run's `fit` key names. It rejects with a {@link PopboxError} if it cannot. */
export async function fit(model: Model, run: RunGiven = {}, { files }: Files = {}): Promise<Fitted> {
  return calibration.fit({ model, run, files });
}

/** Samples the posterior of that fit, until the chains converge or their budget is spent. */
export async function sample(model: Model, run: RunGiven = {}, { files }: Files = {}): Promise<Posterior> {
  return calibration.sample({ model, run, files });
}
