/** Allele frequencies by locus, at one time. */

import { html, nothing } from "lit-html";

import type { Profile } from "../engine/types.ts";
import type { Scene } from "../session.ts";
import { choice, short } from "../widgets.ts";
import { timeCells, timeHeaders } from "./csv.ts";
import { nameOf } from "./names.ts";
import {
  captionOf,
  chosenTime,
  columnsOf,
  firstRun,
  firstRunNote,
  type Host,
  nearest,
  pick,
  setters,
  timeLabel,
  timeSlider,
  type View,
} from "./view.ts";

const frequencies = (scene: Scene): Profile[] => scene.outline.display.profiles.filter(({ range }) => !range);
const ids = (scene: Scene): string[] => frequencies(scene).map(({ id }) => id);

export function allelesView(host: Host): View {
  const state: { statistic?: string; time?: number } = {};
  const set = setters(host, state);
  return {
    label: "Alleles",
    fits: (scene) => frequencies(scene).length > 0,
    controls: (scene) =>
      html`${ids(scene).length > 1 ? choice("Statistic", ids(scene), pick(ids(scene), state.statistic), set("statistic")) : nothing}
      ${timeSlider(scene, state.time, set("time"))}`,
    legend: firstRunNote,
    picture(scene) {
      const [label, time] = [pick(ids(scene), state.statistic), chosenTime(scene, state.time)];
      const { first = 0, count = 0 } = frequencies(scene).find(({ id }) => id === label) ?? {};
      const [table, width] = [firstRun(scene), columnsOf(scene).length];
      // One scale for the whole run, so that moving the slider shows change.
      let high = 0;
      for (let start = first; start < table.length; start += width) {
        for (let locus = 0; locus < count; locus += 1) high = Math.max(high, table[start + locus] ?? 0);
      }
      const x = Array.from({ length: count }, (_, locus) => locus);
      const y = x.map((locus) => table[time * width + first + locus] ?? NaN);
      const title = nameOf(scene, label) === label ? `Frequency of ${label}` : nameOf(scene, label);
      return {
        chart: {
          kind: "lines",
          x: { label: "Locus", isWhole: true },
          y: { label: title, range: [0, high || 1] },
          series: [{ mark: "bars", x, y }],
        },
        description: `Frequencies of ${label} by locus at ${timeLabel(scene.run, time)}`,
        caption: captionOf(scene, time),
        rows: () => [
          [...timeHeaders(scene.run), "locus", label],
          ...y.map((value, locus) => [...timeCells(scene.run, time), locus, value]),
        ],
        readout: (at) => [`locus ${nearest(x, at)}: ${short(y[nearest(x, at)] ?? NaN)}`],
      };
    },
  };
}
