/** The map of a run that has sites. It fills in as the workers finish. */

import { html, nothing } from "lit-html";

import { Cancelled } from "../../engine/engine-worker.ts";
import { messageOf } from "../../engine/latest.ts";
import { bodyOf } from "../../engine/service.ts";
import type { FileSet } from "../../engine/types.ts";
import type { Scene } from "../../session.ts";
import { briefNotice } from "../../tables/notices.ts";
import { button, choice, count, type Markup, slider, toggle } from "../../widgets.ts";
import { columnName } from "../names.ts";
import { type Host, pick, setters, type View } from "../view.ts";
import { indicatorControls, mapJob } from "./indicators.ts";
import { Mapping, State } from "./mapping.ts";
import { drawnColumns, mapPicture } from "./picture.ts";

const LABEL = "Map";
const REDRAW_MS = 300;
/** A batch that has run this long is ended for a newer job. Ending a worker costs it the file. */
const GRACE_MS = 400;

function timeLeft({ spent, done, states }: Mapping): string {
  const seconds = (spent * (states.length - done)) / done / 1000;
  if (spent < 1000) return "";
  return `about ${seconds < 90 ? `${Math.ceil(seconds)} s` : `${Math.round(seconds / 60)} min`} left`;
}

export function sitesView(host: Host): View {
  const { session } = host;
  const pool = session.newPool();
  const state: { column?: string; period?: number; isLog: boolean } = { isLog: false };
  const set = setters(host, state);
  let [mapping, files, isStopped]: [Mapping?, FileSet?, boolean?] = [];
  let running = Promise.resolve();

  const settle = ({ atlas: { columns, periods } }: Mapping): { column: number; period: number; isLog: boolean } => ({
    column: columns.indexOf(
      pick(
        columns,
        state.column,
        Math.max(
          0,
          columns.findIndex((name) => name.endsWith(".median")),
        ),
      ),
    ),
    period: Math.min(state.period ?? Math.floor((periods.length - 1) / 2), periods.length - 1),
    isLog: state.isLog,
  });

  const run = async (own: Mapping): Promise<void> => {
    const isWanted = (): boolean => own === mapping && session.view.toLowerCase() === LABEL.toLowerCase();
    const timer = setInterval(() => isWanted() && host.redraw(), Math.max(REDRAW_MS, own.states.length / 20));
    try {
      await own.run(() => isWanted() && !isStopped);
    } catch (error) {
      if (!(error instanceof Cancelled)) {
        isStopped = true;
        session.tell({ text: messageOf(error) });
      }
    }
    clearInterval(timer);
    if (isWanted()) host.redraw();
  };

  const pause = (time: number): Promise<void> =>
    Promise.race([running, new Promise<void>((resolve) => setTimeout(resolve, time))]);

  const mappingOf = async (scene: Scene): Promise<Mapping> => {
    const job = mapJob(session, scene);
    if (!mapping || files !== session.supplies.files() || JSON.stringify(job) !== JSON.stringify(mapping.job)) {
      [mapping, files] = [undefined, session.supplies.files()];
      await pause(GRACE_MS);
      pool.cancel();
      [mapping, isStopped] = [new Mapping(pool, job, bodyOf(await pool.keeper.ask("atlas", {}, job))), false];
    }
    const own = mapping;
    if (!own.isComplete && !own.isRunning && !isStopped) {
      running = run(own);
      // A quick map is shown whole, and does not flicker.
      await pause(REDRAW_MS / 2);
    }
    await own.readNotices();
    return own;
  };

  const progress = (own: Mapping): Markup => {
    const halt = (wantsStop: boolean) => (): void => {
      isStopped = wantsStop;
      if (wantsStop) own.stop();
      host.redraw();
    };
    if (own.isComplete) return nothing;
    if (isStopped) return button("Go on", halt(false));
    return html`<progress aria-label="Progress of the map" value=${own.done / own.states.length}></progress><span class="muted">${timeLeft(own)}</span>${button("Stop", halt(true))}`;
  };

  const tally = ({ states, isComplete, spent }: Mapping): string => {
    const [empty = 0, failed = 0] = [State.NoData, State.Failed].map((kind) =>
      states.reduce((sum, own) => sum + Number(own === kind), 0),
    );
    const parts = [
      `${count(states.length, "site")}${isComplete ? ` in ${(spent / 1000).toFixed(1)} s` : ""}`,
      empty > 0 && `${empty} with no data`,
      failed > 0 && `${failed} with a gap or a fault`,
    ];
    return `${parts.filter(Boolean).join("; ")}.`;
  };

  /** The last one that was drawn, so that the controls stay in place while the next begins. */
  let drawn: Mapping | undefined;

  return {
    label: LABEL,
    fits: ({ run: { site } }) => site !== null,
    controls() {
      if (!drawn) return nothing;
      const [{ columns, periods }, { column, period }] = [drawn.atlas, settle(drawn)];
      const when = html`<label class="field wide">${slider("Period", period, [0, periods.length - 1, 1], set("period"))}<span>${periods[period]}</span></label>`;
      return html`${choice("Show", columns, columns[column], set("column"))} ${toggle("Log scale", state.isLog, set("isLog"))} ${periods.length > 1 ? when : periods[0]} ${progress(drawn)}`;
    },
    legend(scene) {
      const { index, name } = scene.run.site ?? {};
      const keys = drawnColumns(scene).map(
        (column, place) =>
          html`<span class="field"><i class="swatch c${place}"></i>${columnName(scene, column)}</span>`,
      );
      const chosen =
        scene.job.site === index
          ? html`<span>At ${name}:</span> ${keys}`
          : html`<span class="muted">Click a site to see its run.</span>`;
      return html`<div class="fit">
        <div class="row">${chosen} <span class="tools muted">${drawn ? tally(drawn) : nothing}</span></div>
        ${drawn?.notices.map((notice) => briefNotice(notice, () => undefined))} ${indicatorControls(session, scene)}
      </div>`;
    },
    async picture(scene) {
      drawn = await mappingOf(scene);
      return mapPicture(scene, drawn, settle(drawn), (site) => {
        session.site = site;
        session.changed(true);
      });
    },
  };
}
