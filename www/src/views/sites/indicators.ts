/** The controls that write a run's `indicators`, `per` and `skip`. */

import { html, nothing } from "lit-html";

import type { Job } from "../../engine/types.ts";
import { entry } from "../../json.ts";
import type { Scene, Session } from "../../session.ts";
import { expressionText, layered, type RunSettings } from "../../settings.ts";
import { setInRun } from "../../tables/entries.ts";
import { button, choice, type Markup, menu, numberField, textField, tucked } from "../../widgets.ts";

const REDUCERS: [string, string][] = [
  ["max", "the highest"],
  ["min", "the lowest"],
  ["mean", "the mean of"],
  ["sum", "the sum of"],
  ["final", "the last value of"],
  ["count", "how many steps have"],
  ["first", "the first step with"],
  ["last", "the last step with"],
];

function given({ defaults, controls }: Session): [string, unknown][] {
  return Object.entries(layered(defaults, controls).indicators ?? {}).filter(
    ([, value]) => value !== false && value !== null,
  );
}

/** A run that has none still gets a map: the peak of its last population, which is mostly the adult. */
function standIn({ outline: { display } }: Scene): [string, unknown] {
  return [
    "peak",
    ["max", display.columns.findLast(({ role, members }) => role === "population" && members.length === 0)?.id ?? "0"],
  ];
}

/** The job whose sites are run. Choosing one of them does not change it. */
export function mapJob(session: Session, scene: Scene): Job {
  const run = JSON.parse(scene.job.run) as RunSettings;
  const indicators =
    given(session).length > 0 ? run.indicators : { ...run.indicators, ...Object.fromEntries([standIn(scene)]) };
  return { ...scene.job, site: undefined, isCumulative: false, run: JSON.stringify({ ...run, indicators }) };
}

export function indicatorControls(session: Session, scene: Scene): Markup {
  const [own, { per, skip }] = [given(session), layered(session.defaults, session.controls)];
  const all = own.length > 0 ? own : [standIn(scene)];
  const set = (changes: [string, unknown][]): void => {
    const removed = (name: string): false | undefined =>
      entry(session.defaults.indicators, name) === undefined ? undefined : false;
    const entries = [...(own.length > 0 ? [] : all), ...changes].map(
      ([name, value]) => [name, value ?? removed(name)] as const,
    );
    session.set("indicators", { ...session.model.run.indicators, ...Object.fromEntries(entries) });
  };
  const row = ([name, value]: [string, unknown]): Markup => {
    const [reducer, argument = ""] = (Array.isArray(value) ? value : []) as [string?, string?];
    const rename = (text: string): void =>
      void (
        text.trim() &&
        !all.some(([other]) => other === text.trim()) &&
        set([
          [name, undefined],
          [text.trim(), value],
        ])
      );
    return html`<div class="row" role="group" aria-label="Indicator ${name}">
      ${textField("Name", name, rename, "peak")} is ${menu("Reducer", REDUCERS, reducer, (chosen) => set([[name, [chosen, argument]]]))}
      ${textField("Formula", expressionText(argument), (text) => set([[name, [reducer, text]]]), "adult > 10")}
      ${all.length > 1 ? html`<button type="button" class="close" aria-label="Remove ${name}" @click=${() => set([[name, undefined]])}>×</button>` : nothing}
    </div>`;
  };
  const add = (): void => {
    const names = all.map(([name]) => name);
    const name = [...names, "", ""].map((_, index) => `season${index || ""}`).find((one) => !names.includes(one)) ?? "";
    set([[name, ["count", `${(standIn(scene)[1] as string[])[1]} > 1`]]]);
  };
  const setPeriod = (key: "per" | "skip", value: unknown): void => {
    if (own.length === 0) set([]);
    setInRun(session, [key], value);
  };
  const periods: [string, string][] = [
    ["", "the whole run"],
    ["year", "each year"],
    ["month", "each month"],
  ];
  const content = html`<div>
    ${all.map(row)}
    <div class="row">${button("Add one", add)} ${choice("For", periods, per ?? "", (chosen) => setPeriod("per", chosen || undefined))} ${numberField("Steps of warm-up", skip ?? 0, (value) => setPeriod("skip", value || undefined), 0)}</div>
  </div>`;
  return tucked("Indicators", false, content);
}
