/** The words to complete, and hover help, from the crate's own tables and the model's ids. */

import type { Completion } from "@codemirror/autocomplete";
import type { EditorState, Extension } from "@codemirror/state";
import { hoverTooltip, type Tooltip } from "@codemirror/view";
import { getLocation, type JSONPath } from "jsonc-parser";

import type { Outline, Schema } from "../engine/types.ts";
import { knownWords } from "../engine/wasm.ts";
import { entry, LONGEST_SCANNED } from "../json.ts";
import { completion, stringAt } from "./completion.ts";

/** The schema at a path. Inside a loop or an expression, further indices stay at the list's item. */
function schemaAt(root: Schema | undefined, path: JSONPath): Schema | undefined {
  return path.reduce<Schema | undefined>(
    (schema, step) => (typeof step === "number" ? (schema?.else?.items ?? schema) : (entry(schema?.properties, step) ?? schema?.additionalProperties)),
    root,
  );
}

/** The words that may stand at a place, each with its help. */
function wordsAt(state: EditorState, position: number, outline?: Outline): Completion[] {
  if (state.doc.length > LONGEST_SCANNED) return [];
  const text = state.doc.toString();
  const { path, isAtPropertyKey } = getLocation(text, position);
  const { schemas, heads, names } = knownWords();
  const root = /"dynamics"\s*:/.test(text) ? schemas.epidemic : schemas.popjson;
  const ids = (outline?.ids ?? []).map(([label, detail, info]) => ({ label, detail, info: info || undefined, type: "variable" }));
  const schema = schemaAt(root, isAtPropertyKey ? path.slice(0, -1) : path);
  if (isAtPropertyKey) {
    const keys = Object.entries(schema?.properties ?? {});
    return schema?.properties ? keys.map(([label, key]) => ({ label, info: key.description, type: "property" })) : ids;
  }
  if (schema?.enum) return schema.enum.filter((label) => label !== null).map((label, index) => ({ label, info: schema.enumDescriptions?.[index], type: "enum" }));
  if (["name", "title", "url", "description"].includes(String(path.at(-1)))) return [];
  const builtIn = names.map(([label, info]) => ({ label, info, type: "constant" }));
  const operators = heads.map(([label, info]) => ({ label, info, detail: "operator", type: "function" }));
  return [...ids, ...builtIn, ...(path.at(-1) === 0 ? operators : [])];
}

export function help(outline: () => Outline | undefined): Extension {
  const explain = hoverTooltip(({ state }, position): Tooltip | null => {
    const inside = stringAt(state, position);
    if (!inside) return null;
    const near = state.wordAt(position) ?? inside;
    const labels = [inside, near].map(({ from, to }) => state.sliceDoc(from, to));
    const word = wordsAt(state, position, outline()).find(({ label }) => labels.includes(label));
    if (!word) return null;
    const dom = document.createElement("div");
    dom.className = "help";
    dom.textContent = `${word.label}${word.detail ? ` (${word.detail})` : ""}${typeof word.info === "string" ? `: ${word.info}` : ""}`;
    return { pos: inside.from, end: inside.to, above: true, create: () => ({ dom }) };
  });
  return [completion((state, position) => wordsAt(state, position, outline())), explain];
}
