/** Runs a task for the newest request only. */

import { Cancelled } from "./engine-worker.ts";

/** A task this young is left to finish, so that a moving slider still gets pictures. */
const GRACE_MS = 250;

export class Latest {
  private startedAt?: number;
  private isWanted = false;
  private timer?: number;

  constructor(
    private readonly task: () => Promise<void>,
    private readonly interrupt: () => void,
    private readonly onError: (message: string) => void,
  ) {}

  request(): void {
    this.isWanted = true;
    if (this.startedAt === undefined) void this.work();
    else this.timer ??= window.setTimeout(this.interrupt, this.startedAt + GRACE_MS - performance.now());
  }

  private async work(): Promise<void> {
    while (this.isWanted) {
      this.isWanted = false;
      this.startedAt = performance.now();
      try {
        await this.task();
      } catch (error) {
        if (!(error instanceof Cancelled)) this.onError(messageOf(error));
      }
      clearTimeout(this.timer);
      this.startedAt = this.timer = undefined;
    }
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
