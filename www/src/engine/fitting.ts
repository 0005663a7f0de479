/** Shares a fit's searches out among the workers. */

import { fitRounds } from "../../pkg/popbox.js";
import { type Agent, Cancelled } from "./agent.ts";
import type { Pool } from "./pool.ts";
import type { Fitted, Job, Trial } from "./types.ts";

/** Cancelling the pool ends the fit with the best that any search had found. */
export async function fit(pool: Pool, minimiser: WebAssembly.Module, job: Job, first: Trial, progress: (share: number, loss: number | null) => void): Promise<Fitted> {
  const trials = [first];
  let [share, lowest] = [0, first.loss];
  try {
    for (const [round, searches] of [...fitRounds()].entries()) {
      const earlier = [...trials];
      let next = 0;
      const work = async (agent: Agent): Promise<void> => {
        agent.onProgress = (done) => progress((share = Math.max(share, done)), lowest);
        while (next < searches) {
          const index = next++;
          // Each search has its own place, so the result does not depend on which finishes first.
          const keep = (trial: Trial): void => {
            trials[earlier.length + index] = trial;
            if (trial.loss !== null && trial.loss < (lowest ?? Infinity)) progress(share, (lowest = trial.loss));
          };
          agent.onImproved = keep;
          keep(await agent.call("search", minimiser, job, round, index, earlier));
        }
      };
      await Promise.all(pool.agents.map(work));
    }
  } catch (error) {
    pool.cancel();
    if (!(error instanceof Cancelled)) throw error;
  }
  return pool.lead.call("concludeFit", job, trials.filter(Boolean));
}
