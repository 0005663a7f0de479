/** Runs what the plot shows: a single run, or an ensemble of replicates. */

import type { Pool } from "./pool.ts";
import { bodyOf } from "./service.ts";
import { Study } from "./study.ts";
import type { Ensemble, Job, Notice, Settled } from "./types.ts";

/** A single run has no band, and its own rows for `values`. */
export interface Outcome extends Ensemble {
  notices: Notice[];
}

function single(values: Float64Array, notices: Notice[] = []): Outcome {
  return { values, band: null, samples: [], replicates: 1, notices };
}

export class Simulator {
  private ensemble?: Study<"ensemble">;

  constructor(private readonly pool: Pool) {}

  /** A slow single run also hands `progress` what it has so far. */
  async simulate(job: Job, run: Settled, progress: (share: number, soFar?: Outcome) => void): Promise<Outcome> {
    if (run.isEnsemble) return this.gather(job, run, progress);
    const reply = await this.pool.keeper.ask("trace", {}, job, {
      hear: (news) => "progress" in news && progress(news.progress, news.rows && single(news.rows)),
    });
    return single(bodyOf(reply), reply.notices);
  }

  /** Ends the work early. An ensemble keeps its finished replicates. */
  stop(): void {
    if (this.ensemble && this.ensemble.done > 0) this.ensemble.stop();
    else this.pool.cancel();
  }

  private async gather(job: Job, run: Settled, progress: (share: number) => void): Promise<Outcome> {
    const study = new Study<"ensemble">(this.pool, job, "ensemble", {
      changed: (): void => progress(study.done / run.replicates),
    });
    this.ensemble = study;
    try {
      await study.run();
      const reply = await study.finish();
      return { ...bodyOf(reply), notices: reply.notices };
    } finally {
      this.ensemble = undefined;
    }
  }
}
