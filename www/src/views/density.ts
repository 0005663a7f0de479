/** A histogram against time, which shows a trait drift and branch. */

import { nothing } from "lit-html";

import type { Profile } from "../engine/types.ts";
import type { Scene } from "../session.ts";
import { choice, short } from "../widgets.ts";
import { timeCells, timeHeaders } from "./csv.ts";
import { nameOf } from "./names.ts";
import {
  captionOf,
  columnsOf,
  firstRun,
  firstRunNote,
  type Host,
  pick,
  setters,
  timeAxis,
  timeLabel,
  type View,
} from "./view.ts";

/** More would be narrower than pixels. */
const MOST_TIMES = 300;

const histograms = (scene: Scene): Profile[] => scene.outline.display.profiles.filter(({ range }) => range);
const ids = (scene: Scene): string[] => histograms(scene).map(({ id }) => id);

export function densityView(host: Host): View {
  const state: { statistic?: string } = {};
  const set = setters(host, state);
  return {
    label: "Density",
    followsRun: true,
    fits: (scene) => histograms(scene).length > 0,
    controls: (scene) =>
      ids(scene).length > 1
        ? choice("Histogram", ids(scene), pick(ids(scene), state.statistic), set("statistic"))
        : nothing,
    legend: firstRunNote,
    picture(scene) {
      const [label, columns, table] = [pick(ids(scene), state.statistic), columnsOf(scene), firstRun(scene)];
      const { first = 0, count = 1, range } = histograms(scene).find(({ id }) => id === label) ?? {};
      const [low, high] = range ?? [0, 1];
      // The rows still to come are blank.
      const rows = scene.isPartial ? scene.run.until + 1 : table.length / columns.length;
      const times = Math.max(1, Math.min(rows, MOST_TIMES));
      const at = (time: number, bin: number): number => table[time * columns.length + first + bin] ?? NaN;
      // An empty bin is left blank.
      const cell = (index: number): number =>
        at(Math.floor((((index % times) + 0.5) * rows) / times), Math.floor(index / times)) || NaN;
      const values = Array.from({ length: times * count }, (_, index) => cell(index));
      const most = values.reduce((most, value) => Math.max(most, value || 0), 1);
      return {
        chart: {
          kind: "heat",
          x: { ...timeAxis(scene.run), range: [0, Math.max(1, rows - 1)] },
          y: { label: nameOf(scene, label), range: [low, high] },
          z: { label: "Individuals", range: [0, most] },
          columns: times,
          values,
        },
        description: `Density of ${label} against time, in ${count} bins`,
        caption: captionOf(scene),
        rows() {
          const edge = (bin: number): number => low + ((high - low) * bin) / count;
          const bins = Array.from({ length: table.length / columns.length }, (_, time) => {
            const when = timeCells(scene.run, time);
            return Array.from({ length: count }, (_, bin) => [...when, edge(bin), edge(bin + 1), at(time, bin)]);
          });
          return [[...timeHeaders(scene.run), "from", "to", label], ...bins.flat()];
        },
        readout(x, y) {
          const [time, bin] = [
            Math.max(0, Math.min(Math.round(x), rows - 1)),
            Math.floor(((y - low) / (high - low)) * count),
          ];
          return bin < 0 || bin >= count
            ? []
            : [timeLabel(scene.run, time), `${columns[first + bin]?.name}: ${short(at(time, bin))}`];
        },
      };
    },
  };
}
