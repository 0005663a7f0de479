// What every script needs: paths, child processes, and a tidy end.

import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import {
  accessSync,
  constants,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  realpathSync,
  statSync,
  writeFileSync,
} from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const DIST = inRoot("www/dist");
export const TARGET = path.resolve(ROOT, process.env.CARGO_TARGET_DIR ?? "target");
export const IS_ROOT_USER = process.getuid?.() === 0;

/** A fault that its message explains in full, so no stack is shown. */
export class Failure extends Error {}

/** @param {string[]} parts */
export function inRoot(...parts) {
  return path.join(ROOT, ...parts);
}

/**
 * The full paths of these files, and of those within these folders, but for editors' hidden files and backups.
 * @param {string[]} names Relative to the root.
 * @returns {string[]}
 */
export function filesIn(names) {
  return names.flatMap((name) => {
    const file = path.resolve(ROOT, name);
    const status = statSync(file, { throwIfNoEntry: false });
    if (!status?.isDirectory()) return status ? [file] : [];
    const entries = readdirSync(file).filter((entry) => !/^[.#]|~$/.test(entry));
    return filesIn(entries.sort().map((entry) => path.join(file, entry)));
  });
}

/**
 * @param {string} command
 * @param {string[]} args
 */
function lineOf(command, args) {
  return [path.basename(command), ...args].join(" ").replaceAll(ROOT, "");
}

/**
 * Runs a command in the repository's root, in view, and throws unless it succeeds.
 * @param {string} command
 * @param {string[]} args
 * @param {Record<string, string>} [env] Added to this process's variables.
 * @param {string} [cwd] In place of the root.
 */
export function run(command, args, env = {}, cwd = ROOT) {
  const line = lineOf(command, args);
  console.log(`\n$ ${line}`);
  const { error, status, signal } = spawnSync(command, args, {
    cwd,
    env: { ...process.env, ...env },
    stdio: "inherit",
    // On Windows, npm is a batch file.
    shell: process.platform === "win32" && command === "npm",
  });
  if (error) throw new Failure(`${command} could not start: ${error.message}`);
  if (status !== 0) throw new Failure(`\`${line}\` ended with ${signal ?? `status ${status}`}`);
}

/**
 * Runs a command in the repository's root. What it prints is shown only if it fails.
 * @param {string} command
 * @param {string[]} args
 */
export async function runQuietly(command, args) {
  const child = spawn(command, args, { cwd: ROOT, stdio: ["ignore", "pipe", "pipe"] });
  let printed = "";
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding("utf8").on("data", (text) => (printed += text));
  const [status, signal] = await once(child, "close").catch((error) => {
    throw new Failure(`${command} could not start: ${error.message}`);
  });
  if (status !== 0)
    throw new Failure(`\`${lineOf(command, args)}\` ended with ${signal ?? `status ${status}`}\n\n${printed}`);
}

/**
 * Says what is being done, and then how long it took.
 * @param {string} title
 * @param {() => Promise<unknown>} work
 */
export async function step(title, work) {
  const began = performance.now();
  console.log(`${title}...`);
  await work();
  console.log(`${title} took ${Math.round((performance.now() - began) / 1000)} s.`);
}

/**
 * Leaves alone a file that is right already, so that nothing which watches it is woken.
 * @param {string} file
 * @param {string | Buffer} content
 */
export function writeIfChanged(file, content) {
  if (existsSync(file) && readFileSync(file).equals(Buffer.from(content))) return;
  mkdirSync(path.dirname(file), { recursive: true });
  writeFileSync(file, content);
}

/**
 * Starts one of these scripts beside this one. The function that it returns waits for it, and shows what it printed.
 * @param {string} script
 * @param {string[]} args
 */
export function startBeside(script, args) {
  mkdirSync(TARGET, { recursive: true });
  const log = path.join(TARGET, `${script}.log`);
  const file = openSync(log, "w");
  const child = spawn(process.execPath, [inRoot("www/tools", script), ...args], {
    cwd: ROOT,
    stdio: ["ignore", file, file],
  });
  const ended = once(child, "exit");
  return async () => {
    const [status] = await ended;
    console.log(readFileSync(log, "utf8"));
    if (status !== 0) throw new Failure(`${[script, ...args].join(" ")} failed`);
  };
}

/**
 * Runs a script from an npm package.
 * @param {string} script Its path within node_modules.
 * @param {string[]} args
 */
export function runPackage(script, args) {
  run(process.execPath, [inRoot("node_modules", script), ...args]);
}

/**
 * What a command prints, or undefined if it is missing or fails.
 * @param {string} command
 * @param {string[]} args
 * @param {string} [cwd] In place of the root.
 */
export function ask(command, args, cwd = ROOT) {
  const { status, stdout } = spawnSync(command, args, { cwd, encoding: "utf8", maxBuffer: Infinity });
  return status === 0 ? stdout.trim() : undefined;
}

/** @param {string} file */
function isProgram(file) {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

/**
 * The full path of the first of these programs that exists. A bare name is sought on PATH.
 * @param {string[]} names
 */
export function findProgram(names) {
  const folders = (process.env.PATH ?? "").split(path.delimiter).filter(Boolean);
  return names
    .flatMap((name) =>
      path.basename(name) === name ? folders.map((at) => path.resolve(at, name)) : path.resolve(name),
    )
    .flatMap((file) => (process.platform === "win32" ? [`${file}.exe`, file] : file))
    .find(isProgram);
}

/**
 * The choices that the command line names, in its order, or all of them if it names none.
 * @template T
 * @param {string} noun
 * @param {Record<string, T>} choices
 * @param {string[]} [names] In place of the command line's.
 */
export function chosen(noun, choices, names = parseArgs({ allowPositionals: true }).positionals) {
  const all = Object.keys(choices);
  const unknown = names.find((name) => !all.includes(name));
  if (unknown !== undefined) throw new Failure(`there is no ${noun} ${unknown}; choose from ${all.join(", ")}`);
  return new Map((names.length > 0 ? names : all).map((name) => [name, /** @type {T} */ (choices[name])]));
}

/** @param {unknown} error */
export function report(error) {
  const isUsage = error instanceof Error && "code" in error && String(error.code).startsWith("ERR_PARSE_ARGS");
  console.error(error instanceof Failure || isUsage ? `\nerror: ${error.message}` : error);
}

/**
 * Does a script's work, unless the script was only imported.
 * @param {string} url The script's `import.meta.url`.
 * @param {() => unknown} work
 */
export async function main(url, work) {
  if (!process.argv[1] || realpathSync(process.argv[1]) !== fileURLToPath(url)) return;
  try {
    await work();
  } catch (error) {
    report(error);
    process.exitCode = 1;
  }
}
