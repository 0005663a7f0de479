/** Lays a session's panes out in a shadow root, and keeps them in step with it. */

import { html, nothing, render } from "lit-html";

import { Editor } from "./editor/editor.ts";
import { messageOf } from "./engine/latest.ts";
import { toFragment } from "./keeping/link.ts";
import { CodePane } from "./panes/code.ts";
import { InputsPane } from "./panes/inputs.ts";
import { modelPane } from "./panes/model.ts";
import { PlotPane } from "./panes/plot.ts";
import { problemsPane } from "./panes/problems.ts";
import { TableTab } from "./panes/table.ts";
import type { Session } from "./session.ts";
import { button, type Markup, menu, prose } from "./widgets.ts";
import { fetchWorkspace, type Workspace } from "./workspace.ts";

export interface Options {
  panes: Set<string>;
  /** The view to start on. */
  view?: string;
  /** The address of the full sandbox. */
  home: URL;
  /** Whether a full sandbox is known to be there. */
  hasHome: boolean;
  /** Present in the full sandbox only. */
  examples?: { file: string; title: string }[];
}

/** Browsers take far longer links, but mail and chat programs may cut them. */
const LONG_LINK = 8000;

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
    this.code = new CodePane(session, root);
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
      html`${options.examples ? this.masthead(options.examples) : nothing} ${this.message()}
        <div class="columns">
          ${column(pane("editor", () => modelPane(session, editor, this.table)), problems, pane("code", () => this.code.render()))}
          ${column(pane("plot", () => this.plot.render()), pane("inputs", () => this.inputs.render()))}
        </div>
        ${options.examples || !options.hasHome ? nothing : html`<footer>${button("Open in the full sandbox", () => this.openFull(), { kind: "link" })}</footer>`}`,
      this.container,
    );
    editor.update();
    if (options.panes.has("code")) this.code.update();
    if (options.panes.has("plot")) this.plot.update();
  }

  private masthead(examples: { file: string; title: string }[]): Markup {
    const { home } = this.options;
    const open = (file: string): void => {
      fetchWorkspace(new URL(`examples/${file}`, home)).then(
        (workspace) => this.session.replace(workspace, `Opened the example ${file}.`),
        (error: unknown) => this.session.tell({ text: messageOf(error) }),
      );
    };
    return html`<div class="masthead">
      <h1>popbox</h1>
      <span class="title muted">${this.session.outline?.title}</span>
      <span class="tools">
        ${menu("Examples", [["", "Examples…"], ...examples.map(({ file, title }): [string, string] => [file, title])], "", open)}
        ${button("Share", () => this.share())} <a href=${new URL("tutorial.html", home).href}>Tutorial</a>
      </span>
    </div>`;
  }

  private message(): Markup {
    const { message } = this.session;
    const content = message && html`<p class="message">
      <span>${prose(message.text)}</span>${message.action ? button(message.action.label, () => message.action?.run()) : nothing}
      <button type="button" class="close" aria-label="Dismiss" @click=${() => this.session.tell()}>×</button>
    </p>`;
    return html`<div role="status">${content}</div>`;
  }

  /** A link holds the seed in use, so that it shows the same picture. */
  private async link(): Promise<string> {
    const { workspace, model, outline } = this.session;
    const run = outline?.run?.isStochastic ? { ...model.run, seed: model.run.seed ?? outline.run.seed } : model.run;
    const shared: Workspace = { ...workspace, models: workspace.models.with(workspace.active, { ...model, run }) };
    return new URL(await toFragment(shared), this.options.home).href;
  }

  private async share(): Promise<void> {
    const link = await this.link();
    const caution = link.length > LONG_LINK ? ` It has ${link.length} characters, which some mail programs cut short.` : "";
    try {
      await navigator.clipboard.writeText(link);
      this.session.tell({ text: `A link to this model and its run is on the clipboard.${caution}` });
    } catch {
      this.session.tell({ text: `Copy this link: \`${link}\`` });
    }
  }

  private async openFull(): Promise<void> {
    window.open(await this.link(), "_blank", "noopener");
  }
}
