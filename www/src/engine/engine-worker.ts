/** The page's end of one web worker, which is replaced when it is cancelled or dies. */

import type { Job } from "./generated.ts";
import type { Bodies, FileSet, Questions, Reply, Verb } from "./types.ts";
import { hasPacked, withSheets } from "./workbook.ts";
import type { Call, Message, News } from "./worker.ts";

export class Cancelled extends Error {}

const CRASHED = "The simulator stopped unexpectedly, most likely for lack of memory. Try a smaller run.";

const BLOCKED =
  "The simulator's worker could not start. If this page has a content security policy, it must allow `worker-src blob:`.";

/** A blob has the page's own origin, as a worker must, wherever this script came from. */
let workerUrl: string | undefined;

/** Each workbook is unpacked once, for all workers. */
const unpacked = new WeakMap<Uint8Array, Promise<Uint8Array>>();

export interface Supplies {
  module: WebAssembly.Module;
  files(): FileSet;
}

export interface Extras {
  /** In place of the supplies' own. */
  files?: FileSet;
  hear?(news: News): void;
}

interface Waiting {
  resolve(result: unknown): void;
  reject(error: Error): void;
  hear: Extras["hear"];
}

export class EngineWorker {
  /** The study that it has open. It forgets that when it is replaced, or given other files. */
  study?: object;
  private worker?: Worker;
  private files?: FileSet;
  /** Settles once the calls that wait for a workbook have been posted. */
  private backlog?: Promise<void>;
  private readonly waiting: Waiting[] = [];

  constructor(private readonly supplies: Supplies) {}

  ask<V extends Verb>(
    verb: V,
    question: Questions[V],
    job: Job = {},
    { files = this.supplies.files(), hear }: Extras = {},
  ): Promise<Reply<Bodies[V]>> {
    if (files !== this.files) {
      this.files = files;
      this.study = undefined;
      const setting = (ready: FileSet): Call => ({ method: "setFiles", args: [ready] });
      this.send(hasPacked(files) ? withSheets(files, this.unpack, unpacked).then(setting) : setting(files)).catch(
        () => undefined,
      );
    }
    return this.send({ method: "ask", args: [verb, question, job] }, hear) as Promise<Reply<Bodies[V]>>;
  }

  /** Without shared memory, ending a worker is the only way to interrupt it. */
  cancel(): void {
    if (this.waiting.length > 0) this.close();
  }

  close(reason: Error = new Cancelled()): void {
    this.worker?.terminate();
    this.worker = this.files = this.backlog = this.study = undefined;
    for (const call of this.waiting.splice(0)) call.reject(reason);
  }

  /** In a worker of its own, so that cancelling a run does not lose the work. */
  private readonly unpack = (module: WebAssembly.Module, bytes: Uint8Array): Promise<Uint8Array> => {
    const own = new EngineWorker(this.supplies);
    return (own.send({ method: "unpack", args: [module, bytes] }) as Promise<Uint8Array>).finally(() => own.close());
  };

  private send(call: Call | Promise<Call>, hear?: Extras["hear"]): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const worker = this.worker ?? this.spawn();
      if (call instanceof Promise) this.postLater(worker, call);
      else if (this.backlog) this.postLater(worker, structuredClone(call));
      else worker.postMessage(call);
      this.waiting.push({ resolve, reject, hear });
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
    worker.onmessage = ({ data }: MessageEvent<Message>) => {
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

  private receive(message: Message): void {
    if ("result" in message) this.waiting.shift()?.resolve(message.result);
    else if (!("error" in message)) this.waiting[0]?.hear?.(message);
    else if (message.isCrash) this.close(new Error(CRASHED));
    else this.waiting.shift()?.reject(new Error(message.error));
  }
}
