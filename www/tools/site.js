// Writes the parts of www/dist. Each can be written again by itself.

import { createHash } from "node:crypto";
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { bundleElement, bundleKeparser } from "./bundle.js";
import { copyExamples } from "./examples.js";
import { licences } from "./licences.js";
import { MANUAL_SOURCES, writeManual } from "./manual.js";
import { DIST, inRoot, writeIfChanged } from "./run.js";
import { ENGINE, wasmOf, WORKBOOK } from "./wasm.js";

export const DOCUMENT_SOURCES = ["www/static", "examples", ...MANUAL_SOURCES];

/**
 * @param {string} name
 * @param {string | Buffer} content
 */
function write(name, content) {
  writeIfChanged(path.join(DIST, name), content);
}

export function emptySite() {
  rmSync(DIST, { recursive: true, force: true });
  mkdirSync(DIST);
  write(".nojekyll", "");
}

/** The script, and the wasm that it fetches. */
export async function writePage() {
  write("popbox.js", await bundleElement({ isInSite: true }));
  for (const wasm of [ENGINE, WORKBOOK].map(wasmOf).filter(existsSync)) write(path.basename(wasm), readFileSync(wasm));
}

export async function writeKeparser() {
  const script = await bundleKeparser("www/src/keparser.ts", "iife");
  for (const name of ["keparser.min.js", "keparser.max.js"]) write(name, script);
}

/** The crate makes them from the tables that its checker reads. */
export async function writeSchemas() {
  const module = readFileSync(wasmOf(ENGINE));
  // Node imports an address only once, and the engine may have been built again since.
  const address = `${pathToFileURL(inRoot("www/pkg/popbox.js")).href}?${createHash("sha256").update(module).digest("hex")}`;
  const { initSync, vocabulary } = await import(address);
  initSync({ module });
  for (const [format, schema] of Object.entries(vocabulary().schemas)) {
    write(`schemas/${format}.json`, `${JSON.stringify(schema, null, 2)}\n`);
  }
}

export async function writeDocuments() {
  cpSync(inRoot("www/static"), DIST, { recursive: true });
  await copyExamples();
  await writeManual();
}

/** Call it after the bundling. */
export function writeLicences() {
  write("licences.txt", licences());
}
