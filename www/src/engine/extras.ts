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

export const loadSites = /* @__PURE__ */ lazily(() => new URL("./sites_bg.wasm", import.meta.url), "sites_bg.wasm, which reads sites and NetCDF");

export const isNetcdf = (name: string): boolean => /\.(nc4?|cdf|netcdf)$/i.test(name);

/** Whether a job needs that module. It has all of the first one too, so a wrong yes costs only the download. */
export function needsSites(fileNames: Iterable<string>, texts: string[]): boolean {
  return [...fileNames].some(isNetcdf) || texts.some((text) => /"(site|variable|indicators)"\s*:\s*[[{"\d]/.test(text) && /"environ"|"indicators"/.test(text));
}
