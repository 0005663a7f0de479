/** The classes inside a population, at one time. */

import { html, nothing } from "lit-html";

import { bodyOf } from "../engine/service.ts";
import type { Members } from "../engine/types.ts";
import type { Scene } from "../session.ts";
import { choice, short } from "../widgets.ts";
import { timeCells, timeHeaders } from "./csv.ts";
import { columnName, nameOf } from "./names.ts";
import {
  captionOf,
  chosenTime,
  columnIndex,
  type Host,
  nearest,
  peak,
  pick,
  setters,
  timeLabel,
  timeSlider,
  valuesOf,
  type View,
} from "./view.ts";

const MOST_BARS = 100;
/** How many populations are tried for a counter that varies. Each try is a run. */
const MOST_TRIED = 6;

const structured = (scene: Scene): string[] =>
  scene.outline.populations
    .filter(({ hasClasses }) => hasClasses)
    .slice(0, 1000)
    .map(({ id }) => id);

/** The amount at each value of one attribute. Values that are many, or too close to draw, are binned. */
function histogram(
  rows: Float64Array,
  width: number,
  attribute: number,
): { x: number[]; y: number[]; exact: [number, number][] } {
  const total = (place: (value: number) => number): [number, number][] => {
    const amounts = new Map<number, number>();
    for (let row = 0; row < rows.length; row += width) {
      const value = place(rows[row + attribute] ?? 0);
      amounts.set(value, (amounts.get(value) ?? 0) + (rows[row + width - 1] ?? 0));
    }
    return [...amounts].sort(([a], [b]) => a - b);
  };
  const exact = total((value) => value);
  const low = exact[0]?.[0] ?? 0;
  const bin = ((exact.at(-1)?.[0] ?? 0) - low) / MOST_BARS;
  const isCrowded = exact.some(([value], index) => value - (exact[index - 1]?.[0] ?? -Infinity) < bin * 0.99);
  const step = exact.every(([value]) => Number.isInteger(value)) ? Math.ceil(bin) : bin;
  const bars = isCrowded ? total((value) => low + step * Math.floor((value - low) / step)) : exact;
  return { x: bars.map(([value]) => value), y: bars.map(([, amount]) => amount), exact };
}

/** The middle of the time in which a population is large. Half way through the run, it may be long gone. */
function heyday(scene: Scene, id: string): number {
  const sizes = valuesOf(scene, columnIndex(scene, id));
  const half = peak(sizes) / 2;
  const isLarge = (size: number): boolean => size >= half;
  return Math.max(0, Math.round((sizes.findIndex(isLarge) + sizes.findLastIndex(isLarge)) / 2));
}

export function classesView(host: Host): View {
  const state: { population?: string; attribute?: string; time?: number } = {};
  const set = setters(host, state);
  let attributes: string[] = [];
  /** What the view opened on. It holds while the slider moves, and until the populations change. */
  let opened: { among: string; population: string; attribute?: string } | undefined;

  const populationOf = (scene: Scene): string =>
    pick(structured(scene), structured(scene).includes(state.population ?? "") ? state.population : opened?.population);
  const timeOf = (scene: Scene, id = populationOf(scene)): number => chosenTime(scene, state.time ?? heyday(scene, id));
  const classesOf = async (scene: Scene, id: string): Promise<Members> => {
    const population = scene.outline.populations.findIndex((candidate) => candidate.id === id);
    return bodyOf(await host.worker.ask("members", { population, time: timeOf(scene, id) }, scene.job));
  };
  const varying = ({ attributes: names, rows }: Members): string[] =>
    names.filter((_, attribute) =>
      rows.some((value, at) => at % (names.length + 1) === attribute && value !== rows[attribute]),
    );
  const attributeOf = (): string =>
    pick(attributes, attributes.includes(state.attribute ?? "") ? state.attribute : opened?.attribute);

  /** Finds the first population with a counter that varies. */
  const open = async (scene: Scene): Promise<void> => {
    const [ids, among] = [structured(scene), structured(scene).join()];
    if (opened?.among === among) return;
    for (const population of ids.length > 1 ? ids.slice(0, MOST_TRIED) : []) {
      if (varying(await classesOf(scene, population)).length === 0) continue;
      opened = { among, population };
      return;
    }
    opened = { among, population: ids[0] ?? "" };
  };

  return {
    label: "Classes",
    fits: (scene) => structured(scene).length > 0,
    controls: (scene) =>
      html`${choice("Population", structured(scene), populationOf(scene), set("population"))}
      ${attributes.length > 1 ? choice("By", attributes, attributeOf(), set("attribute")) : nothing}
      ${timeSlider(scene, timeOf(scene), set("time"))}`,
    legend: (scene) =>
      scene.run.isStochastic || scene.run.isEnsemble
        ? html`<span class="muted">From the first replicate.</span>`
        : nothing,
    async picture(scene) {
      await open(scene);
      const [id, time] = [populationOf(scene), timeOf(scene)];
      const members = await classesOf(scene, id);
      const varied = varying(members);
      attributes = members.attributes;
      if (opened && varied.length > 0) opened.attribute = pick(varied, opened.attribute);
      const label = attributeOf();
      const { x, y, exact } = histogram(members.rows, attributes.length + 1, attributes.indexOf(label));
      const isCounter = scene.outline.ids.some(([own, kind]) => own === label && kind === "process");
      const across = `${isCounter ? "Counter of " : ""}${nameOf(scene, label)}`;
      const up = columnName(scene, columnIndex(scene, id)) || nameOf(scene, id);
      return {
        chart: {
          kind: "lines",
          x: { label: across, isWhole: x.every(Number.isInteger) },
          y: { label: up },
          series: [{ mark: "bars", x, y }],
        },
        caption: captionOf(scene, time),
        rows: () => [
          [...timeHeaders(scene.run), label, id],
          ...exact.map((bar) => [...timeCells(scene.run, time), ...bar]),
        ],
        description: `${id} by ${label} at ${timeLabel(scene.run, time)}, in ${x.length} bars`,
        readout: (at) =>
          x.length > 0
            ? [`${across}: ${short(x[nearest(x, at)] ?? NaN)}`, `${up}: ${short(y[nearest(x, at)] ?? NaN)}`]
            : [],
      };
    },
  };
}
