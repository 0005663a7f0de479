/** The controls that write a run's `fit` key. */

import { html } from "lit-html";

import type { Scene, Session } from "../../session.ts";
import type { FitKey } from "../../settings.ts";
import {
  type Change,
  columnChoice,
  combineChoice,
  including,
  readingControls,
  sheetChoice,
  tableChooser,
} from "../../tables/controls.ts";
import { knownReading, openName, setInRun } from "../../tables/entries.ts";
import { choice, type Markup, numberField, tucked } from "../../widgets.ts";
import { experiments, type Form, LOSSES, lossesByColumn, matches } from "./columns.ts";
import { guessFit } from "./guess.ts";
import { priors } from "./priors.ts";

export class FitSettings {
  constructor(private readonly session: Session) {}

  get key(): FitKey {
    return this.session.controls.fit ?? this.session.defaults.fit ?? {};
  }

  get isComplete(): boolean {
    const { file, columns = {}, experiments: listed = [] } = this.key;
    return listed.length > 0 || (file !== undefined && Object.keys(columns).length > 0);
  }

  private async choose(file: string): Promise<void> {
    const { session } = this;
    // The run may have been waiting for this very table.
    if (this.isComplete && openName(session.workspace.tables, this.key.file ?? "") === file) return;
    const [reading, { model }] = [knownReading(session, file), session];
    const info = await session.tables.read(file, reading);
    if (!session.outline) return;
    const { free, loss, effort, draws, priors: beliefs } = this.key;
    const guessed = guessFit(info, session.outline);
    const words =
      Object.keys(guessed.columns ?? {}).length > 0
        ? "Its columns are matched by their names; check them."
        : "Say what each of its columns observes.";
    session.replaceRun(
      model,
      { ...model.run, fit: { ...reading, file, ...guessed, free, loss, effort, draws, priors: beliefs } },
      `The observations are from ${file}. ${words}`,
    );
  }

  private readonly change: Change = (path, value) => setInRun(this.session, ["fit", ...path], value);

  table(): Markup {
    const { session, key } = this;
    return html`${tableChooser(session, "Observations", key.file, (file) => this.choose(file))} ${sheetChoice(session.tables.peek(key.file, key), key, this.change)}`;
  }

  /** `headers` are the columns that are drawn, and `count` is how many experiments there are. */
  details({ outline, run }: Scene, headers: string[], count: number): Markup {
    const { session, key, change } = this;
    if (key.file === undefined && !key.experiments?.length)
      return html`<p class="muted">Open a table of observations, with a column of dates or step numbers.</p>`;
    const form: Form = { key, outline, columns: session.tables.peek(key.file, key)?.columns ?? [], change };
    const loss = key.loss ?? "least-squares";
    const effort = html`<div class="row">
      ${numberField("Seed of the fit", session.controls.seed ?? run.seed, (seed) => session.set("seed", seed && Math.round(seed)), 0)}
      ${numberField("Effort", key.effort ?? 1, (value) => change(["effort"], value), 0)}
      ${numberField("Draws to keep", key.draws ?? 1000, (value) => change(["draws"], value && Math.round(value)), 4)}
    </div>`;
    const listed = html`<p class="muted">The run spells out its ${count} experiments. These controls set what they inherit.</p>`;
    return html`<div class="row">${matches(form, headers)} ${choice("Loss", including(LOSSES, loss), loss, (chosen) => change(["loss"], chosen))}</div>
      ${key.experiments?.length ? listed : experiments(form, count)} ${lossesByColumn(form)} ${priors(form)} ${tucked("Seed and effort", false, effort)} ${this.reading(form)}`;
  }

  private reading({ key, columns, change }: Form): Markup {
    const isAnySet = [key.time, key.combine, key.date, key.dates, key.decimal, key.where, key.missing].some(
      (value) => value !== undefined,
    );
    const controls = html`<div class="row">
      ${columnChoice("Time column", "As found", columns, key.time, (time) => change(["time"], time))} ${combineChoice("Are all observations", key, change)}
      ${readingControls(this.session, key.file, key, change)}
    </div>`;
    return tucked("How the table is read", isAnySet, controls);
  }
}
