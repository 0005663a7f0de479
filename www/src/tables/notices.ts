/** Notices, where there is no room for the error pane's excerpts. */

import { html, nothing } from "lit-html";

import type { Notice } from "../engine/types.ts";
import { button, type Markup, prose } from "../widgets.ts";
import type { Change } from "./controls.ts";

export function severityOf({ isError, isNote }: Notice): "error" | "warning" | "note" {
  return isError ? "error" : isNote ? "note" : "warning";
}

export function remedyButtons({ remedies }: Notice, change: Change): Markup {
  // Two arrays from one file get the same message.
  const [key, id] = remedies[0]?.path ?? [];
  const owner =
    key === "environ" && remedies.every(({ path }) => path[1] === id)
      ? html`<span class="muted">For <code>${id}</code>:</span>`
      : nothing;
  return remedies.length > 0
    ? html`<p class="row remedies">${owner}${remedies.map(({ label, path, value }) => button(label, () => change(path, value)))}</p>`
    : nothing;
}

export function briefNotice(notice: Notice, change: Change): Markup {
  return html`<div class="notice ${notice.isNote ? "quiet" : severityOf(notice)}">
    <p>
      <span class="tag">${severityOf(notice)}</span> <span class="muted">${notice.control ?? (notice.excerpt.line ? `${notice.file}, line ${notice.line}` : notice.file)}:</span> ${prose(notice.message)}.
      <span class="muted">${prose(notice.hint ?? "")}</span>
    </p>
    ${remedyButtons(notice, change)}
  </div>`;
}
