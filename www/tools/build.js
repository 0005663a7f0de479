// Builds the static site in www/dist, and the npm package in www/lib.
//
//   --dev        compile the wasm quickly, unoptimised
//   --page-only  keep the wasm of the last build

import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { bundleElement, bundleKeparser } from './bundle.js';
import { copyExamples } from './examples.js';
import { licences } from './licences.js';
import { writeManual } from './manual.js';
import { writeServiceWorker } from './offline.js';
import { buildPackage } from './package.js';
import { DIST, Failure, inRoot, main } from './run.js';
import { needNpmPackages } from './setup.js';
import { buildExtraWasm, buildKeparserWasm, buildWasm, EXTRAS, KEPARSER_WASM, WASM } from './wasm.js';

export const BUILD_FLAGS = /** @type {const} */ ({ dev: { type: 'boolean' }, 'page-only': { type: 'boolean' } });

/** The crate makes them from the tables that its checker reads. */
async function writeSchemas() {
  const { initSync, vocabulary } = await import(pathToFileURL(inRoot('www/pkg/popbox.js')).href);
  initSync({ module: readFileSync(WASM) });
  mkdirSync(path.join(DIST, 'schemas'));
  for (const [format, schema] of Object.entries(vocabulary().schemas)) {
    writeFileSync(path.join(DIST, `schemas/${format}.json`), `${JSON.stringify(schema, null, 2)}\n`);
  }
}

/** @param {{dev?: boolean, 'page-only'?: boolean}} [flags] */
export async function build(flags = {}) {
  needNpmPackages();
  if (!flags['page-only']) buildWasm({ isDev: flags.dev ?? false });
  if (!flags['page-only']) buildKeparserWasm();
  if (!flags['page-only']) for (const extra of EXTRAS) buildExtraWasm(extra, { isDev: flags.dev ?? false });
  const modules = [WASM, ...EXTRAS.map(({ wasm }) => wasm)];
  if (![KEPARSER_WASM, ...modules].every(existsSync)) throw new Failure('there is no wasm yet: build once without --page-only');
  const script = await bundleElement({ isInSite: true });

  rmSync(DIST, { recursive: true, force: true });
  mkdirSync(DIST);
  cpSync(inRoot('www/static'), DIST, { recursive: true });
  for (const wasm of modules) cpSync(wasm, path.join(DIST, path.basename(wasm)));
  writeFileSync(path.join(DIST, 'popbox.js'), script);
  const keparser = await bundleKeparser('www/src/keparser.ts', 'iife');
  for (const name of ['keparser.min.js', 'keparser.max.js']) writeFileSync(path.join(DIST, name), keparser);
  writeFileSync(path.join(DIST, '.nojekyll'), '');
  await copyExamples();
  await writeSchemas();
  await writeManual();
  writeFileSync(path.join(DIST, 'licences.txt'), licences());
  writeServiceWorker(DIST);
  await buildPackage();
  console.log('\nBuilt www/dist and www/lib');
}

await main(import.meta.url, () => build(parseArgs({ options: BUILD_FLAGS }).values));
