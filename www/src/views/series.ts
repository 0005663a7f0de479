/** Columns over time. */

import { html, nothing } from "lit-html";

import type { Range, Series } from "../engine/types.ts";
import type { Scene } from "../session.ts";
import { button, menu, short, toggle } from "../widgets.ts";
import { eventsAt, Interventions, interventionsKey } from "./interventions.ts";
import { columnName, sharedTitle } from "./names.ts";
import { columnsOf, curveOf, type Host, rowCount, setters, timeAxis, timeLabel, type View } from "./view.ts";
import { Weather } from "./weather.ts";

/** The palette has seven colours, each also dashed. */
const COLOURS = 7;
const MOST_IN_LEGEND = 14;
const MOST_OFFERED = 1000;
const GREY = 6;

const bandNote = ({ outcome, run }: Scene): string =>
  outcome.band
    ? `Median and 95% of ${outcome.replicates} runs${run.drawn.length > 0 ? " over the draws" : ""}, with three of them`
    : "";

export function seriesView(host: Host): View {
  const state = { isLog: false, zoom: undefined as Range | undefined };
  const [set, weather, interventions] = [setters(host, state), new Weather(host), new Interventions(host)];
  /** What the user has shown or hidden, by id, so that it outlasts an edit. */
  const chosen = new Map<string, boolean>();
  let workspace = host.session.workspace;

  /** The legend's entries. Their places decide their colours, which so stay put as others are toggled. */
  const entries = (scene: Scene): { column: number; id: string; label: string; isShown: boolean }[] => {
    if (workspace !== host.session.workspace) {
      [workspace, state.zoom] = [host.session.workspace, undefined];
      chosen.clear();
    }
    const [columns, first] = [columnsOf(scene), scene.outline.display.shownFirst];
    const others = columns.flatMap((column, index) => (column.isMember || first.includes(index) ? [] : [index]));
    const listed = first.length + others.length <= MOST_IN_LEGEND ? [...first, ...others] : first;
    const added = [...chosen.keys()]
      .map((id) => columns.findIndex((column) => column.id === id))
      .filter((index) => index >= 0);
    return [...new Set([...listed, ...added])].map((column) => {
      const { id = "", label = "" } = columns[column] ?? {};
      return { column, id, label, isShown: chosen.get(id) ?? first.includes(column) };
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
        if (isOn && !flows.some(({ id }) => chosen.get(id)))
          flows.slice(0, 3).forEach(({ id }) => chosen.set(id, true));
        host.session.changed(true);
      };
      const hasFlows = columnsOf(scene).some((column) => column.role === "flow");
      return html`${toggle("Log scale", state.isLog, set("isLog"))} ${hasFlows ? toggle("Running totals", host.session.isCumulative, setCumulative) : nothing}
      ${weather.controls(scene)} ${button("Zoom in", () => zoomBy(scene, 0.5), { title: "Or drag across the plot" })}
      ${state.zoom ? button("Show all", () => set("zoom")(undefined)) : nothing}`;
    },
    legend(scene) {
      const listed = entries(scene);
      const rest = columnsOf(scene)
        .filter(({ id }) => !listed.some((entry) => entry.id === id))
        .slice(-MOST_OFFERED)
        .map(({ id }) => id);
      return html`${listed.map(({ id, label, isShown }, place) => {
        const swatch = `swatch c${place % COLOURS} ${Math.floor(place / COLOURS) % 2 === 1 ? "dashed" : ""}`;
        return html`<button type="button" aria-pressed=${isShown} title=${id} @click=${() => show(id, !isShown)}><i class=${swatch}></i>${label}</button>`;
      })}
      ${rest.length > 0 ? menu("Add a column", [["", "Add…"], ...rest], "", (id) => show(id, true)) : nothing}
      ${interventionsKey(scene)} ${scene.outcome.band ? html`<span class="muted">${bandNote(scene)}</span>` : nothing}`;
    },
    async picture(scene) {
      const [{ band, samples }, panels, events] = [
        scene.outcome,
        await weather.panels(scene),
        await interventions.events(scene),
      ];
      const shown = entries(scene)
        .map((entry, colour) => ({ ...entry, colour }))
        .filter((entry) => entry.isShown);
      const curves = shown.map(({ column, colour }) => {
        const edges = band?.map((table) => curveOf(scene, column, table));
        return { column, colour, label: columnName(scene, column), y: curveOf(scene, column), edges };
      });
      const series = curves.flatMap(({ column, colour, label, y, edges }): Series[] => [
        ...(edges?.[0] ? [{ mark: "band" as const, colour, y: edges[0], upper: edges[1] }] : []),
        ...samples.map((table) => ({ mark: "faint" as const, colour, y: curveOf(scene, column, table) })),
        { label, colour, y },
      ]);
      if (events.length > 0)
        series.push({ mark: "events", label: "Interventions", x: events.map(({ time }) => time), y: [] });
      const range = state.zoom && state.zoom[0] < scene.run.until ? state.zoom : ([0, scene.run.until] as Range);
      const title = sharedTitle(
        scene,
        curves.map(({ column }) => column),
      );
      const below = panels.map(({ label, y }) => ({ y: { label }, series: [{ colour: GREY, y }] }));
      const endings = curves.map(
        ({ column, y }) => `${columnName(scene, column, "id")}, ending at ${short(y.at(-1) ?? NaN)}`,
      );
      return {
        chart: {
          kind: "lines",
          x: { ...timeAxis(scene.run), range },
          y: { label: title, isLog: state.isLog },
          series,
          below,
        },
        description: `Time series of ${endings.join("; ")}${panels.map(({ id }) => `; over ${id}`).join("")}${events.length > 0 ? `; interventions: ${events.length}` : ""}`,
        caption: bandNote(scene),
        weather: panels,
        readout(x) {
          const time = Math.max(0, Math.min(Math.round(x / scene.run.every), rowCount(scene) - 1));
          const spread = (edges?: Float64Array[]): string =>
            edges ? ` (${edges.map((edge) => short(edge[time] ?? NaN)).join(" to ")})` : "";
          const line = ({ label, y, edges }: { label: string; y: Float64Array; edges?: Float64Array[] }): string =>
            `${label}: ${short(y[time] ?? NaN)}${spread(edges)}`;
          return [timeLabel(scene.run, time), ...[...curves, ...panels].map(line), ...eventsAt(events, x, range)];
        },
        zoom: (dragged) => set("zoom")(dragged && [Math.floor(dragged[0]), Math.ceil(dragged[1])]),
      };
    },
  };
}
