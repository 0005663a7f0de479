/** The values of a map, as the workers give them. */

import type { Pool } from "../../engine/pool.ts";
import { Study } from "../../engine/study.ts";
import type { Atlas, Job, Notice, Tile } from "../../engine/types.ts";

export const State = { Waiting: 0, Done: 1, NoData: 2, Failed: 3 };

export class Mapping {
  /** By site, period and column. */
  readonly values: Float64Array;
  readonly states: Uint8Array;
  notices: Notice[] = [];
  /** How many sites have run. They come in order. */
  done = 0;
  /** How long it has run, in milliseconds. */
  spent = 0;
  isRunning = false;
  private readonly study: Study<"map">;
  /** When it would have begun, had it never paused. */
  private began = 0;

  constructor(
    pool: Pool,
    readonly job: Job,
    readonly atlas: Atlas,
  ) {
    this.states = new Uint8Array(atlas.labels.length);
    this.values = new Float64Array(this.states.length * this.width).fill(NaN);
    this.study = new Study<"map">(pool, job, "map", {
      changed: (update) => update && "tile" in update && this.add(update.tile),
      // The sea costs nothing, and says nothing of the land after it.
      isTypical: ({ first, count }) => this.states.subarray(first, first + count).includes(State.Done),
    });
  }

  get width(): number {
    return this.atlas.periods.length * this.atlas.columns.length;
  }

  get isComplete(): boolean {
    return this.done === this.states.length;
  }

  /** Runs the sites that are left, for as long as `goesOn` says. */
  async run(goesOn: () => boolean): Promise<void> {
    this.began = performance.now() - this.spent;
    this.isRunning = true;
    try {
      await this.study.run(goesOn);
    } finally {
      this.isRunning = false;
    }
  }

  stop(): void {
    this.study.stop();
  }

  /** Brings `notices` up to date with the sites so far. */
  async readNotices(): Promise<void> {
    if (this.study.isOpen) this.notices = (await this.study.finish()).notices;
  }

  private add({ first, values, states }: Tile): void {
    this.values.set(values, first * this.width);
    this.states.set(states, first);
    this.done = first + states.length;
    this.spent = performance.now() - this.began;
  }
}
