/** Colours the calls, numbers and operators inside formulas. Names keep the colour of their string. */

import { syntaxTree } from "@codemirror/language";
import { type Extension, Prec, RangeSetBuilder } from "@codemirror/state";
import { Decoration, type DecorationSet, type EditorView, ViewPlugin } from "@codemirror/view";

import { FORMULA } from "./languages.ts";

const PARTS =
  /\\u\w{4}|\\.|(?<number>(?:\d+\.?\d*|\.\d+)(?:e[-+−]?\d+)?)|[\p{L}_[][\p{L}\w.[\]]*|(?<operator>[^\p{L}\w\s"\\.[]+)/giu;
const [NUMBER, CALL, OPERATOR] = ["number", "call", "operator"].map((part) =>
  Decoration.mark({ class: `cm-formula-${part}` }),
);

function marks({ state, visibleRanges }: EditorView): DecorationSet {
  const builder = new RangeSetBuilder<Decoration>();
  for (const visible of visibleRanges) {
    const enter = (node: { name: string; from: number; to: number }): void => {
      if (node.name !== FORMULA) return;
      const from = Math.max(node.from, visible.from);
      const text = state.sliceDoc(from, Math.min(node.to, visible.to));
      // The head of a list, such as "*", is no formula.
      if (!/\w/.test(text)) return;
      for (const { 0: part, index, groups } of text.matchAll(PARTS)) {
        const end = index + part.length;
        const mark = groups?.number
          ? NUMBER
          : groups?.operator
            ? OPERATOR
            : /^\s*\(/.test(text.slice(end))
              ? CALL
              : undefined;
        if (mark) builder.add(from + index, from + end, mark);
      }
    };
    syntaxTree(state).iterate({ ...visible, enter });
  }
  return builder.finish();
}

/** The highest marks are drawn innermost, so these colours win over the string's. */
export const formulaColours: Extension = Prec.highest(
  ViewPlugin.define(
    (view) => ({
      decorations: marks(view),
      update(update) {
        if (update.docChanged || update.viewportChanged || syntaxTree(update.startState) !== syntaxTree(update.state))
          this.decorations = marks(update.view);
      },
    }),
    { decorations: (plugin) => plugin.decorations },
  ),
);
