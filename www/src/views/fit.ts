/** Observations over the curves that they observe, and the fit to them. */

import { html, nothing } from "lit-html";

import { loadMinimiser } from "../engine/extras.ts";
import { fit } from "../engine/fitting.ts";
import { messageOf } from "../engine/latest.ts";
import type { Fitted, Notice, Observed, Series, Trial } from "../engine/types.ts";
import type { Scene } from "../session.ts";
import { setInRun } from "../tables/entries.ts";
import { briefNotice } from "../tables/notices.ts";
import { button, type Markup, short } from "../widgets.ts";
import { type Row, timeCells, timeHeaders, timeOf } from "./csv.ts";
import { FitSettings } from "./fit-settings.ts";
import { columnName, sharedTitle } from "./names.ts";
import { columnsOf, drawable, type Host, medianNote, nearest, timeAxis, timeLabel, valuesOf, type View } from "./view.ts";

/** The curve that an observation is compared with, whichever way the scene holds that column. */
function predicted(scene: Scene, { column, isCumulative }: Observed): Float64Array {
  const values = valuesOf(scene, column);
  const isTotal = scene.job.isCumulative && columnsOf(scene)[column]?.role === "flow";
  let total = 0;
  if (isCumulative === isTotal) return values;
  return values.map((value, row) => (isCumulative ? (total += value) : value - (values[row - 1] ?? 0)));
}

function startsLate(scene: Scene, { column, isCumulative }: Observed): boolean {
  const { role, startsLate } = columnsOf(scene)[column] ?? {};
  return !isCumulative && (role === "flow" || Boolean(startsLate));
}

export function fitView(host: Host): View {
  const { session } = host;
  const [pool, settings] = [session.newPool(), new FitSettings(session)];
  let observed: Observed[] = [];
  let first: Trial | undefined;
  let notices: Notice[] = [];
  let running: { share: number; loss: number | null } | undefined;
  /** The last fit, and the revision of the session that holds its parameters. */
  let last: { fitted: Fitted; seconds: number; revision: number } | undefined;

  const start = async (scene: Scene, trial: Trial): Promise<void> => {
    const [began, { model }] = [performance.now(), session];
    const report = (share: number, loss: number | null): void => {
      running = { share, loss };
      session.notify();
    };
    report(0, trial.loss);
    try {
      const fitted = await fit(pool, await loadMinimiser(), scene.job, trial, report);
      session.replaceRun(model, { ...model.run, parameters: { ...model.run.parameters, ...Object.fromEntries(fitted.parameters) } }, "The fit has moved the sliders.");
      last = { fitted, seconds: (performance.now() - began) / 1000, revision: session.revision };
    } catch (error) {
      session.tell({ text: messageOf(error) });
    }
    running = undefined;
    session.notify();
  };

  const outcome = (): Markup => {
    if (last?.revision !== session.revision) return nothing;
    const { fitted, seconds } = last;
    return html`<p>
      Fitted in ${seconds.toFixed(1)} s and ${fitted.trials} trials. The values are on the sliders, to write back or save as a run file.
      ${fitted.onBounds.length > 0 ? html`<span class="badge">Ended on a bound: ${fitted.onBounds.join(", ")}</span>` : nothing}
    </p>`;
  };

  return {
    label: "Fit",
    fits: (scene) => scene.outline.parameters.length > 0 && scene.outline.hasDeterministicForm,
    controls(scene) {
      const [trial, loss] = [first, running ? running.loss : first?.loss];
      const action = running
        ? html`<progress aria-label="Progress of the fit" value=${running.share}></progress>${button("Stop", () => pool.cancel())}`
        : button("Start fit", () => trial && start(scene, trial), { kind: "primary", isOff: !trial || session.isStale });
      return html`${settings.table()} ${action} ${typeof loss === "number" ? html`<output aria-label="Loss">Loss ${Number(loss.toPrecision(6))}</output>` : nothing}`;
    },
    legend(scene) {
      const messages = notices.map((notice) => briefNotice(notice, (path, value) => setInRun(session, path, value)));
      return html`<div class="fit"><div role="status">${messages}${outcome()}</div>${settings.details(scene, observed)}</div>`;
    },
    async picture(scene) {
      // Fetched now, so that Stop works from the first moment of a fit. Fit itself reports a failure.
      await loadMinimiser().catch(() => undefined);
      const answer = settings.isComplete ? await host.agent.call("observations", scene.job) : undefined;
      [observed, first] = answer?.Ok ?? [[], undefined];
      notices = answer?.Err ?? answer?.Ok?.[2] ?? [];
      const curves = observed.map((series) => ({ ...series, id: columnsOf(scene)[series.column]?.id ?? "", y: predicted(scene, series) }));
      const series = curves.flatMap((curve, colour): Series[] => [
        { label: columnName(scene, curve.column, "label", curve.isCumulative), colour, y: drawable(curve.y, startsLate(scene, curve)) },
        { label: `${curve.header} (observed)`, mark: "points", colour, x: curve.times.map((row) => timeOf(scene.run, row)), y: curve.values },
      ]);
      const title = curves.length === 1 ? series[0]?.label : sharedTitle(scene, curves.map(({ column }) => column));
      return {
        chart: { kind: "lines", x: { ...timeAxis(scene.run), range: [0, scene.run.until] }, y: { label: title ?? "" }, series },
        caption: medianNote(scene),
        rows: () => [
          [...timeHeaders(scene.run), "column", "source", "value"],
          ...curves.flatMap(({ column, header, isCumulative, times, values, y }) => {
            const id = columnName(scene, column, "id", isCumulative);
            const row = (time: number, source: string, value = NaN): Row => [...timeCells(scene.run, time), id, source, value];
            return [...Array.from(y, (value, time) => row(time, "model", value)), ...times.map((time, at) => row(time, `observed: ${header}`, values[at]))];
          }),
        ],
        description: `Fit to ${curves.map(({ header, id, times }) => `${times.length} observations of ${id} from ${header}`).join("; ") || "no observations yet"}`,
        readout(x) {
          const times = curves[0]?.times ?? [];
          const time = times[nearest(times, x / scene.run.every)];
          const line = ({ header, times, values, y }: (typeof curves)[number]): string =>
            `${header}: ${short(values[times.indexOf(time ?? 0)] ?? NaN)}, model ${short(y[time ?? 0] ?? NaN)}`;
          return time === undefined ? [] : [timeLabel(scene.run, time), ...curves.map(line)];
        },
      };
    },
  };
}
