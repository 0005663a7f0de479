/** Narrows a long list of parameters. */

import { html, nothing } from "lit-html";
import { live } from "lit-html/directives/live.js";

import { type Markup, toggle, valueOf } from "../widgets.ts";

/** So few are quicker to scan than to search. */
const MOST_UNFILTERED = 10;

export class ParameterFilter {
  private text = "";
  /** With "Moved only": those moved since it was ticked, so that a row does not vanish under the hand that resets it. */
  private moved?: Set<string>;

  constructor(private readonly redraw: () => void) {}

  clear(): void {
    [this.text, this.moved] = ["", undefined];
  }

  /** Those whose id and name hold every word of the filter. */
  apply<T extends { id: string; name?: string | null }>(all: T[], isMoved: (id: string) => boolean): T[] {
    if (all.length <= MOST_UNFILTERED) return all;
    const words = this.text.toLowerCase().split(/\s+/);
    for (const { id } of all) if (isMoved(id)) this.moved?.add(id);
    return all.filter(
      ({ id, name }) =>
        (this.moved?.has(id) ?? true) && words.every((word) => `${id} ${name ?? ""}`.toLowerCase().includes(word)),
    );
  }

  render(shown: number, total: number): Markup {
    if (total <= MOST_UNFILTERED) return nothing;
    const type = (event: Event): void => {
      this.text = valueOf(event);
      this.redraw();
      // What matches is listed below the box, which may be at the pane's lower edge.
      const [list, pane] = ["fieldset", ".groups"].map((name) => (event.target as Element).closest(name));
      if (list && pane)
        requestAnimationFrame(() =>
          pane.scrollBy(0, list.getBoundingClientRect().top - pane.getBoundingClientRect().top),
        );
    };
    const tick = (isOn: boolean): void => {
      this.moved = isOn ? new Set() : undefined;
      this.redraw();
    };
    return html`<div class="row filter">
      <input type="text" role="searchbox" aria-label="Filter the parameters" placeholder="Filter by id or name" spellcheck="false" autocapitalize="off" .value=${live(this.text)} @input=${type} />
      ${toggle("Moved only", this.moved !== undefined, tick)}<span class="muted" aria-live="polite">${shown} of ${total}</span>
    </div>`;
  }
}
