/** Looking into JSON whose shape is not known. */

import { getNodeValue, type ParseError, parseTree } from "jsonc-parser";

/** Scanning more than this in JavaScript would stall the page. */
export const LONGEST_SCANNED = 2_000_000;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** A map's own entry. Ids such as `constructor` must not find what objects inherit. */
export function entry<T>(map: Record<string, T> | undefined, id: string): T | undefined {
  return isRecord(map) && Object.hasOwn(map, id) ? map[id] : undefined;
}

/** The object that text stands for, if it is well formed. Very deep or long text with comments counts as malformed. */
export function objectIn(text: string): Record<string, unknown> | undefined {
  const slowly = (): unknown => {
    const errors: ParseError[] = [];
    const root = text.length <= LONGEST_SCANNED ? parseTree(text, errors, { allowTrailingComma: true }) : undefined;
    return root && errors.length === 0 && getNodeValue(root);
  };
  for (const read of [(): unknown => JSON.parse(text), slowly]) {
    try {
      const value = read();
      return isRecord(value) ? value : undefined;
    } catch {
      continue;
    }
  }
  return undefined;
}
