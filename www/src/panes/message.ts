/** The bar that says what has just happened. */

import { html, nothing } from "lit-html";

import type { Session } from "../session.ts";
import { button, type Markup, prose } from "../widgets.ts";

export function messageBar(session: Session): Markup {
  const { message } = session;
  const content =
    message &&
    html`<p class="message">
    <span>${prose(message.text)}</span>${message.action ? button(message.action.label, () => message.action?.run()) : nothing}
    <button type="button" class="close" aria-label="Dismiss" @click=${() => session.tell()}>×</button>
  </p>`;
  return html`<div role="status">${content}</div>`;
}
