/** Tokenisers for a model's JSON and for the generated C. */

import { StreamLanguage, type StringStream } from "@codemirror/language";
import { tags } from "@lezer/highlight";
import type { JSONPath } from "jsonc-parser";

import { holdsFormula } from "./places.ts";

/** A string that may be a formula. It stays one token, which the closing of quotes relies on. */
export const FORMULA = "formula";

/** It ends with its line if it is not closed. */
const STRING = /^"[^"\\]*(?:\\.?[^"\\]*)*"?/;

/** Takes a comment, or as much of one as is on this line. */
function eatComment(stream: StringStream, state: { isInComment: boolean }): boolean {
  if (!state.isInComment && stream.match(/^\/\/.*/)) return true;
  if (!state.isInComment && !stream.match("/*")) return false;
  state.isInComment = !stream.match(/^.*?\*\//);
  if (state.isInComment) stream.skipToEnd();
  return true;
}

/** An open list or object. It never changes, so states can share it. */
interface Bracket {
  readonly outer?: Bracket;
  readonly indent: number;
  /** The end of the path to what is being read. Lists within lists count as one. */
  readonly path: JSONPath;
  readonly isObject: boolean;
}

interface ModelState {
  isInComment: boolean;
  isAtKey: boolean;
  open?: Bracket;
}

function followMark(mark: string, indent: number, state: ModelState): void {
  const { open } = state;
  const path = open?.path.slice(-3) ?? [];
  if (mark === "{") state.open = { outer: open, indent, isObject: true, path: [...path, ""] };
  if (mark === "[")
    state.open = { outer: open, indent, isObject: false, path: open?.isObject === false ? open.path : [...path, 0] };
  if (mark === "}" || mark === "]") state.open = open?.outer;
  state.isAtKey = mark === "{" || (mark === "," && open?.isObject === true);
}

export const modelLanguage = StreamLanguage.define<ModelState>({
  startState: () => ({ isInComment: false, isAtKey: false }),
  token(stream, state) {
    if (stream.eatSpace()) return null;
    if (eatComment(stream, state)) return "comment";
    if (stream.match(STRING)) {
      const { open } = state;
      if (!open?.isObject || !(state.isAtKey || stream.match(/^\s*:/, false)))
        return open && holdsFormula(open.path) ? FORMULA : "string";
      state.open = { ...open, path: open.path.with(-1, stream.current().slice(1, -1)) };
      return "propertyName";
    }
    if (stream.match(/^-?\d[\d.]*(?:e[-+]?\d+)?/i)) return "number";
    if (stream.match(/^\w+/)) return /^(true|false|null)$/.test(stream.current()) ? "atom" : null;
    followMark(stream.next() ?? "", stream.indentation(), state);
    return null;
  },
  indent: ({ open, isInComment }, next, { unit }) =>
    isInComment ? null : open ? open.indent + (/^[\]}]/.test(next) ? 0 : unit) : 0,
  tokenTable: { [FORMULA]: tags.string },
  languageData: {
    indentOnInput: /^\s*[\]}]$/,
    commentTokens: { line: "//", block: { open: "/*", close: "*/" } },
    closeBrackets: { brackets: ["(", "[", "{", '"'] },
  },
});

const C_KEYWORDS =
  /^(break|case|const|continue|default|do|else|enum|extern|for|goto|if|inline|return|sizeof|static|struct|switch|typedef|union|volatile|while)$/;
const C_TYPES = /^(char|double|float|int|long|short|signed|unsigned|void|\w+_t)$/;

export const cLanguage = StreamLanguage.define({
  startState: () => ({ isInComment: false }),
  token(stream, state) {
    if (stream.eatSpace()) return null;
    if (eatComment(stream, state)) return "comment";
    if (stream.match(STRING) || stream.match(/^'(?:\\.|[^'])+'/)) return "string";
    if (stream.match(/^#\s*\w+(?:\s*<[\w./]+>)?/)) return "meta";
    if (stream.match(/^\.?\d(?:e[-+]|[\w.])*/i)) return "number";
    if (!stream.match(/^\w+/)) stream.next();
    return C_KEYWORDS.test(stream.current()) ? "keyword" : C_TYPES.test(stream.current()) ? "typeName" : null;
  },
});
