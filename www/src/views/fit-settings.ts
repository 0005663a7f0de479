/** The controls that write a run's `fit` key. */

import { html, nothing } from "lit-html";

import type { Notice, Observed } from "../engine/types.ts";
import { entry } from "../json.ts";
import type { Scene, Session } from "../session.ts";
import type { FitKey } from "../settings.ts";
import { Tables } from "../tables.ts";
import { choice, type Markup, menu, toggle } from "../widgets.ts";
import { columnsOf } from "./view.ts";

const LOSSES: [string, string][] = [["least-squares", "Least squares"], ["poisson", "Poisson"], ["negative-binomial", "Negative binomial"]];
const STEP_HEADER = /^(time|step|t|day|hour|week)$/i;
const TOTAL = "total of ";
const MOST_LISTED = 200;

export class FitSettings {
  private readonly tables: Tables;

  constructor(private readonly session: Session) {
    this.tables = new Tables(session);
  }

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
    const matches = (await this.tables.read(file)).flatMap((header) => {
      const id = ids.find((candidate) => candidate.toLowerCase() === header.toLowerCase());
      return id && !STEP_HEADER.test(header) ? [[header, id] as const] : [];
    });
    this.set({ file, columns: Object.fromEntries(matches), time: undefined });
  }

  table(fault?: Notice): Markup {
    return html`${this.tables.chooser("Observations", this.key.file, (file) => this.choose(file))}
    ${this.tables.spelling(this.key, (change) => this.set(change), fault && [fault])}`;
  }

  details(scene: Scene, observed: Observed[]): Markup {
    if (this.key.file === undefined) return html`<p class="muted">Open a table of observations, with a column of dates or step numbers.</p>`;
    const loss = choice("Loss", LOSSES, this.key.loss ?? "least-squares", (chosen) => this.set({ loss: chosen }));
    return html`<div class="row">${this.matches(scene, observed)} ${loss}</div>${this.free(scene)}`;
  }

  private matches(scene: Scene, observed: Observed[]): Markup[] {
    const { file, columns, time } = this.key;
    const own = columnsOf(scene).filter(({ members }) => members.length === 0).slice(0, MOST_LISTED);
    const totals = own.filter(({ role }) => role !== "intermediate").map(({ id }) => TOTAL + id);
    const options: (string | [string, string])[] = [["", "not used"], ...own.map(({ id }) => id), ...totals, ["(time)", "the step number"]];
    const headers = this.tables.columns(file).filter((header) => !STEP_HEADER.test(header) || entry(columns, header));
    return headers.slice(0, MOST_LISTED).map((header) => {
      const target = entry(columns, header);
      const match = (chosen: string): void => {
        const others = Object.entries(columns ?? {}).filter(([other]) => other !== header);
        const mapped = chosen.startsWith(TOTAL) ? ["cumulative", chosen.slice(TOTAL.length)] : chosen;
        const isTime = chosen === "(time)";
        this.set({ columns: Object.fromEntries(chosen === "" || isTime ? others : [...others, [header, mapped]]), time: isTime ? header : time === header ? undefined : time });
      };
      const place = observed.findIndex((series) => series.header === header);
      const shown = time === header ? "(time)" : Array.isArray(target) ? TOTAL + String(target[1]) : (target ?? "");
      return html`<label class="field">
        <span>${place < 0 ? nothing : html`<i class="swatch c${place % 7}"></i>`}${header} is</span>${menu(`Match ${header}`, options, shown, match)}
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
