/** The model in words and mathematics. It is a document and not a picture, and needs no run. */

import { html, nothing } from "lit-html";

import type { EngineWorker } from "../engine/engine-worker.ts";
import { Latest } from "../engine/latest.ts";
import { bodyOf } from "../engine/service.ts";
import type { Job } from "../engine/types.ts";
import type { Session } from "../session.ts";
import { button, type Markup } from "../widgets.ts";
import { typeset } from "./mathml.ts";

/** More would stall the page. */
const MOST_LETTERS = 200_000;
const TAGS: Record<string, string> = { 1: "h2", 2: "h3", 3: "h4", P: "p", M: "div" };

/** Words go in as text nodes. */
function filled(tag: string, line: string): HTMLElement {
  const made = document.createElement(tag);
  line.split("\u0001").forEach((part, index) => made.append(index % 2 === 1 ? typeset(part, false) : part));
  return made;
}

/** `src/equations/mod.rs` says what a description holds. */
function blocksOf(description: string): HTMLElement[] {
  const [blocks, table] = [[] as HTMLElement[], document.createElement("table")];
  const shown = description.slice(0, description.lastIndexOf("\n", MOST_LETTERS) + 1);
  for (const line of shown.split("\n").slice(0, -1)) {
    const [kind, rest] = [line.charAt(0), line.slice(1)];
    if (kind === "H" || kind === "R")
      table.insertRow().append(...rest.split("\t").map((cell) => filled(kind === "H" ? "th" : "td", cell)));
    if (kind === "R") continue;
    const block = filled(TAGS[kind] ?? "div", kind === "M" || kind === "H" ? "" : rest);
    if (kind === "M") block.append(typeset(rest, true));
    if (kind === "H") block.append(table);
    blocks.push(block);
  }
  return shown === description
    ? blocks
    : [...blocks, filled("p", "The rest is too long to show here. A copy has all of it.")];
}

export class EquationsView {
  readonly label = "Equations";
  private readonly dom = document.createElement("article");
  private readonly worker: EngineWorker;
  private readonly writer: Latest;
  private asked?: Job;
  /** Both copies are made beforehand, since Safari allows no wait between a click and the clipboard. */
  private shown?: { job: Job; description: string; Markdown: string; LaTeX: string };

  constructor(private readonly session: Session) {
    this.worker = session.newWorker();
    this.writer = new Latest(
      () => this.write(),
      () => this.worker.cancel(),
      (text) => session.tell({ text }),
    );
    this.dom.className = "equations";
    this.dom.tabIndex = 0;
    this.dom.ariaLabel = this.label;
    new ResizeObserver(() => this.markWide()).observe(this.dom);
  }

  /** Whether it is the chosen view. */
  get isOpen(): boolean {
    return this.session.view.toLowerCase() === this.label.toLowerCase();
  }

  update(): void {
    const { soundJob, outline } = this.session;
    // Another model has been opened.
    if (!outline) this.shown = this.asked = undefined;
    else if (soundJob && soundJob !== this.asked) {
      this.asked = soundJob;
      this.writer.request();
    }
  }

  private async write(): Promise<void> {
    const job = this.asked;
    if (!job) return;
    const { description, markdown: Markdown, latex: LaTeX } = bodyOf(await this.worker.ask("equations", {}, job));
    if (description !== this.shown?.description) this.dom.replaceChildren(...blocksOf(description));
    this.shown = { job, description, Markdown, LaTeX };
    this.session.notify();
    this.markWide();
  }

  /** What scrolls sideways must be within the keyboard's reach. */
  private markWide(): void {
    const blocks = [...this.dom.children].map((block) => [block, block.scrollWidth > block.clientWidth] as const);
    for (const [block, isWide] of blocks) {
      if (isWide) block.setAttribute("tabindex", "0");
      else block.removeAttribute("tabindex");
    }
  }

  private async copy(format: "Markdown" | "LaTeX"): Promise<void> {
    try {
      await navigator.clipboard.writeText(this.shown?.[format] ?? "");
      this.session.tell({ text: `The ${format} is on the clipboard.` });
    } catch {
      this.session.tell({
        text: "The browser did not allow copying. The command popbox describe prints the same text.",
      });
    }
  }

  render(tabs: Markup): Markup {
    const { soundJob, job, isLive, checkedText } = this.session;
    const isOld = this.shown && (!soundJob || (!isLive && (job.text !== soundJob.text || job.run !== soundJob.run)));
    const copies = (["LaTeX", "Markdown"] as const).map((format) =>
      button(`Copy ${format}`, () => this.copy(format), { isOff: !this.shown }),
    );
    const waiting =
      checkedText !== undefined && !soundJob
        ? html`<p class="note">The equations appear once the errors are mended.</p>`
        : nothing;
    return html`<section class="pane plot" aria-label="Plot" aria-busy=${Boolean(soundJob) && this.shown?.job !== soundJob}>
      <header>${tabs}</header>
      <div class="row controls">${copies}<span class="tools" aria-live="polite">${isOld ? html`<span class="badge">Out of date</span>` : nothing}</span></div>
      ${this.shown ? this.dom : waiting}
    </section>`;
  }
}
