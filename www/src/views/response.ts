/** An intermediate, a rate or a curve against an environ value: the thermal response curve. */

import { html } from "lit-html";

import { bodyOf } from "../engine/service.ts";
import type { Range } from "../engine/types.ts";
import type { Scene } from "../session.ts";
import { choice, numberField, short, toggle } from "../widgets.ts";
import { columnName, nameOf } from "./names.ts";
import { columnIndex, columnsOf, type Host, nearest, pick, setters, spaced, type View, withoutDraws } from "./view.ts";

const POINTS = 160;

const intermediates = (scene: Scene): string[] =>
  columnsOf(scene)
    .filter((column) => column.role === "intermediate" && column.members.length === 0)
    .slice(0, 500)
    .map(({ id }) => id);
const outputs = (scene: Scene): string[] => [...intermediates(scene), ...scene.outline.responses];
const inputs = (scene: Scene): string[] =>
  scene.outline.environs.filter(({ places }) => places === null).map(({ id }) => id);

export function responseView(host: Host): View {
  const state: { output?: string; input?: string; from?: number; to?: number; isLog: boolean } = { isLog: false };
  const set = setters(host, state);
  const settle = (scene: Scene): { output: string; input: string; environ: number; range: Range } => {
    const input = pick(inputs(scene), state.input);
    const environ = scene.outline.environs.findIndex(({ id }) => id === input);
    const [low, high] = scene.outline.environs[environ]?.extent ?? [0, 1];
    // The curve is wanted beyond the weather that happened.
    const margin = high > low ? (high - low) / 2 : Math.min(20, Math.abs(low) || 1);
    const range: Range = [
      state.from ?? Number((low - margin).toPrecision(3)),
      state.to ?? Number((high + margin).toPrecision(3)),
    ];
    return { output: pick(outputs(scene), state.output), input, environ, range };
  };
  return {
    label: "Response",
    fits: (scene) => outputs(scene).length > 0 && inputs(scene).length > 0,
    controls(scene) {
      const { output, input, range } = settle(scene);
      const setInput = (id: string): void => {
        state.from = state.to = undefined;
        set("input")(id);
      };
      return html`${choice("Show", outputs(scene), output, set("output"))} ${choice("Against", inputs(scene), input, setInput)}
      ${numberField("From", range[0], set("from"))} ${numberField("To", range[1], set("to"))} ${toggle("Log scale", state.isLog, set("isLog"))}`;
    },
    async picture(scene) {
      const { output, input, environ, range } = settle(scene);
      const x = spaced(range, POINTS);
      const other = scene.outline.responses.indexOf(output);
      const column =
        other < 0
          ? columnIndex(scene, output)
          : columnsOf(scene).filter(({ members }) => members.length === 0).length + other;
      const y = [...bodyOf(await host.worker.ask("response", { column, environ, inputs: x }, withoutDraws(scene.job)))];
      const [across, up] = [nameOf(scene, input), other < 0 ? columnName(scene, column) : output];
      return {
        chart: { kind: "lines", x: { label: across }, y: { label: up, isLog: state.isLog }, series: [{ x, y }] },
        description: `${output} against ${input}, in the first step`,
        isPartial: false,
        rows: () => [[input, output], ...x.map((value, at) => [value, y[at] ?? NaN])],
        readout: (at) => [`${across}: ${short(x[nearest(x, at)] ?? NaN)}`, `${up}: ${short(y[nearest(x, at)] ?? NaN)}`],
      };
    },
  };
}
