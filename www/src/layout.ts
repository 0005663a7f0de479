/** The sizes and folds of the full sandbox's panes, and the handles that change them. */

import { html, nothing } from "lit-html";

import { isRecord, objectIn } from "./json.ts";
import { button, type Markup } from "./widgets.ts";

const STORED = "popbox.layout";
const TITLES = { editor: "the model", errors: "the errors", code: "the C", plot: "the plot", inputs: "the inputs" };
/** In percent: the left column's share of the width, and a pane's share of its column. The editor and the plot take what is left. */
const STANDARD = { left: 46, errors: 30, code: 30, inputs: 38 };
const [LEAST, MOST, KEY_STEP] = [10, 80, 4];

export type PaneName = keyof typeof TITLES;
export type Sized = keyof typeof STANDARD;

function bounded(share: number): number {
  return Math.max(LEAST, Math.min(MOST, share));
}

export class Layout {
  private readonly folded = new Set<string>();
  private readonly shares = new Map<string, number>();
  private drag?: { from: number; share: number };

  /** `redraw` must render at once, since sizes are measured straight after it. */
  constructor(
    private readonly container: HTMLElement,
    private readonly redraw: () => void,
  ) {
    try {
      const { folded, shares } = objectIn(localStorage.getItem(STORED) ?? "{}") ?? {};
      for (const name of Object.keys(TITLES)) if (Array.isArray(folded) && folded.includes(name)) this.folded.add(name);
      for (const name of Object.keys(STANDARD))
        if (isRecord(shares) && typeof shares[name] === "number") this.shares.set(name, bounded(shares[name]));
    } catch {
      // Without storage, every visit starts from the standard layout.
    }
  }

  isFolded(name: PaneName): boolean {
    return this.folded.has(name);
  }

  unfold(name: PaneName): void {
    if (this.folded.delete(name)) this.changed();
  }

  /** The custom properties that `folding.css` takes its sizes from. */
  get style(): string {
    return Object.entries(STANDARD)
      .map(([name, share]) => `--${name}:${this.shares.get(name) ?? share}%`)
      .join(";");
  }

  /** A pane with its fold button. Something in it that must be seen sends a `reveal` event. */
  slot(name: PaneName, pane: Markup): Markup {
    const isFolded = this.isFolded(name);
    const label = `${isFolded ? "Unfold" : "Fold"} ${TITLES[name]}`;
    const toggle = (): void => {
      if (!this.folded.delete(name)) this.folded.add(name);
      this.changed();
    };
    return html`<div class="slot ${isFolded ? "folded" : ""} ${this.shares.has(name) ? "sized" : ""}" id="${name}-slot" @reveal=${() => this.unfold(name)}>
      <button type="button" class="fold" aria-expanded=${!isFolded} aria-label=${label} title=${label} @click=${toggle}></button>${pane}
    </div>`;
  }

  /** The handle right of the left column, or above a pane. A twin repeats another handle, for the pointer alone. */
  separator(name: Sized, isTwin = false): Markup {
    const isUpright = name === "left";
    const place = (event: PointerEvent): number => (isUpright ? event.clientX : -event.clientY);
    const start = (event: PointerEvent): void => {
      if (event.button !== 0) return;
      (event.target as Element).setPointerCapture(event.pointerId);
      this.drag = { from: place(event), share: this.measure(name).share };
    };
    const move = (event: PointerEvent): void => {
      if (this.drag && place(event) !== this.drag.from)
        this.resize(name, this.drag.share + (100 * (place(event) - this.drag.from)) / this.measure(name).whole);
    };
    const restore = (): void => {
      this.shares.delete(name);
      this.changed();
    };
    const press = (event: KeyboardEvent): void => {
      const [less, more] = isUpright ? ["ArrowLeft", "ArrowRight"] : ["ArrowDown", "ArrowUp"];
      const step = { [less]: -KEY_STEP, [more]: KEY_STEP, Home: -100, End: 100 }[event.key];
      if (event.altKey || event.metaKey || (!step && event.key !== "Enter")) return;
      event.preventDefault();
      if (step) this.resize(name, this.measure(name).share + step);
      else restore();
    };
    return html`<div
      class="separator" role="separator" tabindex=${isTwin ? nothing : 0} aria-hidden=${isTwin || nothing}
      aria-label=${isUpright ? "Width of the left column" : `Height of ${TITLES[name]}`} aria-controls="${name}-slot"
      aria-orientation=${isUpright ? "vertical" : "horizontal"} aria-valuemin=${LEAST} aria-valuemax=${MOST} aria-valuenow=${Math.round(this.shares.get(name) ?? STANDARD[name])}
      @pointerdown=${start} @pointermove=${move} @lostpointercapture=${() => (this.drag = undefined)} @dblclick=${restore} @keydown=${press}
    ></div>`;
  }

  resetButton(): Markup {
    const reset = (): void => {
      this.folded.clear();
      this.shares.clear();
      this.changed();
      // The button goes, and would take the focus with it.
      this.container.querySelector<HTMLElement>(".fold")?.focus();
    };
    return this.folded.size + this.shares.size > 0 ? button("Reset layout", reset, { kind: "reset-layout" }) : nothing;
  }

  /** The share that is on the screen, and the pixels that it is a share of. */
  private measure(name: Sized): { share: number; whole: number } {
    const slot = this.container.querySelector(`#${name}-slot`);
    const [part = 0, whole = 1] = [slot, slot?.parentElement].map(
      (box) => box?.getBoundingClientRect()[name === "left" ? "width" : "height"],
    );
    return { share: (100 * part) / whole, whole };
  }

  private resize(name: Sized, share: number): void {
    this.shares.set(name, bounded(share));
    this.redraw();
    // A neighbour at its least size may have left less room than was asked for.
    this.shares.set(name, bounded(this.measure(name).share));
    this.changed();
  }

  private changed(): void {
    this.redraw();
    try {
      localStorage.setItem(
        STORED,
        JSON.stringify({ folded: [...this.folded], shares: Object.fromEntries(this.shares) }),
      );
    } catch {
      // The layout then lasts as long as the page.
    }
  }
}
