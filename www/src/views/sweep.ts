/** One parameter over a range as a fan of curves, or two as a heat map of a summary. */

import { html, nothing } from "lit-html";

import { bodyOf } from "../engine/service.ts";
import { Study } from "../engine/study.ts";
import type { Notice, Range, Settled, SweptCurve, SweptParameter } from "../engine/types.ts";
import type { Scene } from "../session.ts";
import { rangeOf } from "../settings.ts";
import { setInRun } from "../tables/entries.ts";
import { briefNotice } from "../tables/notices.ts";
import { button, choice, count, type Markup, numberField, short } from "../widgets.ts";
import { type Row, timeCells, timeHeaders, timeOf } from "./csv.ts";
import { columnName, nameOf } from "./names.ts";
import {
  columnIndex,
  columnsOf,
  drawable,
  type Host,
  nearest,
  offered,
  peak,
  pick,
  type Picture,
  setters,
  spaced,
  timeAxis,
  timeLabel,
  type View,
  withoutDraws,
} from "./view.ts";

const CURVES = 9;
const SIDE = 15;
/** A quicker sweep shows no progress, which would only flicker. */
const SILENT_MS = 200;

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
  [
    run.isStochastic ? "One replicate each, with the same seed." : "",
    run.drawn.length > 0 ? "From the sliders' values, not the draws." : "",
  ]
    .filter(Boolean)
    .join(" ");

/** The first fault of each kind and place, with the values that met it and how many other runs did. */
function faultsOf(curves: SweptCurve[], parameters: SweptParameter[]): Notice[] {
  const kinds = new Map<string, { fault: Notice; set: number; others: number }>();
  curves.forEach(({ fault }, set) => {
    if (!fault) return;
    const key = [fault.code, fault.file, fault.line, fault.column].join();
    const known = kinds.get(key);
    if (known) known.others += 1;
    else kinds.set(key, { fault, set, others: 0 });
  });
  return [...kinds.values()].map(({ fault, set, others }) => {
    const values = parameters.map(({ id, values }) => `\`${id}\` = ${short(values[set] ?? NaN)}`).join(" and ");
    const rest = others > 0 ? ` (${count(others, "other run")} ended here too)` : "";
    return { ...fault, message: `with ${values}, ${fault.message}${rest}` };
  });
}

