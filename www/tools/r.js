// The R package's checks and lints.

import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { ask, Failure, inRoot, run, TARGET } from "./run.js";
import { installSystemPackages, needCompilers } from "./setup.js";

const PACKAGE = inRoot("bindings/r");
const WORK = path.join(TARGET, "r");

/** @param {string[]} packages */
function needR(packages) {
  const lacking = () => packages.filter((name) => ask("Rscript", ["-e", `library(${name})`]) === undefined);
  if (lacking().length === 0) return;
  if (process.platform !== "linux" && ask("Rscript", ["--version"]) !== undefined) {
    run("Rscript", [
      "-e",
      `install.packages(c(${lacking()
        .map((name) => `'${name}'`)
        .join(", ")}))`,
    ]);
  } else {
    const advice = `R is needed, with the packages ${packages.join(", ")}.`;
    installSystemPackages(["r-base-core", "make", ...packages.map((name) => `r-cran-${name.toLowerCase()}`)], advice);
  }
}

/** Copies the crate into the package, and returns the manifest of the package's own. */
export function rManifest() {
  needR(["R6"]);
  run("Rscript", [path.join(PACKAGE, "bootstrap.R")]);
  return path.join(PACKAGE, "src/rust/Cargo.toml");
}

/** `R CMD check` would look packages up on the internet, so it gets an empty repository. */
function offline() {
  mkdirSync(path.join(WORK, "src/contrib"), { recursive: true });
  writeFileSync(path.join(WORK, "src/contrib/PACKAGES"), "");
  const repositories = ["CRAN", "BioCsoft", "BioCann", "BioCexp"].map(
    (name) => `${name} = '${pathToFileURL(WORK).href}'`,
  );
  writeFileSync(path.join(WORK, "profile.R"), `options(repos = c(${repositories.join(", ")}))\n`);
  return { R_PROFILE_USER: path.join(WORK, "profile.R") };
}

/** Installs the built tarball, and runs its examples, its tests, the manual's code and tests/requests. */
export function testR() {
  needCompilers();
  needR(["R6", "testthat", "jsonlite"]);
  rManifest();
  rmSync(WORK, { recursive: true, force: true });
  const env = { ...offline(), CARGO_TARGET_DIR: TARGET, POPBOX_PROFILE: "dev" };
  run("R", ["CMD", "build", PACKAGE], env, WORK);
  run("R", ["CMD", "check", "--no-manual", ...readdirSync(WORK).filter((name) => name.endsWith(".tar.gz"))], env, WORK);
  const checked = path.join(WORK, "popbox.Rcheck");
  if (/^Status: .*WARNING/m.test(readFileSync(path.join(checked, "00check.log"), "utf8")))
    throw new Failure("R CMD check gave a warning");
  const blocks = [...readFileSync(inRoot("docs/r.md"), "utf8").matchAll(/^```r\n(.*?)^```/gms)].map(
    (match) => match[1],
  );
  if (blocks.length === 0) throw new Failure("docs/r.md has no code to run");
  writeFileSync(path.join(WORK, "manual.R"), ["pdf(NULL)", ...blocks].join("\n"));
  run("Rscript", [path.join(WORK, "manual.R")], { R_LIBS: checked });
  run("Rscript", [path.join(PACKAGE, "requests.R")], { R_LIBS: checked });
}

export function lintR() {
  needR(["R6", "lintr"]);
  run("Rscript", [inRoot("www/tools/lint.R")]);
}
