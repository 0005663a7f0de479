// Compiles the crate to the three wasm modules of www/pkg: `node www/tools/wasm.js [--dev] [MODULE...]`.

import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
import { ask, chosen, Failure, filesIn, inRoot, main, ROOT, runQuietly, step, TARGET, writeIfChanged } from "./run.js";
import { needCompilers, needNpmPackages, needWasmTarget, WASM_TARGET } from "./setup.js";
import { stateOf } from "./watch.js";

/**
 * @typedef {object} Module
 * @property {string} name
 * @property {string} title
 * @property {string} feature
 * @property {string} optLevel Of the crate itself, unless the build is quick.
 * @property {string[]} llvm The options of LLVM.
 * @property {string[]} shrinking The options of wasm-opt.
 * @property {boolean} canReset Whether its glue can start it afresh after a trap.
 */

/** @type {Module} */
export const ENGINE = {
  name: "popbox",
  title: "the engine",
  feature: "sandbox",
  optLevel: "2",
  // Inlining little but what is marked for it, and copying loops and branches less, keeps the first load in its limit.
  llvm: [
    "-inline-threshold=15",
    "-inlinehint-threshold=100",
    "-unroll-runtime=false",
    "-unroll-allow-partial=false",
    "-jump-threading-threshold=2",
    "-force-vector-interleave=1",
  ],
  // Alike functions compress better side by side.
  shrinking: ["-Os", "--one-caller-inline-max-function-size=20", "--reorder-functions-by-name"],
  canReset: false,
};

/** @type {Module} */
export const WORKBOOK = {
  name: "workbook",
  title: "the reader of workbooks",
  feature: "workbook",
  optLevel: "s",
  llvm: [],
  shrinking: ["-Os"],
  canReset: true,
};

/** @type {Module} */
export const KEPARSER = {
  name: "keparser",
  title: "the drop-in script",
  feature: "keparser",
  optLevel: "z",
  llvm: [],
  shrinking: ["-Oz", "--reorder-functions-by-name"],
  canReset: true,
};

export const MODULES = [ENGINE, WORKBOOK, KEPARSER];

export const RUST_SOURCES = ["src", "Cargo.toml", "Cargo.lock", ".cargo"];

/** What rustc may emit. With no more than these, wasm-opt adds nothing that a browser lacks. */
const WASM_FEATURES = ["simd", "bulk-memory", "multivalue", "nontrapping-float-to-int", "reference-types"];

/** Growing the memory is slow, and pages that are never touched cost nothing. */
const ROOM = ["-C", `link-arg=--initial-memory=${32 * 2 ** 20}`];

const BINDGEN = path.join(TARGET, "bindgen/examples", `popbox-bindgen${process.platform === "win32" ? ".exe" : ""}`);

/** @param {Module} module */
export function wasmOf({ name }) {
  return inRoot(`www/pkg/${name}_bg.wasm`);
}

/** @param {Module} module */
export function needBuilt(module) {
  if (!existsSync(wasmOf(module))) throw new Failure(`www/pkg lacks ${module.title}: build once without --page-only`);
}

/**
 * Changes with anything that could change a module.
 * @param {boolean} isQuick
 */
function hashOfInputs(isQuick) {
  const hash = createHash("sha256").update(`${ask("rustc", ["--version"])} ${process.env.RUSTFLAGS}`);
  const tools = ["www/tools/wasm.js", "www/tools/bindgen", ...(isQuick ? [] : ["node_modules/binaryen/package.json"])];
  for (const file of filesIn([...RUST_SOURCES, ...tools]))
    hash.update(path.relative(ROOT, file)).update(readFileSync(file));
  return hash.digest("hex");
}

/**
 * @param {Module} module
 * @param {{profile: string, folder: string, isQuick: boolean}} options
 */
async function compile({ name, feature, optLevel, llvm, shrinking, canReset }, { profile, folder, isQuick }) {
  const crate = ["--lib", "--crate-type", "cdylib", "--no-default-features", "--features", feature];
  const rustc = [
    ...ROOM,
    ...llvm.map((option) => `-Cllvm-args=${option}`),
    ...(isQuick ? [] : ["-C", `opt-level=${optLevel}`]),
  ];
  await Promise.all([
    runQuietly("cargo", ["rustc", "--profile", profile, "--target", WASM_TARGET, ...crate, "--", ...rustc]),
    runQuietly("cargo", ["build", "--profile", "bindgen", "--package", "popbox-bindgen", "--examples"]),
  ]);
  await runQuietly(BINDGEN, [path.join(folder, "../popbox.wasm"), folder, name, ...(canReset ? ["--reset"] : [])]);
  if (isQuick) return;
  const wasm = path.join(folder, `${name}_bg.wasm`);
  const flags = [...shrinking, ...WASM_FEATURES.map((feature) => `--enable-${feature}`)];
  await runQuietly(process.execPath, [inRoot("node_modules/binaryen/bin/wasm-opt"), ...flags, wasm, "-o", wasm]);
}

/**
 * Brings a module in www/pkg up to date. A quick build is larger and a little slower to run, and needs no npm package.
 *
 * The modules share a profile, so that their dependencies are compiled once. Cargo then remembers only the last of
 * them, so each is kept in a folder of its own, with the hash of its inputs. Build one at a time.
 * @param {Module} module
 * @param {{isQuick: boolean}} options
 */
export async function buildWasm(module, { isQuick }) {
  needCompilers();
  needWasmTarget();
  if (!isQuick) needNpmPackages();
  const profile = isQuick ? "wasm-quick" : "wasm";
  const folder = path.join(TARGET, WASM_TARGET, profile, `${module.name}-module`);
  const stamp = path.join(folder, `.${hashOfInputs(isQuick)}`);
  if (!existsSync(stamp)) {
    const before = stateOf(RUST_SOURCES);
    rmSync(folder, { recursive: true, force: true });
    await step(`Compiling ${module.title}`, () => compile(module, { profile, folder, isQuick }));
    // After an edit meanwhile, it is unknown which text the compiler read.
    if (stateOf(RUST_SOURCES) === before) writeFileSync(stamp, "");
  }
  for (const file of readdirSync(folder).filter((file) => !file.startsWith("."))) {
    writeIfChanged(inRoot("www/pkg", file), readFileSync(path.join(folder, file)));
  }
}

await main(import.meta.url, async () => {
  const { values, positionals } = parseArgs({ allowPositionals: true, options: { dev: { type: "boolean" } } });
  const modules = chosen("module", Object.fromEntries(MODULES.map((module) => [module.name, module])), positionals);
  for (const module of modules.values()) await buildWasm(module, { isQuick: values.dev ?? false });
});
