// Checks the format, lints and types of all the Rust, TypeScript, JavaScript, CSS, Python and R, the quickest first.
// It can also do only the groups named: `npm run lint -- format scripts rust types`.

import { copyFileSync, existsSync } from "node:fs";
import { lintPython } from "./python.js";
import { lintR, rManifest } from "./r.js";
import { chosen, inRoot, main, run, runPackage, TARGET } from "./run.js";
import { needCompilers, needNpmPackages, needRustLinters, needWasmTarget, WASM_TARGET } from "./setup.js";
import { buildWasm, MODULES, wasmOf } from "./wasm.js";

const STRICTLY = ["--", "-D", "warnings"];

/** The fuzzer is a crate of its own. */
function fuzzManifest() {
  copyFileSync(inRoot("Cargo.lock"), inRoot("tests/fuzz/.crate/Cargo.lock"));
  return "tests/fuzz/.crate/Cargo.toml";
}

function format() {
  runPackage("prettier/bin/prettier.cjs", ["--check", "**/*.{ts,js,css}"]);
  run("cargo", ["fmt", "--all", "--check"]);
  for (const manifest of [fuzzManifest, rManifest]) run("cargo", ["fmt", "--manifest-path", manifest(), "--check"]);
}

function scripts() {
  runPackage("eslint/bin/eslint.js", ["--max-warnings", "0", "."]);
  runPackage("typescript/bin/tsc", ["--project", "www/tools"]);
  lintPython();
  lintR();
}

function rust() {
  needWasmTarget();
  run("cargo", ["clippy", "--locked", "--workspace", "--all-targets", ...STRICTLY]);
  const features = ["--no-default-features", "--features", MODULES.map(({ feature }) => feature).join(",")];
  run("cargo", ["clippy", "--target", WASM_TARGET, "--lib", "--test", "web", ...features, ...STRICTLY]);
  for (const manifest of [fuzzManifest, rManifest]) {
    // Checking the fuzzer needs no libFuzzer, so it is not built.
    run("cargo", ["clippy", "--manifest-path", manifest(), "--target-dir", TARGET, ...STRICTLY], {
      CUSTOM_LIBFUZZER_PATH: "unused/libnone.a",
    });
  }
}

/** The page imports the types that wasm-bindgen writes. */
async function types() {
  for (const module of MODULES) if (!existsSync(wasmOf(module))) await buildWasm(module, { isQuick: true });
  runPackage("typescript/bin/tsc", ["--project", "www"]);
}

await main(import.meta.url, async () => {
  const groups = chosen("group", { format, scripts, rust, types });
  needCompilers();
  needRustLinters();
  needNpmPackages();
  for (const group of groups.values()) await group();
});
