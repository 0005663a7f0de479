/** The controls that choose the cells of a NetCDF file. */

import { html, nothing } from "lit-html";

import type { Dimension } from "../engine/types.ts";
import { entry, isRecord } from "../json.ts";
import type { Bounds, Reading } from "../settings.ts";
import { choice, type Markup, numberField } from "../widgets.ts";

export function cellControls(
  dimensions: Dimension[],
  { where }: Reading,
  change: (path: string[], value: unknown) => void,
): Markup {
  const control = ({ name, size, ends, labels }: Dimension): Markup => {
    const given = entry(where, name);
    const set = (value: unknown): void => change(["where", name], value);
    if (labels.length > 0)
      return choice(name, [["", `All ${size}`], ...labels], isRecord(given) ? "" : String(given ?? ""), (label) =>
        set(label || undefined),
      );
    const [low, high] = ends.map(Number).sort((a, b) => a - b);
    if (Number.isNaN(low)) return nothing;
    const [own, only] = [isRecord(given) ? (given as Bounds) : {}, typeof given === "number" ? given : undefined];
    const [from, to] = [only ?? own.from ?? low, only ?? own.to ?? high];
    // The same number at both ends means the nearest cell.
    const move = (first = low, last = high): void =>
      set(first === last ? first : first === low && last === high ? undefined : { from: first, to: last });
    return html`<span role="group" aria-label=${name}>${numberField(`${name} from`, from, (value) => move(value, to))}${numberField("to", to, (value) => move(from, value))}</span>`;
  };
  return html`${dimensions.filter(({ size }) => size > 1).map(control)}`;
}
