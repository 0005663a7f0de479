/** The generated-C pane. */

import { EditorState, type Text } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import { html, nothing } from "lit-html";

import type { Editor } from "../editor/editor.ts";
import { cLanguage } from "../editor/languages.ts";
import { Links, showLines } from "../editor/links.ts";
import { commonSetup } from "../editor/setup.ts";
import { Cancelled, type EngineWorker } from "../engine/engine-worker.ts";
import { Latest, messageOf } from "../engine/latest.ts";
import { bodyOf } from "../engine/service.ts";
import type { Session } from "../session.ts";
import { button, type Markup, menu, save, stem } from "../widgets.ts";

const KINDS: [string, string][] = [
  ["population", "For the Population library"],
  ["standalone", "Standalone"],
];
/** The C waits for a pause in typing, so that the plot has the processor first. */
const PAUSE_MS = 120;
const EXTENSIONS = [
  commonSetup("Generated C"),
  cLanguage,
  EditorState.readOnly.of(true),
  EditorView.editable.of(false),
];

export class CodePane {
  private readonly view: EditorView;
  private readonly worker: EngineWorker;
  private readonly writer: Latest;
  private kind = "population";
  private code = "";
  /** Why this model has no C. */
  private absence?: string;
  private requested?: string;
  private timer?: number;
  private links?: Links;

  constructor(
    private readonly session: Session,
    private readonly editor: Editor,
    root: ShadowRoot,
  ) {
    this.view = new EditorView({ root, extensions: EXTENSIONS });
    this.worker = session.newWorker();
    this.writer = new Latest(
      () => this.write(),
      () => this.worker.cancel(),
      (text) => session.tell({ text }),
    );
    // An editor takes no change while it reports one.
    editor.onChoose = (position) =>
      queueMicrotask(() => this.light((links, model) => [[], links.linesOfC(model, position)]));
    this.view.dom.addEventListener("click", (event) => {
      const line = this.view.state.doc.lineAt(this.view.posAtCoords(event, false)).number;
      this.light((links, model) => [links.linesOfModel(model, line), [line]]);
    });
  }

  /** `find` gives the lines of the model and of the C. While the C is behind the text, nothing is linked. */
  private light(find: (links: Links, model: Text) => [number[], number[]]): void {
    const { links, editor } = this;
    const [inModel, inC] = links?.text === this.session.model.text ? find(links, editor.view.state.doc) : [[], []];
    showLines(editor.view, inModel);
    showLines(this.view, inC);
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
      const { code, links } = bodyOf(await this.worker.ask("compile", { standalone: this.kind === "standalone" }, job));
      [this.code, this.links, this.absence] = [code, new Links(job.text, links), undefined];
    } catch (error) {
      if (error instanceof Cancelled) throw error;
      [this.code, this.links, this.absence] = ["", undefined, messageOf(error)];
    }
    this.show();
    this.session.notify();
  }

  /** Scrolling is kept relative to the model's own part, which is what people come to read. */
  private show(): void {
    const { view } = this;
    const modelLine = (doc: Text): number =>
      doc.lineAt(Math.max(0, doc.toString().indexOf("/* ---- The model"))).number;
    const topLine = view.state.doc.lineAt(view.lineBlockAtHeight(view.scrollDOM.scrollTop).from).number;
    const doc = view.state.toText(this.code);
    const line = Math.max(1, Math.min(doc.lines, modelLine(doc) + topLine - modelLine(view.state.doc)));
    // After a change instead of a new state, the editor would scroll to the start of what changed.
    view.setState(EditorState.create({ doc, extensions: EXTENSIONS }));
    view.requestMeasure({
      read: () => view.lineBlockAt(doc.line(line).from).top,
      write: (top) => (view.scrollDOM.scrollTop = top + 1),
    });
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
    const isStale =
      this.code !== "" &&
      this.session.soundJob?.text !== this.session.model.text &&
      (!this.session.soundJob || this.session.isStale);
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
