/** The controls of one environ array. Each kind of source is a form that a run file can hold too. */

import { html, nothing } from "lit-html";

import type { Environ } from "../engine/types.ts";
import { entry, isRecord } from "../json.ts";
import type { Session } from "../session.ts";
import { type FileChoice, Tables } from "../tables.ts";
import { choice, type Markup, menu, numberField, short, valueOf } from "../widgets.ts";

const KINDS: [string, string][] = [
  ["model", "As the model gives it"],
  ["constant", "A constant"],
  ["season", "A seasonal curve"],
  ["numbers", "Pasted numbers"],
  ["grid", "Neighbours on a grid"],
  ["file", "A column of a file"],
];

type Season = [mean: number, amplitude: number, peak: number, period: number];

function seasonal([mean, amplitude, peak, period]: Season): unknown {
  return ["+", mean, ["*", amplitude, ["cos", ["/", ["*", 2, "PI", ["-", "TIME", peak]], period]]]];
}

function asSeason(value: unknown): Season | undefined {
  const flat: unknown[] = Array.isArray(value) && value[0] === "+" ? value.flat(5) : [];
  const season = [flat[1], flat[3], flat[11], flat[12]] as Season;
  return season.every((part) => typeof part === "number") && JSON.stringify(seasonal(season)) === JSON.stringify(value) ? season : undefined;
}

function kindOf(value: unknown): string {
  if (value === undefined) return "model";
  if (typeof value === "number") return "constant";
  if (isRecord(value)) return "grid" in value ? "grid" : "file";
  return asSeason(value) ? "season" : "numbers";
}

/** Commas separate numbers, unless each stands alone between digits of a spaced list: then they are decimal commas. */
function pastedNumbers(text: string): number[] {
  const words = text.replaceAll("−", "-").split(/[\s;[\]]+/).filter(Boolean);
  const hasDecimalCommas = words.length > 1 && words.every((word) => /^[-+]?\d+(,\d+)?$/.test(word));
  const items = hasDecimalCommas ? words.map((word) => word.replace(",", ".")) : words.flatMap((word) => word.split(",")).filter(Boolean);
  const bad = items.findIndex((item) => !Number.isFinite(Number(item)));
  if (bad >= 0) throw new Error(`Item ${bad + 1}, "${items[bad]?.slice(0, 40)}", is not a number.`);
  return items.map(Number);
}

export class EnvironControls {
  private readonly tables: Tables;
  /** Arrays whose source is to be a file that has not been chosen yet. */
  private readonly awaitingFile = new Set<string>();

  constructor(private readonly session: Session) {
    this.tables = new Tables(session);
  }

  render(environ: Environ, badge: Markup): Markup {
    const { id, name, extent, length } = environ;
    const value = entry(this.session.controls.environ, id);
    const kind = this.awaitingFile.has(id) ? "file" : kindOf(value);
    const summary = extent && (length === null ? `always ${short(extent[0])}` : `${length} values, ${short(extent[0])} to ${short(extent[1])}`);
    return html`<div class="environ" role="group" aria-label=${id}>
      <div class="row">
        <span class="label"><code>${id}</code> <span class="muted">${name}</span></span>
        ${menu(`Source of ${id}`, KINDS, kind, (chosen) => this.choose(environ, chosen))} <span class="muted">${summary}</span> ${badge}
      </div>
      ${kind === "model" ? nothing : html`<div class="row">${this.fields(id, kind, value)}</div>`}
    </div>`;
  }

  private set(id: string, value: unknown): void {
    this.awaitingFile.delete(id);
    this.session.setEntry("environ", id, value);
  }

  private choose({ id, extent, places }: Environ, kind: string): void {
    const typical = extent ? Number(((extent[0] + extent[1]) / 2).toPrecision(4)) : 20;
    const until = this.session.outline?.run?.until ?? 100;
    const rows = Array.from({ length: Math.floor(Math.sqrt(places ?? 9)) }, (_, index) => index + 1).findLast((side) => (places ?? 9) % side === 0) ?? 1;
    const starts: Record<string, unknown> = {
      constant: typical,
      season: seasonal([typical, Math.min(8, Math.abs(typical) / 2), 200, 365]),
      numbers: Array<number>(Math.min(places ? places ** 2 : until + 1, 5000)).fill(places ? 0 : typical),
      grid: { grid: [rows, (places ?? 9) / rows], share: 0.05 },
    };
    if (kind !== "file") return this.set(id, starts[kind]);
    this.awaitingFile.add(id);
    const [only, another] = this.tables.names;
    if (only !== undefined && another === undefined) void this.chooseFile(id, only);
    this.session.notify();
  }

  private async chooseFile(id: string, file: string): Promise<void> {
    const columns = await this.tables.read(file);
    if (columns.length > 0) this.set(id, { file, column: columns.find((column) => column.toLowerCase().includes(id.toLowerCase())) ?? columns.at(-1) });
  }

  private fields(id: string, kind: string, value: unknown): Markup {
    const set = (changed: unknown): void => this.set(id, changed);
    const parts = (labels: string[], values: (number | undefined)[], build: (values: (number | undefined)[]) => unknown): Markup =>
      html`${labels.map((label, index) => numberField(label, values[index], (part) => set(build(values.with(index, part ?? values[index] ?? 0)))))}`;
    if (kind === "constant") return numberField("Value", value as number, set);
    if (kind === "season") return parts(["Mean", "Amplitude", "Peak at", "Period"], asSeason(value) ?? [], (values) => seasonal(values as Season));
    if (kind === "grid") {
      const { grid = [], share } = value as { grid?: number[]; share?: number };
      return parts(["Rows", "Columns", "Share to each"], [grid[0], grid[1], share], ([rows, columns, each]) => ({ grid: [rows, columns], share: each }));
    }
    if (kind === "numbers") {
      const paste = (event: Event): void => {
        try {
          set(pastedNumbers(valueOf(event)));
        } catch (error) {
          this.session.tell({ text: `${id}: ${(error as Error).message}` });
        }
      };
      return html`<textarea rows="2" aria-label="Numbers for ${id}" .value=${JSON.stringify(value).replace(/^\[|\]$/g, "").replaceAll(",", " ")} @change=${paste}></textarea>`;
    }
    const chosen: FileChoice & { column?: string } = kindOf(value) === "file" ? (value as FileChoice) : {};
    const columns = this.tables.columns(chosen.file);
    return html`${this.tables.chooser("File", chosen.file, (file) => this.chooseFile(id, file))}
    ${columns.length > 0 ? choice("Column", columns, chosen.column, (column) => set({ ...chosen, column })) : nothing}
    ${this.tables.spelling(chosen, (change) => set({ ...chosen, ...change }))}`;
  }
}
