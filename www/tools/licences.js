// The notices that go with the code of others in the bundles and the wasm.

import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { bundledPackages } from "./bundle.js";
import { ask, Failure, ROOT } from "./run.js";
import { WASM_TARGET } from "./setup.js";

/** @typedef {{name: string, version: string, license: string}} Manifest */

/** @returns {(Manifest & {folder: string})[]} */
function crates() {
  const flags = ["--no-default-features", "--features", "sandbox,workbook", "--locked"];
  const tree = ask("cargo", [
    "tree",
    ...flags,
    "--target",
    WASM_TARGET,
    "--edges",
    "normal,no-proc-macro",
    "--prefix",
    "none",
  ]);
  const metadata = ask("cargo", ["metadata", ...flags, "--filter-platform", WASM_TARGET, "--format-version", "1"]);
  if (!tree || !metadata) throw new Failure("cargo could not list the crates in the wasm");
  const linked = new Set(tree.split("\n").map((line) => line.split(" ", 2).join(" ")));
  /** @type {(Manifest & {manifest_path: string})[]} */
  const all = JSON.parse(metadata).packages;
  return all
    .filter(({ name, version }) => linked.has(`${name} v${version}`))
    .map((crate) => ({ ...crate, folder: path.dirname(crate.manifest_path) }));
}

/** Each distinct text once, under the names of those that have it. Call it after the bundling. */
export function licences() {
  const packages = [...bundledPackages].map((folder) => path.resolve(ROOT, folder));
  const parts = [
    ...crates(),
    ...packages.map((folder) => ({ ...JSON.parse(readFileSync(path.join(folder, "package.json"), "utf8")), folder })),
  ];
  /** @type {Map<string, string[]>} */
  const owners = new Map();
  for (const { name, version, license, folder } of parts) {
    const files = readdirSync(folder, { withFileTypes: true }).filter(
      (file) => file.isFile() && /^(licen[cs]e|copying|copyright|notice)/i.test(file.name),
    );
    const texts = files.map((file) => readFileSync(path.join(folder, file.name), "utf8").trim());
    for (const text of texts.length > 0 ? texts : [`Licensed under ${license}.`])
      owners.set(text, [...(owners.get(text) ?? []), `${name} ${version}`]);
  }
  owners.set("The coastlines are from Natural Earth, and are in the public domain.", ["Natural Earth"]);
  return [...owners].map(([text, names]) => `==== ${names.join(", ")}\n\n${text}\n`).join("\n");
}
