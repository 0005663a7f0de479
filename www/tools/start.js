// Builds the sandbox and serves it. An edit is built by itself, and reloads the open pages.
//
//   --port       the first port to try
//   --page-only  keep the wasm of the last build, and ignore edits of Rust

import { existsSync } from "node:fs";
import { parseArgs } from "node:util";
import { LiveReload } from "./live.js";
import { DIST, Failure, main } from "./run.js";
import { serve } from "./serve.js";
import { needNpmPackages } from "./setup.js";
import {
  DOCUMENT_SOURCES,
  emptySite,
  writeDocuments,
  writeKeparser,
  writeLicences,
  writePage,
  writeSchemas,
} from "./site.js";
import { buildWasm, ENGINE, KEPARSER, MODULES, needBuilt, RUST_SOURCES, wasmOf } from "./wasm.js";
import { watch } from "./watch.js";

const LAST_PORT = 65535;
const QUICKLY = { isQuick: true };

/** Not the other modules' wasm, which comes later: a reload for it would interrupt whoever is using the page. */
const RELOADING = ["www/dist/popbox.js", "www/dist/popbox_bg.wasm", ...DOCUMENT_SOURCES];

/**
 * @param {number} first
 * @param {LiveReload} live
 */
async function serveOnFreePort(first, live) {
  for (let port = first; port <= LAST_PORT; port++) {
    try {
      return await serve({ root: DIST, port, live });
    } catch (error) {
      if (!(error instanceof Error && "code" in error && error.code === "EADDRINUSE")) throw error;
    }
  }
  throw new Failure(`no port from ${first} up is free`);
}

/** @param {{isPageOnly: boolean}} options */
async function buildFirstPage({ isPageOnly }) {
  needNpmPackages();
  if (isPageOnly) needBuilt(ENGINE);
  else await buildWasm(ENGINE, QUICKLY);
  emptySite();
  await writePage();
  await writeDocuments();
}

async function writeTheRest() {
  if (existsSync(wasmOf(KEPARSER))) await writeKeparser();
  await writeSchemas();
}

await main(import.meta.url, async () => {
  // --dev is accepted since the build here is always the quick one.
  const { values } = parseArgs({
    options: { dev: { type: "boolean" }, "page-only": { type: "boolean" }, port: { type: "string", default: "8080" } },
  });
  if (!/^\d+$/.test(values.port) || Number(values.port) > LAST_PORT) {
    throw new Failure(`--port takes a number from 0 to ${LAST_PORT}, not ${values.port}`);
  }
  const isPageOnly = values["page-only"] ?? false;
  await buildFirstPage({ isPageOnly });

  const live = new LiveReload();
  const reload = () => live.update(RELOADING);
  reload();
  const { url } = await serveOnFreePort(Number(values.port), live);
  console.log(`The sandbox is at ${url} (Ctrl+C stops it). It reloads by itself after an edit.`);

  void watch(["package-lock.json", "Cargo.lock"], [writeLicences]);
  void watch(["www/src", "www/pkg"], [writePage, reload, writeTheRest]);
  void watch(DOCUMENT_SOURCES, [writeDocuments, reload]);
  const compiling = MODULES.map((module) => () => buildWasm(module, QUICKLY));
  if (!isPageOnly) void watch(RUST_SOURCES, [...compiling, () => console.log("All the wasm is up to date.")]);
});
