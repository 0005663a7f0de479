/** Shares a fit's searches and a sample's chains out among the workers. */

import { chainCount, fitRounds } from "../../pkg/popbox.js";
import { type Agent, Cancelled } from "./agent.ts";
import type { Answer, Comparison, FitReport, SampleReport, Trial } from "./calibration.ts";
import { loadCalibration } from "./extras.ts";
import type { Pool } from "./pool.ts";
import type { Job } from "./types.ts";
import type { Piece, Pieces } from "./worker.ts";

type Rest<K extends Piece> = Pieces[K] extends [job: string, ...infer Others] ? Others : never;

async function ask<K extends Piece>(agent: Agent, job: Job, piece: K, ...rest: Rest<K>): Promise<string> {
  return agent.call("calibrate", await loadCalibration(), piece, [JSON.stringify(job), ...rest]);
}

export async function compare(agent: Agent, job: Job): Promise<Answer<Comparison>> {
  return JSON.parse(await ask(agent, job, "compare")) as Answer<Comparison>;
}

/** One fit or sample. */
export class Calibration {
  share = 0;
  lowestLoss: number | null;
  isStopped = false;
  private readonly trials: Trial[];
  private isConcluding = false;

  /** `keeper` holds the chains. It never simulates for long, so it outlives a stop. */
  constructor(
    private readonly pool: Pool,
    private readonly keeper: Agent,
    private readonly job: Job,
    first: Trial,
    private readonly changed: () => void,
  ) {
    [this.trials, this.lowestLoss] = [[first], first.loss];
  }

  stop(): void {
    this.isStopped = true;
    this.pool.cancel();
    if (this.isConcluding) this.keeper.cancel();
  }

  /** A stop ends it with the best that any search had found. */
  async fit(): Promise<FitReport> {
    const conclude = async (): Promise<FitReport> => JSON.parse(await ask(this.keeper, this.job, "conclude", this.trialsText, !this.isStopped)) as FitReport;
    await this.untilStopped(() => this.search(false));
    this.isConcluding = !this.isStopped;
    return (await this.untilStopped(conclude)) ?? conclude();
  }

  /** A stop keeps the draws so far. Before there are any, it gives nothing. */
  async sample(): Promise<SampleReport | undefined> {
    const { keeper, job } = this;
    let hasDraws = false;
    await this.untilStopped(async () => {
      await this.search(true);
      const modes = await this.shareOut(this.trials.length, (agent, index) => ask(agent, job, "climb", JSON.stringify(this.trials[index])));
      await ask(keeper, job, "openChains", `[${modes.join()}]`, this.trialsText);
      for (let leg = await ask(keeper, job, "nextLeg", "[]"); leg !== "null"; hasDraws = true) {
        const walks = await this.shareOut(chainCount(), (agent, chain) => ask(agent, job, "walk", leg, chain));
        leg = await ask(keeper, job, "nextLeg", `[${walks.join()}]`);
      }
    });
    return hasDraws ? (JSON.parse(await ask(keeper, job, "closeChains", this.trialsText, this.isStopped)) as SampleReport) : undefined;
  }

  private get trialsText(): string {
    return JSON.stringify(this.trials.filter(Boolean));
  }

  private async untilStopped<T>(work: () => Promise<T>): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      this.stop();
      if (error instanceof Cancelled) return undefined;
      throw error;
    }
  }

  /** Each answer has its own place, so the result does not depend on which worker finishes first. */
  private async shareOut<T>(count: number, work: (agent: Agent, index: number) => Promise<T>): Promise<T[]> {
    const answers: T[] = [];
    let next = 0;
    const takeTurns = async (agent: Agent): Promise<void> => {
      agent.onProgress = (share) => {
        this.share = Math.max(this.share, share);
        this.changed();
      };
      while (next < count) {
        if (this.isStopped) throw new Cancelled();
        const index = next++;
        answers[index] = await work(agent, index);
      }
    };
    await Promise.all(this.pool.agents.map(takeTurns));
    return answers;
  }

  private async search(isForSample: boolean): Promise<void> {
    for (const [round, searches] of [...fitRounds()].entries()) {
      const [earlier, before] = [this.trialsText, this.trials.length];
      await this.shareOut(searches, async (agent, index) => {
        const keep = (text: string): void => {
          const { loss } = (this.trials[before + index] = JSON.parse(text) as Trial);
          if (loss !== null && loss < (this.lowestLoss ?? Infinity)) this.lowestLoss = loss;
        };
        agent.onImproved = keep;
        keep(await ask(agent, this.job, "search", round, index, earlier, isForSample));
      });
    }
  }
}
