/** Pictures of the draws: each parameter's spread, and pairs of them. */

import type { Chart, Drawn, Panel, Range } from "../../engine/types.ts";
import { short } from "../../widgets.ts";
import type { Row } from "../csv.ts";
import type { Picture } from "../view.ts";

export interface Pair {
  name: string;
  sides: [Drawn, Drawn];
  correlation: number;
}

const BINS = 24;
const MOST_DOTS = 2000;
/** Pairs grow as the square. */
const MOST_PAIRED = 60;

function extent(values: Float64Array): Range {
  return values.reduce<Range>(
    ([low, high], value) => [Math.min(low, value), Math.max(high, value)],
    [Infinity, -Infinity],
  );
}

function chartOf(panels: Panel[]): Chart {
  const [only] = panels;
  return only && panels.length === 1
    ? { kind: "lines", ...only, x: { label: only.title, ...only.x } }
    : { kind: "grid", panels, key: { series: [] } };
}

function rowsOf(drawn: Drawn[]): Row[] {
  return [
    drawn.map(({ id }) => id),
    ...Array.from(drawn[0]?.values ?? [], (_, row) => drawn.map(({ values }) => values[row] ?? NaN)),
  ];
}

export function marginals(drawn: Drawn[]): Picture {
  const panels = drawn.map(({ id, values }): Panel => {
    const [low, high] = extent(values);
    const [width, y] = [(high - low) / BINS || 1, Array<number>(high > low ? BINS : 1).fill(0)];
    for (const bin of values.map((value) => Math.min(BINS - 1, Math.floor((value - low) / width))))
      y[bin] = (y[bin] ?? 0) + 1;
    return {
      title: id,
      x: {},
      y: {},
      series: [{ mark: "bars", x: y.map((_, bin) => (high > low ? low + (bin + 0.5) * width : low)), y }],
    };
  });
  const count = drawn[0]?.values.length ?? 0;
  return {
    chart: chartOf(panels),
    description: `Histograms of ${count} draws of ${drawn.map(({ id }) => id).join(", ")}`,
    caption: `Counts of ${count} draws.`,
    rows: () => rowsOf(drawn),
  };
}

/** The most strongly related first. */
export function pairsOf(all: Drawn[]): Pair[] {
  const drawn = all.slice(0, MOST_PAIRED);
  const centred = drawn.map(({ values }) => {
    const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
    return values.map((value) => value - mean);
  });
  const product = (a: number, b: number): number =>
    (centred[a] ?? new Float64Array()).reduce((sum, value, row) => sum + value * (centred[b]?.[row] ?? 0), 0);
  const lengths = drawn.map((_, index) => Math.sqrt(product(index, index)));
  const pairs = drawn.flatMap((up, b) =>
    drawn.slice(0, b).map((across, a): Pair => ({
      name: `${across.id} and ${up.id}`,
      sides: [across, up],
      correlation: product(a, b) / (lengths[a] ?? 0) / (lengths[b] ?? 0) || 0,
    })),
  );
  return pairs.sort((a, b) => Math.abs(b.correlation) - Math.abs(a.correlation));
}

export function scatters(pairs: Pair[]): Picture {
  const panels = pairs.map(({ sides: [{ id: across, values: x }, { id: up, values: y }], correlation }): Panel => ({
    title: `r = ${correlation.toFixed(2)}`,
    x: { label: across },
    y: { label: up, range: extent(y) },
    series: [{ mark: "dots", x: [...x.subarray(0, MOST_DOTS)], y: [...y.subarray(0, MOST_DOTS)] }],
  }));
  return {
    chart: chartOf(panels),
    description: `Draws in pairs: ${pairs.map(({ name, correlation }) => `${name}, correlation ${short(correlation)}`).join("; ")}`,
    rows: () => rowsOf([...new Set(pairs.flatMap(({ sides }) => sides))]),
  };
}
