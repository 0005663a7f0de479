/** Observations over the curves that they observe, the fit to them, and its posterior. */

import { html, nothing } from "lit-html";

import type { Comparison, Job, Notice } from "../../engine/types.ts";
import { saveRun } from "../../panes/inputs.ts";
import type { Scene } from "../../session.ts";
import { layered } from "../../settings.ts";
import type { Option } from "../../tables/controls.ts";
import { openName, setInRun } from "../../tables/entries.ts";
import { briefNotice } from "../../tables/notices.ts";
import { button, choice, type Markup, save } from "../../widgets.ts";
import { type Host, pick, type Picture, setters, type View } from "../view.ts";
import { experimentsPicture, headersOf } from "./experiments.ts";
import { captionOf, findingsReport, isCurrent } from "./findings.ts";
import { marginals, type Pair, pairsOf, scatters } from "./posterior.ts";
import { FitSettings } from "./settings.ts";
import { type Task, Work } from "./work.ts";

const MOST_OFFERED = 500;

/** Pages of so many items, and then each alone. A value is the first and the end. */
function pages(names: string[], size: number): Option[] {
  const starts = names.length > 1 ? names.map((_, index) => index).filter((index) => index % size === 0) : [];
  const together = starts.map((first): Option => [
    `${first} ${first + size}`,
    names.length <= size ? `All ${names.length}` : `${first + 1} to ${Math.min(first + size, names.length)}`,
  ]);
  return [...together, ...names.slice(0, MOST_OFFERED).map((name, index): Option => [`${index} ${index + 1}`, name])];
}

export function fitView(host: Host): View {
  const { session } = host;
  const [work, settings] = [new Work(session), new FitSettings(session)];
  const state: { shown?: string; page?: string } = {};
  const set = setters(host, state);
  /** With the job that it is of. */
  let known: { job: Job; comparison?: Comparison; notices: Notice[]; pairs: Pair[] } | undefined;

  const layout = (): { kinds: string[]; kind: string; options: Option[]; page: string } => {
    const { panels = [], draws = [] } = known?.comparison ?? {};
    const kinds = ["Curves", "Residuals", ...["Marginals", "Pairs"].slice(0, draws.length)];
    const kind = pick(kinds, state.shown);
    const names =
      kind === "Marginals"
        ? draws.map(({ id }) => id)
        : (kind === "Pairs" ? (known?.pairs ?? []) : panels).map(({ name }) => name);
    const options = pages(names, kind === "Pairs" ? 6 : 16);
    return {
      kinds,
      kind,
      options,
      page: pick(
        options.map(([value]) => value),
        state.page,
      ),
    };
  };

  const draw = (scene: Scene): Picture => {
    const [{ kind, page }, { panels = [], draws = [] }] = [layout(), known?.comparison ?? {}];
    const onPage = <T>(items: T[]): T[] => items.slice(...page.split(" ").map(Number));
    if (kind === "Marginals") return marginals(onPage(draws));
    return kind === "Pairs"
      ? scatters(onPage(known?.pairs ?? []))
      : experimentsPicture(scene, [onPage(panels), panels], kind === "Residuals");
  };

  const findings = (): { found: Record<string, unknown>; isFresh: boolean } => {
    const { fitted: found = {}, draws } = layered(session.defaults, session.controls);
    return {
      found,
      isFresh: isCurrent(found, known?.comparison?.loss, settings.key) && Boolean(draws) === Boolean(found.posterior),
    };
  };

  const outcome = (): Markup => {
    const [{ found, isFresh }, { draws }] = [findings(), layered(session.defaults, session.controls)];
    if (!known?.comparison || (!found.parameters && !found.posterior)) return nothing;
    const table = draws && session.workspace.tables.get(openName(session.workspace.tables, draws));
    const took =
      isFresh && work.last?.findings === JSON.stringify(found)
        ? `${found.posterior ? "Sampled" : "Fitted"} in ${work.last.seconds.toFixed(1)} s.`
        : "";
    // Until the run's change is drawn, the loss at hand is the old one.
    return html`${findingsReport(found, isFresh || known.job.run !== session.job.run)}
      <p class="row">
        ${took} ${button("Save the fit", () => saveRun(session), { title: "A run file with the values, the loss and the seed" })}
        ${table ? button("Save the draws", () => save(draws, table as Uint8Array<ArrayBuffer>, "text/csv")) : nothing}
      </p>`;
  };

  return {
    label: "Fit",
    fits: (scene) => scene.outline.parameters.length > 0 && scene.outline.hasDeterministicForm,
    controls() {
      const [{ job, comparison }, { kinds, kind, options, page }] = [
        known ?? { job: undefined, comparison: undefined },
        layout(),
      ];
      const isReady = !session.isStale && job?.text === session.job.text && job.run === session.job.run;
      const starter = (label: string, task: Task, title: string): Markup =>
        button(label, () => job && comparison && work.request(task, job, comparison), {
          kind: task === "fit" ? "primary" : "",
          title,
          isOff: !comparison || !isReady,
        });
      const actions = work.progress() ?? [
        starter("Start fit", "fit", "Find the best values"),
        starter("Sample", "sample", "Draw from the posterior, for intervals and bands"),
      ];
      const loss = work.loss ?? comparison?.loss;
      const show = (shown: string): void => {
        if ([shown, kind].some((one) => ["Marginals", "Pairs"].includes(one))) state.page = undefined;
        set("shown")(shown);
      };
      return html`${settings.table()} ${actions} ${typeof loss === "number" ? html`<output aria-label="Loss">Loss ${Number(loss.toPrecision(6))}</output>` : nothing}
      ${comparison ? choice("Show", kinds, kind, show) : nothing} ${options.length > 1 ? choice("Of", options, page, set("page")) : nothing}`;
    },
    legend(scene) {
      const { panels = [], refusals = [], loss } = known?.comparison ?? {};
      const messages = [...(known?.notices ?? []), ...refusals].map((notice) =>
        briefNotice(notice, (path, value) => setInRun(session, path, value)),
      );
      const failure =
        loss === null
          ? html`<p class="muted">With the sliders' values, the model fails in some experiment. A fit will try others.</p>`
          : nothing;
      return html`<div class="fit"><div role="status">${messages}${failure}${outcome()}</div>${settings.details(scene, headersOf(panels), panels.length)}</div>`;
    },
    async picture(scene) {
      const { job } = scene;
      if (known?.job !== job) {
        const reply = settings.isComplete ? await host.worker.ask("compare", {}, job) : undefined;
        const comparison = reply?.body ?? undefined;
        known = { job, comparison, notices: reply?.notices ?? [], pairs: pairsOf(comparison?.draws ?? []) };
      }
      const [picture, { found, isFresh }] = [draw(scene), findings()];
      const caption = [picture.caption, isFresh && captionOf(found)].filter(Boolean).join(" ");
      return { ...picture, caption, placeholders: known.comparison?.placeholders, isPartial: false };
    },
  };
}
