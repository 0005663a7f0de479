/** What the model's editor and the C pane share. */

import { HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { highlightSelectionMatches, searchKeymap } from "@codemirror/search";
import type { Extension } from "@codemirror/state";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";

import { lights } from "./links.ts";

const colours = HighlightStyle.define([
  { tag: tags.string, color: "var(--string)" },
  { tag: tags.propertyName, color: "var(--key)" },
  { tag: [tags.number, tags.atom, tags.bool], color: "var(--number)" },
  { tag: [tags.keyword, tags.typeName, tags.meta], color: "var(--keyword)" },
  { tag: tags.comment, color: "var(--muted)", fontStyle: "italic" },
]);

export function commonSetup(label: string): Extension {
  return [
    lineNumbers(),
    lights,
    syntaxHighlighting(colours),
    highlightSelectionMatches(),
    keymap.of(searchKeymap),
    EditorView.contentAttributes.of({ "aria-label": label, tabindex: "0" }),
  ];
}
