/** Changes that the page makes to a model's text. Comments survive them. */

import { CommentPolicy, Formatter, NumberListAlignment } from "fracturedjsonjs";
import { applyEdits, modify } from "jsonc-parser";

import type { Parameter } from "../engine/types.ts";
import { entry } from "../json.ts";
import type { RunSettings } from "../settings.ts";

/** Short expressions stay on one line, which JSON.stringify cannot do. */
export function formatted(text: string): string {
  const formatter = new Formatter();
  Object.assign(formatter.Options, {
    IndentSpaces: 2,
    MaxTotalLineLength: 96,
    MaxInlineComplexity: 6,
    MaxTableRowComplexity: -1,
    MaxPropNamePadding: 0,
    NestedBracketPadding: false,
    NumberListAlignment: NumberListAlignment.Left,
    CommentPolicy: CommentPolicy.Preserve,
    AllowTrailingCommas: true,
  });
  return formatter.Reformat(text) ?? text;
}

/** Puts each value where it takes effect: in the parameter, unless the model's own run overrides that. */
export function withValues(
  text: string,
  parameters: Parameter[],
  values: Record<string, number>,
  own: RunSettings,
): string {
  const inRun: [string, number][] = [];
  // From the end, so that earlier places stay where they are.
  for (const { id, range } of parameters.toReversed()) {
    const value = entry(values, id);
    if (value === undefined) continue;
    if (range && entry(own.parameters, id) === undefined)
      text = text.slice(0, range[0]) + String(value) + text.slice(range[1]);
    else inRun.push([id, value]);
  }
  return inRun.reduce(
    (text, [id, value]) => applyEdits(text, modify(text, ["run", "parameters", id], value, {})),
    text,
  );
}
