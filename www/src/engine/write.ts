/** Calls the wasm that describes and converts models. */

import type { Workbench } from "../../pkg/popbox.js";
import * as writer from "../../pkg/writer.js";
import type { Notice } from "./types.ts";

interface Written {
  name: string;
  text: string;
}

/** The description, its Markdown and its LaTeX, with the values that the job's run gives the parameters. */
export function describe(module: WebAssembly.Module, bench: Workbench, job: Written): [string, string, string] {
  writer.initSync({ module });
  const inForce = bench.inForce(job) as [number[], boolean] | null;
  return writer.describe(job.name, job.text, inForce && Float64Array.from(inForce[0]), inForce?.[1] ?? false) as [string, string, string];
}

/** The text as plain PopJSON or else with formulas, or why not. */
export function convert(module: WebAssembly.Module, { name, text }: Written, isPlain: boolean): string | { notices: Notice[] } {
  writer.initSync({ module });
  return JSON.parse(writer.convert(name, text, isPlain)) as string | { notices: Notice[] };
}
