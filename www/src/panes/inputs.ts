/** The controls of a run. */

import { html, nothing } from "lit-html";
import { keyed } from "lit-html/directives/keyed.js";

import type { Editor } from "../editor/editor.ts";
import { formatted, withValues } from "../editor/rewrite.ts";
import type { Outline } from "../engine/types.ts";
import { entry, isRecord } from "../json.ts";
import type { Session } from "../session.ts";
import { baseline, expressionText, isExpression, layered, rangeOf, type RunSettings } from "../settings.ts";
import { button, choice, type Markup, menu, numberBox, numberField, save, slider, stem } from "../widgets.ts";
import { calendarControls } from "./calendar.ts";
import { EnvironControls } from "./environ.ts";
import { ParameterFilter } from "./filter.ts";

/** Beyond these, the rest are set in the model's `run`. */
const MOST_POPULATIONS = 12;
const MOST_ROWS = 200;

function placeholderBadge(isShown: boolean): Markup {
  return isShown
    ? html`<span class="badge" title="The run gives none, so this is made up">Placeholder</span>`
    : nothing;
}

function formulaHint(formula?: string): Markup {
  return formula === undefined ? nothing : html`<code class="formula muted" title=${formula}>= ${formula}</code>`;
}

export function saveRun({ model, defaults, controls }: Session): void {
  save(`${stem(model.name)}.run.json`, formatted(JSON.stringify(layered(defaults, controls))), "application/json");
}

export class InputsPane {
  private readonly environs: EnvironControls;
  private readonly filter = new ParameterFilter(() => this.session.notify());
  private filtered?: object;

  constructor(
    private readonly session: Session,
    private readonly editor: Editor,
  ) {
    this.environs = new EnvironControls(session);
  }

  render(): Markup {
    const { outline, model, defaults, controls } = this.session;
    const settings = layered(defaults, controls);
    const reset = (): void => this.session.replaceRun(model, {}, "The inputs are reset.");
    const isTouched = Object.values(model.run).some((value) =>
      (isRecord(value) ? Object.values(value) : [value]).some((one) => one !== undefined),
    );
    return html`<section class="pane inputs" aria-label="Inputs">
      <header>
        <h2>Inputs</h2>
        <span class="tools">${button("Save run file", () => saveRun(this.session), { isOff: !outline })} ${button("Reset all", reset, { isOff: !isTouched })}</span>
      </header>
      <div class="groups">${outline ? keyed(model, this.groups(outline, settings)) : html`<p class="muted">Controls appear once the model has no errors.</p>`}</div>
    </section>`;
  }

  private groups(outline: Outline, settings: RunSettings): Markup {
    const environs = outline.environs
      .slice(0, MOST_ROWS)
      .map((environ) => this.environs.render(environ, placeholderBadge(environ.isPlaceholder)));
    return html`${this.run(outline, settings)} ${environs.length > 0 ? html`<fieldset><legend>Environ arrays</legend>${environs}</fieldset>` : nothing}
    ${this.sizes(outline, settings)} ${this.parameters(outline)}`;
  }

  private run({ run, hasDeterministicForm, hasReactions }: Outline, settings: RunSettings): Markup {
    const { session } = this;
    const isStochastic =
      !hasDeterministicForm || (settings.deterministic === undefined ? run?.isStochastic : !settings.deterministic);
    const whole = (label: string, key: "until" | "replicates" | "seed", least: number): Markup =>
      numberField(
        label,
        session.controls[key] ?? run?.[key] ?? settings[key],
        (value) => session.set(key, value && Math.round(value)),
        least,
      );
    const reseed = (): void => session.set("seed", crypto.getRandomValues(new Uint16Array(1))[0]);
    const kinds: [string, string][] = [
      ["deterministic", "Deterministic"],
      ["stochastic", "Stochastic"],
    ];
    return html`<fieldset class="row">
      <legend>Run</legend>
      ${whole("Run length", "until", 0)}
      ${hasReactions ? numberField("Row every", session.controls.every ?? run?.every ?? settings.every, (value) => session.set("every", value), 0) : nothing}
      ${hasDeterministicForm ? choice("Method", kinds, isStochastic ? "stochastic" : "deterministic", (kind) => session.set("deterministic", kind === "deterministic")) : nothing}
      ${isStochastic ? html`${whole("Replicates", "replicates", 1)} ${whole("Seed", "seed", 0)} ${button("New seed", reseed)}` : nothing}
      ${this.draws(settings)} ${calendarControls(session, run, settings)}
    </fieldset>`;
  }

