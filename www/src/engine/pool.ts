/** Workers for every core, and the running of replicates on them. */

import { Agent, Cancelled, type Supplies } from "./agent.ts";
import type { Job, Notice, Settled } from "./types.ts";

const MOST_WORKERS = 8;
/** A batch aims to take about this long, so that progress shows and a stop loses little. */
const BATCH_MS = 60;

/** Tables by rows, each with every column of the display. */
export interface Outcome {
  /** The one run, or the median of many. */
  values: Float64Array;
  band?: [Float64Array, Float64Array];
  samples: Float64Array[];
  replicates: number;
  notices: Notice[];
}

export class Pool {
  readonly lead: Agent;
  readonly agents: Agent[];
  /** Called by `stop`, if the work at hand can keep what it has. */
  private onStop?: () => void;

  constructor(supplies: Supplies) {
    this.lead = new Agent(supplies);
    const helpers = Math.min(navigator.hardwareConcurrency || 2, MOST_WORKERS) - 1;
    this.agents = [this.lead, ...Array.from({ length: helpers }, () => new Agent(supplies))];
  }

  cancel(): void {
    for (const agent of this.agents) agent.cancel();
  }

  /** Ends the work early. An ensemble keeps its finished replicates. */
  stop(): void {
    if (this.onStop) this.onStop();
    else this.cancel();
  }

  /** A slow single run also hands `progress` what it has so far. */
  async simulate(job: Job, run: Settled, progress: (share: number, soFar?: Outcome) => void): Promise<Outcome> {
    if (run.isEnsemble) return this.ensemble(job, run, progress);
    const single = (values: Float64Array, notices: Notice[] = []): Outcome => ({ values, samples: [], replicates: 1, notices });
    this.lead.onProgress = (share, rows) => progress(share, rows && single(rows));
    return single(...(await this.lead.call("trace", job)));
  }

  /** Batches run anywhere but are gathered in order, so the result does not depend on the workers. */
  private async ensemble(job: Job, run: Settled, progress: (share: number) => void): Promise<Outcome> {
    const notices = new Map<string, Notice>();
    const finished = new Map<number, [Float64Array[], Notice[]]>();
    let [next, gathered, end] = [0, 0, run.replicates];
    let gathering: Promise<unknown> = this.lead.call("openEnsemble", job);

    const gather = (): void => {
      for (let batch; gathered < end && (batch = finished.get(gathered)); ) {
        const [replicates, found] = batch;
        finished.delete(gathered);
        gathered += replicates.length;
        gathering = Promise.all([gathering, this.lead.call("gather", replicates)]);
        gathering.catch(() => undefined);
        for (const notice of found) notices.set(`${notice.code} ${notice.line} ${notice.column}`, notice);
        if (found.some((notice) => notice.isError)) end = gathered;
      }
      this.onStop = gathered > 0 ? () => (end = gathered) : undefined;
      progress(gathered / run.replicates);
    };
    const work = async (agent: Agent): Promise<void> => {
      agent.onProgress = () => undefined;
      for (let size = 1; next < end; ) {
        const [first, began] = [next, performance.now()];
        const count = Math.min(size, run.batchSize, Math.ceil((end - first) / this.agents.length));
        next += count;
        finished.set(first, await agent.call("run", job, first, count));
        size = Math.ceil(count * Math.min(16, BATCH_MS / (performance.now() - began + 0.1)));
        gather();
      }
    };
    try {
      await Promise.all([gathering, ...this.agents.map(work)]);
      await gathering;
    } catch (error) {
      end = 0;
      this.cancel();
      throw error;
    } finally {
      this.onStop = undefined;
    }
    const [values, low, high, ...samples] = await this.lead.call("closeEnsemble");
    if (!values || !low || !high) throw new Cancelled();
    return { values, band: [low, high], samples, replicates: gathered, notices: [...notices.values()] };
  }
}
