/** The controls that write a run's `fit` key. */

import { html, nothing } from "lit-html";

import type { Observed } from "../engine/types.ts";
import { entry } from "../json.ts";
import type { Scene, Session } from "../session.ts";
import type { FitKey } from "../settings.ts";
import { type Change, columnChoice, columnName, combineChoice, numberColumns, readingControls, sheetChoice, tableChooser } from "../tables/controls.ts";
import { knownReading, setInRun } from "../tables/entries.ts";
import { choice, type Markup, menu, toggle, tucked } from "../widgets.ts";
import { columnsOf } from "./view.ts";

const LOSSES: [string, string][] = [["least-squares", "Least squares"], ["poisson", "Poisson"], ["negative-binomial", "Negative binomial"]];
const STEP_HEADER = /^(time|step|t|day|hour|week)$/i;
const TOTAL = "total of ";
const MOST_LISTED = 200;

export class FitSettings {
  constructor(private readonly session: Session) {}

  private get key(): FitKey {
    return this.session.controls.fit ?? this.session.defaults.fit ?? {};
  }

  get isComplete(): boolean {
    return this.key.file !== undefined && Object.keys(this.key.columns ?? {}).length > 0;
  }

  private set(change: FitKey): void {
    this.session.set("fit", { ...this.key, ...change });
  }

  /** Headers that are ids are matched at once. */
  private async choose(file: string): Promise<void> {
    const ids = this.session.scene?.outline.display.columns.map(({ id }) => id) ?? [];
    const reading = knownReading(this.session, file);
    const matches = numberColumns(await this.session.tables.read(file, reading)).flatMap(({ name, key }) => {
      const id = ids.find((candidate) => candidate.toLowerCase() === name.toLowerCase());
      return id && !STEP_HEADER.test(name) ? [[String(key), id] as const] : [];
    });
    const lastFile = { sheet: undefined, date: undefined, dates: undefined, decimal: undefined, where: undefined, missing: undefined, time: undefined };
    this.set({ ...lastFile, ...reading, file, columns: Object.fromEntries(matches) });
  }

  private readonly change: Change = (path, value) => setInRun(this.session, ["fit", ...path], value);

  table(): Markup {
    const { session, key } = this;
    return html`${tableChooser(session, "Observations", key.file, (file) => this.choose(file))} ${sheetChoice(session.tables.peek(key.file, key), key, this.change)}`;
  }

  details(scene: Scene, observed: Observed[]): Markup {
    if (this.key.file === undefined) return html`<p class="muted">Open a table of observations, with a column of dates or step numbers.</p>`;
    const loss = choice("Loss", LOSSES, this.key.loss ?? "least-squares", (chosen) => this.set({ loss: chosen }));
    return html`<div class="row">${this.matches(scene, observed)} ${loss}</div>${this.free(scene)}${this.reading()}`;
  }

  private reading(): Markup {
    const { session, key, change } = this;
    const columns = session.tables.peek(key.file, key)?.columns ?? [];
    const isAnySet = [key.time, key.combine, key.date, key.dates, key.decimal, key.where, key.missing].some((value) => value !== undefined);
    const controls = html`<div class="row">
      ${columnChoice("Time column", "As found", columns, key.time, (time) => change(["time"], time))} ${combineChoice("Are all observations", key, change)}
      ${readingControls(session, key.file, key, change)}
    </div>`;
    return tucked("How the table is read", isAnySet, controls);
  }

  private matches(scene: Scene, observed: Observed[]): Markup[] {
    const { file, columns, time } = this.key;
    const own = columnsOf(scene).filter(({ members }) => members.length === 0).slice(0, MOST_LISTED);
    const totals = own.filter(({ role }) => role !== "intermediate").map(({ id }) => TOTAL + id);
    const options: (string | [string, string])[] = [["", "not used"], ...own.map(({ id }) => id), ...totals, ["(time)", "the step number"]];
    const offered = numberColumns(this.session.tables.peek(file, this.key)).filter(({ name }) => !STEP_HEADER.test(name) || entry(columns, name));
    return offered.slice(0, MOST_LISTED).map((column) => {
      const [header, name] = [String(column.key), columnName(column)];
      const target = entry(columns, header);
      const match = (chosen: string): void => {
        const others = Object.entries(columns ?? {}).filter(([other]) => other !== header);
        const mapped = chosen.startsWith(TOTAL) ? ["cumulative", chosen.slice(TOTAL.length)] : chosen;
        const isTime = chosen === "(time)";
        this.set({ columns: Object.fromEntries(chosen === "" || isTime ? others : [...others, [header, mapped]]), time: isTime ? column.key : time === column.key ? undefined : time });
      };
      const place = observed.findIndex((series) => [header, column.name].includes(series.header));
      const shown = time === column.key ? "(time)" : Array.isArray(target) ? TOTAL + String(target[1]) : (target ?? "");
      return html`<label class="field">
        <span>${place < 0 ? nothing : html`<i class="swatch c${place % 7}"></i>`}${name} is</span>${menu(`Match ${name}`, options, shown, match)}
      </label>`;
    });
  }

  private free({ outline }: Scene): Markup {
    const ranged = outline.parameters.filter(({ min, max }) => min !== null && max !== null && min < max).map(({ id }) => id);
    const free = this.key.free ?? ranged;
    const box = (id: string): Markup => toggle(id, free.includes(id), (isOn) => this.set({ free: ranged.filter((other) => (other === id ? isOn : free.includes(other))) }));
    return html`<details>
      <summary>${free.length} of ${ranged.length} parameters with a range are free</summary>
      <div class="row">${ranged.slice(0, MOST_LISTED).map(box)}</div>
    </details>`;
  }
}
