// Compiles the crate to www/pkg.

import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import path from 'node:path';
import { inRoot, run, runPackage, TARGET } from './run.js';
import { needNpmPackages, WASM_TARGET } from './setup.js';
import { needWasmBindgen } from './wasm-tools.js';

export const WASM = inRoot('www/pkg/popbox_bg.wasm');
export const KEPARSER_WASM = inRoot('www/pkg/keparser_bg.wasm');

/**
 * The modules that are fetched on first use, since they would take the first load past 1 MB: the reader of workbooks,
 * what describes and converts a model, fits and samples, and sites with NetCDF. Each is named after its feature.
 */
export const EXTRAS = ['workbook', 'writer', 'calibration', 'sites'].map((name) => ({ name, wasm: inRoot(`www/pkg/${name}_bg.wasm`) }));
export const PAGE_FEATURES = ['--no-default-features', '--features', 'sandbox'];

/** What rustc may emit. With no more than these, wasm-opt adds nothing that a browser lacks. */
const WASM_FEATURES = ['simd', 'bulk-memory', 'multivalue', 'nontrapping-float-to-int', 'reference-types'];

/** Libraries that no run spends time in are compiled for size. */
const SMALL = ['jiff', 'jiff-core', 'plotters', 'plotters-svg', 'plotters-canvas', 'plotters-backend', 'serde_json', 'serde-wasm-bindgen', 'jsonc-parser', 'strsim', 'js-sys', 'web-sys', 'wasm-bindgen'].flatMap((name) => ['--config', `profile.release.package.${name}.opt-level='z'`]);

// Inlining little but what is marked for it keeps the engine's speed, and saves 150 kB of the first load.
// Copying loops and branches less saves 20 kB more, and taking hints to inline less freely saves 30 kB.
const SPARING = ['-inline-threshold=15', '-inlinehint-threshold=100', '-unroll-runtime=false', '-unroll-allow-partial=false', '-jump-threading-threshold=2', '-force-vector-interleave=1'];
const FOR_THE_ENGINE = ['-C', 'opt-level=2', '-C', `llvm-args=${SPARING.join(' ')}`];

/** Growing the memory is slow, and pages that are never touched cost nothing. */
const ROOM = ['-C', `link-arg=--initial-memory=${32 * 2 ** 20}`];

/**
 * wasm-opt is slow, so its last result is kept under a hash of all that decides it.
 * @param {string} wasm
 * @param {string[]} options
 */
function optimise(wasm, options) {
  needNpmPackages();
  const flags = [...options, ...WASM_FEATURES.map((feature) => `--enable-${feature}`)];
  const hash = createHash('sha256')
    .update(readFileSync(wasm))
    .update(readFileSync(inRoot('node_modules/binaryen/package.json')))
    .update(flags.join(' '));
  const cache = inRoot(`target/wasm-opt/${path.basename(wasm, '.wasm')}`);
  const optimised = path.join(cache, `${hash.digest('hex')}.wasm`);
  if (!existsSync(optimised)) {
    rmSync(cache, { recursive: true, force: true });
    mkdirSync(cache, { recursive: true });
    const partial = path.join(cache, 'partial.wasm');
    runPackage('binaryen/bin/wasm-opt', [...flags, wasm, '-o', partial]);
    renameSync(partial, optimised);
  }
  copyFileSync(optimised, wasm);
}

/**
 * wasm-pack would build the rlib too, which turns link-time optimisation off, so its two steps are done here.
 * @param {string} name
 * @param {{feature: string, isDev?: boolean, rustc?: string[], bindgen?: string[]}} options
 */
function compile(name, { feature, isDev = false, rustc = [], bindgen = [] }) {
  needWasmBindgen();
  const crate = ['--lib', '--crate-type', 'cdylib', '--no-default-features', '--features', feature];
  run('cargo', ['rustc', ...(isDev ? [] : ['--release', ...SMALL]), '--target', WASM_TARGET, ...crate, '--', ...ROOM, ...rustc]);
  const built = path.join(TARGET, WASM_TARGET, isDev ? 'debug' : 'release', 'popbox.wasm');
  run('wasm-bindgen', [built, '--target', 'web', '--out-dir', 'www/pkg', '--out-name', name, '--omit-default-module-path', ...bindgen]);
}

/** @param {{isDev: boolean}} options */
export function buildWasm({ isDev }) {
  compile('popbox', { feature: 'sandbox', isDev, rustc: isDev ? [] : FOR_THE_ENGINE });
  // Alike functions compress better side by side.
  if (!isDev) optimise(WASM, ['-Os', '--one-caller-inline-max-function-size=20', '--reorder-functions-by-name']);
}

/** The checker and the C writer alone, compiled for size. The reset lets the script recover from a trap. */
export function buildKeparserWasm() {
  compile('keparser', { feature: 'keparser', rustc: ['-C', 'opt-level=z'], bindgen: ['--experimental-reset-state-function'] });
  optimise(KEPARSER_WASM, ['-Oz', '--reorder-functions-by-name']);
}

/**
 * @param {{name: string, wasm: string}} extra
 * @param {{isDev: boolean}} options
 */
export function buildExtraWasm({ name, wasm }, { isDev }) {
  // A damaged workbook can make its library trap.
  const bindgen = name === 'workbook' ? ['--experimental-reset-state-function'] : [];
  // wasm-opt would take a minute over the engine, for a module whose size matters little.
  const hasEngine = name === 'calibration' || name === 'sites';
  compile(name, { feature: name, isDev, rustc: isDev ? [] : ['-C', `opt-level=${hasEngine ? 2 : 's'}`], bindgen: hasEngine ? ['--remove-name-section'] : bindgen });
  if (!isDev && !hasEngine) optimise(wasm, ['-Os']);
}
