/** The workers that a study needs. They start when they are first asked something. */

import { EngineWorker, type Supplies } from "./engine-worker.ts";

const MOST_WORKERS = 8;

export class Pool {
  /** It keeps what a study has found and does none of its tasks, so it outlives a stop. */
  readonly keeper: EngineWorker;
  /** One for each core. */
  readonly workers: EngineWorker[];

  constructor(readonly supplies: Supplies) {
    const length = Math.min(navigator.hardwareConcurrency || 2, MOST_WORKERS);
    this.keeper = new EngineWorker(supplies);
    this.workers = Array.from({ length }, () => new EngineWorker(supplies));
  }

  /** Ends whatever is at work, and keeps nothing of it. */
  cancel(): void {
    for (const worker of [this.keeper, ...this.workers]) worker.cancel();
  }
}
