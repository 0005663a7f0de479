// Checks the format, lints and types of all the Rust, TypeScript and JavaScript.

import { existsSync } from 'node:fs';
import { main, run, runPackage } from './run.js';
import { needCompilers, needNpmPackages, needRustLinters, needWasmTarget, WASM_TARGET } from './setup.js';
import { buildKeparserWasm, buildWasm, KEPARSER_WASM, PAGE_FEATURES, WASM } from './wasm.js';

await main(import.meta.url, () => {
  needCompilers();
  needRustLinters();
  needWasmTarget();
  needNpmPackages();

  const strictly = ['--', '-D', 'warnings'];
  run('cargo', ['fmt', '--check']);
  run('cargo', ['clippy', '--all-targets', ...strictly]);
  run('cargo', ['clippy', '--target', WASM_TARGET, '--lib', '--test', 'web', ...PAGE_FEATURES, '--features', 'keparser', ...strictly]);

  runPackage('eslint/bin/eslint.js', ['--max-warnings', '0', '.']);
  runPackage('typescript/bin/tsc', ['--project', 'www/tools']);
  // The page imports the types that wasm-bindgen writes.
  if (!existsSync(WASM)) buildWasm({ isDev: true });
  if (!existsSync(KEPARSER_WASM)) buildKeparserWasm();
  runPackage('typescript/bin/tsc', ['--project', 'www']);
});
