// Compiles the crate to www/pkg.

import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import path from 'node:path';
import { inRoot, run, runPackage } from './run.js';
import { needNpmPackages, needWasmTools } from './setup.js';

export const WASM = inRoot('www/pkg/popbox_bg.wasm');
export const PAGE_FEATURES = ['--no-default-features', '--features', 'sandbox'];

/** What rustc may emit. With no more than these, wasm-opt adds nothing that a browser lacks. */
const WASM_FEATURES = ['simd', 'bulk-memory', 'multivalue', 'nontrapping-float-to-int', 'reference-types'];

/** wasm-opt is slow, so its last result is kept under a hash of all that decides it. */
function optimise() {
  needNpmPackages();
  const flags = ['-O3', ...WASM_FEATURES.map((feature) => `--enable-${feature}`)];
  const hash = createHash('sha256')
    .update(readFileSync(WASM))
    .update(readFileSync(inRoot('node_modules/binaryen/package.json')))
    .update(flags.join(' '));
  const cache = inRoot('target/wasm-opt');
  const optimised = path.join(cache, `${hash.digest('hex')}.wasm`);
  if (!existsSync(optimised)) {
    rmSync(cache, { recursive: true, force: true });
    mkdirSync(cache, { recursive: true });
    const partial = path.join(cache, 'partial.wasm');
    runPackage('binaryen/bin/wasm-opt', [...flags, WASM, '-o', partial]);
    renameSync(partial, optimised);
  }
  copyFileSync(optimised, WASM);
}

/** @param {{isDev: boolean}} options */
export function buildWasm({ isDev }) {
  needWasmTools();
  const output = ['--target', 'web', '--out-dir', 'www/pkg', '--out-name', 'popbox', '--no-pack'];
  const profile = isDev ? '--dev' : '--release';
  run('wasm-pack', ['build', profile, '--mode', 'no-install', ...output, '--', ...PAGE_FEATURES]);
  if (!isDev) optimise();
}
