/** The model's editor. */

import { closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching, indentOnInput } from "@codemirror/language";
import { type Diagnostic, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { EditorState, type StateEffect } from "@codemirror/state";
import { EditorView, keymap } from "@codemirror/view";

import type { Notice, Range } from "../engine/types.ts";
import type { Session } from "../session.ts";
import type { ModelFile } from "../workspace.ts";
import { formulaColours } from "./formulas.ts";
import { help } from "./help.ts";
import { modelLanguage } from "./languages.ts";
import { commonSetup } from "./setup.ts";

export class Editor {
  readonly view: EditorView;
  /** Hears that the cursor was moved, without an edit. */
  onChoose: (position: number) => void = () => undefined;
  private shown?: ModelFile;
  private marked?: Notice[];
  /** Each file keeps its own history, selection and scroll. */
  private readonly left = new WeakMap<ModelFile, { state: EditorState; scroll: StateEffect<unknown> }>();

  constructor(
    private readonly session: Session,
    root: ShadowRoot,
    private readonly manual: URL | undefined,
  ) {
    this.view = new EditorView({ root });
  }

  /** Whether the notices' places still fit the text. */
  get isChecked(): boolean {
    return this.session.checkedText === this.session.model.text;
  }

  update(): void {
    const { model, notices } = this.session;
    if (model !== this.shown) {
      if (this.shown) this.left.set(this.shown, { state: this.view.state, scroll: this.view.scrollSnapshot() });
      const kept = this.left.get(model);
      this.view.setState(kept?.state ?? this.freshState(model.text));
      if (kept) this.view.dispatch({ effects: kept.scroll });
      // Scrolling into view would move a page that embeds the sandbox too.
      else this.view.scrollDOM.scrollTop = 0;
      [this.shown, this.marked] = [model, undefined];
    }
    if (notices !== this.marked && this.isChecked) {
      this.marked = notices;
      const own = notices.filter((notice) => notice.file === model.name);
      this.view.dispatch(
        setDiagnostics(
          this.view.state,
          own.flatMap((notice) => this.underlines(notice)),
        ),
      );
    }
  }

  jumpTo(range: Range): void {
    const [anchor, head] = this.inside(range);
    this.view.dom.dispatchEvent(new Event("reveal", { bubbles: true }));
    this.view.dispatch({ selection: { anchor, head }, effects: EditorView.scrollIntoView(anchor, { y: "center" }) });
    this.view.focus();
  }

  fix({ ranges, fix }: Notice): void {
    if (fix !== null && this.isChecked)
      this.view.dispatch({ changes: ranges.map(([from, to]) => ({ from, to, insert: fix })) });
  }

  edit({ edit }: Notice): void {
    if (edit !== null && this.isChecked)
      this.view.dispatch({ changes: { from: edit.range[0], to: edit.range[1], insert: edit.text } });
  }

  /** Replaces the text in one step that can be undone, touching only what differs. */
  rewrite(text: string): void {
    const old = this.session.model.text;
    let [from, kept] = [0, 0];
    const shorter = Math.min(old.length, text.length);
    while (from < shorter && old[from] === text[from]) from += 1;
    while (from + kept < shorter && old[old.length - 1 - kept] === text[text.length - 1 - kept]) kept += 1;
    this.view.dispatch({ changes: { from, to: old.length - kept, insert: text.slice(from, text.length - kept) } });
  }

  private inside(range: Range): Range {
    return range.map((offset) => Math.min(offset, this.view.state.doc.length)) as Range;
  }

  private underlines(notice: Notice): Diagnostic[] {
    const message = [notice.message, notice.hint].filter(Boolean).join("\n");
    const actions = notice.fix === null ? [] : [{ name: `Use ${notice.fix}`, apply: () => this.fix(notice) }];
    if (notice.edit !== null) actions.push({ name: notice.edit.label, apply: () => this.edit(notice) });
    const severity = notice.isError ? "error" : notice.isNote ? "hint" : "warning";
    return notice.ranges
      .map((range) => this.inside(range))
      .map(([from, to]) => ({ from, to, severity, message, actions }));
  }

  private freshState(doc: string): EditorState {
    const parse = (): boolean => (this.session.parse(), true);
    const extensions = [
      commonSetup("Model"),
      modelLanguage,
      formulaColours,
      history(),
      bracketMatching(),
      closeBrackets(),
      indentOnInput(),
      help(() => this.session.outline, this.manual),
      EditorView.lineWrapping,
      keymap.of([
        { key: "Mod-Enter", run: parse },
        ...closeBracketsKeymap,
        ...defaultKeymap,
        ...historyKeymap,
        ...lintKeymap,
      ]),
      // A dropped file is opened, not pasted.
      EditorView.domEventHandlers({ drop: (event) => (event.dataTransfer?.files.length ?? 0) > 0 }),
      EditorView.updateListener.of((update) => {
        if (update.docChanged) this.session.setText(update.state.doc.toString());
        else if (update.selectionSet) this.onChoose(update.state.selection.main.head);
      }),
    ];
    return EditorState.create({ doc, extensions });
  }
}
