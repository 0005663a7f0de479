/** What a view of the results is, and what views share. */

import { html, nothing } from "lit-html";

import { dateLabel } from "../../pkg/popbox.js";
import type { EngineWorker } from "../engine/engine-worker.ts";
import type { Axis, Chart, Column, Job, Range, Settled } from "../engine/types.ts";
import type { Scene, Session } from "../session.ts";
import { type Markup, short, slider } from "../widgets.ts";
import { type Row, timeOf } from "./csv.ts";
import type { Panel } from "./weather.ts";

export interface Host {
  session: Session;
  /** For work that only this view needs. A newer picture cancels it. */
  worker: EngineWorker;
  redraw(): void;
}

export interface Picture {
  chart: Chart;
  /** For those who cannot see it. */
  description: string;
  /** What a saved picture needs to say, where the page has controls and notes to say it. */
  caption?: string;
  /** Whether the view's own work was stopped, or ended early. Without it, the picture is as whole as the run. */
  isPartial?: boolean;
  /** The inputs that were made up for it, if they are not the run's. */
  placeholders?: string[];
  /** Its numbers in full, under a header. Without them, the CSV is the run's, and then any `weather`. */
  rows?(): Row[];
  weather?: Panel[];
  /** The lines of the tooltip at a point, in the axes' own units. */
  readout?(x: number, y: number): string[];
  /** Takes a click, or Enter, at a point. */
  choose?(x: number, y: number): void;
  /** Whether it shows every site, and not only the chosen one. */
  isOfAllSites?: boolean;
  /** Takes a dragged stretch of the x axis; nothing means all of it. */
  zoom?(range?: Range): void;
}

export interface View {
  label: string;
  /** Whether it is drawn while a slow run is still going. */
  followsRun?: boolean;
  fits(scene: Scene): boolean;
  controls(scene: Scene): Markup;
  picture(scene: Scene): Picture | Promise<Picture>;
  /** Ends work that a newer picture makes needless, beyond that of the host's worker. */
  cancel?(): void;
  /** Goes under the plot. */
  legend?(scene: Scene): Markup;
}

/** Makes a view's setters: each changes the view's state and asks for a new picture. */
export function setters<S extends object>(host: Host, state: S): <K extends keyof S>(key: K) => (value: S[K]) => void {
  return (key) => (value) => {
    state[key] = value;
    host.redraw();
  };
}

/** The job with the sliders' values in place of any draws. */
export function withoutDraws(job: Job): Job {
  return { ...job, run: JSON.stringify({ ...(JSON.parse(job.run) as object), draws: false }) };
}

export function columnsOf(scene: Scene): Column[] {
  return scene.outline.display.columns;
}

export function rowCount(scene: Scene): number {
  return scene.outcome.values.length / columnsOf(scene).length;
}

/** One column over time. */
export function valuesOf(scene: Scene, column: number, table = scene.outcome.values): Float64Array {
  const width = columnsOf(scene).length;
  if (width === 1) return table;
  const values = new Float64Array(table.length / width);
  for (let row = 0; row < values.length; row += 1) values[row] = table[row * width + column] ?? NaN;
  return values;
}

/** A column as it is drawn: without a first value that nothing has computed. */
export function curveOf(scene: Scene, column: number, table?: Float64Array): Float64Array {
  return drawable(valuesOf(scene, column, table), columnsOf(scene)[column]?.startsLate);
}

export function drawable(values: Float64Array, startsLate = false): Float64Array {
  return startsLate ? values.slice().fill(NaN, 0, 1) : values;
}

/** The ids that menus offer: a family is offered as its sum. */
export function offered(scene: Scene): string[] {
  return columnsOf(scene)
    .filter((column) => !column.isMember)
    .slice(0, 500)
    .map((column) => column.id);
}

/** The chosen option if it is still on offer, else the one at `fallback`. */
export function pick(options: string[], chosen: string | undefined, fallback = 0): string {
  return chosen !== undefined && options.includes(chosen) ? chosen : (options[fallback] ?? options[0] ?? "");
}

export function columnIndex(scene: Scene, id: string): number {
  return columnsOf(scene).findIndex((column) => column.id === id);
}

export function timeAxis({ calendar, timeTitle, every }: Settled): Axis {
  return { label: timeTitle, isWhole: true, calendar, every };
}

export function timeLabel(run: Settled, row: number): string {
  const time = timeOf(run, row);
  const date = run.calendar && dateLabel(run.calendar, time).replace("T", " ");
  return Number.isInteger(time) ? (date ?? `time ${short(time)}`) : `time ${time}${date ? `, ${date}` : ""}`;
}

/** A time within the run; half way if none has been chosen. */
export function chosenTime(scene: Scene, time?: number): number {
  const last = Math.max(0, rowCount(scene) - 1);
  return Math.min(time ?? Math.round(last / 2), last);
}

export function timeSlider(scene: Scene, time: number | undefined, set: (time: number) => void): Markup {
  const shown = chosenTime(scene, time);
  return html`<label class="field wide">${slider("Time", shown, [0, rowCount(scene) - 1, 1], set)}<span>${timeLabel(scene.run, shown)}</span></label>`;
}

/** A plain loop, since there may be millions. It passes over gaps. */
export function peak(values: ArrayLike<number>): number {
  let highest = -Infinity;
  for (let at = 0; at < values.length; at += 1) if ((values[at] ?? NaN) > highest) highest = values[at] ?? NaN;
  return highest;
}

export function spaced([low, high]: Range, count: number): number[] {
  return Array.from({ length: count }, (_, index) => low + ((high - low) * index) / (count - 1));
}

/** The index of the value nearest to `target`. */
export function nearest(values: number[], target: number): number {
  return values.reduce(
    (best, value, index) => (Math.abs(value - target) < Math.abs((values[best] ?? 0) - target) ? index : best),
    0,
  );
}

/** The first replicate. The median of many would blur a pattern that each has in its own place. */
export function firstRun({ outcome }: Scene): Scene["outcome"]["values"] {
  return outcome.samples[0] ?? outcome.values;
}

/** For a picture of one replicate, perhaps at one time. */
export function captionOf({ run }: Scene, time?: number, isFirst = run.isEnsemble): string {
  return `${time === undefined ? "" : `At ${timeLabel(run, time)}. `}${isFirst ? "From the first replicate." : ""}`;
}

/** For a picture of the median, where there are replicates. */
export function medianNote({ outcome }: Scene, rest = ""): string {
  return outcome.band ? `Median of ${outcome.replicates} runs${rest}.` : "";
}

export function firstRunNote({ outcome }: Scene): Markup {
  return outcome.band ? html`<span class="muted">From the first replicate.</span>` : nothing;
}
