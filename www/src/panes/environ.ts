/** The controls of one environ array. Each kind of source is a form that a run file can hold too. */

import { html, nothing } from "lit-html";

import type { Environ } from "../engine/types.ts";
import { entry, isRecord, objectIn } from "../json.ts";
import type { Session } from "../session.ts";
import { expressionText, isExpression, type TableEntry } from "../settings.ts";
import {
  type Change,
  firstColumnChoice,
  readingControls,
  seriesControls,
  sheetChoice,
  tableChooser,
} from "../tables/controls.ts";
import { columnKeys, knownReading, setInRun } from "../tables/entries.ts";
import { guessColumn } from "../tables/guess.ts";
import { type Markup, menu, numberField, short, textField, tucked, valueOf } from "../widgets.ts";

const KINDS: [string, string][] = [
  ["model", "As the model gives it"],
  ["constant", "A constant"],
  ["season", "A seasonal curve"],
  ["formula", "A formula in TIME"],
  ["numbers", "Pasted numbers"],
  ["grid", "Neighbours on a grid"],
  ["file", "A column of a file"],
  ["daylength", "Hours of daylight"],
];

type Season = [mean: number, amplitude: number, peak: number, period: number];

function seasonal([mean, amplitude, peak, period]: Season): unknown {
  return ["+", mean, ["*", amplitude, ["cos", ["/", ["*", 2, "PI", ["-", "TIME", peak]], period]]]];
}

function asSeason(value: unknown): Season | undefined {
  const flat: unknown[] = Array.isArray(value) && value[0] === "+" ? value.flat(5) : [];
  const season = [flat[1], flat[3], flat[11], flat[12]] as Season;
  return season.every((part) => typeof part === "number") && JSON.stringify(seasonal(season)) === JSON.stringify(value)
    ? season
    : undefined;
}

function kindOf(value: unknown): string {
  if (value === undefined) return "model";
  if (typeof value === "number") return "constant";
  if (typeof value === "string") return "formula";
  if (isRecord(value)) return ["grid", "daylength"].find((key) => key in value) ?? "file";
  return asSeason(value) ? "season" : isExpression(value) ? "formula" : "numbers";
}

/** What the formula box shows of a list is read back as one. An emptied box gives `undefined`. */
function typedFormula(text: string): unknown {
  const list = text.startsWith("[") ? objectIn(`{"list": ${text}}`)?.list : undefined;
  return list ?? (text || undefined);
}

/** Commas separate numbers, unless each stands alone between digits of a spaced list: then they are decimal commas. */
function pastedNumbers(text: string): number[] {
  const words = text
    .replaceAll("−", "-")
    .split(/[\s;[\]]+/)
    .filter(Boolean);
  const hasDecimalCommas = words.length > 1 && words.every((word) => /^[-+]?\d+(,\d+)?$/.test(word));
  const items = hasDecimalCommas
    ? words.map((word) => word.replace(",", "."))
    : words.flatMap((word) => word.split(",")).filter(Boolean);
  const bad = items.findIndex((item) => !Number.isFinite(Number(item)));
  if (bad >= 0) throw new Error(`Item ${bad + 1}, "${items[bad]?.slice(0, 40)}", is not a number.`);
  return items.map(Number);
}

export class EnvironControls {
  /** Arrays whose source is to be a file that has not been chosen yet. */
  private readonly awaitingFile = new Set<string>();

  constructor(private readonly session: Session) {}

  render(environ: Environ, badge: Markup): Markup {
    const { id, name, extent, length } = environ;
    const value = entry(this.session.controls.environ, id);
    const kind = this.awaitingFile.has(id) ? "file" : kindOf(value);
    const own = entry(this.session.defaults.environ, id);
    const table = kind === "file" ? value : kind === "model" && kindOf(own) === "file" ? own : undefined;
    const summary =
      extent &&
      (length === null ? `always ${short(extent[0])}` : `${length} values, ${short(extent[0])} to ${short(extent[1])}`);
    return html`<div class="environ" role="group" aria-label=${id}>
      <div class="row">
        <span class="label"><code>${id}</code> <span class="muted">${name}</span></span>
        ${menu(`Source of ${id}`, KINDS, kind, (chosen) => this.choose(environ, chosen))} <span class="muted">${summary}</span> ${badge}
      </div>
      ${kind === "file" || table ? this.fileFields(environ, kindOf(table) === "file" ? (table as TableEntry) : {}) : nothing}
      ${kind === "model" || kind === "file" ? nothing : html`<div class="row">${this.fields(id, kind, value)}</div>`}
    </div>`;
  }

  private set(id: string, value: unknown): void {
    this.awaitingFile.delete(id);
    this.session.setEntry("environ", id, value);
  }

