/** A view's numbers as CSV. */

import { dateLabel } from "../../pkg/popbox.js";
import type { Settled } from "../engine/types.ts";

export type Row = (string | number)[];

/** As `csv_text` in src/run/results.rs: no spreadsheet takes text for a formula. What is not a number is left empty. */
function cell(value: string | number): string {
  if (typeof value === "number") return Number.isNaN(value) ? "" : String(value);
  const text = /^(\s*[=+\-@]|[\t\r])/.test(value) ? `'${value}` : value;
  return /[,;\t"\n\r]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function toCsv(rows: Row[]): string {
  return rows.map((row) => `${row.map(cell).join(",")}\n`).join("");
}

/** Adds columns to the right of a CSV that has a row for each time. */
export function withColumns(csv: string, columns: { id: string; y: ArrayLike<number> }[]): string {
  let time = -1;
  // Only the header can hold a line end, between quotes.
  return csv.replace(/"[^"]*"|\n/g, (found) => {
    if (found !== "\n") return found;
    const row = columns.map(({ id, y }) => (time < 0 ? id : (y[time] ?? NaN)));
    time += 1;
    return `,${toCsv([row])}`;
  });
}

export function timeHeaders({ calendar }: Settled): Row {
  return calendar ? ["time", "date"] : ["time"];
}

/** Rounded, so that 3 × 0.3 is 0.9. */
export function timeOf({ every }: Settled, row: number): number {
  return every === 1 ? row : Number((row * every).toFixed(9));
}

export function timeCells(run: Settled, row: number): Row {
  const time = timeOf(run, row);
  return run.calendar ? [time, dateLabel(run.calendar, time)] : [time];
}
