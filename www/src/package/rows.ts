/** The verbs that run a model and give rows. */

import { askHere } from "../engine/service.ts";
import type { Cells, DataFrame, Rows, SweptSet } from "../engine/types.ts";
import { type Diagnostic, type Frame, PopboxError, type Results } from "./index.ts";
import { accepted, type Answer, ask, bytesByName, diagnosticsOf, type Subject, warningsOf } from "./request.ts";

const hasFault = (found: Diagnostic[]): boolean => found.some(({ isError }) => isError);
const withoutFaults = (found: Diagnostic[]): Diagnostic[] => found.filter(({ isError }) => !isError);
const noColumn = (id: string): Error => new RangeError(`there is no column \`${id}\``);

function checkReplicate(replicate: number, replicates: number): void {
  if (!Number.isInteger(replicate) || replicate < 0 || replicate >= replicates)
    throw new RangeError(`there is no replicate ${replicate}`);
}

export function frameOf({ columns, keyCount, seed }: DataFrame, found: Diagnostic[]): Frame {
  // Of two with one name, the later is the model's own.
  const cellsOf = (name: string): Cells => {
    const column = columns.findLast((one) => one.name === name);
    if (!column) throw noColumn(name);
    return column.cells.slice();
  };
  const names = columns.map(({ name }) => name);
  return {
    columns: names,
    keys: names.slice(0, keyCount),
    seed,
    warnings: withoutFaults(found),
    cells: cellsOf,
    column(name) {
      const cells = cellsOf(name);
      if (Array.isArray(cells)) throw new TypeError(`the column \`${name}\` holds text; use \`cells\``);
      return cells;
    },
  };
}

/** It throws for a fault, with the rows that there are. */
export function wholeFrame({ model }: Subject, { body, found }: Answer<DataFrame>): Frame {
  const all = [...warningsOf(model), ...found];
  const frame = frameOf(body, all);
  if (hasFault(all)) throw new PopboxError(all, undefined, frame);
  return frame;
}

function datesOf({ calendar, times }: Rows): string[] | null {
  return calendar && accepted(askHere("dates", { calendar, times: [...times] })).body.dates;
}

function resultsOfRows({ columns, times, values, seed }: Rows, dates: string[] | null, found: Diagnostic[]): Results {
  const width = columns.length;
  const length = times.length * width;
  const replicates = Math.max(1, Math.ceil(values.length / length));
  // A fault leaves the last replicate short.
  const rows = Math.min(times.length, values.length / width);
  const column = (id: string, replicate = 0): Float64Array => {
    checkReplicate(replicate, replicates);
    const index = columns.indexOf(id);
    if (index < 0) throw noColumn(id);
    const table = values.subarray(replicate * length, (replicate + 1) * length);
    return new Float64Array(table.length / width).map((_, row) => table[row * width + index] ?? NaN);
  };
  return {
    columns,
    replicates,
    seed,
    times: [...times.subarray(0, rows)],
    dates: dates?.slice(0, rows) ?? null,
    labels: {},
    warnings: withoutFaults(found),
    column,
  };
}

/** A replicate's rows are then those of every site, or of every period of the indicators. */
function resultsOfFrame({ columns, keyCount, sites, seed }: DataFrame, found: Diagnostic[]): Results {
  const keys = columns.slice(0, keyCount);
  const values = columns.slice(keyCount);
  const ownKey = (name: string): Cells | undefined => keys.slice(sites.length).find((key) => key.name === name)?.cells;
  const numbers = ownKey("replicate") as Float64Array | undefined;
  const replicates = numbers?.at(-1) ?? 1;
  const only = <T>(cells: ArrayLike<T>, replicate: number): T[] =>
    Array.from(cells).filter((_, row) => !numbers || numbers[row] === replicate + 1);
  const column = (id: string, replicate = 0): Float64Array => {
    checkReplicate(replicate, replicates);
    const cells = values.find(({ name }) => name === id)?.cells;
    if (!cells) throw noColumn(id);
    return Float64Array.from(only(cells as Float64Array, replicate));
  };
  const labels = keys.filter(
    ({ name }, index) => index < sites.length || !["replicate", "time", "date"].includes(name),
  );
  const dates = ownKey("date") as string[] | undefined;
  return {
    columns: values.map(({ name }) => name),
    replicates,
    seed,
    times: only((ownKey("time") ?? []) as Float64Array, 0),
    dates: dates ? only(dates, 0) : null,
    labels: Object.fromEntries(labels.map(({ name, cells }) => [name, only<string | number>(cells, 0)])),
    warnings: withoutFaults(found),
    column,
  };
}

export async function run(subject: Subject, summary: boolean): Promise<Frame> {
  const { body, found } = await ask("run", { summary }, subject);
  return wholeFrame(subject, { body: (body as { frame: DataFrame }).frame, found });
}

export async function simulate(subject: Subject, summary: boolean): Promise<Results> {
  const { body, found } = await ask("run", { summary, isDense: true }, subject);
  const all = [...warningsOf(subject.model), ...found];
  const results = "rows" in body ? resultsOfRows(body.rows, datesOf(body.rows), all) : resultsOfFrame(body.frame, all);
  if (hasFault(all)) throw new PopboxError(all, results);
  return results;
}

export async function sweepFile(subject: Subject, sets: string, summary: boolean): Promise<Frame> {
  const { body, found } = await ask("sweep", { sets, summary }, subject);
  return wholeFrame(subject, { body: (body as { frame: DataFrame }).frame, found });
}

function csvOf(sets: readonly Record<string, number>[]): Uint8Array {
  const ids = [...new Set(sets.flatMap((set) => Object.keys(set)))];
  if (!sets.every((set) => ids.length > 0 && ids.every((id) => Number.isFinite(set[id]))))
    throw new TypeError("every set needs a finite number for each of the same parameters");
  const rows = [ids.map((id) => `"${id.replaceAll('"', '""')}"`), ...sets.map((set) => ids.map((id) => set[id]))];
  return new TextEncoder().encode(rows.map((row) => `${row.join()}\n`).join(""));
}

export async function sweepEach(
  subject: Subject,
  sets: readonly Record<string, number>[],
  summary: boolean,
): Promise<(Results | PopboxError)[]> {
  if (sets.length === 0) return [];
  const files = bytesByName(subject.files);
  let name = "sets";
  while (files.has(name)) name += "'";
  files.set(name, csvOf(sets));
  const { body, found } = await ask("sweep", { sets: name, summary, isDense: true }, { ...subject, files });
  const swept = (body as { sets: SweptSet[] }).sets;
  const dates = swept[0] ? datesOf(swept[0].rows) : null;
  return swept.map(({ rows, notices }) => {
    const all = [...warningsOf(subject.model), ...found, ...diagnosticsOf(notices)];
    const results = resultsOfRows(rows, dates, all);
    return hasFault(all) ? new PopboxError(all, results) : results;
  });
}
