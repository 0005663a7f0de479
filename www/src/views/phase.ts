/** One column against another. */

import { html } from "lit-html";

import type { Series } from "../engine/types.ts";
import type { Scene } from "../session.ts";
import { choice, short } from "../widgets.ts";
import { columnIndex, type Host, offered, pick, setters, valuesOf, type View } from "./view.ts";

export function phaseView(host: Host): View {
  const state: { x?: string; y?: string } = {};
  const set = setters(host, state);
  const settle = (scene: Scene): [string, string] => [pick(offered(scene), state.x), pick(offered(scene), state.y, 1)];
  return {
    label: "Phase",
    fits: (scene) => offered(scene).length > 1,
    controls: (scene) => html`${choice("Across", offered(scene), settle(scene)[0], set("x"))} ${choice("Up", offered(scene), settle(scene)[1], set("y"))}`,
    legend: () => html`<span class="muted">The dot marks time 0.</span>`,
    picture(scene) {
      const [across, up] = settle(scene);
      const path = (table?: Float64Array): { x: Float64Array; y: Float64Array } => ({
        x: valuesOf(scene, columnIndex(scene, across), table),
        y: valuesOf(scene, columnIndex(scene, up), table),
      });
      const { x, y } = path();
      const samples = scene.outcome.samples.map((table): Series => ({ mark: "faint", ...path(table) }));
      const series: Series[] = [...samples, { x, y }, { mark: "points", colour: 1, x: x.slice(0, 1), y: y.slice(0, 1) }];
      return {
        chart: { kind: "lines", x: { label: across }, y: { label: up }, series },
        description: `Phase plot of ${up} against ${across}`,
        readout: (left, height) => [`${across}: ${short(left)}`, `${up}: ${short(height)}`],
      };
    },
  };
}
