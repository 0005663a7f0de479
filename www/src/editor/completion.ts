/** Puts a completion into the text, and keeps what is typed next from landing inside its quotes. */

import {
  autocompletion,
  type Completion,
  type CompletionContext,
  type CompletionResult,
  completionStatus,
  pickedCompletion,
} from "@codemirror/autocomplete";
import { syntaxTree } from "@codemirror/language";
import { type EditorState, type Extension, Prec, StateField } from "@codemirror/state";
import { EditorView } from "@codemirror/view";

/** The inside of the string round a position, if there is one on its line. */
export function stringAt(state: EditorState, position: number): { from: number; to: number } | undefined {
  const line = state.doc.lineAt(position);
  for (const match of line.text.matchAll(/"((?:[^"\\]|\\.)*)"?/g)) {
    const from = line.from + match.index + 1;
    const to = from + (match[1]?.length ?? 0);
    if (position <= to) return position >= from ? { from, to } : undefined;
  }
  return undefined;
}

/** Ends in a number, a loop's label or an escape, none of which a word may replace. */
const NO_NAME = /(\b\d[\w.]*|[[\]\\]\w*)$/;

/** What was just completed, until anything else happens. */
const picked = StateField.define<Completion | undefined>({
  create: () => undefined,
  update: (last, change) =>
    change.annotation(pickedCompletion) ?? (change.docChanged || change.selection ? undefined : last),
});

/** A mark of JSON, typed straight after a word that fills its string, belongs after the closing quote. */
const leaveString = EditorView.inputHandler.of((view, from, to, text) => {
  const { state } = view;
  const [word, inside] = [state.field(picked), stringAt(state, from)];
  const endsString = /^[:,\]}]$/.test(text) || (text === " " && (word?.type === "property" || word?.type === "enum"));
  if (
    !word ||
    !inside ||
    from !== to ||
    !endsString ||
    state.sliceDoc(inside.from, from) !== word.label ||
    inside.to !== from
  )
    return false;
  const isClosed = state.sliceDoc(from, from + 1) === '"';
  const after = from + Number(isClosed);
  const isThere = text !== " " && state.sliceDoc(after, after + 1) === text;
  const insert = (isClosed ? "" : '"') + (isThere ? "" : text);
  view.dispatch({ changes: { from: after, insert }, selection: { anchor: from + 2 }, userEvent: "input.type" });
  return true;
});

/** The list comes a moment after it is asked for, or never. This shows from outside whether it is still to come. */
const showStatus = EditorView.contentAttributes.of(({ state }) => ({
  "data-completion": completionStatus(state) ?? "none",
}));

/** `wordsAt` gives what may stand at a position. */
export function completion(wordsAt: (state: EditorState, position: number) => Completion[]): Extension {
  const complete = ({ state, pos, explicit }: CompletionContext): CompletionResult | null => {
    const [inside, line] = [stringAt(state, pos), state.doc.lineAt(pos)];
    if ((!inside && !explicit) || /comment/i.test(syntaxTree(state).resolveInner(pos, -1).name)) return null;
    const before = state.sliceDoc(inside?.from ?? line.from, pos);
    const start = before.search(/\w*$/);
    const words = wordsAt(state, inside ? pos : line.from + start);
    // An operator fills its string. Anywhere else, only the word at the cursor is replaced.
    const isOperator = inside && /^[^\w\s()]+$/.test(before) && words.some(({ label }) => label.startsWith(before));
    const from = pos - before.length + (isOperator ? 0 : start);
    // Between the words of a formula, a list that opened unasked would take the next Enter.
    if (inside && (NO_NAME.test(before) || (from === pos && before !== "" && !explicit))) return null;
    const to = pos + state.sliceDoc(pos, line.to).search(/\W|$/);
    if (!inside && state.sliceDoc(from - 1, from) === '"') return null;
    const apply = (view: EditorView, option: Completion, start: number, end: number): void => {
      const insert = inside ? option.label : `"${option.label}"`;
      const changes = { from: start, to: end + to - pos, insert };
      view.dispatch({
        changes,
        selection: { anchor: start + insert.length },
        annotations: pickedCompletion.of(option),
        userEvent: "input.complete",
      });
    };
    return { from, options: words.map((option) => ({ ...option, apply })), validFor: /^(?!\d)\w+$/ };
  };
  return [autocompletion({ override: [complete], icons: false }), picked, showStatus, Prec.high(leaveString)];
}
