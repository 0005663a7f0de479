/** Shares the sites of a map out among the workers. */

import { type Agent, Cancelled } from "./agent.ts";
import type { Pool } from "./pool.ts";
import type { Atlas, Job, Notice } from "./types.ts";

/** A batch aims to take about this long, so that the map fills in and a newer job need not wait. */
const BATCH_MS = 120;
const MOST_NOTICES = 5;

export const State = { Waiting: 0, Done: 1, NoData: 2, Failed: 3 };

export class Mapping {
  /** By site, period and column. */
  readonly values: Float64Array;
  readonly states: Uint8Array;
  readonly notices: Notice[] = [];
  done = 0;
  /** How long it has run, in milliseconds. */
  spent = 0;
  isRunning = false;

  constructor(
    private readonly pool: Pool,
    readonly job: Job,
    readonly atlas: Atlas,
  ) {
    this.states = new Uint8Array(atlas.labels.length);
    this.values = new Float64Array(this.states.length * this.width).fill(NaN);
  }

  get width(): number {
    return this.atlas.periods.length * this.atlas.columns.length;
  }

  get isComplete(): boolean {
    return this.done === this.states.length;
  }

  /** Runs the sites that are left, for as long as `goesOn` says. It is asked after each batch. */
  async run(goesOn: () => boolean): Promise<void> {
    const [{ states }, began, before] = [this, performance.now(), this.spent];
    let next = 0;
    const work = async (agent: Agent): Promise<void> => {
      for (let size = 1; (next = states.indexOf(State.Waiting, next)) >= 0 && goesOn(); ) {
        const [first, started] = [next, performance.now()];
        const most = Math.min(size, Math.ceil((states.length - first) / this.pool.agents.length));
        while (next < first + most && states[next] === State.Waiting) next += 1;
        const [values, found, notices] = await agent.call("tile", this.job, first, next - first);
        this.values.set(values, first * this.width);
        states.set(found, first);
        this.note(notices);
        [this.done, this.spent] = [this.done + found.length, before + performance.now() - began];
        // The sea costs nothing, and says nothing of the land after it.
        size = Math.min(Math.ceil(found.length * Math.min(8, BATCH_MS / (performance.now() - started + 0.1))), found.includes(State.Done) ? Infinity : Math.max(size, 64));
        if (next < 0) return;
      }
    };
    this.isRunning = true;
    try {
      await Promise.all(this.pool.agents.map(work));
    } catch (error) {
      if (!(error instanceof Cancelled)) throw error;
    } finally {
      this.isRunning = false;
    }
  }

  /** The first few faults, and one warning of each kind. */
  private note(notices: Notice[]): void {
    for (const notice of notices) {
      const alike = this.notices.filter(({ isError, code }) => (notice.isError ? isError : code === notice.code));
      if (alike.length < (notice.isError ? MOST_NOTICES : 1)) this.notices.push(notice);
    }
  }
}
