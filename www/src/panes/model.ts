/** The editor's pane: its files, and what can be done to the text. */

import { html, nothing } from "lit-html";
import { keyed } from "lit-html/directives/keyed.js";

import type { Editor } from "../editor/editor.ts";
import { formatted } from "../editor/rewrite.ts";
import { LONGEST_SCANNED } from "../json.ts";
import type { Session } from "../session.ts";
import { button, filePicker, type Markup, save, toggle } from "../widgets.ts";
import { convertMenu } from "./convert.ts";
import { saveRun } from "./inputs.ts";
import type { TableTab } from "./table.ts";

function format(session: Session, editor: Editor): void {
  if (session.model.text.length > LONGEST_SCANNED)
    return session.tell({ text: "This passes the limit of 2 MB for formatting; use an editor." });
  try {
    editor.rewrite(formatted(session.model.text));
  } catch {
    session.tell({ text: "The text is not valid JSON, so it cannot be formatted yet." });
  }
}

function saveModel(session: Session): void {
  const { name, text, run } = session.model;
  save(name, text, "application/json");
  if (session.controls.fitted && Object.values(run.parameters ?? {}).some((value) => value !== undefined)) {
    session.tell({
      text: `Saved ${name}. The fitted values are not in its text: they go in the run file.`,
      action: { label: "Save run file", run: () => saveRun(session) },
    });
  }
}

function files(session: Session): Markup {
  const { workspace, shownTable } = session;
  if (workspace.models.length + workspace.tables.size < 2) return nothing;
  const closer = (name: string): Markup => {
    const models = workspace.models.filter((model) => model.name !== name);
    const tables = new Map([...workspace.tables].filter(([table]) => table !== name));
    const close = (): void =>
      session.replace({ models, tables, active: Math.max(0, models.indexOf(session.model)) }, `Closed ${name}.`);
    return models.length > 0
      ? html`<button type="button" class="close" aria-label="Close ${name}" @click=${close}>×</button>`
      : nothing;
  };
  const tab = (name: string, isShown: boolean, show: () => void): Markup =>
    html`<li><button type="button" aria-pressed=${isShown} @click=${show}>${name}</button>${closer(name)}</li>`;
  const showModel = (active: number): void => {
    session.showTable();
    if (active !== workspace.active) session.open({ ...workspace, active });
  };
  return html`<ul class="files" aria-label="Open files">
    ${workspace.models.map(({ name }, index) => tab(name, index === workspace.active && shownTable === undefined, () => showModel(index)))}
    ${[...workspace.tables.keys()].map((name) => tab(name, name === shownTable, () => session.showTable(name)))}
  </ul>`;
}

export function modelPane(session: Session, editor: Editor, table: TableTab): Markup {
  const { shownTable } = session;
  const setLive = (isLive: boolean): void => {
    session.isLive = isLive;
    if (isLive) session.changed();
  };
  return html`<section class="pane model" aria-label="Model editor">
    <header>
      <h2>Model</h2>
      <span class="tools">
        ${filePicker("Open", (chosen) => session.addFiles(chosen))}
        ${button("Save", () => saveModel(session))}
        ${button("Format", () => format(session, editor), { isOff: shownTable !== undefined })} ${convertMenu(session, editor)}
        ${toggle("Live", session.isLive, setLive)}
        ${button("Parse", () => session.parse(), { kind: "primary", title: "Ctrl+Enter" })}
      </span>
    </header>
    ${files(session)}
    <div class="text" ?hidden=${shownTable !== undefined}>${editor.view.dom}</div>
    ${shownTable === undefined ? nothing : keyed(shownTable, table.render(shownTable))}
  </section>`;
}
