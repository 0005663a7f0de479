/** The controls of a run's calendar. */

import { html } from "lit-html";

import type { Settled } from "../engine/types.ts";
import type { Session } from "../session.ts";
import type { RunSettings } from "../settings.ts";
import { type Markup, textField, tucked } from "../widgets.ts";

/** The boxes take text, since a browser's date picker knows no 30 February. An empty one shows what the tables settled. */
export function calendarControls(session: Session, run: Settled | null, settings: RunSettings): Markup {
  const box = (label: string, key: "step" | "start" | "end", example: string): Markup =>
    textField(label, settings[key] ?? "", (text) => session.set(key, text.trim() || undefined), run?.[key] ?? example);
  const { step, start, end } = session.controls;
  const summary =
    run?.start && run.end ? `Calendar: ${run.start} to ${run.end}, in steps of ${run.step ?? ""}` : "Calendar";
  const boxes = html`<div class="row">${box("Step", "step", "1d, 6h, 1month")} ${box("Start", "start", "YYYY-MM-DD")} ${box("End", "end", "YYYY-MM-DD")}</div>`;
  return tucked(summary, (step ?? start ?? end) !== undefined, boxes);
}
