/** Runs the crate off the page's thread. */

import * as calibration from "../../pkg/calibration.js";
import { initSync, Workbench } from "../../pkg/popbox.js";
import * as sites from "../../pkg/sites.js";
import type { Atlas, FileSet, Inspection, Job, Notice, TableInfo } from "./types.ts";
import { unpack } from "./unpack.ts";
import { describe } from "./write.ts";

/** The parts of a fit or a sample, with their arguments. */
export type Piece = "compare" | "search" | "conclude" | "climb" | "openChains" | "nextLeg" | "walk" | "closeChains";
export type Pieces = { [K in Piece]: K extends "search" ? [string, number, number, string, boolean] : Parameters<calibration.Calibrator[K]> };

let bench: Workbench;
let openFiles: FileSet = new Map();
let calibrator: calibration.Calibrator | undefined;

const methods = {
  start(module: WebAssembly.Module): void {
    initSync({ module });
    bench = new Workbench();
    bench.onProgress((progress: number) => reply({ progress }));
  },
  /** That module has all that the first has, and takes its place. The files must be set again. */
  useSites(module?: WebAssembly.Module): void {
    if (!module) return;
    sites.initSync({ module });
    bench.free();
    bench = new sites.Workbench();
    bench.onProgress((progress: number) => reply({ progress }));
  },
  atlas: (job: Job) => (bench as sites.Workbench).atlas(job) as Atlas,
  tile: (job: Job, first: number, count: number) => (bench as sites.Workbench).tile(job, first, count) as [Float64Array, Uint8Array, Notice[]],
  setFiles(files: FileSet): void {
    calibrator?.free();
    [openFiles, calibrator] = [files, undefined];
    bench.clearFiles();
    for (const [name, bytes] of files) bench.setFile(name, bytes);
  },
  unpack,
  inspect: (job: Job) => bench.inspect(job) as Inspection,
  toC: (job: Job, isStandalone: boolean) => bench.toLinkedC(job, isStandalone) as [string, Uint32Array],
  equations: (module: WebAssembly.Module, job: Job) => describe(module, bench, job),
  run: (job: Job, first: number, count: number) => bench.run(job, first, count) as [Float64Array[], Notice[]],
  trace: (job: Job) => bench.trace(job, (progress: number, rows: Float64Array) => reply({ progress, rows })) as [Float64Array, Notice[]],
  openEnsemble: (job: Job) => bench.openEnsemble(job),
  gather: (replicates: Float64Array[]) => replicates.forEach((replicate) => bench.gather(replicate)),
  closeEnsemble: () => bench.closeEnsemble() as Float64Array[],
  calibrate(module: WebAssembly.Module, piece: Piece, args: unknown[]): string {
    calibration.initSync({ module });
    calibrator ??= new (bench instanceof sites.Workbench ? sites : calibration).Calibrator([...openFiles.keys()], [...openFiles.values()], (progress: number) => reply({ progress }));
    const work = calibrator[piece].bind(calibrator) as (...args: unknown[]) => string;
    return work(...args, (improved: string) => reply({ improved }));
  },
  toCsv: (job: Job) => bench.toCsv(job),
  describeTable: (name: string, entry: string) => bench.describeTable(name, entry) as TableInfo,
  members: (job: Job, population: number, time: number) =>
    bench.members(job, population, time) as [string[], Float64Array],
  interventions: (job: Job) => bench.interventions(job),
  weather: (job: Job, environ: number) => bench.weather(job, environ),
  response: (job: Job, column: number, environ: number, inputs: Float64Array) =>
    bench.response(job, column, environ, inputs),
};

export type Methods = typeof methods;

export interface Call {
  method: keyof Methods;
  args: unknown[];
}

/** Calls are answered in order. After a crash, the wasm's memory cannot be trusted. */
export type Reply = { progress: number; rows?: Float64Array } | { improved: string } | { result: unknown } | { error: string; isCrash: boolean };

function reply(message: Reply): void {
  // Tables are handed over, since copying a large one would stall the page.
  const parts: unknown[] = Object.values(message).flat(2);
  postMessage(message, { transfer: parts.filter((part) => part instanceof Float64Array).map(({ buffer }) => buffer) });
}

addEventListener("message", ({ data: { method, args } }: MessageEvent<Call>) => {
  try {
    reply({ result: (methods[method] as (...args: unknown[]) => unknown)(...args) });
  } catch (error) {
    const isCrash = error instanceof WebAssembly.RuntimeError || error instanceof RangeError;
    reply({ error: error instanceof Error ? error.message : String(error), isCrash });
  }
});
