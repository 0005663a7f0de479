/** Which strings of a model may be formulas. */

import type { JSONPath } from "jsonc-parser";

const FORMULA_KEYS = new Set(
  "value rate cv share hazard if init key y0 pr envir initial loci frequency mate recombination mutation".split(" "),
);
/** In these objects the user chooses the keys, so a key says nothing of its value. */
const MAPS_OF_FORMULAS = new Set(["functions", "traits", "y0", "environ", "params", "effects"]);
const OTHER_MAPS = new Set(["parameters", "from", "to", "columns", "where"]);

/** Only the last two keys of the path matter, and whether a list lies between them. */
export function holdsFormula(path: JSONPath): boolean {
  const at = path.findLastIndex((step) => typeof step === "string");
  const [key, owner] = [String(path[at]), path[at - 1]];
  if (typeof owner === "string" && MAPS_OF_FORMULAS.has(owner)) return true;
  if (typeof owner === "string" && OTHER_MAPS.has(owner)) return false;
  return FORMULA_KEYS.has(key) && path.slice(0, at).findLast((step) => typeof step === "string") !== "parameters";
}
