// The Python package's tests and lints, in an environment of their own under target/.

import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { ask, Failure, findProgram, inRoot, run, TARGET } from "./run.js";
import { installSystemPackages, needCompilers, UNOPTIMISED } from "./setup.js";

const HOME = path.join(TARGET, "python");
const PROGRAMS = path.join(HOME, process.platform === "win32" ? "Scripts" : "bin");
const REQUIREMENTS = inRoot("bindings/python/requirements.txt");
const PIP_INSTALL = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"];

export function needPython() {
  const usable = () =>
    ["python3", "python"]
      .map((name) => findProgram([name]))
      .find(
        (program) =>
          program && ask(program, ["-c", "import ensurepip, sys; assert sys.version_info >= (3, 10)"]) !== undefined,
      );
  const advice = "Python 3.10 or later is needed.";
  if (!usable()) installSystemPackages(["python3", "python3-venv"], advice);
  const python = usable();
  if (!python) throw new Failure(advice);
  return python;
}

/** @param {string[]} args */
function python(args) {
  const [program, stamp, wanted] = [
    path.join(PROGRAMS, "python"),
    path.join(HOME, "installed.txt"),
    readFileSync(REQUIREMENTS, "utf8"),
  ];
  if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== wanted) {
    run(needPython(), ["-m", "venv", "--clear", HOME]);
    run(program, [...PIP_INSTALL, "--no-compile", "--requirement", REQUIREMENTS]);
    writeFileSync(stamp, wanted);
  }
  run(program, args);
}

/** On an installed wheel, so that whatever it leaves out is missed. */
export function testPython() {
  needCompilers();
  const wheels = path.join(HOME, "wheels");
  rmSync(wheels, { recursive: true, force: true });
  python(["-m", "maturin", "build", "--profile", "dev", ...UNOPTIMISED, "--out", wheels]);
  python([
    ...PIP_INSTALL,
    "--force-reinstall",
    "--no-deps",
    ...readdirSync(wheels).map((name) => path.join(wheels, name)),
  ]);
  python(["-m", "pytest", "--quiet", "-p", "no:cacheprovider"]);
}

export function lintPython() {
  python(["-m", "ruff", "check", "--no-cache", "."]);
  python(["-m", "mypy", "--cache-dir", path.join(TARGET, "mypy")]);
}
