/** Starts and stops fits and samples, and puts what they find in the run. */

import { html } from "lit-html";

import type { Agent } from "../../engine/agent.ts";
import type { Comparison } from "../../engine/calibration.ts";
import { Calibration, compare } from "../../engine/fitting.ts";
import { messageOf } from "../../engine/latest.ts";
import type { Pool } from "../../engine/pool.ts";
import type { Job } from "../../engine/types.ts";
import type { Session } from "../../session.ts";
import { type FitKey, layered, type RunSettings } from "../../settings.ts";
import { button, type Markup, stem } from "../../widgets.ts";
import type { ModelFile } from "../../workspace.ts";
import { withoutDraws } from "../view.ts";
import { ofFit, ofSample } from "./findings.ts";

export type Task = "fit" | "sample";

export class Work {
  /** How long the last task took, and what it found. */
  last?: { seconds: number; findings: unknown };
  private running?: { task: Task; calibration: Calibration };
  private readonly pool: Pool;
  private readonly keeper: Agent;

  constructor(private readonly session: Session) {
    [this.pool, this.keeper] = [session.newPool(), session.newAgent()];
  }

  /** The lowest so far, during a fit. */
  get loss(): number | null | undefined {
    return this.running?.task === "fit" ? this.running.calibration.lowestLoss : undefined;
  }

  progress(): Markup | undefined {
    if (!this.running) return undefined;
    const { task, calibration } = this.running;
    return html`<progress aria-label="Progress of the ${task}" value=${calibration.share}></progress>${button("Stop", () => calibration.stop())}`;
  }

  /** Made-up inputs would give made-up estimates, so those need a second click. */
  request(task: Task, job: Job, comparison: Comparison): void {
    const [{ session }, { placeholders, refusals: [refusal] }] = [this, comparison];
    const { revision } = session;
    const start = (): void => void (revision === session.revision && !this.running ? this.start(task, job, comparison) : session.tell());
    if (task === "sample" && refusal) session.tell({ text: `Cannot sample: ${refusal.message}${refusal.hint ? `; ${refusal.hint}` : ""}.` });
    else if (placeholders.length === 0) start();
    else session.tell({ text: `Not started: the run has no data for ${placeholders.join(", ")}, so placeholders stand in. Set them under Inputs, or from each experiment's earliest row.`, action: { label: "Use the placeholders", run: start } });
  }

  private async start(task: Task, job: Job, { first, placeholders }: Comparison): Promise<void> {
    const [{ session }, began] = [this, performance.now()];
    const { model } = session;
    const { fit: key = {}, draws } = layered(session.defaults, session.controls);
    const calibration = new Calibration(this.pool, this.keeper, withoutDraws(job), first, () => session.notify());
    const more = placeholders.length > 0 ? { placeholders } : {};
    this.running = { task, calibration };
    session.tell();
    try {
      if (task === "fit") await this.fit(calibration, model, draws ? false : undefined, more);
      else await this.sample(calibration, [model, withoutDraws(job)], key, more);
      this.last = { seconds: (performance.now() - began) / 1000, findings: JSON.stringify(model.run.fitted) };
    } catch (error) {
      session.tell({ text: messageOf(error) });
    }
    this.running = undefined;
    session.notify();
  }

  private async fit(calibration: Calibration, model: ModelFile, draws: false | undefined, more: object): Promise<void> {
    const report = await calibration.fit();
    const { parameters, seed } = report.run.fitted;
    const fitted = { ...ofFit(report), ...more, ...(calibration.isStopped ? { stopped: true } : {}) };
    this.session.replaceRun(model, { ...model.run, draws, seed, parameters: { ...model.run.parameters, ...parameters }, fitted }, "The fit has moved the sliders.");
  }

  private async sample(calibration: Calibration, [model, job]: [ModelFile, Job], key: FitKey, more: object): Promise<void> {
    const [{ session }, report] = [this, await calibration.sample()];
    if (!report) return session.tell({ text: "The sample was stopped before it had any draws." });
    const means = Object.fromEntries(report.estimates.filter(({ id }) => !id.includes(".")).map(({ id, mean }) => [id, mean]));
    const withMeans = (run: RunSettings): RunSettings => ({ ...run, parameters: { ...run.parameters, ...means } });
    const atMeans = await compare(this.keeper, { ...job, run: JSON.stringify(withMeans(JSON.parse(job.run) as RunSettings)) });
    const [file, bytes] = [`${stem(model.name)}.draws.csv`, new TextEncoder().encode(report.csv)];
    const fitted = { ...ofSample(report, atMeans.Ok?.first.loss ?? null, key), ...more };
    session.replaceRun(model, { ...withMeans(model.run), draws: file, seed: report.seed, fitted }, `The draws are in ${file}, and every run now uses them.`, [file, bytes]);
  }
}
