/** The controls that match a table's columns to the model, and split it into experiments. */

import { html, nothing } from "lit-html";

import type { Outline, TableColumn } from "../../engine/types.ts";
import { entry, isRecord } from "../../json.ts";
import type { Expected, FitKey, Match } from "../../settings.ts";
import { type Change, columnChoice, columnName, including, listed, type Option } from "../../tables/controls.ts";
import { choice, type Markup, menu, textField, toggle, tucked } from "../../widgets.ts";
import { STEP_HEADER } from "./guess.ts";

export const LOSSES: Option[] = [
  ["least-squares", "Least squares"],
  ["normal", "Normal"],
  ["lognormal", "Lognormal"],
  ["poisson", "Poisson"],
  ["negative-binomial", "Negative binomial"],
];
const TIME = "(time)";
export const MOST_LISTED = 200;

export interface Form {
  key: FitKey;
  outline: Outline;
  columns: TableColumn[];
  change: Change;
}

function matchOf({ columns }: FitKey, header: string): Match {
  const given = entry(columns, header);
  return isRecord(given) ? given : { value: given as Expected | undefined };
}

/** An object only if it has more to say than its value. */
function setMatch({ key, change }: Form, header: string, more: Match): void {
  const { value, ...rest } = { ...matchOf(key, header), ...more };
  change(
    ["columns", header],
    value !== undefined && Object.values(rest).some((one) => one !== undefined) ? { value, ...rest } : value,
  );
}

function inWords(expected: Expected): string {
  if (typeof expected === "string") return expected;
  const [form, id = "", steps] = expected;
  if (form === "cumulative") return `total of ${id}`;
  return steps === undefined ? `${id} since the last count` : `${id} in the last ${steps} steps`;
}

function offers({ display, unrecorded, reactions }: Outline): Expected[] {
  const own = display.columns.filter(({ members }) => members.length === 0).slice(0, MOST_LISTED);
  const flows = [
    ...new Set([...own.filter(({ role }) => role === "flow").map(({ id }) => id), ...reactions.slice(0, MOST_LISTED)]),
  ];
  const sizes = own.filter(({ role }) => role === "population").map(({ id }) => id);
  return [
    ...own.map(({ id }) => id),
    ...unrecorded.slice(0, MOST_LISTED),
    ...[...flows, ...sizes].map((id) => ["cumulative", id]),
    ...flows.map((id) => ["since", id]),
  ];
}

/** `headers` are those that are drawn, in the order of their colours. */
export function matches(form: Form, headers: string[]): Markup[] {
  const { key, outline, change } = form;
  const [all, taken] = [offers(outline), [...listed(key.by), ...Object.values(key.first ?? {})]];
  const isOffered = ({ kind, name, key: own }: TableColumn): boolean =>
    kind === "number" &&
    (entry(key.columns, String(own)) !== undefined || !(STEP_HEADER.test(name) || taken.includes(own)));
  return form.columns
    .filter(isOffered)
    .slice(0, MOST_LISTED)
    .map((column) => {
      const [header, name] = [String(column.key), columnName(column)];
      const { value } = matchOf(key, header);
      const choose = (chosen: string): void => {
        setMatch(form, header, { value: all.find((one) => inWords(one) === chosen) });
        if (chosen === TIME || key.time === column.key) change(["time"], chosen === TIME ? column.key : undefined);
      };
      const [place, shown] = [headers.indexOf(header), key.time === column.key ? TIME : inWords(value ?? "")];
      const options: Option[] = [
        ["", "not used"],
        ...all.map((one): Option => [inWords(one), inWords(one)]),
        [TIME, "the step number"],
      ];
      return html`<label class="field">
      <span>${place < 0 ? nothing : html`<i class="swatch c${place % 7}"></i>`}${name} is</span>${menu(`Match ${name}`, including(options, shown), shown, choose)}
    </label>`;
    });
}

export function lossesByColumn(form: Form): Markup {
  const rows = Object.keys(form.key.columns ?? {})
    .slice(0, MOST_LISTED)
    .map((header) => {
      const match = matchOf(form.key, header);
      const loss = match.loss ?? form.key.loss ?? "least-squares";
      const amount = (key: "scale" | "sd" | "dispersion", blank: string): Markup => {
        const set = (text: string): void =>
          setMatch(form, header, {
            [key]: text.trim() === "" ? undefined : Number.isFinite(Number(text)) ? Number(text) : text.trim(),
          });
        return textField(key, String(match[key] ?? ""), set, blank);
      };
      const setLoss = (chosen: string): void =>
        setMatch(form, header, { loss: chosen || undefined, sd: undefined, dispersion: undefined, size: undefined });
      const [head, id = "", steps] = Array.isArray(match.value) ? match.value : [];
      const setSteps = (text: string): void =>
        setMatch(form, header, { value: ["since", id, ...(text.trim() ? [Number(text) || text] : [])] });
      return html`<div class="row" role="group" aria-label="Column ${header}">
      ${choice(header, [["", "The fit's loss"], ...LOSSES, ["binomial", "Binomial"]], match.loss ?? "", setLoss)} ${amount("scale", "1")}
      ${loss === "negative-binomial" ? amount("dispersion", "fitted") : /normal|squares/.test(loss) ? amount("sd", "fitted") : nothing}
      ${loss === "binomial" ? columnChoice("out of", "Choose…", form.columns, match.size, (size) => setMatch(form, header, { size })) : nothing}
      ${head === "since" ? textField("over steps", String(steps ?? ""), setSteps, "since last") : nothing}
    </div>`;
    });
  const hint = html`<p class="muted">A scale, sd or dispersion is a number, or the id of a parameter.</p>`;
  return rows.length > 0 ? tucked("Each column's loss and scale", false, html`<div>${rows}${hint}</div>`) : nothing;
}

export function experiments({ key, outline, columns, change }: Form, count: number): Markup {
  const [by, first] = [listed(key.by), key.first ?? {}];
  const split = (column: TableColumn): Markup =>
    toggle(columnName(column), by.includes(column.key), (isOn) => {
      const others = by.filter((one) => one !== column.key);
      change(["by"], isOn ? [...others, column.key] : others.length > 0 ? others : undefined);
    });
  const numbers = columns.filter(({ kind }) => kind === "number");
  const inputs = [
    ...outline.environs,
    ...outline.populations.filter(({ hasInit }) => !hasInit),
    ...outline.parameters,
  ].map(({ id }) => id);
  const shown = new Set([...inputs.slice(0, Math.min(outline.environs.length, 3) + 1), ...Object.keys(first)]);
  const rest = inputs.filter((id) => !shown.has(id)).slice(0, MOST_LISTED);
  const source = (id: string): Markup =>
    columnChoice(`${id} from`, "the run", numbers, entry(first, id), (header) => change(["first", id], header));
  const content = html`<div>
    <div class="row" role="group" aria-label="Split by">Split by ${columns
      .filter(({ key: own, values }) => values.length > 1 || by.includes(own))
      .slice(0, MOST_LISTED)
      .map(split)}</div>
    <div class="row">
      Each one's earliest row gives ${[...shown].map(source)}
      ${rest.length > 0 ? menu("Another input", [["", "Another…"], ...rest], "", (id) => change(["first", id], numbers[0]?.key)) : nothing}
    </div>
  </div>`;
  return tucked(
    count > 1
      ? `${count} experiments${by.length > 0 ? `, by ${by.join(" and ")}` : ""}`
      : "Several experiments in this table?",
    false,
    content,
  );
}
