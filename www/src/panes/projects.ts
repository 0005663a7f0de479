/** The list of the user's projects. */

import { html } from "lit-html";
import { keyed } from "lit-html/directives/keyed.js";

import type { Keeper } from "../keeping/keeper.ts";
import { type Entry, titleOf } from "../keeping/library.ts";
import { type Markup, valueOf } from "../widgets.ts";

const DATES = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

function row(keeper: Keeper, entry: Entry, title: string, close: () => void): Markup {
  const files = [...entry.models.map(({ name }) => name), ...entry.tables.map(([name]) => name)].join(", ");
  const rename = (event: Event): void => {
    const name = valueOf(event).trim();
    // An empty name hands the naming back to the model.
    (event.target as HTMLInputElement).value = titleOf({ ...entry, name });
    void keeper.rename(entry, name);
  };
  const open = (): void => {
    close();
    void keeper.reopen(entry.id);
  };
  return html`<li aria-current=${entry.id === keeper.project.id}>
    <input type="text" aria-label="Name of the project" title="Rename" .value=${title} @change=${rename} />
    <span class="muted" title=${files}>${DATES.format(entry.savedAt)} · ${files}</span>
    <button type="button" aria-label="Open ${title}" @click=${open}>Open</button>
    <button type="button" aria-label="Delete ${title}" @click=${() => keeper.delete(entry)}>Delete</button>
  </li>`;
}

/** Finding a title reads the whole model. */
const titles = new WeakMap<Entry, string>();

export function projectList(keeper: Keeper, close: () => void): Markup {
  const item = (entry: Entry): Markup => {
    const title = titles.get(entry) ?? titleOf(entry);
    titles.set(entry, title);
    return row(keeper, entry, title, close);
  };
  return html`<section class="projects" aria-label="Projects" @keydown=${(event: KeyboardEvent) => event.key === "Escape" && close()}>
    <p class="muted">${keeper.entries.length > 0 ? "Kept in this browser only. To rename a project, type over its name." : "No projects yet. Whatever you edit is kept here, in this browser."}</p>
    <ul>${keeper.entries.map((entry) => keyed(entry.id, item(entry)))}</ul>
  </section>`;
}
