// What the wasm tests need: wasm-pack, and wasm-bindgen's command for its test runner. They are the user's own if
// those fit, else their makers' builds, else conda-forge's, else compiled. Ours go under target/.

import { chmodSync, copyFileSync, cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import path from "node:path";
import { ask, Failure, findProgram, inRoot, run, TARGET } from "./run.js";
import { needCompilers, needWasmTarget } from "./setup.js";

const HOME = path.join(TARGET, "tools");
const PROGRAMS = path.join(HOME, "bin");
const WASM_PACK = "0.15.1";

/** @type {Record<string, string[] | undefined>} */
const SYSTEMS = {
  "linux x64": ["x86_64-unknown-linux-musl"],
  "linux arm64": ["aarch64-unknown-linux-musl", "aarch64-unknown-linux-gnu"],
  "darwin x64": ["x86_64-apple-darwin"],
  "darwin arm64": ["aarch64-apple-darwin"],
  "win32 x64": ["x86_64-pc-windows-msvc"],
};

/**
 * Puts the programs of a makers' archive in a folder. It does nothing if the archive cannot be had.
 * @param {string} url
 * @param {string} folder
 */
export function unpackPrograms(url, folder) {
  mkdirSync(folder, { recursive: true });
  const scratch = mkdtempSync(path.join(folder, ".download-"));
  const fetching = [
    "--fail",
    "--silent",
    "--location",
    "--connect-timeout",
    "10",
    "--max-time",
    "180",
    "--output",
    "archive.tar.gz",
    url,
  ];
  // GNU tar takes a Windows drive for a host, so it gets no full path.
  const isUnpacked =
    ask("curl", fetching, scratch) !== undefined &&
    ask("tar", ["-xzf", "archive.tar.gz", "--strip-components=1"], scratch) !== undefined;
  for (const name of isUnpacked ? readdirSync(scratch).filter((name) => /^wasm[\w-]+(\.exe)?$/.test(name)) : []) {
    copyFileSync(path.join(scratch, name), path.join(folder, name));
    chmodSync(path.join(folder, name), 0o755);
  }
  rmSync(scratch, { recursive: true });
}

/**
 * @param {string} name
 * @param {{tag: string, fits: (version: string) => boolean, crate: string[], isInConda?: boolean}} tool
 */
function need(name, { tag, fits, crate, isInConda }) {
  if (!process.env.PATH?.startsWith(PROGRAMS)) process.env.PATH = PROGRAMS + path.delimiter + process.env.PATH;
  const isThere = () => fits(ask(name, ["--version"])?.split(" ")[1] ?? "");
  for (const system of SYSTEMS[`${process.platform} ${process.arch}`] ?? []) {
    if (!isThere())
      unpackPrograms(
        `https://github.com/wasm-bindgen/${name}/releases/download/${tag}/${name}-${tag}-${system}.tar.gz`,
        PROGRAMS,
      );
  }
  if (isInConda && !isThere()) {
    const prefix = path.join(HOME, "conda");
    const isCreated =
      ask("micromamba", ["create", "--yes", "--prefix", prefix, "--channel", "conda-forge", name]) !== undefined;
    const program = isCreated && findProgram([path.join(prefix, "bin", name)]);
    if (program) cpSync(program, path.join(PROGRAMS, name), { dereference: true });
  }
  if (isThere()) return;
  console.log(`\nNo prebuilt ${name} could be fetched, so it is compiled.`);
  // These tools run for seconds but take minutes to optimise. In one folder they share their dependencies.
  run("cargo", ["install", "--debug", "--force", "--root", HOME, "--target-dir", path.join(HOME, "build"), ...crate], {
    CARGO_PROFILE_DEV_OPT_LEVEL: "0",
    CARGO_PROFILE_DEV_DEBUG: "false",
    CARGO_INCREMENTAL: "0",
  });
  if (!isThere()) throw new Failure(`${name} was compiled, but does not run`);
}

function needWasmBindgen() {
  needCompilers();
  needWasmTarget();
  const tag = /name = "wasm-bindgen"\s+version = "(.+)"/.exec(readFileSync(inRoot("Cargo.lock"), "utf8"))?.[1];
  if (!tag) throw new Failure("Cargo.lock does not name a version of wasm-bindgen");
  // Not --locked: some registries lack a dependency that its lock file names.
  need("wasm-bindgen", { tag, fits: (version) => version === tag, crate: ["wasm-bindgen-cli", "--version", tag] });
}

export function needWasmPack() {
  needWasmBindgen();
  need("wasm-pack", {
    tag: `v${WASM_PACK}`,
    fits: Boolean,
    crate: ["wasm-pack", "--locked", "--version", WASM_PACK],
    isInConda: true,
  });
}
