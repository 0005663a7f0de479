/** The classes inside a population, at one time. */

import { html, nothing } from "lit-html";

import type { Scene } from "../session.ts";
import { choice, short } from "../widgets.ts";
import { chosenTime, columnIndex, type Host, nearest, peak, pick, setters, timeLabel, timeSlider, valuesOf, type View } from "./view.ts";

const MOST_BARS = 100;

const structured = (scene: Scene): string[] => scene.outline.populations.filter(({ hasClasses }) => hasClasses).slice(0, 1000).map(({ id }) => id);

/** The amount at each value of one attribute. Values that are many, or too close to draw, are binned. */
function histogram(rows: Float64Array, width: number, attribute: number): { x: number[]; y: number[] } {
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
  return { x: bars.map(([value]) => value), y: bars.map(([, amount]) => amount) };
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
  const timeOf = (scene: Scene): number => chosenTime(scene, state.time ?? heyday(scene, pick(structured(scene), state.population)));
  return {
    label: "Classes",
    fits: (scene) => structured(scene).length > 0,
    controls: (scene) =>
      html`${choice("Population", structured(scene), pick(structured(scene), state.population), set("population"))}
      ${attributes.length > 1 ? choice("By", attributes, pick(attributes, state.attribute), set("attribute")) : nothing}
      ${timeSlider(scene, timeOf(scene), set("time"))}`,
    legend: (scene) => (scene.run.isStochastic ? html`<span class="muted">From the first replicate.</span>` : nothing),
    async picture(scene) {
      const [id, time] = [pick(structured(scene), state.population), timeOf(scene)];
      const population = scene.outline.populations.findIndex((candidate) => candidate.id === id);
      const [names, rows] = await host.agent.call("members", scene.job, population, time);
      attributes = names;
      const label = pick(attributes, state.attribute);
      const { x, y } = histogram(rows, attributes.length + 1, attributes.indexOf(label));
      return {
        chart: { kind: "lines", x: { label, isWhole: x.every(Number.isInteger) }, y: { label: id }, series: [{ mark: "bars", x, y }] },
        description: `${id} by ${label} at ${timeLabel(scene.run, time)}, in ${x.length} bars`,
        readout: (at) => (x.length > 0 ? [`${label}: ${short(x[nearest(x, at)] ?? NaN)}`, `${id}: ${short(y[nearest(x, at)] ?? NaN)}`] : []),
      };
    },
  };
}
