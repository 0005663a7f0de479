/** The menu that rewrites the model as formulas, or saves it as plain PopJSON. */

import { html } from "lit-html";

import type { Editor } from "../editor/editor.ts";
import { askHere } from "../engine/service.ts";
import type { Form } from "../engine/types.ts";
import { LONGEST_SCANNED } from "../json.ts";
import type { Session } from "../session.ts";
import { button, type Markup, save, stem } from "../widgets.ts";

/** The model's new text, or nothing once the user has been told why not. */
function converted(session: Session, to: Form): string | undefined {
  const { name, text } = session.model;
  if (text.length > LONGEST_SCANNED)
    return void session.tell({ text: "This passes the limit of 2 MB for converting; use `popbox convert`." });
  const { body, notices } = askHere("convert", { to }, { name, text });
  if (body !== null) return body;
  const faults = notices.filter(({ isError }) => isError).slice(0, 3);
  const causes = faults.map(({ line, message, hint }) => `line ${line}: ${message}${hint ? ` (${hint})` : ""}`);
  return void session.tell({ text: `The model was not converted; ${causes.join("; ")}.` });
}

function rewrite(session: Session, editor: Editor): void {
  const text = converted(session, "formulas");
  if (text === session.model.text) session.tell({ text: "There is no list left that a formula could replace." });
  else if (text !== undefined) editor.rewrite(text);
}

function savePlain(session: Session): void {
  const text = converted(session, "popjson");
  if (text === undefined) return;
  save(`${stem(session.model.name)}-plain.json`, text, "application/json");
  try {
    JSON.parse(text);
  } catch {
    session.tell({ text: "The saved file keeps your comments. keparser.js reads none, so delete them for it." });
  }
}

export function convertMenu(session: Session, editor: Editor): Markup {
  const close = (event: Event): void => (event.currentTarget as HTMLElement).hidePopover();
  const place = (event: Event): void => {
    const opener = event.currentTarget as HTMLElement;
    const { left, bottom } = opener.getBoundingClientRect();
    const menu = opener.nextElementSibling as HTMLElement;
    menu.style.inset = `${bottom + scrollY + 4}px auto auto ${Math.max(0, Math.min(left, innerWidth - 220)) + scrollX}px`;
  };
  return html`<button type="button" popovertarget="convert-menu" ?disabled=${session.shownTable !== undefined} @click=${place}>Convert</button>
    <div id="convert-menu" class="convert-menu" popover @click=${close}>
      ${button("Rewrite as formulas", () => rewrite(session, editor))} ${button("Save as plain PopJSON", () => savePlain(session))}
    </div>`;
}
