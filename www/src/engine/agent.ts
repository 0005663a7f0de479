/** One worker, called as if it were an object, and replaced when it is cancelled or dies. */

import { loadSites } from "./extras.ts";
import type { FileSet } from "./types.ts";
import { hasPacked, withSheets } from "./workbook.ts";
import type { Call, Methods, Reply } from "./worker.ts";

export class Cancelled extends Error {}

const CRASHED = "The simulator stopped unexpectedly, most likely for lack of memory. Try a smaller run.";

const BLOCKED = "The simulator's worker could not start. If this page has a content security policy, it must allow `worker-src blob:`.";

/** A blob has the page's own origin, as a worker must, wherever this script came from. */
let workerUrl: string | undefined;

/** Each workbook is unpacked once, for all workers. */
const unpacked = new WeakMap<Uint8Array, Promise<Uint8Array>>();

export interface Supplies {
  module: WebAssembly.Module;
  files(): FileSet;
  needsSites?(): boolean;
}

export class Agent {
  onProgress: (share: number, rows?: Float64Array) => void = () => undefined;
  onImproved: (trial: string) => void = () => undefined;
  private worker?: Worker;
  private files?: FileSet;
  private hasSites = false;
  /** Settles once the calls that wait for a workbook or a module have been posted. */
  private backlog?: Promise<void>;
  private waiting: { resolve(result: unknown): void; reject(error: Error): void }[] = [];

  constructor(private readonly supplies: Supplies) {}

  call<K extends keyof Methods>(method: K, ...args: Parameters<Methods[K]>): Promise<ReturnType<Methods[K]>> {
    const files = this.supplies.files();
    if (!this.hasSites && this.supplies.needsSites?.()) {
      [this.hasSites, this.files] = [true, undefined];
      // Without it the first wasm goes on, and says what it lacks wherever a run needs it.
      const using = loadSites().catch(() => void (this.hasSites = false));
      this.send(using.then((module): Call => ({ method: "useSites", args: [module] }))).catch(() => undefined);
    }
    if (files !== this.files) {
      this.files = files;
      const setting = (ready: FileSet): Call => ({ method: "setFiles", args: [ready] });
      this.send(hasPacked(files) ? withSheets(files, this.unpack, unpacked).then(setting) : setting(files)).catch(() => undefined);
    }
    return this.send({ method, args }) as Promise<ReturnType<Methods[K]>>;
  }

  /** Without shared memory, ending a worker is the only way to interrupt it. */
  cancel(): void {
    if (this.waiting.length > 0) this.close();
  }

  close(reason: Error = new Cancelled()): void {
    this.worker?.terminate();
    this.worker = this.files = this.backlog = undefined;
    this.hasSites = false;
    for (const call of this.waiting.splice(0)) call.reject(reason);
  }

  /** In a worker of its own, so that cancelling a run does not lose the work. */
  private readonly unpack = (module: WebAssembly.Module, bytes: Uint8Array): Promise<Uint8Array> => {
    const agent = new Agent({ module: this.supplies.module, files: () => new Map() });
    return agent.call("unpack", module, bytes).finally(() => agent.close());
  };

  private send(call: Call | Promise<Call>): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const worker = this.worker ?? this.spawn();
      if (call instanceof Promise) this.postLater(worker, call);
      else if (this.backlog) this.postLater(worker, structuredClone(call));
      else worker.postMessage(call);
      this.waiting.push({ resolve, reject });
    });
  }

  private postLater(worker: Worker, call: Call | Promise<Call>): void {
    const backlog: Promise<void> = Promise.all([call, this.backlog])
      .then(([ready]) => {
        if (this.backlog === backlog) this.backlog = undefined;
        if (worker === this.worker) worker.postMessage(ready);
      })
      .catch(() => {
        if (worker === this.worker) this.close(new Error(CRASHED));
      });
    this.backlog = backlog;
  }

  private spawn(): Worker {
    workerUrl ??= URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));
    let worker: Worker;
    let hasAnswered = false;
    try {
      worker = this.worker = new Worker(workerUrl);
    } catch (cause) {
      throw new Error(BLOCKED, { cause });
    }
    worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      hasAnswered = true;
      if (worker === this.worker) this.receive(data);
    };
    worker.onerror = (event) => {
      event.preventDefault();
      if (worker === this.worker) this.close(new Error(hasAnswered ? CRASHED : BLOCKED));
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
