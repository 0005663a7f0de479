/** Lights the lines of C that come from the chosen line of the model, and the reverse. */

import { type Extension, StateEffect, StateField, type Text } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView } from "@codemirror/view";
import { findNodeAtOffset, type Node, parseTree } from "jsonc-parser";

import type { Range } from "../engine/types.ts";
import { LONGEST_SCANNED } from "../json.ts";

const MOST_LIT = 2000;
const LIT = Decoration.line({ class: "cm-linked" });
const light = StateEffect.define<number[]>();

/** An edit puts the lights out, since the links then no longer fit. */
export const lights: Extension = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update(lit, { effects, docChanged, newDoc }) {
    const lines = effects.find((effect) => effect.is(light))?.value;
    if (lines)
      return Decoration.set(
        lines.filter((line) => line <= newDoc.lines).map((line) => LIT.range(newDoc.line(line).from)),
      );
    return docChanged ? Decoration.none : lit;
  },
  provide: (field) => EditorView.decorations.from(field),
});

/** Lights lines, from 1. Only the editor's own box scrolls, so the page stays where it is. */
export function showLines(view: EditorView, lines: number[]): void {
  const sorted = [...new Set(lines)].sort((a, b) => a - b).slice(0, MOST_LIT);
  view.dispatch({ effects: light.of(sorted) });
  const tops = (): number[] =>
    sorted
      .filter((line) => line <= view.state.doc.lines)
      .map((line) => view.lineBlockAt(view.state.doc.line(line).from).top);
  view.requestMeasure({
    read: () => {
      const [all, { scrollTop, clientHeight }] = [tops(), view.scrollDOM];
      return all.some((top) => top >= scrollTop && top < scrollTop + clientHeight - 20)
        ? undefined
        : all[0] && all[0] - clientHeight / 3;
    },
    write: (top) => top !== undefined && view.scrollDOM.scrollTo({ top }),
  });
}

export class Links {
  private tree?: Node;

  /** `triples` give a line of C, from 0, and the range of the id in `text` that it is about. */
  constructor(
    readonly text: string,
    private readonly triples: Float64Array,
  ) {}

  /** The lines of C for the ids on a line of the model, or else for the item that the line is part of. */
  linesOfC(model: Text, position: number): number[] {
    const line = model.lineAt(position);
    const own = this.within([line.from, line.to]);
    const item = own.length > 0 || !line.text.trim() ? undefined : this.itemAt(line.from + line.text.search(/\S/));
    return item ? this.within(item) : own;
  }

  linesOfModel(model: Text, lineOfC: number): number[] {
    const lines: number[] = [];
    for (let at = 0; at < this.triples.length; at += 3) {
      const from = this.triples[at + 1] ?? 0;
      if (this.triples[at] !== lineOfC - 1) continue;
      const [first = 0, last = 0] = (this.itemAt(from) ?? [from, from]).map(
        (position) => model.lineAt(position).number,
      );
      for (let line = first; line <= last && lines.length < MOST_LIT; line += 1) lines.push(line);
    }
    return lines;
  }

  private within([from, to]: Range): number[] {
    const lines: number[] = [];
    for (let at = 0; at < this.triples.length; at += 3) {
      const [line = 0, start = 0] = this.triples.subarray(at, at + 2);
      if (start >= from && start < to) lines.push(line + 1);
    }
    return lines;
  }

  /** The innermost object with an id, or function, that holds a position. */
  private itemAt(position: number): Range | undefined {
    if (this.text.length > LONGEST_SCANNED) return undefined;
    this.tree ??= parseTree(this.text, [], { allowTrailingComma: true });
    const keyOf = (node?: Node): unknown => node?.type === "property" && node.children?.[0]?.value;
    for (let node = this.tree && findNodeAtOffset(this.tree, position); node; node = node.parent) {
      if (keyOf(node.parent?.parent) === "functions" || node.children?.some((child) => keyOf(child) === "id"))
        return [node.offset, node.offset + node.length];
    }
    return undefined;
  }
}
