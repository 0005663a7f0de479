// Checks the format, lints and types of all the Rust, TypeScript, JavaScript, Python and R.

import { copyFileSync, existsSync } from 'node:fs';
import { lintPython } from './python.js';
import { lintR } from './r.js';
import { inRoot, main, run, runPackage, TARGET } from './run.js';
import { needCompilers, needNpmPackages, needRustLinters, needWasmTarget, WASM_TARGET } from './setup.js';
import { buildWasm, MODULES, PAGE_FEATURES, wasmOf } from './wasm.js';

const FUZZ = 'tests/fuzz/.crate';

await main(import.meta.url, async () => {
  needCompilers();
  needRustLinters();
  needWasmTarget();
  needNpmPackages();

  const strictly = ['--', '-D', 'warnings'];
  run('cargo', ['fmt', '--all', '--check']);
  run('cargo', ['clippy', '--workspace', '--all-targets', ...strictly]);
  run('cargo', ['clippy', '--target', WASM_TARGET, '--lib', '--test', 'web', ...PAGE_FEATURES, '--features', 'keparser,workbook', ...strictly]);

  // The fuzzer is a crate of its own. Checking it needs no libFuzzer, so it is not built.
  copyFileSync(inRoot('Cargo.lock'), inRoot(FUZZ, 'Cargo.lock'));
  const fuzz = ['--manifest-path', `${FUZZ}/Cargo.toml`];
  run('cargo', ['fmt', ...fuzz, '--check']);
  run('cargo', ['clippy', ...fuzz, '--target-dir', TARGET, ...strictly], { CUSTOM_LIBFUZZER_PATH: 'unused/libnone.a' });

  runPackage('eslint/bin/eslint.js', ['--max-warnings', '0', '.']);
  runPackage('typescript/bin/tsc', ['--project', 'www/tools']);
  // The page imports the types that wasm-bindgen writes.
  for (const module of MODULES) if (!existsSync(wasmOf(module))) await buildWasm(module, { isQuick: true });
  runPackage('typescript/bin/tsc', ['--project', 'www']);

  lintPython();
  lintR();
});
