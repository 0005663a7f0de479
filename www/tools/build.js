// Builds the static site in www/dist, and the npm package in www/lib.
//
//   --dev        compile the wasm quickly, as `npm start` does
//   --page-only  keep the wasm of the last build

import { parseArgs } from "node:util";
import { writeServiceWorker } from "./offline.js";
import { buildPackage } from "./package.js";
import { DIST, main } from "./run.js";
import { needNpmPackages } from "./setup.js";
import { emptySite, writeDocuments, writeKeparser, writeLicences, writePage, writeSchemas } from "./site.js";
import { buildWasm, MODULES, needBuilt } from "./wasm.js";

const FLAGS = /** @type {const} */ ({ dev: { type: "boolean" }, "page-only": { type: "boolean" } });

/** @param {{dev?: boolean, 'page-only'?: boolean}} [flags] */
export async function build(flags = {}) {
  needNpmPackages();
  for (const module of MODULES) {
    if (flags["page-only"]) needBuilt(module);
    else await buildWasm(module, { isQuick: flags.dev ?? false });
  }
  emptySite();
  await writePage();
  await writeKeparser();
  await writeSchemas();
  await writeDocuments();
  writeLicences();
  writeServiceWorker(DIST);
  await buildPackage();
  console.log("Built www/dist and www/lib");
}

await main(import.meta.url, () => build(parseArgs({ options: FLAGS }).values));
