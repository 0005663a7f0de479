// Installs what a machine with only rustup and Node lacks. Each step does nothing if its tool is there.

import { existsSync, readFileSync } from "node:fs";
import { ask, Failure, findProgram, inRoot, IS_ROOT_USER, run } from "./run.js";

export const WASM_TARGET = "wasm32-unknown-unknown";

/** For cargo, where the tests are too small to repay the minutes that optimising the crate takes. */
export const UNOPTIMISED = ["--config", "profile.dev.package.popbox.opt-level=0"];

/** @typedef {Record<string, {version?: string, optional?: boolean}>} Packages */

/**
 * @param {string} file
 * @returns {Packages}
 */
function lockedPackages(file) {
  return existsSync(inRoot(file)) ? JSON.parse(readFileSync(inRoot(file), "utf8")).packages : {};
}

/** Import npm packages dynamically, after this. */
export function needNpmPackages() {
  const installed = lockedPackages("node_modules/.package-lock.json");
  // The entry with no name is this project, and optional ones are mostly for other platforms.
  const isCurrent = Object.entries(lockedPackages("package-lock.json")).every(
    ([name, { version, optional }]) => !name || (installed[name] ? installed[name].version === version : optional),
  );
  if (!isCurrent) run("npm", ["ci", "--include=dev", "--no-audit", "--no-fund"]);
}

/**
 * Installs Debian packages where no password is needed, and otherwise says what to do.
 * @param {string[]} packages
 * @param {string} advice
 */
export function installSystemPackages(packages, advice) {
  if (!findProgram(["apt-get"]) || !(IS_ROOT_USER || ask("sudo", ["-n", "true"]) !== undefined)) {
    throw new Failure(`${advice}\nOn Debian: sudo apt-get install ${packages.join(" ")}`);
  }
  for (const action of [["update"], ["install", "--yes", "--no-install-recommends", ...packages]]) {
    const args = ["DEBIAN_FRONTEND=noninteractive", "apt-get", ...action];
    if (IS_ROOT_USER) run("env", args);
    else run("sudo", ["-n", "env", ...args]);
  }
}

/**
 * A program's path.
 * @param {string} variable Names the program, if set.
 * @param {string[]} names What to look for otherwise.
 * @param {string} debianPackage
 */
export function needProgram(variable, names, debianPackage) {
  const chosen = process.env[variable];
  const advice = `${names[0]} was not found. Install it, or set ${variable} to its path.`;
  if (!chosen && !findProgram(names)) installSystemPackages([debianPackage], advice);
  const program = findProgram(chosen ? [chosen] : names);
  if (!program) throw new Failure(chosen ? `${variable} is ${chosen}, which is not a program` : advice);
  return program;
}

/** Rust links with the C compiler, and the tests build generated C with it. */
export function needCompilers() {
  if (!ask("cargo", ["--version"])) throw new Failure("cargo was not found. Install Rust from https://rustup.rs");
  if (process.platform !== "win32" && !ask("cc", ["--version"])) {
    installSystemPackages(["gcc", "libc6-dev"], "A C compiler is needed, as `cc`. On macOS: xcode-select --install");
  }
}

export function needWasmTarget() {
  const libraries = ask("rustc", ["--print", "target-libdir", "--target", WASM_TARGET]);
  if (!libraries || !existsSync(libraries)) run("rustup", ["target", "add", WASM_TARGET]);
}

export function needRustLinters() {
  if (!ask("cargo", ["fmt", "--version"])) run("rustup", ["component", "add", "rustfmt"]);
  if (!ask("cargo", ["clippy", "--version"])) run("rustup", ["component", "add", "clippy"]);
}
