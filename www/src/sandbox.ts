/** Lays a session's panes out in a shadow root, and keeps them in step with it. */

import { html, nothing, render } from "lit-html";

import { Editor } from "./editor/editor.ts";
import { openFull } from "./keeping/sharing.ts";
import { CodePane } from "./panes/code.ts";
import { InputsPane } from "./panes/inputs.ts";
import { messageBar } from "./panes/message.ts";
import { modelPane } from "./panes/model.ts";
import { PlotPane } from "./panes/plot.ts";
import { problemsPane } from "./panes/problems.ts";
import { TableTab } from "./panes/table.ts";
import type { Session } from "./session.ts";
import { button, type Markup } from "./widgets.ts";

export interface Options {
  panes: Set<string>;
  /** The view to start on. */
  view?: string;
  /** The address of the full sandbox. */
  home: URL;
  /** Whether a full sandbox is known to be there. */
  hasHome: boolean;
  /** Present in the full sandbox only. */
  masthead?: { render(): Markup };
}

export class Sandbox {
  private readonly editor: Editor;
  private readonly code: CodePane;
  private readonly inputs: InputsPane;
  private readonly table: TableTab;
  readonly plot: PlotPane;
  private isScheduled = false;

  constructor(
    private readonly session: Session,
    private readonly container: HTMLElement,
    private readonly options: Options,
  ) {
    const root = container.getRootNode() as ShadowRoot;
    this.editor = new Editor(session, root);
    this.code = new CodePane(session, this.editor, root);
    this.inputs = new InputsPane(session, this.editor);
    this.table = new TableTab(session);
    this.plot = new PlotPane(session, options.view);
    session.subscribe(() => this.schedule());
    container.ondragover = (event) => {
      if (event.dataTransfer?.types.includes("Files")) event.preventDefault();
    };
    container.ondrop = (event) => {
      if (!event.dataTransfer?.files.length) return;
      event.preventDefault();
      void session.addFiles([...event.dataTransfer.files]);
    };
    this.update();
  }

  private schedule(): void {
    if (this.isScheduled) return;
    this.isScheduled = true;
    queueMicrotask(() => {
      this.isScheduled = false;
      this.update();
    });
  }

  private update(): void {
    const { session, editor, options } = this;
    const pane = (name: string, content: () => Markup): Markup => (options.panes.has(name) ? content() : nothing);
    const column = (...panes: Markup[]): Markup => (panes.some((one) => one !== nothing) ? html`<div class="column">${panes}</div>` : nothing);
    // Errors show whatever the attribute says, when nothing else would explain a missing plot.
    const hasErrors = session.notices.some((notice) => notice.isError);
    const problems = options.panes.has("errors") || hasErrors ? problemsPane(session, editor) : nothing;
    render(
      html`${options.masthead?.render()} ${messageBar(session)}
        <div class="columns">
          ${column(pane("editor", () => modelPane(session, editor, this.table)), problems, pane("code", () => this.code.render()))}
          ${column(pane("plot", () => this.plot.render()), pane("inputs", () => this.inputs.render()))}
        </div>
        ${options.masthead || !options.hasHome ? nothing : html`<footer>${button("Open in the full sandbox", () => openFull(session, options.home), { kind: "link" })}</footer>`}`,
      this.container,
    );
    editor.update();
    if (options.panes.has("code")) this.code.update();
    if (options.panes.has("plot")) this.plot.update();
  }
}
