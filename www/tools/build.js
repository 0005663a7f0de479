// Builds the static site in www/dist.
//
//   --dev        compile the wasm quickly, unoptimised
//   --page-only  keep the wasm of the last build

import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { deflateRawSync } from 'node:zlib';
import { DIST, Failure, inRoot, main, ROOT } from './run.js';
import { needNpmPackages } from './setup.js';
import { buildKeparserWasm, buildWasm, KEPARSER_WASM, WASM } from './wasm.js';

export const BUILD_FLAGS = /** @type {const} */ ({ dev: { type: 'boolean' }, 'page-only': { type: 'boolean' } });

/**
 * One minified file's text.
 * @param {string} entry
 * @param {import('esbuild').BuildOptions} [options]
 */
async function bundle(entry, options = {}) {
  const esbuild = await import('esbuild');
  const common = { absWorkingDir: ROOT, bundle: true, minify: true, target: 'es2022' };
  const { outputFiles } = await esbuild.build({ ...common, ...options, entryPoints: [entry], write: false }).catch(() => {
    // esbuild has already shown the faults.
    throw new Failure(`${entry} could not be bundled`);
  });
  return outputFiles.map((file) => file.text).join('');
}

/** @type {import('esbuild').Plugin} */
const cssAsText = {
  name: 'css-as-text',
  setup(build) {
    build.onLoad({ filter: /\.css$/ }, async (file) => ({ contents: await bundle(file.path), loader: 'text' }));
  },
};

/** The worker travels inside the script, because a worker's own file could not come from another origin. */
async function bundlePage() {
  // The worker is handed its wasm, so the glue never looks for it by URL.
  const worker = await bundle('www/src/engine/worker.ts', { format: 'iife', define: { 'import.meta.url': '""' } });
  const define = { WORKER_SOURCE: JSON.stringify(worker) };
  return bundle('www/src/popbox.ts', { format: 'esm', define, plugins: [cssAsText] });
}

/** A classic script with its wasm inside, so that it works at once, and from file:// too. */
function bundleKeparser() {
  const define = { PACKED_WASM: JSON.stringify(deflateRawSync(readFileSync(KEPARSER_WASM), { level: 9 }).toString('base64')) };
  return bundle('www/src/keparser.ts', { format: 'iife', define });
}

/** Copies the models and their data, and lists the models for the page's menu. */
async function copyExamples() {
  const { parse } = await import('jsonc-parser');
  const [from, to] = [inRoot('examples'), path.join(DIST, 'examples')];
  const files = readdirSync(from).filter((file) => /\.(json|csv)$/.test(file));
  const index = [];
  for (const file of files.sort()) {
    cpSync(path.join(from, file), path.join(to, file));
    const model = file.endsWith('.json') && parse(readFileSync(path.join(from, file), 'utf8'))?.model;
    if (model) index.push({ file, title: model.title ?? model.name ?? file });
  }
  writeFileSync(path.join(to, 'index.json'), JSON.stringify(index));
}

/** @param {{dev?: boolean, 'page-only'?: boolean}} [flags] */
export async function build(flags = {}) {
  needNpmPackages();
  if (!flags['page-only']) buildWasm({ isDev: flags.dev ?? false });
  if (!flags['page-only']) buildKeparserWasm();
  if (![WASM, KEPARSER_WASM].every(existsSync)) throw new Failure('there is no wasm yet: build once without --page-only');
  const script = await bundlePage();

  rmSync(DIST, { recursive: true, force: true });
  mkdirSync(DIST);
  cpSync(inRoot('www/static'), DIST, { recursive: true });
  cpSync(WASM, path.join(DIST, path.basename(WASM)));
  writeFileSync(path.join(DIST, 'popbox.js'), script);
  const keparser = await bundleKeparser();
  for (const name of ['keparser.min.js', 'keparser.max.js']) writeFileSync(path.join(DIST, name), keparser);
  writeFileSync(path.join(DIST, '.nojekyll'), '');
  await copyExamples();
  console.log('\nBuilt www/dist');
}

await main(import.meta.url, () => build(parseArgs({ options: BUILD_FLAGS }).values));
