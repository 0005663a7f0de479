/** One indicator at every site, and the chosen site's run under it. */

import type { Atlas, Panel, Range, Series } from "../../engine/types.ts";
import type { Scene } from "../../session.ts";
import { short } from "../../widgets.ts";
import type { Row } from "../csv.ts";
import { sharedTitle } from "../names.ts";
import { curveOf, type Picture, timeAxis } from "../view.ts";
import { type Mapping, State } from "./mapping.ts";

/** The columns that are drawn under the map, in the order of their colours. */
export const drawnColumns = ({ outline }: Scene): number[] => outline.display.shownFirst.slice(0, 7);

function siteName({ keys, labels }: Atlas, site: number): string {
  return keys.map((key, index) => `${key} ${labels[site]?.[index]}`).join(", ");
}

/** The site under a point: a cell, or a station that is near it. */
function siteAt({ ground: { across, up, cell, x, y } }: Atlas, [left, height]: Range): number | undefined {
  const size = Math.max(...[x, y].map(({ range }) => (range?.[1] ?? 0) - (range?.[0] ?? 0))) / 10;
  const [width, depth] = cell ?? [size, size];
  let [nearest, least]: [number | undefined, number] = [undefined, 0.5001];
  across.forEach((own, site) => {
    const apart = Math.max(Math.abs(own - left) / width, Math.abs((up[site] ?? NaN) - height) / depth);
    if (apart < least) [nearest, least] = [site, apart];
  });
  return nearest;
}

function runAt(scene: Scene): Panel {
  const columns = drawnColumns(scene);
  const series = columns.flatMap((column, colour): Series[] => {
    const [low, upper] = scene.outcome.band?.map((table) => curveOf(scene, column, table)) ?? [];
    return [...(low ? [{ mark: "band" as const, colour, y: low, upper }] : []), { colour, y: curveOf(scene, column) }];
  });
  return {
    title: "",
    x: { ...timeAxis(scene.run), label: "", range: [0, scene.run.until] },
    y: { label: sharedTitle(scene, columns).replace("Population size", "Size") },
    series,
  };
}

/** As `popbox run` prints them. */
function rowsOf({ atlas: { keys, labels, per, periods, columns }, values }: Mapping): Row[] {
  // A negative coordinate must not be taken for a formula.
  const cell = (label: string): string | number => (String(Number(label)) === label ? Number(label) : label);
  const rows = labels.flatMap((own, site) =>
    periods.map((period, index): Row => {
      const first = (site * periods.length + index) * columns.length;
      return [...own.map(cell), ...(per ? [period] : []), ...values.subarray(first, first + columns.length)];
    }),
  );
  return [[...keys, ...(per ? [per] : []), ...columns], ...rows];
}

export function mapPicture(
  scene: Scene,
  mapping: Mapping,
  shown: { column: number; period: number; isLog: boolean },
  choose: (site: number) => void,
): Picture {
  const [{ atlas, states }, { column, period, isLog }] = [mapping, shown];
  const name = atlas.columns[column] ?? "";
  const width = atlas.columns.length;
  const { index = 0, name: place = "" } = scene.run.site ?? {};
  const values = Array.from(states, (_, site) => mapping.values[site * mapping.width + period * width + column] ?? NaN);
  // One scale for every period, so that moving the slider shows change.
  let [low, high] = [Infinity, -Infinity];
  for (let at = column; at < mapping.values.length; at += width) {
    const value = mapping.values[at] ?? NaN;
    if (value > 0 || (!isLog && value <= 0)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  const [when, isChosen] = [atlas.per ? ` in ${atlas.periods[period]}` : "", scene.job.site === index];
  const meaning = atlas.meanings[Math.floor((column * atlas.meanings.length) / width)];
  const lack = (site: number): string =>
    ["not run yet", "never", "no data", "a gap or a fault"][states[site] ?? 0] ?? "";
  return {
    chart: {
      kind: "map",
      ground: atlas.ground,
      z: { label: name, isLog, range: low < high ? [low, high] : null },
      values,
      chosen: isChosen ? [index, runAt(scene)] : null,
    },
    description: `Map of ${name}${when} at ${mapping.done} of ${states.length} sites, from ${short(low)} to ${short(high)}${isChosen ? `, over the run at ${place}` : ""}`,
    caption: `The ${meaning}${when}.${isChosen ? ` Underneath: the run at ${place}.` : ""}`,
    isPartial: !mapping.isComplete,
    isOfAllSites: true,
    rows: () => rowsOf(mapping),
    readout(...point) {
      const site = siteAt(atlas, point);
      return site === undefined
        ? []
        : [siteName(atlas, site), `${name}: ${Number.isNaN(values[site]) ? lack(site) : short(values[site] ?? NaN)}`];
    },
    choose(...point) {
      const site = siteAt(atlas, point);
      if (site !== undefined && states[site] !== State.NoData) choose(site);
    },
  };
}
