/** Lays a session's panes out in a shadow root, and keeps them in step with it. */

import { html, nothing, render } from "lit-html";

import { Editor } from "./editor/editor.ts";
import { openFull } from "./keeping/sharing.ts";
import { Layout, type PaneName, type Sized } from "./layout.ts";
import { CodePane } from "./panes/code.ts";
import { InputsPane } from "./panes/inputs.ts";
import { messageBar } from "./panes/message.ts";
import { modelPane } from "./panes/model.ts";
import { PlotPane } from "./panes/plot.ts";
import { problemsPane } from "./panes/problems.ts";
import { TableTab } from "./panes/table.ts";
import type { Session } from "./session.ts";
import { button, type Markup } from "./widgets.ts";

const LEFT: PaneName[] = ["editor", "errors", "code"];
const RIGHT: PaneName[] = ["plot", "inputs"];

export interface Options {
  panes: Set<string>;
  /** The view to start on. */
  view?: string;
  /** The address of the full sandbox. */
  home: URL;
  /** Whether a full sandbox is known to be there. */
  hasHome: boolean;
  /** Present in the full sandbox only. */
  masthead?: { render(tool?: Markup): Markup };
}

export class Sandbox {
  private readonly manual?: URL;
  private readonly editor: Editor;
  private readonly code: CodePane;
  private readonly inputs: InputsPane;
  private readonly table: TableTab;
  readonly plot: PlotPane;
  private readonly layout?: Layout;
  private shownTable?: string;
  private isScheduled = false;

  constructor(
    private readonly session: Session,
    private readonly container: HTMLElement,
    private readonly options: Options,
  ) {
    const root = container.getRootNode() as ShadowRoot;
    this.manual = options.hasHome ? new URL("manual/", options.home) : undefined;
    this.editor = new Editor(session, root, this.manual);
    this.code = new CodePane(session, this.editor, root);
    this.inputs = new InputsPane(session, this.editor);
    this.table = new TableTab(session);
    this.plot = new PlotPane(session, options.view);
    if (options.masthead) this.layout = new Layout(container, () => this.update());
    session.subscribe(() => this.schedule());
    // A host page cannot see that the focus is in a box, and would take the letters for its own shortcuts.
    container.onkeydown = (event) => {
      if (
        !options.masthead &&
        event.key !== "Tab" &&
        event.key !== "Escape" &&
        (event.target as Element).matches("input, select, textarea, .cm-content")
      )
        event.stopPropagation();
    };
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

  private columns(): Markup {
    const { session, editor, layout } = this;
    // Errors show whatever the attribute says, when nothing else would explain a missing plot.
    const isShown = (name: PaneName): boolean =>
      this.options.panes.has(name) || (name === "errors" && session.notices.some((notice) => notice.isError));
    const isOpen = (name: PaneName): boolean => isShown(name) && !layout?.isFolded(name);
    const pane = (name: PaneName, content: () => Markup): Markup =>
      isShown(name) ? (layout?.slot(name, content()) ?? content()) : nothing;
    const handle = (name: Sized, isWanted: boolean, isTwin?: boolean): Markup =>
      layout && isWanted ? layout.separator(name, isTwin) : nothing;
    const column = (side: string, names: PaneName[], content: Markup): Markup =>
      names.some(isShown)
        ? html`<div class="column ${names.some(isOpen) ? "" : "shut"}" id="${side}-slot">${content}</div>`
        : nothing;

    const sharesLeft = isOpen("editor") && isOpen("code");
    // With nothing to list, the error pane is only a line, and the gap above it moves the C too.
    const aboveErrors =
      isOpen("errors") && session.notices.length > 0
        ? handle("errors", isOpen("editor"))
        : handle("code", sharesLeft && isShown("errors"), true);
    const left = html`${pane("editor", () => modelPane(session, editor, this.table))} ${aboveErrors} ${pane("errors", () => problemsPane(session, editor, this.manual))}
    ${handle("code", sharesLeft)} ${pane("code", () => this.code.render())}`;
    const right = html`${pane("plot", () => this.plot.render())} ${handle("inputs", RIGHT.every(isOpen))} ${pane("inputs", () => this.inputs.render())}`;
    return html`<div class="columns" style=${layout?.style ?? nothing}>
      ${column("left", LEFT, left)} ${handle("left", LEFT.some(isOpen) && RIGHT.some(isOpen))} ${column("right", RIGHT, right)}
    </div>`;
  }

  private update(): void {
    const { session, editor, options } = this;
    if (session.shownTable !== this.shownTable) {
      this.shownTable = session.shownTable;
      if (this.shownTable !== undefined) this.layout?.unfold("editor");
    }
    render(
      html`${options.masthead?.render(this.layout?.resetButton())} ${messageBar(session)} ${this.columns()} ${this.layout?.resetButton()}
        ${options.masthead || !options.hasHome ? nothing : html`<footer>${button("Open in the full sandbox", () => openFull(session, options.home), { kind: "link" })}</footer>`}`,
      this.container,
    );
    editor.update();
    if (options.panes.has("code")) this.code.update();
    if (options.panes.has("plot")) this.plot.update();
  }
}
