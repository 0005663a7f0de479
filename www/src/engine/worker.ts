/** The script of a web worker, which runs the crate off the page's thread. */

import { initSync, Service } from "../../pkg/popbox.js";
import type { Job } from "./generated.ts";
import { answer, setFiles } from "./service.ts";
import type { Answers, FileSet, Questions, Verb } from "./types.ts";
import { unpack } from "./unpack.ts";

let service: Service;

const methods = {
  start(module: WebAssembly.Module): void {
    initSync({ module });
    service = new Service(post);
  },
  setFiles: (files: FileSet) => setFiles(service, files),
  unpack,
  ask: (verb: Verb, question: Questions[Verb], job: Job) => answer(service, verb, question, job),
};

export interface Call {
  method: keyof typeof methods;
  args: unknown[];
}

/** What a request tells while it is at work: the share done with any rows so far, or a task's best answer so far. */
export type News = { progress: number; rows?: Float64Array } | { interim: Answers };

/** Calls are answered in order. After a crash, the wasm's memory cannot be trusted. */
export type Message = News | { result: unknown } | { error: string; isCrash: boolean };

function buffersIn(value: unknown): ArrayBufferLike[] {
  if (ArrayBuffer.isView(value)) return [value.buffer];
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(buffersIn) : [];
}

function post(message: Message): void {
  // Tables are handed over, since copying a large one would stall the page.
  postMessage(message, { transfer: buffersIn(message) });
}

addEventListener("message", ({ data: { method, args } }: MessageEvent<Call>) => {
  try {
    post({ result: (methods[method] as (...args: unknown[]) => unknown)(...args) });
  } catch (error) {
    const isCrash = error instanceof WebAssembly.RuntimeError || error instanceof RangeError;
    post({ error: error instanceof Error ? error.message : String(error), isCrash });
  }
});
