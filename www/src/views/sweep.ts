/** One parameter over a range as a fan of curves, or two as a heat map of a summary. */

import { html, nothing } from "lit-html";

import { type Agent, Cancelled } from "../engine/agent.ts";
import type { Range, Settled } from "../engine/types.ts";
import type { Scene } from "../session.ts";
import { rangeOf, type RunSettings } from "../settings.ts";
import { button, choice, type Markup, numberField, short } from "../widgets.ts";
import { type Row, timeCells, timeHeaders, timeOf } from "./csv.ts";
import { columnName, nameOf } from "./names.ts";
import { columnIndex, columnsOf, drawable, type Host, nearest, offered, peak, pick, type Picture, setters, spaced, timeAxis, timeLabel, valuesOf, type View } from "./view.ts";

const CURVES = 9;
const SIDE = 15;

const SUMMARIES: Record<string, (values: Float64Array, run: Settled) => number> = {
  peak,
  "time of peak": (values, run) => timeOf(run, values.indexOf(peak(values))),
  "final value": (values) => values.at(-1) ?? NaN,
};

/** A range widened by half a cell, since the sampled values lie in the cells' middles. */
function edges([low, high]: Range): Range {
  const half = (high - low) / (SIDE - 1) / 2;
  return [Math.min(low - half, high + half), Math.max(low - half, high + half)];
}

const seedNote = ({ run }: Scene): string =>
  [run.isStochastic ? "One replicate each, with the same seed." : "", run.drawn.length > 0 ? "From the sliders' values, not the draws." : ""].filter(Boolean).join(" ");

