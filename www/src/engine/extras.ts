/** The wasm modules that are fetched on first use, which keeps the first load small. */

import { download } from "./wasm.ts";

/** After a failure, the next call tries again. */
function lazily(locate: () => URL, subject: string): () => Promise<WebAssembly.Module> {
  let loading: Promise<WebAssembly.Module> | undefined;
  const load = async (): Promise<WebAssembly.Module> => WebAssembly.compile(await download(locate()));
  return () =>
    (loading ??= load().catch(() => {
      loading = undefined;
      throw new Error(`${subject}, could not be loaded; check the connection, and try again.`);
    }));
}

export const loadWriter = /* @__PURE__ */ lazily(() => new URL("./writer_bg.wasm", import.meta.url), "writer_bg.wasm, which describes and converts models");

export const loadCalibration = /* @__PURE__ */ lazily(() => new URL("./calibration_bg.wasm", import.meta.url), "calibration_bg.wasm, which fits models");
