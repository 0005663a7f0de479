/** Columns over time. */

import { html, nothing } from "lit-html";

import type { Range, Series } from "../engine/types.ts";
import type { Scene } from "../session.ts";
import { button, menu, short, toggle } from "../widgets.ts";
import { columnsOf, type Host, rowCount, setters, timeAxis, timeLabel, valuesOf, type View } from "./view.ts";

/** The palette has seven colours, each also dashed. */
const COLOURS = 7;
const MOST_IN_LEGEND = 14;
const MOST_OFFERED = 1000;

export function seriesView(host: Host): View {
  const state = { isLog: false, zoom: undefined as Range | undefined };
  const set = setters(host, state);
  /** What the user has shown or hidden, by id, so that it outlasts an edit. */
  const chosen = new Map<string, boolean>();
  let workspace = host.session.workspace;

  /** The legend's entries. Their places decide their colours, which so stay put as others are toggled. */
  const entries = (scene: Scene): { column: number; id: string; name: string; isShown: boolean }[] => {
    if (workspace !== host.session.workspace) {
      [workspace, state.zoom] = [host.session.workspace, undefined];
      chosen.clear();
    }
    const [columns, first] = [columnsOf(scene), scene.outline.display.shownFirst];
    const others = columns.flatMap((column, index) => (column.isMember || first.includes(index) ? [] : [index]));
    const listed = first.length + others.length <= MOST_IN_LEGEND ? [...first, ...others] : first;
    const added = [...chosen.keys()].map((id) => columns.findIndex((column) => column.id === id)).filter((index) => index >= 0);
    return [...new Set([...listed, ...added])].map((column) => {
      const { id = "", name = "" } = columns[column] ?? {};
      return { column, id, name, isShown: chosen.get(id) ?? first.includes(column) };
    });
  };
  const show = (id: string, isShown: boolean): void => {
    chosen.set(id, isShown);
    host.redraw();
  };
  const zoomBy = (scene: Scene, factor: number): void => {
    const [low, high] = state.zoom ?? [0, scene.run.until];
    const [middle, half] = [(low + high) / 2, Math.max(1, (factor * (high - low)) / 2)];
    set("zoom")([Math.floor(middle - half), Math.ceil(middle + half)]);
  };

  return {
    label: "Time series",
    followsRun: true,
    fits: () => true,
    controls(scene) {
      const setCumulative = (isOn: boolean): void => {
        host.session.isCumulative = isOn;
        const flows = columnsOf(scene).filter((column) => column.role === "flow" && !column.isMember);
        // Totals of nothing that is shown would look like a broken switch.
        if (isOn && !flows.some(({ id }) => chosen.get(id))) flows.slice(0, 3).forEach(({ id }) => chosen.set(id, true));
        host.session.changed(true);
      };
      const hasFlows = columnsOf(scene).some((column) => column.role === "flow");
      return html`${toggle("Log scale", state.isLog, set("isLog"))} ${hasFlows ? toggle("Running totals", host.session.isCumulative, setCumulative) : nothing}
      ${button("Zoom in", () => zoomBy(scene, 0.5), { title: "Or drag across the plot" })}
      ${state.zoom ? button("Show all", () => set("zoom")(undefined)) : nothing}`;
    },
    legend(scene) {
      const listed = entries(scene);
      const rest = columnsOf(scene).filter(({ id }) => !listed.some((entry) => entry.id === id)).slice(-MOST_OFFERED).map(({ id }) => id);
      const { band, replicates } = scene.outcome;
      return html`${listed.map(({ id, name, isShown }, place) => {
        const swatch = `swatch c${place % COLOURS} ${Math.floor(place / COLOURS) % 2 === 1 ? "dashed" : ""}`;
        return html`<button type="button" aria-pressed=${isShown} title=${name || nothing} @click=${() => show(id, !isShown)}><i class=${swatch}></i>${id}</button>`;
      })}
      ${rest.length > 0 ? menu("Add a column", [["", "Add…"], ...rest], "", (id) => show(id, true)) : nothing}
      ${band ? html`<span class="muted">Median and 95% of ${replicates} runs, with three of them</span>` : nothing}`;
    },
    picture(scene) {
      const { band, samples } = scene.outcome;
      const shown = entries(scene).map((entry, colour) => ({ ...entry, colour })).filter((entry) => entry.isShown);
      const curves = shown.map(({ column, id, colour }) => {
        const isTotal = scene.job.isCumulative && columnsOf(scene)[column]?.role === "flow";
        const edges = band?.map((table) => valuesOf(scene, column, table));
        return { column, colour, label: isTotal ? `${id} (total)` : id, y: valuesOf(scene, column), edges };
      });
      const series = curves.flatMap(({ column, colour, label, y, edges }): Series[] => [
        ...(edges?.[0] ? [{ mark: "band" as const, colour, y: edges[0], upper: edges[1] }] : []),
        ...samples.map((table) => ({ mark: "faint" as const, colour, y: valuesOf(scene, column, table) })),
        { label, colour, y },
      ]);
      const range = state.zoom && state.zoom[0] < scene.run.until ? state.zoom : ([0, scene.run.until] as Range);
      return {
        chart: { kind: "lines", x: { ...timeAxis(scene.run), range }, y: { isLog: state.isLog }, series },
        description: `Time series of ${curves.map(({ label, y }) => `${label}, ending at ${short(y.at(-1) ?? NaN)}`).join("; ")}`,
        readout(x) {
          const time = Math.max(0, Math.min(Math.round(x), rowCount(scene) - 1));
          const spread = (edges?: Float64Array[]): string => (edges ? ` (${edges.map((edge) => short(edge[time] ?? NaN)).join(" to ")})` : "");
          return [timeLabel(scene.run, time), ...curves.map(({ label, y, edges }) => `${label}: ${short(y[time] ?? NaN)}${spread(edges)}`)];
        },
        zoom: (dragged) => set("zoom")(dragged && [Math.floor(dragged[0]), Math.ceil(dragged[1])]),
      };
    },
  };
}