export function sweepView(host: Host): View {
  const pool = host.session.newPool();
  const state: { output?: string; first?: string; second?: string; summary?: string } = {};
  const set = setters(host, state);
  const ranges = new Map<string, Partial<Range>>();
  let running: Study<"sweep"> | undefined;
  let progress: number | undefined;
  /** The faults and warnings of the runs that are drawn. */
  let notices: Notice[] = [];

  const ids = (scene: Scene): string[] => scene.outline.parameters.slice(0, 500).map(({ id }) => id);
  const range = (scene: Scene, id: string): Range => {
    const parameter = scene.outline.parameters.find((candidate) => candidate.id === id);
    const [own, chosen] = [parameter ? rangeOf(parameter) : ([0, 1] as Range), ranges.get(id)];
    return [chosen?.[0] ?? own[0], chosen?.[1] ?? own[1]].sort((a, b) => a - b) as Range;
  };
  const settle = (scene: Scene): { output: string; first: string; second: string; summary: string } => {
    const first = pick(ids(scene), state.first);
    const second = pick(["", ...ids(scene).filter((id) => id !== first)], state.second);
    return {
      output: pick(offered(scene), state.output),
      first,
      second,
      summary: pick(Object.keys(SUMMARIES), state.summary),
    };
  };

  /** The output's curve for each set of parameters. A stop leaves the rest empty. */
  const runAll = async (scene: Scene, output: string, parameters: SweptParameter[]): Promise<Float64Array[]> => {
    const sets = parameters[0]?.values.length ?? 0;
    const kind = { sweep: { parameters, column: columnIndex(scene, output) } };
    const showProgress = (): void => {
      progress = study.done / sets;
      host.session.notify();
    };
    const study = new Study<"sweep">(pool, withoutDraws(scene.job), kind, {
      changed: (): unknown => progress !== undefined && showProgress(),
    });
    const slow = window.setTimeout(showProgress, SILENT_MS);
    running = study;
    try {
      await study.run();
      const reply = await study.finish();
      const curves = bodyOf(reply);
      notices = [...faultsOf(curves, parameters), ...reply.notices];
      return Array.from({ length: sets }, (_, set) => curves[set]?.values ?? new Float64Array());
    } catch (error) {
      notices = [];
      throw error;
    } finally {
      clearTimeout(slow);
      running = progress = undefined;
    }
  };

  const fan = async (scene: Scene): Promise<Picture> => {
    const { output, first } = settle(scene);
    const values = spaced(range(scene, first), CURVES);
    const curves = await runAll(scene, output, [{ id: first, values }]);
    const [{ run }, column] = [scene, columnIndex(scene, output)];
    const series = curves.map((y, index) => ({
      label: short(values[index] ?? NaN),
      shade: index / (CURVES - 1),
      y: drawable(y, columnsOf(scene)[column]?.startsLate),
    }));
    return {
      chart: {
        kind: "lines",
        x: { ...timeAxis(run), range: [0, run.until] },
        y: { label: columnName(scene, column) },
        series,
      },
      caption: `Colours: ${nameOf(scene, first)}. ${seedNote(scene)}`,
      isPartial: curves.some((y) => y.length <= run.lastRow),
      rows: () => [
        [first, ...timeHeaders(run), columnName(scene, column, "id")],
        ...curves.flatMap((y, index) =>
          Array.from(y, (value, time) => [values[index] ?? NaN, ...timeCells(run, time), value]),
        ),
      ],
      description: `Fan of ${output} for ${CURVES} values of ${first}, ending at ${curves.map((y) => short(y.at(-1) ?? NaN)).join(", ")}`,
      readout: (x) => [
        timeLabel(run, Math.round(x / run.every)),
        ...series.map(({ label, y }) => `${first} = ${label}: ${short(y[Math.round(x / run.every)] ?? NaN)}`),
      ],
    };
  };

  const grid = async (scene: Scene): Promise<Picture> => {
    const { output, first, second, summary } = settle(scene);
    const [across, up] = [spaced(range(scene, first), SIDE), spaced(range(scene, second), SIDE)];
    const curves = await runAll(scene, output, [
      { id: first, values: up.flatMap(() => across) },
      { id: second, values: up.flatMap((y) => across.map(() => y)) },
    ]);
    const column = columnIndex(scene, output);
    // A run that ended early has no summary.
    const values = curves.map((curve) =>
      curve.length > scene.run.lastRow
        ? (SUMMARIES[summary]?.(drawable(curve, columnsOf(scene)[column]?.startsLate), scene.run) ?? NaN)
        : NaN,
    );
    const [x, y] = [
      { label: nameOf(scene, first), range: edges(range(scene, first)) },
      { label: nameOf(scene, second), range: edges(range(scene, second)) },
    ];
    return {
      chart: { kind: "heat", x, y, z: { label: `${columnName(scene, column)}, ${summary}` }, columns: SIDE, values },
      caption: seedNote(scene),
      isPartial: curves.some((curve) => curve.length <= scene.run.lastRow),
      rows() {
        const isDated = summary === "time of peak" && scene.run.calendar;
        const cells = (value: number): Row =>
          isDated ? (value >= 0 ? timeCells(scene.run, Math.round(value / scene.run.every)) : ["", ""]) : [value];
        const header = [
          first,
          second,
          `${summary} of ${columnName(scene, column, "id")}`,
          ...(isDated ? ["date"] : []),
        ];
        return [
          header,
          ...values.map((value, at) => [across[at % SIDE] ?? NaN, up[Math.floor(at / SIDE)] ?? NaN, ...cells(value)]),
        ];
      },
      description: `Heat map of the ${summary} of ${output} by ${first} and ${second}, at most ${short(peak(values.filter(Number.isFinite)))}`,
      readout(left, height) {
        const [column, row] = [nearest(across, left), nearest(up, height)];
        return [
          `${summary}: ${short(values[row * SIDE + column] ?? NaN)}`,
          `${first}: ${short(across[column] ?? NaN)}`,
          `${second}: ${short(up[row] ?? NaN)}`,
        ];
      },
    };
  };

  const bounds = (scene: Scene, id: string): Markup => {
    const move =
      (end: 0 | 1) =>
      (value?: number): void => {
        ranges.set(id, Object.assign([...(ranges.get(id) ?? [])], { [end]: value }) as Partial<Range>);
        host.redraw();
      };
    return html`${numberField(`${id} from`, range(scene, id)[0], move(0))}${numberField("to", range(scene, id)[1], move(1))}`;
  };

  return {
    label: "Sweep",
    fits: (scene) => scene.outline.parameters.length > 0,
    cancel: () => running?.stop(),
    controls(scene) {
      const { output, first, second, summary } = settle(scene);
      return html`${choice("Show", offered(scene), output, set("output"))} ${choice("Vary", ids(scene), first, set("first"))}
      ${choice("And", [["", "nothing else"], ...ids(scene).filter((id) => id !== first)], second, set("second"))}
      ${second ? choice("Summary", Object.keys(SUMMARIES), summary, set("summary")) : nothing}
      ${progress === undefined ? nothing : html`<progress aria-label="Progress of the sweep" value=${progress}></progress>${button("Stop", () => running?.stop())}`}`;
    },
    legend(scene) {
      const { first, second } = settle(scene);
      return html`${bounds(scene, first)} ${second ? bounds(scene, second) : html`<span class="muted">Low values are dark, high ones light.</span>`}
      ${seedNote(scene) ? html`<span class="muted">${seedNote(scene)}</span>` : nothing}
      <div class="remarks" tabindex="0" role="status" aria-label="Faults and warnings of the sweep" ?hidden=${notices.length === 0}>${notices.map((notice) => briefNotice(notice, (path, value) => setInRun(host.session, path, value)))}</div>`;
    },
    picture: (scene) => (settle(scene).second ? grid(scene) : fan(scene)),
  };
}