export function sweepView(host: Host): View {
  const pool = host.session.newPool();
  const state: { output?: string; first?: string; second?: string; summary?: string } = {};
  const set = setters(host, state);
  const ranges = new Map<string, Partial<Range>>();
  let progress: number | undefined;

  const ids = (scene: Scene): string[] => scene.outline.parameters.slice(0, 500).map(({ id }) => id);
  const range = (scene: Scene, id: string): Range => {
    const parameter = scene.outline.parameters.find((candidate) => candidate.id === id);
    const [own, chosen] = [parameter ? rangeOf(parameter) : ([0, 1] as Range), ranges.get(id)];
    return [chosen?.[0] ?? own[0], chosen?.[1] ?? own[1]].sort((a, b) => a - b) as Range;
  };
  const settle = (scene: Scene): { output: string; first: string; second: string; summary: string } => {
    const first = pick(ids(scene), state.first);
    const second = pick(["", ...ids(scene).filter((id) => id !== first)], state.second);
    return { output: pick(offered(scene), state.output), first, second, summary: pick(Object.keys(SUMMARIES), state.summary) };
  };

  /** The output's curve for each set of parameters. A stop leaves the rest empty. */
  const runAll = async (scene: Scene, output: string, sets: Record<string, number>[]): Promise<Float64Array[]> => {
    const [run, column, began] = [JSON.parse(scene.job.run) as RunSettings, columnIndex(scene, output), performance.now()];
    const curves = sets.map((): Float64Array => new Float64Array());
    let next = 0;
    const work = async (agent: Agent): Promise<void> => {
      while (next < sets.length) {
        const index = next++;
        const job = { ...scene.job, run: JSON.stringify({ ...run, draws: false, parameters: { ...run.parameters, ...sets[index] } }) };
        const [[table]] = await agent.call("run", job, 0, 1);
        curves[index] = valuesOf(scene, column, table);
        if (performance.now() - began < 200 || next / sets.length < (progress ?? 0) + 0.02) continue;
        progress = next / sets.length;
        host.session.notify();
      }
    };
    const slow = window.setTimeout(() => ((progress ??= 0), host.session.notify()), 200);
    try {
      await Promise.all(pool.agents.map(work));
    } catch (error) {
      pool.cancel();
      if (!(error instanceof Cancelled)) throw error;
    } finally {
      clearTimeout(slow);
      progress = undefined;
    }
    return curves;
  };

  const fan = async (scene: Scene): Promise<Picture> => {
    const { output, first } = settle(scene);
    const values = spaced(range(scene, first), CURVES);
    const curves = await runAll(scene, output, values.map((value) => ({ [first]: value })));
    const [{ run }, column] = [scene, columnIndex(scene, output)];
    const series = curves.map((y, index) => ({ label: short(values[index] ?? NaN), shade: index / (CURVES - 1), y: drawable(y, columnsOf(scene)[column]?.startsLate) }));
    return {
      chart: { kind: "lines", x: { ...timeAxis(run), range: [0, run.until] }, y: { label: columnName(scene, column) }, series },
      caption: `Colours: ${nameOf(scene, first)}. ${seedNote(scene)}`,
      isPartial: curves.some((y) => y.length <= run.lastRow),
      rows: () => [
        [first, ...timeHeaders(run), columnName(scene, column, "id")],
        ...curves.flatMap((y, index) => Array.from(y, (value, time) => [values[index] ?? NaN, ...timeCells(run, time), value])),
      ],
      description: `Fan of ${output} for ${CURVES} values of ${first}, ending at ${curves.map((y) => short(y.at(-1) ?? NaN)).join(", ")}`,
      readout: (x) => [timeLabel(run, Math.round(x / run.every)), ...series.map(({ label, y }) => `${first} = ${label}: ${short(y[Math.round(x / run.every)] ?? NaN)}`)],
    };
  };

  const grid = async (scene: Scene): Promise<Picture> => {
    const { output, first, second, summary } = settle(scene);
    const [across, up] = [spaced(range(scene, first), SIDE), spaced(range(scene, second), SIDE)];
    const curves = await runAll(scene, output, up.flatMap((y) => across.map((x) => ({ [first]: x, [second]: y }))));
    const column = columnIndex(scene, output);
    // A run that ended early has no summary.
    const values = curves.map((curve) => (curve.length > scene.run.lastRow ? (SUMMARIES[summary]?.(drawable(curve, columnsOf(scene)[column]?.startsLate), scene.run) ?? NaN) : NaN));
    const [x, y] = [{ label: nameOf(scene, first), range: edges(range(scene, first)) }, { label: nameOf(scene, second), range: edges(range(scene, second)) }];
    return {
      chart: { kind: "heat", x, y, z: { label: `${columnName(scene, column)}, ${summary}` }, columns: SIDE, values },
      caption: seedNote(scene),
      isPartial: curves.some((curve) => curve.length <= scene.run.lastRow),
      rows() {
        const isDated = summary === "time of peak" && scene.run.calendar;
        const cells = (value: number): Row => (isDated ? (value >= 0 ? timeCells(scene.run, Math.round(value / scene.run.every)) : ["", ""]) : [value]);
        const header = [first, second, `${summary} of ${columnName(scene, column, "id")}`, ...(isDated ? ["date"] : [])];
        return [header, ...values.map((value, at) => [across[at % SIDE] ?? NaN, up[Math.floor(at / SIDE)] ?? NaN, ...cells(value)])];
      },
      description: `Heat map of the ${summary} of ${output} by ${first} and ${second}, at most ${short(peak(values.filter(Number.isFinite)))}`,
      readout(left, height) {
        const [column, row] = [nearest(across, left), nearest(up, height)];
        return [`${summary}: ${short(values[row * SIDE + column] ?? NaN)}`, `${first}: ${short(across[column] ?? NaN)}`, `${second}: ${short(up[row] ?? NaN)}`];
      },
    };
  };

  const bounds = (scene: Scene, id: string): Markup => {
    const move = (end: 0 | 1) => (value?: number): void => {
      ranges.set(id, Object.assign([...(ranges.get(id) ?? [])], { [end]: value }) as Partial<Range>);
      host.redraw();
    };
    return html`${numberField(`${id} from`, range(scene, id)[0], move(0))}${numberField("to", range(scene, id)[1], move(1))}`;
  };

  return {
    label: "Sweep",
    fits: (scene) => scene.outline.parameters.length > 0,
    cancel: () => pool.cancel(),
    controls(scene) {
      const { output, first, second, summary } = settle(scene);
      return html`${choice("Show", offered(scene), output, set("output"))} ${choice("Vary", ids(scene), first, set("first"))}
      ${choice("And", [["", "nothing else"], ...ids(scene).filter((id) => id !== first)], second, set("second"))}
      ${second ? choice("Summary", Object.keys(SUMMARIES), summary, set("summary")) : nothing}
      ${progress === undefined ? nothing : html`<progress aria-label="Progress of the sweep" value=${progress}></progress>${button("Stop", () => pool.cancel())}`}`;
    },
    legend(scene) {
      const { first, second } = settle(scene);
      return html`${bounds(scene, first)} ${second ? bounds(scene, second) : html`<span class="muted">Low values are dark, high ones light.</span>`}
      ${seedNote(scene) ? html`<span class="muted">${seedNote(scene)}</span>` : nothing}`;
    },
    picture: (scene) => (settle(scene).second ? grid(scene) : fan(scene)),
  };
}
