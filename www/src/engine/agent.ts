/** One worker, called as if it were an object, and replaced when it is cancelled or dies. */

import type { FileSet, Trial } from "./types.ts";
import type { Call, Methods, Reply } from "./worker.ts";

export class Cancelled extends Error {}

const CRASHED = "The simulator stopped unexpectedly, most likely for lack of memory. Try a smaller run.";

/** A blob has the page's own origin, as a worker must, wherever this script came from. */
let workerUrl: string | undefined;

export interface Supplies {
  module: WebAssembly.Module;
  files(): FileSet;
}

export class Agent {
  onProgress: (share: number, rows?: Float64Array) => void = () => undefined;
  onImproved: (trial: Trial) => void = () => undefined;
  private worker?: Worker;
  private files?: FileSet;
  private waiting: { resolve(result: unknown): void; reject(error: Error): void }[] = [];

  constructor(private readonly supplies: Supplies) {}

  call<K extends keyof Methods>(method: K, ...args: Parameters<Methods[K]>): Promise<ReturnType<Methods[K]>> {
    const files = this.supplies.files();
    if (files !== this.files) {
      this.files = files;
      this.send({ method: "setFiles", args: [files] }).catch(() => undefined);
    }
    return this.send({ method, args }) as Promise<ReturnType<Methods[K]>>;
  }

  /** Without shared memory, ending a worker is the only way to interrupt it. */
  cancel(): void {
    if (this.waiting.length > 0) this.close();
  }

  close(reason: Error = new Cancelled()): void {
    this.worker?.terminate();
    this.worker = this.files = undefined;
    for (const call of this.waiting.splice(0)) call.reject(reason);
  }

  private send(call: Call): Promise<unknown> {
    const worker = this.worker ?? this.spawn();
    return new Promise((resolve, reject) => {
      worker.postMessage(call);
      this.waiting.push({ resolve, reject });
    });
  }

  private spawn(): Worker {
    workerUrl ??= URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));
    const worker = (this.worker = new Worker(workerUrl));
    worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      if (worker === this.worker) this.receive(data);
    };
    worker.onerror = (event) => {
      event.preventDefault();
      if (worker === this.worker) this.close(new Error(CRASHED));
    };
    // A failure here shows in the calls that follow.
    this.send({ method: "start", args: [this.supplies.module] }).catch(() => undefined);
    return worker;
  }

  private receive(reply: Reply): void {
    if ("progress" in reply) this.onProgress(reply.progress, reply.rows);
    else if ("improved" in reply) this.onImproved(reply.improved);
    else if ("result" in reply) this.waiting.shift()?.resolve(reply.result);
    else if (reply.isCrash) this.close(new Error(CRASHED));
    else this.waiting.shift()?.reject(new Error(reply.error));
  }
}
