/** The top line of the full sandbox: projects, examples and sharing. */

import { html, nothing } from "lit-html";

import type { Keeper } from "../keeping/keeper.ts";
import { attempt } from "../keeping/library.ts";
import { share } from "../keeping/sharing.ts";
import type { Session } from "../session.ts";
import { button, type Markup } from "../widgets.ts";
import { projectList } from "./projects.ts";

export class Masthead {
  /** Whether a key is moving through the closed menu. */
  private isBrowsing = false;

  constructor(
    private readonly session: Session,
    private readonly keeper: Keeper,
    private readonly home: URL,
  ) {}

  render(tool?: Markup): Markup {
    const { session, keeper, home } = this;
    const { name, isListed, isAtRisk, fault } = keeper.project;
    const state = fault
      ? html`<span class="badge bad" title=${fault}>Not saved</span>`
      : isListed
        ? html`<span class="saved muted">${isAtRisk ? "Saving…" : "Saved"}</span>`
        : nothing;
    return html`<div class="masthead">
        <h1>popbox</h1>
        <span class="title muted">${name || session.outline?.title}</span>
        ${state}${this.steps()}
        <span class="tools">
          ${tool} ${button("New", () => keeper.openNew())}
          <button type="button" aria-expanded=${keeper.isListShown} @click=${() => this.showList(!keeper.isListShown)}>Projects</button>
          ${this.examples()} ${button("Share", () => share(session, home))} <a href=${new URL("tutorial.html", home).href}>Tutorial</a>
          <a class="if-roomy" href=${new URL("manual/guide.html", home).href}>Manual</a>
        </span>
      </div>
      ${keeper.isListShown ? projectList(keeper, () => this.showList(false)) : nothing}`;
  }

  private async showList(isShown: boolean): Promise<void> {
    if (isShown) await this.keeper.refresh();
    this.keeper.isListShown = isShown;
    this.session.notify();
  }

  private steps(): Markup {
    const { history } = this.session;
    const arrow = (sign: string, verb: string, step: { text: string } | undefined, act: () => void): Markup =>
      html`<button type="button" class="close" aria-label="${verb} a step" title=${step ? `${verb}: ${step.text}` : nothing} ?disabled=${!step} @click=${act}>${sign}</button>`;
    if (history.past.length + history.future.length === 0) return nothing;
    return html`<span class="steps">${arrow("↶", "Undo", history.past.at(-1), () => history.undo())}${arrow("↷", "Redo", history.future.at(-1), () => history.redo())}</span>`;
  }

  private examples(): Markup {
    const { examples } = this.keeper;
    const choose = (event: Event): void => {
      const menu = event.target as HTMLSelectElement;
      if (menu.value && !this.isBrowsing) void this.keeper.openExample(menu.value);
      menu.value = "";
    };
    // On a closed menu these keys would choose at once. They open it instead.
    const browse = (event: KeyboardEvent): void => {
      if (event.altKey || event.ctrlKey || event.metaKey || !/^(Arrow.*|Page.*|Home|End|\S)$/.test(event.key)) return;
      event.preventDefault();
      // Some browsers choose all the same.
      this.isBrowsing = true;
      setTimeout(() => (this.isBrowsing = false));
      attempt(() => (event.target as HTMLSelectElement).showPicker());
    };
    const group = (label: string): Markup =>
      html`<optgroup label=${label}>${examples.filter((one) => one.group === label).map(({ file, title }) => html`<option value=${file}>${title}</option>`)}</optgroup>`;
    return html`<select aria-label="Examples" @change=${choose} @keydown=${browse}>
      <option value="">Examples…</option>
      ${[...new Set(examples.map((one) => one.group))].map(group)}
    </select>`;
  }
}
