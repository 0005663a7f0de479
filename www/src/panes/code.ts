/** The generated-C pane. */

import { StreamLanguage } from "@codemirror/language";
import { c } from "@codemirror/legacy-modes/mode/clike";
import { EditorState } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import { html, nothing } from "lit-html";

import { commonSetup } from "../editor/setup.ts";
import { type Agent, Cancelled } from "../engine/agent.ts";
import { Latest, messageOf } from "../engine/latest.ts";
import type { Session } from "../session.ts";
import { button, type Markup, menu, save, stem } from "../widgets.ts";

const KINDS: [string, string][] = [["population", "For the Population library"], ["standalone", "Standalone"]];
/** The C waits for a pause in typing, so that the plot has the processor first. */
const PAUSE_MS = 120;

export class CodePane {
  private readonly view: EditorView;
  private readonly agent: Agent;
  private readonly writer: Latest;
  private kind = "population";
  private code = "";
  /** Why this model has no C. */
  private absence?: string;
  private requested?: string;
  private timer?: number;

  constructor(
    private readonly session: Session,
    root: ShadowRoot,
  ) {
    const extensions = [commonSetup("Generated C"), StreamLanguage.define(c), EditorState.readOnly.of(true), EditorView.editable.of(false)];
    this.view = new EditorView({ root, extensions });
    this.agent = session.newAgent();
    this.writer = new Latest(() => this.write(), () => this.agent.cancel(), (text) => session.tell({ text }));
  }

  update(): void {
    const job = this.session.soundJob;
    if (!job || this.kind + job.text === this.requested) return;
    this.requested = this.kind + job.text;
    clearTimeout(this.timer);
    this.timer = window.setTimeout(() => this.writer.request(), PAUSE_MS);
  }

  private async write(): Promise<void> {
    const job = this.session.soundJob;
    if (!job) {
      this.requested = undefined;
      return;
    }
    try {
      [this.code, this.absence] = [await this.agent.call("toC", job, this.kind === "standalone"), undefined];
    } catch (error) {
      if (error instanceof Cancelled) throw error;
      [this.code, this.absence] = ["", messageOf(error)];
    }
    this.show();
    this.session.notify();
  }

  /** Scrolling is kept relative to the model's own part, which is what people come to read. */
  private show(): void {
    const { view } = this;
    const top = (): number => view.lineBlockAt(Math.max(0, view.state.doc.toString().indexOf("/* ---- The model"))).top;
    const offset = view.state.doc.length === 0 ? 0 : view.scrollDOM.scrollTop - top();
    view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert: this.code } });
    view.requestMeasure({ read: top, write: (measured) => (view.scrollDOM.scrollTop = measured + offset) });
  }

  private async copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(this.code);
      this.session.tell({ text: "The C is on the clipboard." });
    } catch {
      this.session.tell({ text: "The browser did not allow copying. Use Download instead." });
    }
  }

  render(): Markup {
    const isStale = this.code !== "" && this.session.soundJob?.text !== this.session.model.text && (!this.session.soundJob || this.session.isStale);
    const choose = (kind: string): void => {
      this.kind = kind;
      this.session.notify();
    };
    const isOff = this.code === "";
    return html`<section class="pane code ${isStale ? "stale" : ""}" aria-label="Generated C">
      <header>
        <h2>Generated C</h2>
        ${isStale ? html`<span class="badge">Out of date</span>` : nothing}
        <span class="tools">
          ${menu("Kind of C", KINDS, this.kind, choose)} ${button("Copy", () => this.copy(), { isOff })}
          ${button("Download", () => save(`${stem(this.session.model.name)}.c`, this.code), { isOff })}
        </span>
      </header>
      ${this.absence ? html`<p class="note">${this.absence.replace(/^./, (first) => first.toUpperCase())}.</p>` : nothing}
      <div class="text" ?hidden=${this.absence !== undefined}>${this.view.dom}</div>
    </section>`;
  }
}
