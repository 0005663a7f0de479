/** Starts and stops fits and samples, and puts what they find in the run. */

import { html } from "lit-html";

import { Cancelled } from "../../engine/engine-worker.ts";
import { messageOf } from "../../engine/latest.ts";
import type { Pool } from "../../engine/pool.ts";
import { bodyOf } from "../../engine/service.ts";
import { Study, type Watcher } from "../../engine/study.ts";
import type { Comparison, Job } from "../../engine/types.ts";
import type { Session } from "../../session.ts";
import { layered, type RunSettings } from "../../settings.ts";
import { button, type Markup, stem } from "../../widgets.ts";
import type { ModelFile } from "../../workspace.ts";
import { withoutDraws } from "../view.ts";
import { ofFit, ofSample } from "./findings.ts";

export type Task = "fit" | "sample";

/** What a task started from. The user may go on to another model meanwhile. */
interface Origin {
  model: ModelFile;
  job: Job;
  settings: RunSettings;
  /** What is added to its findings. */
  marks: { placeholders?: string[] };
}

export class Work {
  /** How long the last task took, and what it found. */
  last?: { seconds: number; findings: unknown };
  private running?: { task: Task; study: Study<Task> };
  private lowestLoss: number | null = null;
  private readonly pool: Pool;
  private readonly watcher: Watcher = {
    changed: (update) => {
      if (update && "lowestLoss" in update) this.lowestLoss = update.lowestLoss;
      this.session.notify();
    },
  };

  constructor(private readonly session: Session) {
    this.pool = session.newPool();
  }

  /** The lowest so far, during a fit. */
  get loss(): number | null | undefined {
    return this.running?.task === "fit" ? this.lowestLoss : undefined;
  }

  progress(): Markup | undefined {
    if (!this.running) return undefined;
    const { task, study } = this.running;
    return html`<progress aria-label="Progress of the ${task}" value=${study.share}></progress>${button("Stop", () => study.stop())}`;
  }

  /** Made-up inputs would give made-up estimates, so those need a second click. */
  request(task: Task, job: Job, comparison: Comparison): void {
    const [
      { session },
      {
        placeholders,
        refusals: [refusal],
      },
    ] = [this, comparison];
    const { revision } = session;
    const start = (): void =>
      void (revision === session.revision && !this.running ? this.start(task, job, comparison) : session.tell());
    if (task === "sample" && refusal)
      session.tell({ text: `Cannot sample: ${refusal.message}${refusal.hint ? `; ${refusal.hint}` : ""}.` });
    else if (placeholders.length === 0) start();
    else
      session.tell({
        text: `Not started: the run has no data for ${placeholders.join(", ")}, so placeholders stand in. Set them under Inputs, or from each experiment's earliest row.`,
        action: { label: "Use the placeholders", run: start },
      });
  }

  private async start(task: Task, job: Job, { loss, placeholders }: Comparison): Promise<void> {
    const { session } = this;
    const began = performance.now();
    const origin: Origin = {
      model: session.model,
      job: withoutDraws(job),
      settings: layered(session.defaults, session.controls),
      marks: placeholders.length > 0 ? { placeholders } : {},
    };
    this.lowestLoss = loss;
    try {
      await (task === "fit" ? this.fit(origin) : this.sample(origin));
      this.last = { seconds: (performance.now() - began) / 1000, findings: JSON.stringify(origin.model.run.fitted) };
    } catch (error) {
      if (!(error instanceof Cancelled)) session.tell({ text: messageOf(error) });
    }
    this.running = undefined;
    session.notify();
  }

  private async run(task: Task, study: Study<Task>): Promise<void> {
    this.running = { task, study };
    this.session.tell();
    await study.run();
  }

  /** A stop ends it with the best that any search had found. */
  private async fit({ model, job, settings, marks }: Origin): Promise<void> {
    const study = new Study<"fit">(this.pool, job, "fit", this.watcher);
    await this.run("fit", study);
    const reply = await study.finishUnlessStopped();
    const report = bodyOf(reply);
    const parameters = {
      ...model.run.parameters,
      ...Object.fromEntries(report.estimates.map(({ id, value }) => [id, value])),
    };
    const fitted = { ...ofFit(report, reply.notices), ...marks };
    const draws = settings.draws ? false : undefined;
    this.session.replaceRun(
      model,
      { ...model.run, draws, seed: report.seed, parameters, fitted },
      "The fit has moved the sliders.",
    );
  }

  /** A stop keeps the draws so far. */
  private async sample({ model, job, settings, marks }: Origin): Promise<void> {
    const { session } = this;
    const study = new Study<"sample">(this.pool, job, "sample", this.watcher);
    await this.run("sample", study);
    const reply = await study.finish();
    if (study.isStopped && !reply.body)
      return session.tell({ text: "The sample was stopped before it had any draws." });
    const report = bodyOf(reply);
    const means = Object.fromEntries(
      report.estimates.filter(({ id }) => !id.includes(".")).map(({ id, mean }) => [id, mean]),
    );
    const withMeans = (run: RunSettings): RunSettings => ({ ...run, parameters: { ...run.parameters, ...means } });
    const jobAtMeans = { ...job, run: JSON.stringify(withMeans(JSON.parse(job.run) as RunSettings)) };
    const atMeans = await this.pool.keeper.ask("compare", {}, jobAtMeans, { files: study.files });
    const file = `${stem(model.name)}.draws.csv`;
    const fitted = { ...ofSample(report, reply.notices, atMeans.body?.loss ?? null, settings.fit ?? {}), ...marks };
    const run = { ...withMeans(model.run), draws: file, seed: report.seed, fitted };
    session.replaceRun(model, run, `The draws are in ${file}, and every run now uses them.`, [
      file,
      new TextEncoder().encode(report.csv),
    ]);
  }
}
