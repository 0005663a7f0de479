// Times simulation alone in Chromium and natively, in turns, on one thread each.
//
//   node benches/wasm.js [--replicates N] [PATH...]
//
// A path is a model file, or a folder with model.json and run.json. The default is the examples.

import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
import { ask, Failure, inRoot, main } from "../www/tools/run.js";
import { inChromium, printRow } from "./chromium.js";

/** @typedef {{name: string, text: string, run: string, files: [string, string][]}} Case */

const ROUNDS = 15;
/** As in the native benchmark. */
const TURN_MS = 200;

/**
 * A model with the tables and models beside it.
 * @param {string} target
 * @returns {Case}
 */
function readCase(target) {
  if (!existsSync(target)) throw new Failure(`there is no ${target}`);
  const isFolder = statSync(target).isDirectory();
  const [folder, name] = isFolder ? [target, "model.json"] : [path.dirname(target), path.basename(target)];
  const read = (/** @type {string} */ file) => readFileSync(path.join(folder, file));
  const beside = readdirSync(folder).filter((file) => /\.(json|csv|tsv|txt)$/.test(file));
  const run = isFolder && beside.includes("run.json") ? String(read("run.json")) : "{}";
  return { name, text: String(read(name)), run, files: beside.map((file) => [file, read(file).toString("base64")]) };
}

/**
 * In the page: the shortest time within one turn of all the run's replicates, as a worker of an ensemble runs them.
 * @param {Case & {glue: string, turn: number, replicates?: number}} task
 */
async function timeTurn({ name, text, run, files, glue, turn, replicates }) {
  const { default: init, Service } = await import(glue);
  await init({ module_or_path: new URL("popbox_bg.wasm", glue) });
  const service = new Service();
  for (const [file, base64] of files)
    service.setFile(
      file,
      Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)),
    );
  const job = { name, text, run, seed: 1, isSandbox: true };
  const ask = (/** @type {object} */ verb, /** @type {object} */ own = { isSandbox: true }) => {
    const { body, notices } = service.answer({ job: own, verb });
    const fault = notices.find((/** @type {{isError: boolean}} */ { isError }) => isError);
    if (fault) throw new Error(fault.message);
    return body;
  };
  const { isStochastic, replicates: own } = ask({ inspect: {} }, job).outline.run;
  const count = isStochastic ? (replicates ?? own) : 1;
  ask({ open: { study: "ensemble" } }, { ...job, run: JSON.stringify({ ...JSON.parse(run), replicates: count }) });
  const { shared } = ask({ next: {} }).round;
  const runAll = () => {
    for (let first = 0; first < count;) first += ask({ work: { shared, first, count: count - first } }).count;
  };
  let best = Infinity;
  for (const opened = performance.now(); performance.now() - opened < turn;) {
    const began = performance.now();
    let calls = 0;
    // The clock is coarse, so a quick run is repeated.
    for (; performance.now() - began < 5; calls += 1) runAll();
    best = Math.min(best, (performance.now() - began) / calls);
  }
  service.free();
  return best;
}

/** @param {string[]} args */
function timeNative(args) {
  const printed = ask("cargo", ["bench", "--quiet", "--bench", "simulate", "--", "--rounds", "1", ...args]);
  if (!printed) throw new Failure(`\`cargo bench --bench simulate -- ${args.join(" ")}\` failed`);
  return Number(printed.split(/\s+/).at(-1));
}

await main(import.meta.url, () =>
  inChromium(async (page, site) => {
    const { values, positionals } = parseArgs({ allowPositionals: true, options: { replicates: { type: "string" } } });
    const examples = readdirSync(inRoot("examples"))
      .filter((file) => file.endsWith(".json"))
      .map((file) => inRoot("examples", file));
    const [flags, replicates] = values.replicates
      ? [["--replicates", values.replicates], Number(values.replicates)]
      : [[], undefined];
    printRow(`best of ${ROUNDS} turns`, ["native ms", "wasm ms", "ratio"]);
    await page.goto(`${site}dist/examples/index.json`);
    for (const target of positionals.length > 0 ? positionals : examples) {
      const task = { ...readCase(target), glue: `${site}pkg/popbox.js`, turn: TURN_MS, replicates };
      let [native, wasm] = [Infinity, Infinity];
      for (let round = 0; round < ROUNDS; round += 1) {
        wasm = Math.min(wasm, await page.evaluate(timeTurn, task));
        native = Math.min(native, timeNative([...flags, path.resolve(target)]));
      }
      printRow(path.basename(target), [native, wasm, wasm / native]);
    }
  }),
);
