/** One column against another. */

import { html } from "lit-html";

import type { Series } from "../engine/types.ts";
import type { Scene } from "../session.ts";
import { choice, short } from "../widgets.ts";
import { timeCells, timeHeaders } from "./csv.ts";
import { columnName } from "./names.ts";
import { columnIndex, curveOf, type Host, medianNote, offered, pick, setters, valuesOf, type View } from "./view.ts";

export function phaseView(host: Host): View {
  const state: { x?: string; y?: string } = {};
  const set = setters(host, state);
  const settle = (scene: Scene): [string, string] => [pick(offered(scene), state.x), pick(offered(scene), state.y, 1)];
  return {
    label: "Phase",
    fits: (scene) => offered(scene).length > 1,
    controls: (scene) =>
      html`${choice("Across", offered(scene), settle(scene)[0], set("x"))} ${choice("Up", offered(scene), settle(scene)[1], set("y"))}`,
    legend: () => html`<span class="muted">The dot marks the start.</span>`,
    picture(scene) {
      const [across, up] = settle(scene);
      const columns = [columnIndex(scene, across), columnIndex(scene, up)] as const;
      const [xTitle, yTitle] = [columnName(scene, columns[0]), columnName(scene, columns[1])];
      const path = (table?: Float64Array): { x: Float64Array; y: Float64Array } => ({
        x: curveOf(scene, columns[0], table),
        y: curveOf(scene, columns[1], table),
      });
      const { x, y } = path();
      const samples = scene.outcome.samples.map((table): Series => ({ mark: "faint", ...path(table) }));
      const start = Number.isNaN((x[0] ?? 0) + (y[0] ?? 0)) ? 1 : 0;
      const series: Series[] = [
        ...samples,
        { x, y },
        { mark: "points", colour: 1, x: x.slice(start, start + 1), y: y.slice(start, start + 1) },
      ];
      return {
        chart: { kind: "lines", x: { label: xTitle }, y: { label: yTitle }, series },
        description: `Phase plot of ${up} against ${across}`,
        caption: `The dot marks the start. ${medianNote(scene, ", with three of them")}`,
        rows() {
          const tables = [scene.outcome.values, ...scene.outcome.samples];
          const suffix = (table: number): string => (table > 0 ? `.run${table}` : scene.outcome.band ? ".median" : "");
          const headers = tables.flatMap((_, table) =>
            columns.map((column) => columnName(scene, column, "id") + suffix(table)),
          );
          const curves = tables.flatMap((table) => columns.map((column) => valuesOf(scene, column, table)));
          return [
            [...timeHeaders(scene.run), ...headers],
            ...Array.from(x, (_, time) => [
              ...timeCells(scene.run, time),
              ...curves.map((curve) => curve[time] ?? NaN),
            ]),
          ];
        },
        readout: (left, height) => [`${xTitle}: ${short(left)}`, `${yTitle}: ${short(height)}`],
      };
    },
  };
}
