// Does work again whenever its files change.

import { statSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { filesIn, report } from "./run.js";

/** Looking costs a few milliseconds. Node's own watcher loses a file that an editor replaces, on Linux. */
const LOOK_MS = 200;

/**
 * Changes whenever one of the files is written.
 * @param {string[]} sources
 */
export function stateOf(sources) {
  return filesIn(sources)
    .map((file) => {
      const status = statSync(file, { throwIfNoEntry: false });
      return `${file} ${status?.ino} ${status?.ctimeMs}`;
    })
    .join("\n");
}

/**
 * Does the steps in order, now and after each change. A change begins them anew once the present step has ended.
 * A fault is shown, and leaves the later steps undone until the next change.
 * @param {string[]} sources Files and folders.
 * @param {(() => unknown)[]} steps
 * @param {AbortSignal} [signal] Ends the watch.
 */
export async function watch(sources, steps, signal) {
  let seen;
  let waiting = [...steps];
  while (!signal?.aborted) {
    try {
      const state = stateOf(sources);
      if (state !== seen) waiting = [...steps];
      seen = state;
      const next = waiting.shift();
      await (next ? next() : setTimeout(LOOK_MS));
    } catch (error) {
      report(error);
      waiting = [];
      await setTimeout(LOOK_MS);
    }
  }
}
