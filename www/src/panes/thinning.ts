/** Cuts a chart down to what a screen can show. Handing millions of points to the wasm would stall the page. */

import type { Chart, Range, Series } from "../engine/types.ts";

const STRETCHES = 2000;
const MOST_CELLS_ALONG = 300;

/** The places of the lowest and highest value in each stretch, so that no peak is lost, and of a gap, so that it is not bridged. */
function extremes(values: ArrayLike<number>, [first, end]: Range, stretches: number): number[] {
  const [places, length] = [[] as number[], Math.max(1, Math.ceil((end - first) / stretches))];
  for (let start = first; start < end; start += length) {
    let [low, high, gap, least, most] = [start, start, start, Infinity, -Infinity];
    for (let at = start; at < Math.min(start + length, end); at += 1) {
      const value = values[at] ?? NaN;
      if (!Number.isFinite(value)) gap = at;
      else {
        if (value < least) [low, least] = [at, value];
        if (value > most) [high, most] = [at, value];
      }
    }
    places.push(low, high);
    if (gap > start || !Number.isFinite(values[start])) places.push(gap);
  }
  return places;
}

function thinSeries(series: Series, range: Range | null | undefined, every: number): Series {
  const { x, y, upper } = series;
  if (series.mark === "events" || series.mark === "dots") return series;
  const [from, to] = !x && range ? [range[0] / every, range[1] / every] : [0, Infinity];
  const shown: Range = [Math.max(0, Math.floor(from)), Math.min(y.length, Math.ceil(to) + 1)];
  // Every observation is drawn, short of absurd numbers.
  const stretches = series.mark === "points" ? 10 * STRETCHES : STRETCHES;
  const places = [...new Set([y, upper].flatMap((edge) => (edge ? extremes(edge, shown, stretches) : [])))].sort(
    (a, b) => a - b,
  );
  const kept = (values: ArrayLike<number>): number[] => places.map((at) => values[at] ?? NaN);
  return { ...series, x: x ? kept(x) : places.map((row) => row * every), y: kept(y), upper: upper ? kept(upper) : [] };
}

/** Takes evenly spaced rows and columns. The axes' ranges are given, so they stay as they are. */
function thinCells(values: number[], columns: number): { values: number[]; columns: number } {
  const picks = (count: number): number[] => {
    const kept = Math.min(count, MOST_CELLS_ALONG);
    return Array.from({ length: kept }, (_, index) => Math.floor(((index + 0.5) * count) / kept));
  };
  const [across, up] = [picks(columns), picks(Math.ceil(values.length / columns))];
  return {
    values: up.flatMap((row) => across.map((column) => values[row * columns + column] ?? NaN)),
    columns: across.length,
  };
}

/** The chart with plain, short lists. */
export function thinned(chart: Chart): Chart {
  if (chart.kind === "heat") return { ...chart, ...thinCells(chart.values, chart.columns) };
  if (chart.kind === "map" && chart.chosen) {
    const [site, plot] = chart.chosen;
    return {
      ...chart,
      chosen: [
        site,
        { ...plot, series: plot.series.map((series) => thinSeries(series, undefined, plot.x.every ?? 1)) },
      ],
    };
  }
  if (chart.kind === "grid")
    return {
      ...chart,
      panels: chart.panels.map((panel) => ({
        ...panel,
        series: panel.series.map((series) => thinSeries(series, undefined, 1)),
      })),
    };
  if (chart.kind !== "lines") return chart;
  const thin = <P extends { series: Series[] }>(panel: P): P => ({
    ...panel,
    series: panel.series.map((series) => thinSeries(series, chart.x.range, chart.x.every ?? 1)),
  });
  return { ...thin(chart), below: chart.below?.map(thin) ?? [] };
}