  /** Offered once a table could be draws, so a first visit is spared it. */
  private draws({ draws }: RunSettings): Markup {
    const { session } = this;
    const ids = session.outline?.parameters.map(({ id }) => id) ?? [];
    const looksLikeDraws = ([, bytes]: [string, Uint8Array]): boolean => {
      const header = new TextDecoder().decode(bytes.subarray(0, 4096)).split("\n", 1)[0] ?? "";
      return header.split(/["\s,;]+/).some((word) => ids.includes(word));
    };
    const files = new Set([
      ...[...session.workspace.tables].filter(looksLikeDraws).map(([name]) => name),
      ...(draws ? [draws] : []),
    ]);
    const set = (file: string): void => session.set("draws", file || (session.defaults.draws ? false : undefined));
    return files.size > 0 ? choice("Draws", [["", "None"], ...files], draws || "", set) : nothing;
  }

  private sizes({ populations, run }: Outline, settings: RunSettings): Markup {
    const free = populations.filter((population) => !population.hasInit);
    if (free.length === 0) return nothing;
    const isListed = (id: string, initial: number): boolean =>
      free.length <= MOST_POPULATIONS || initial !== 0 || entry(settings.y0, id) !== undefined;
    const { y0 } = this.session.controls;
    const fields = free
      .filter(({ id, initial }) => isListed(id, initial))
      .slice(0, MOST_ROWS)
      .map(({ id, initial, isPlaceholder }) => {
        const [given, typed] = [entry(settings.y0, id), entry(y0, id)];
        const formula = isExpression(given) ? expressionText(given) : undefined;
        // A faulty run leaves a formula without a value.
        const size = typeof typed === "number" ? typed : formula === undefined || run ? initial : undefined;
        const box = numberBox(`Initial ${id}`, size, (value) => this.session.setEntry("y0", id, value));
        return html`<label class="field"><span>${id}</span>${box}${formulaHint(formula)}${placeholderBadge(isPlaceholder)}</label>`;
      });
    const rest = free
      .filter(({ id, initial }) => !isListed(id, initial))
      .slice(0, 5 * MOST_ROWS)
      .map(({ id }) => id);
    const another = menu("Another population", [["", "Another…"], ...rest], "", (id) =>
      this.session.setEntry("y0", id, 0),
    );
    return html`<fieldset class="row"><legend>Initial sizes</legend>${fields}${rest.length > 0 ? another : nothing}</fieldset>`;
  }

  private parameters(outline: Outline): Markup {
    const { session } = this;
    if (outline.parameters.length === 0) return nothing;
    const [base, moved] = [baseline(outline, session.defaults).parameters, session.controls.parameters ?? {}];
    if (this.filtered !== session.model) this.filter.clear();
    this.filtered = session.model;
    const shown = this.filter.apply(outline.parameters, (id) => entry(moved, id) !== undefined).slice(0, MOST_ROWS);
    const rows = shown.map((parameter) => {
      const { id, name } = parameter;
      const set = (value?: number): void => session.setEntry("parameters", id, value);
      const [value, [low, high]] = [entry(moved, id) ?? Number(entry(base, id)), rangeOf(parameter)];
      const step = 10 ** Math.floor(Math.log10((high - low) / 100 || 1));
      // Keyed, so that a box that is being typed in never passes to another parameter.
      return keyed(
        id,
        html`<div class="parameter">
        <span class="label" title=${name || id}><code>${id}</code> <span class="muted">${name}</span></span>
        ${outline.run?.drawn.includes(id) ? html`<span class="muted" title="To set it here, choose no draws">from the draws</span>` : slider(`${id} slider`, value, [low, high, step], set)}
        <fieldset ?disabled=${outline.run?.drawn.includes(id)}>${numberBox(id, value, set)}</fieldset>
        <button type="button" class="close" aria-label="Reset ${id}" title="Reset" ?disabled=${entry(moved, id) === undefined} @click=${() => set()}>↺</button>
      </div>`,
      );
    });
    const isMoved = outline.parameters.some(({ id }) => entry(moved, id) !== undefined);
    const writeBack = (): void => {
      session.model.run = { ...session.model.run, parameters: undefined };
      this.editor.rewrite(withValues(session.model.text, outline.parameters, moved, session.defaults));
      session.changed();
    };
    const isOff = !isMoved || session.soundJob?.text !== session.model.text;
    return html`<fieldset>
      <legend>Parameters</legend>
      ${this.filter.render(shown.length, outline.parameters.length)} ${rows}
      <p>${button("Write back to the model", writeBack, { isOff })}</p>
    </fieldset>`;
  }
}
