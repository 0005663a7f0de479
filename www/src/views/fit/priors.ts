/** The controls for which parameters are free, and what is believed of each. */

import { html } from "lit-html";

import type { Parameter } from "../../engine/types.ts";
import { entry } from "../../json.ts";
import { including, type Option } from "../../tables/controls.ts";
import { type Markup, menu, numberField, toggle, tucked } from "../../widgets.ts";
import { type Form, MOST_LISTED } from "./columns.ts";

/** Each family's name, the names of its numbers, and numbers that suit a value and a range's width. */
const FAMILIES: Record<string, [string, string[], (value: number, width: number) => number[]]> = {
  uniform: ["Uniform", [], () => []],
  loguniform: ["Log-uniform", [], () => []],
  normal: ["Normal", ["mean", "sd"], (value, width) => [value, width / 4]],
  lognormal: ["Lognormal", ["log median", "sd of log"], (value) => [Math.log(value > 0 ? value : 1), 1]],
  gamma: ["Gamma", ["shape", "rate"], (value) => [2, 2 / (value > 0 ? value : 1)]],
  beta: ["Beta", ["a", "b"], () => [2, 2]],
  cauchy: ["Cauchy", ["centre", "scale"], (value, width) => [value, width / 4]],
};

export function priors({ key, outline, change }: Form): Markup {
  const ranged = outline.parameters.filter(
    ({ id, min, max }) => min !== null && max !== null && min < max && entry(key.first, id) === undefined,
  );
  const free = key.free ?? ranged.map(({ id }) => id);
  const row = ({ id, value, min, max }: Parameter): Markup => {
    const setFree = (isOn: boolean): void =>
      change(
        ["free"],
        ranged.map((one) => one.id).filter((other) => (other === id ? isOn : free.includes(other))),
      );
    const prior = entry(key.priors, id) ?? ["uniform"];
    const family = String(prior[0]);
    const setFamily = (chosen: string): void => {
      const numbers =
        entry(FAMILIES, chosen)?.[2](value, (max ?? 0) - (min ?? 0)).map((number) => Number(number.toPrecision(3))) ??
        [];
      change(["priors", id], chosen === "uniform" ? undefined : [chosen, ...numbers]);
    };
    const box = (label: string, place: number): Markup =>
      numberField(
        label,
        Number(prior[place + 1]),
        (number) => number !== undefined && change(["priors", id], Object.assign([...prior], { [place + 1]: number })),
      );
    const options = Object.entries(FAMILIES).map(([name, [label]]): Option => [name, label]);
    return html`<div class="row" role="group" aria-label="Parameter ${id}">
      ${toggle(id, free.includes(id), setFree)} <span class="muted">${min} to ${max}</span>
      ${free.includes(id) ? [menu(`Prior of ${id}`, including(options, family), family, setFamily), entry(FAMILIES, family)?.[1].map(box)] : []}
    </div>`;
  };
  const hint = html`<p class="muted">A prior is cut to the range. Only Sample reads it.</p>`;
  return tucked(
    `${free.length} of ${ranged.length} parameters with a range are free; their priors`,
    false,
    html`<div>${ranged.slice(0, MOST_LISTED).map(row)}${hint}</div>`,
  );
}
