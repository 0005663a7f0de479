/** The error pane. */

import { html, nothing } from "lit-html";

import type { Editor } from "../editor/editor.ts";
import type { Notice } from "../engine/types.ts";
import type { Session } from "../session.ts";
import { openName, setInRun } from "../tables/entries.ts";
import { remedyButtons, severityOf } from "../tables/notices.ts";
import { button, count, type Markup, prose } from "../widgets.ts";

function item(notice: Notice, session: Session, editor: Editor, manual: URL | undefined): Markup {
  const { workspace } = session;
  const owner = workspace.models.findIndex((model) => model.name === notice.file);
  const isOwn = owner === workspace.active;
  const place = `${isOwn ? "" : `${notice.file}, `}line ${notice.line}:${notice.column}`;
  const table = openName(workspace.tables, notice.file);
  const jump = (): void => {
    if (owner < 0) return session.showTable(table);
    session.showTable();
    if (!isOwn) session.open({ ...workspace, active: owner });
    // The editor cannot take the focus until it has been shown.
    queueMicrotask(() => notice.ranges[0] && editor.jumpTo(notice.ranges[0]));
  };
  const severity = severityOf(notice);
  const isPlain = notice.control !== null || (owner < 0 && !workspace.tables.has(table));
  const code = manual
    ? html`<a href=${new URL(`errors.html#${notice.code}`, manual).href} target="_blank" title="What this code means">${notice.code}</a>`
    : notice.code;
  // A control's settings are JSON only by the way, so they are not shown.
  return html`<li class=${notice.isNote ? "quiet" : severity}>
    <p>
      <span class="tag">${severity} ${notice.isNote ? nothing : code}</span>
      ${isPlain ? html`<span class="muted">${notice.control === null ? place : `${notice.control}:`}</span>` : button(place, jump, { kind: "link" })} ${prose(notice.message)}
    </p>
    ${notice.control !== null || notice.isNote ? nothing : html`<pre>${`${notice.excerpt.line}\n${notice.excerpt.carets}`}</pre>`}
    <p class="muted">
      ${prose([notice.hint, notice.elsewhere && `(${notice.elsewhere})`].filter(Boolean).join(" "))}
      ${isOwn && notice.fix !== null ? button(`Use ${notice.fix}`, () => editor.fix(notice), { isOff: !editor.isChecked }) : nothing}
      ${isOwn && notice.edit !== null ? button(notice.edit.label, () => editor.edit(notice), { isOff: !editor.isChecked }) : nothing}
    </p>
    ${remedyButtons(notice, (path, value) => setInRun(session, path, value))}
  </li>`;
}

export function problemsPane(session: Session, editor: Editor, manual: URL | undefined): Markup {
  const errors = session.notices.filter((notice) => notice.isError);
  const warnings = session.notices.filter((notice) => !notice.isError && !notice.isNote);
  const notes = session.notices.filter((notice) => notice.isNote);
  const summary = [
    errors.length > 0 ? count(errors.length, "error") : "No errors",
    warnings.length > 0 && count(warnings.length, "warning"),
  ];
  return html`<section class="pane problems" aria-label="Errors">
    <header>
      <h2>Errors</h2>
      <span role="status" class=${errors.length > 0 ? "bad" : "good"}>${session.checkedText === undefined ? "" : summary.filter(Boolean).join(", ")}</span>
    </header>
    ${session.notices.length > 0 ? html`<ul tabindex="0" aria-label="Errors and warnings">${[...errors, ...warnings, ...notes].map((notice) => item(notice, session, editor, manual))}</ul>` : nothing}
  </section>`;
}