  private choose(environ: Environ, kind: string): void {
    const { id, extent, places } = environ;
    const typical = extent ? Number(((extent[0] + extent[1]) / 2).toPrecision(4)) : 20;
    const until = this.session.outline?.run?.until ?? 100;
    const rows =
      Array.from({ length: Math.floor(Math.sqrt(places ?? 9)) }, (_, index) => index + 1).findLast(
        (side) => (places ?? 9) % side === 0,
      ) ?? 1;
    const [own, swing] = [entry(this.session.defaults.environ, id), Math.min(8, Math.abs(typical) / 2)];
    const starts: Record<string, unknown> = {
      constant: typical,
      season: seasonal([typical, swing, 200, 365]),
      formula: kindOf(own) === "formula" ? own : `${typical} + ${swing} * sin(2 * PI * TIME / 365)`,
      numbers: Array<number>(Math.min(places ? places ** 2 : until + 1, 5000)).fill(places ? 0 : typical),
      grid: { grid: [rows, (places ?? 9) / rows], share: 0.05 },
      daylength: { daylength: this.session.outline?.run?.site ? "lat" : 45 },
    };
    if (kind !== "file") return this.set(id, starts[kind]);
    this.awaitingFile.add(id);
    const [only, another] = this.session.workspace.tables.keys();
    if (only !== undefined && another === undefined) void this.chooseFile(environ, only);
    this.session.notify();
  }

  private async chooseFile(environ: Environ, file: string): Promise<void> {
    const reading = knownReading(this.session, file);
    const info = await this.session.tables.read(file, reading);
    if (info) this.set(environ.id, { file, ...columnKeys(info, guessColumn(info, environ), reading), ...reading });
  }

  private fileFields(environ: Environ, keys: TableEntry): Markup {
    const { session } = this;
    const change: Change = (path, value) => setInRun(session, ["environ", environ.id, ...path], value);
    const info = session.tables.peek(keys.file, keys);
    const isAnySet = Object.keys(keys).some((key) => !["file", "column", "variable", "sheet"].includes(key));
    const more = html`<div class="row">${seriesControls(info, keys, change)}</div><div class="row">${readingControls(session, keys.file, keys, change)}</div>`;
    return html`<div class="row">
        ${tableChooser(session, "File", keys.file, (file) => this.chooseFile(environ, file))} ${sheetChoice(info, keys, change)} ${firstColumnChoice(info, keys, change)}
      </div>
      ${info ? tucked("Gaps, units and dates", isAnySet, more) : nothing}`;
  }

  private fields(id: string, kind: string, value: unknown): Markup {
    const set = (changed: unknown): void => this.set(id, changed);
    const parts = (
      labels: string[],
      values: (number | undefined)[],
      build: (values: (number | undefined)[]) => unknown,
    ): Markup =>
      html`${labels.map((label, index) => numberField(label, values[index], (part) => set(build(values.with(index, part ?? values[index] ?? 0)))))}`;
    if (kind === "constant") return numberField("Value", value as number, set);
    if (kind === "daylength") {
      const latitude = (text: string): void =>
        set({ daylength: text.trim() === "" || Number.isFinite(Number(text)) ? Number(text) : text.trim() });
      const { daylength } = value as { daylength?: number | string };
      const isNamed = typeof daylength === "string" || Boolean(this.session.outline?.run?.site);
      return isNamed
        ? textField("Latitude, or the sites' coordinate", String(daylength ?? ""), latitude, "lat")
        : parts(["Latitude, °N"], [daylength], ([own]) => ({ daylength: own }));
    }
    if (kind === "season")
      return parts(["Mean", "Amplitude", "Peak at", "Period"], asSeason(value) ?? [], (values) =>
        seasonal(values as Season),
      );
    if (kind === "grid") {
      const { grid = [], share } = value as { grid?: number[]; share?: number };
      return parts(["Rows", "Columns", "Share to each"], [grid[0], grid[1], share], ([rows, columns, each]) => ({
        grid: [rows, columns],
        share: each,
      }));
    }
    if (kind === "formula") {
      const change = (event: Event): void => set(typedFormula(valueOf(event).trim()));
      return html`<input type="text" class="formula" spellcheck="false" autocapitalize="off" aria-label="Formula for ${id}" .value=${expressionText(value as string)} @change=${change} />`;
    }
    const paste = (event: Event): void => {
      try {
        set(pastedNumbers(valueOf(event)));
      } catch (error) {
        this.session.tell({ text: `${id}: ${(error as Error).message}` });
      }
    };
    return html`<textarea rows="2" aria-label="Numbers for ${id}" .value=${JSON.stringify(value)
      .replace(/^\[|\]$/g, "")
      .replaceAll(",", " ")} @change=${paste}></textarea>`;
  }
}
