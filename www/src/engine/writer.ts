/** Describing and converting a model. They have a wasm of their own, which is fetched on first use. */

import { download } from "./wasm.ts";

let loading: Promise<WebAssembly.Module> | undefined;

async function load(): Promise<WebAssembly.Module> {
  return WebAssembly.compile(await download(new URL("./writer_bg.wasm", import.meta.url)));
}

/** After a failure, the next call tries again. */
export function loadWriter(): Promise<WebAssembly.Module> {
  return (loading ??= load().catch(() => {
    loading = undefined;
    throw new Error("writer_bg.wasm, which describes and converts models, could not be loaded; check the connection, and try again.");
  }));
}
