/** The words that may stand at a place of a model, from the crate's own tables and the model's ids. */

import type { Completion } from "@codemirror/autocomplete";
import type { EditorState } from "@codemirror/state";
import { findNodeAtLocation, getLocation, type JSONPath, parseTree } from "jsonc-parser";

import type { Outline, Schema } from "../engine/types.ts";
import { knownWords } from "../engine/wasm.ts";
import { entry, LONGEST_SCANNED } from "../json.ts";
import { stringAt } from "./completion.ts";
import { holdsFormula } from "./places.ts";

const FREE_TEXT = ["id", "name", "title", "url", "description", "file", "note", "notes"];
/** The built-in functions that do not take just `x`. */
const ARGUMENTS: Record<string, string> = { min: "a, b, …", max: "a, b, …", pow: "a, b", if: "test, a, b" };
const POPJSON_ARGUMENTS: Record<string, string> = {
  poisson: "mean",
  binomial: "p, n",
  uniform: "a, b",
  normal: "mean, sd",
  count: "population, test",
};
const IF: [string, string] = ["if", "a if the test is true, else b; the same as test ? a : b"];
const EPIDEMIC_NAMES: [string, string][] = [
  ["N", "everyone"],
  ["t", "the time"],
  ["pi", "3.14159…"],
];

/** The schema at a path. Inside a loop or an expression, further indices stay at the list's item. */
function schemaAt(root: Schema | undefined, path: JSONPath): Schema | undefined {
  return path.reduce<Schema | undefined>(
    (schema, step) =>
      typeof step === "number"
        ? (schema?.else?.items ?? schema)
        : (entry(schema?.properties, step) ?? schema?.additionalProperties),
    root,
  );
}

/** Gives the arguments of each of the model's functions. They come from the text, which may be half written. */
function argumentsIn(text: string): (name: string) => string[] {
  const tree = text.includes('"define"') ? parseTree(text, [], { allowTrailingComma: true }) : undefined;
  return (name) =>
    (tree && findNodeAtLocation(tree, ["functions", name, 1]))?.children?.flatMap(({ value }) =>
      typeof value === "string" ? [value] : [],
    ) ?? [];
}

function builtInFunctions(isEpidemic: boolean): Completion[] {
  const { heads, curves } = knownWords();
  const isOffered = ([name, help]: [string, string]): boolean =>
    /^\w/.test(name) &&
    name !== "for" &&
    !help.startsWith("an older") &&
    !(isEpidemic && entry(POPJSON_ARGUMENTS, name));
  const named = [...heads.filter(isOffered), IF].map(([label, help]) => ({
    label,
    detail: `(${entry(ARGUMENTS, label) ?? entry(POPJSON_ARGUMENTS, label) ?? "x"})`,
    info: help.replace(/^\[[^\]]*\]: /, "").replace(/\["(\w+)", ([^\]]*)\]/g, "$1($2)"),
  }));
  return [
    ...named,
    ...curves.map(([label, signature, info]) => ({ label, detail: signature.slice(label.length), info })),
  ].map((word) => ({ ...word, type: "function" }));
}

/** Of two words of one kind, the first hides the second, as it does in a formula. */
function unhidden(words: Completion[]): Completion[] {
  const seen = new Set<string>();
  return words.filter(({ label, type }) => seen.size < seen.add(`${type === "function"} ${label}`).size);
}

function formulaWords(text: string, path: JSONPath, ids: Completion[], isEpidemic: boolean): Completion[] {
  const argumentsOf = argumentsIn(text);
  const own =
    path[0] === "functions"
      ? argumentsOf(String(path[1])).map((label) => ({ label, detail: "argument", type: "variable", boost: 1 }))
      : [];
  // Of the model's own names, a run's `y0` may read the parameters, and its `environ` none.
  const visible = path[0] === "run" ? ids.filter(({ detail }) => path[1] === "y0" && detail === "parameter") : ids;
  const declared = visible.map((id) =>
    id.detail === "function" ? { ...id, detail: `(${argumentsOf(id.label).join(", ")})`, type: "function" } : id,
  );
  const names = (isEpidemic ? EPIDEMIC_NAMES : knownWords().names).map(([label, info]) => ({
    label,
    info,
    type: "constant",
  }));
  return unhidden([...own, ...declared, ...names, ...builtInFunctions(isEpidemic)]);
}

/** A function's `detail` is its arguments, in brackets. */
export function wordsAt(state: EditorState, position: number, outline?: Outline): Completion[] {
  if (state.doc.length > LONGEST_SCANNED) return [];
  const text = state.doc.toString();
  const { path, isAtPropertyKey } = getLocation(text, position);
  const { schemas, heads } = knownWords();
  const isEpidemic = /"dynamics"\s*:/.test(text);
  const ids = (outline?.ids ?? []).map(([label, detail, info]) => ({
    label,
    detail,
    info: info || undefined,
    type: "variable",
  }));
  const schema = schemaAt(isEpidemic ? schemas.epidemic : schemas.popjson, isAtPropertyKey ? path.slice(0, -1) : path);
  if (isAtPropertyKey) {
    const keys = Object.entries(schema?.properties ?? {});
    return schema?.properties ? keys.map(([label, key]) => ({ label, info: key.description, type: "property" })) : ids;
  }
  if (schema?.enum)
    return schema.enum
      .filter((label) => label !== null)
      .map((label, index) => ({ label, info: schema.enumDescriptions?.[index], type: "enum" }));
  // The first string of a list is its head, unless a formula has begun in it.
  const isHead =
    path.at(-1) === 0 &&
    /^(\w*|[^\w\s()]*)$/.test(state.sliceDoc(stringAt(state, position)?.from ?? position, position));
  const operators = isHead ? heads.map(([label, info]) => ({ label, info, detail: "operator", type: "function" })) : [];
  if (holdsFormula(path)) return unhidden([...formulaWords(text, path, ids, isEpidemic), ...operators]);
  return FREE_TEXT.includes(String(path.at(-1))) ? [] : [...ids, ...operators.filter(({ label }) => label === "for")];
}
