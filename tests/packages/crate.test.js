// The crate, installed and depended on outside the checkout.

import assert from "node:assert/strict";
import { cpSync, readFileSync } from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { inRoot, ROOT } from "../../www/tools/run.js";
import { blocks, output, promised, scratchFolder, writeFiles } from "./support.js";

const folder = scratchFolder();
const { version } = JSON.parse(readFileSync(inRoot("package.json"), "utf8"));
const target = ["--target-dir", path.resolve(ROOT, process.env.CARGO_TARGET_DIR ?? "target")];
/** The native tests have built the dependencies under this profile, so only the crate itself is compiled, and quickly. */
const profile = [
  "opt-level=1",
  `debug=${process.env.CARGO_PROFILE_DEV_DEBUG ?? '"line-tables-only"'}`,
  "package.popbox.opt-level=0",
  "package.popbox.debug=false",
  "package.popbox.incremental=false",
].flatMap((setting) => ["--config", `profile.dev.${setting}`]);
const QUICKLY = [...target, ...profile];

output(ROOT, "cargo", "package", "--no-verify", "--allow-dirty", "--locked", "--target-dir", folder);
output(folder, "tar", "-xzf", `package/popbox-${version}.crate`);
const packaged = path.join(folder, `popbox-${version}`);

function assertInstalls(name, ...source) {
  output(folder, "cargo", "install", "--debug", "--locked", "--root", name, ...source, ...QUICKLY);
  const csv = output(
    folder,
    path.join(folder, name, "bin/popbox"),
    "run",
    path.join(packaged, "examples/fitting.json"),
    "--until",
    "1",
  );
  assert.match(csv, /^time,larva,days,pupated\n0,400,0,0\n1,399\.\d+,18,/);
}

test("the packaged crate installs a command that runs a model", () => assertInstalls("from-crate", "--path", packaged));

test("so does a git URL", (t) => {
  // A repository of the files as they are now, whether or not they are committed.
  const repository = path.join(folder, "repository");
  const isKept = (file) => ![".git", "target", "node_modules"].includes(path.basename(file));
  cpSync(ROOT, repository, { recursive: true, filter: isKept });
  const git = (...args) =>
    output(repository, "git", "-c", "user.name=test", "-c", "user.email=test@localhost", ...args);
  git("init", "--quiet");
  git("add", ".");
  git("commit", "--quiet", "--no-verify", "--message", t.name);
  assertInstalls("from-git", "--git", pathToFileURL(repository).href);
});

test("another crate runs the manual's program, with no browser crates", () => {
  const [user, [program]] = [path.join(folder, "user"), blocks("library.md", "rust")];
  const manifest = `[package]\nname = "user"\nedition = "2024"\n\n[dependencies]\npopbox = { path = "../popbox-${version}", default-features = false }\n`;
  writeFiles(user, { "Cargo.toml": manifest, "src/main.rs": program });
  cpSync(inRoot("Cargo.lock"), path.join(user, "Cargo.lock"));
  assert.equal(output(user, "cargo", "run", "--quiet", "--offline", ...QUICKLY), promised(program));
  const crates = output(user, "cargo", "tree", "--offline", "--prefix", "none");
  assert.match(crates, /^serde_json /m);
  assert.doesNotMatch(crates, /^(wasm-bindgen|js-sys|web-sys|plotters-canvas|serde-wasm-bindgen|clap) /m);
});
