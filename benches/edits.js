// Times the built site in Chromium. Run it by hand, on a quiet machine, after `npm run build`.
//
//   node benches/page.js            from an edit to the new plot, for every example
//   node benches/page.js PATH...    simulation alone, for model files or folders with model.json and run.json

import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { chromium } from 'playwright-core';
import { CHROMIUM_FLAGS, needChromium } from '../www/tools/chromium.js';
import { DIST, Failure, inRoot, main } from '../www/tools/run.js';
import { serve } from '../www/tools/serve.js';

/** @typedef {import('playwright-core').Page} Page */
/** @typedef {{name: string, text: string, run: string, files: [string, string][]}} Case */

const EDITS = 9;
const RUNS = 7;
/** Lets the C of the last edit finish. */
const PAUSE_MS = 400;

/**
 * In the page: pastes `text` over the selection, and waits for the frame after the plot is drawn.
 * @param {Element} editor
 * @param {string} text
 * @returns {Promise<number>}
 */
function timePaste(editor, text) {
  const canvas = /** @type {ShadowRoot} */ (editor.getRootNode()).querySelector('canvas');
  if (!canvas) throw new Error('there is no plot');
  const clipboardData = new DataTransfer();
  clipboardData.setData('text/plain', text);
  return new Promise((resolve, reject) => {
    const began = performance.now();
    // Every new picture sets the description.
    const observer = new MutationObserver(() => {
      observer.disconnect();
      requestAnimationFrame(() => resolve(performance.now() - began));
    });
    observer.observe(canvas, { attributeFilter: ['aria-label'] });
    setTimeout(() => reject(new Error('no plot within a minute')), 60_000);
    editor.dispatchEvent(new ClipboardEvent('paste', { clipboardData, bubbles: true, cancelable: true }));
  });
}

/**
 * @param {Page} page
 * @param {string} site
 */
async function timeEdits(page, site) {
  console.log(`From an edit to the new plot, median of ${EDITS}`);
  await page.goto(`${site}dist/`);
  await page.getByRole('img', { name: /^Time series/ }).waitFor();
  const editor = page.getByRole('textbox', { name: 'Model', exact: true });
  for (const { file } of JSON.parse(readFileSync(path.join(DIST, 'examples/index.json'), 'utf8'))) {
    await page.getByLabel('Examples').selectOption(file);
    await page.getByText(`Opened the example ${file}`).waitFor();
    await page.waitForTimeout(4 * PAUSE_MS);
    await editor.press('ControlOrMeta+End');
    const times = [];
    // Any change of the text has the model read, compiled and run afresh.
    for (let edit = 0; edit < EDITS; edit += 1) {
      times.push(await editor.evaluate(timePaste, ' '));
      await page.waitForTimeout(PAUSE_MS);
    }
    report(file, times.sort((a, b) => a - b)[EDITS >> 1] ?? NaN);
  }
}

/**
 * A model with the tables and models beside it.
 * @param {string} target
 * @returns {Case}
 */
function readCase(target) {
  if (!existsSync(target)) throw new Failure(`there is no ${target}`);
  const isFolder = statSync(target).isDirectory();
  const [folder, name] = isFolder ? [target, 'model.json'] : [path.dirname(target), path.basename(target)];
  const read = (/** @type {string} */ file) => readFileSync(path.join(folder, file));
  const beside = readdirSync(folder).filter((file) => /\.(json|csv|tsv|txt)$/.test(file));
  const run = isFolder && beside.includes('run.json') ? String(read('run.json')) : '{}';
  return { name, text: String(read(name)), run, files: beside.map((file) => [file, read(file).toString('base64')]) };
}

/**
 * In the page: the best time of all the run's replicates on one thread, after a first call has compiled the model.
 * @param {Case & {glue: string, runs: number}} task
 */
async function timeRun({ name, text, run, files, glue, runs }) {
  const { default: init, Workbench } = await import(glue);
  await init({ module_or_path: new URL('popbox_bg.wasm', glue) });
  const bench = new Workbench();
  for (const [file, base64] of files) bench.setFile(file, Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)));
  const job = { name, text, run, seed: 1, isCumulative: false };
  /** @param {{isError: boolean, message: string}[]} notices */
  const check = (notices) => {
    const fault = notices.find(({ isError }) => isError);
    if (fault) throw new Error(fault.message);
  };
  const { notices, outline } = bench.inspect(job);
  check(notices);
  const replicates = outline.run.isStochastic ? outline.run.replicates : 1;
  check(bench.run(job, 0, replicates)[1]);
  // The clock is coarse, so a quick run is repeated.
  const times = Array.from({ length: runs }, () => {
    const began = performance.now();
    let calls = 0;
    for (; performance.now() - began < 50; calls += 1) bench.run(job, 0, replicates);
    return (performance.now() - began) / calls;
  });
  bench.free();
  return { best: Math.min(...times), replicates };
}

/**
 * @param {Page} page
 * @param {string} site
 * @param {string[]} targets
 */
async function timeSimulations(page, site, targets) {
  console.log(`Simulation alone, on one thread, best of ${RUNS}`);
  await page.goto(`${site}dist/examples/index.json`);
  for (const target of targets) {
    const { best, replicates } = await page.evaluate(timeRun, { ...readCase(target), glue: `${site}pkg/popbox.js`, runs: RUNS });
    report(replicates > 1 ? `${target} (${replicates} replicates)` : target, best);
  }
}

/**
 * @param {string} name
 * @param {number} milliseconds
 */
function report(name, milliseconds) {
  console.log(`${milliseconds.toFixed(2).padStart(10)} ms  ${name}`);
}

await main(import.meta.url, async () => {
  const { positionals } = parseArgs({ allowPositionals: true });
  if (!existsSync(DIST)) throw new Failure('www/dist is not built: run `npm run build`');
  const browser = await chromium.launch({ executablePath: needChromium(), args: CHROMIUM_FLAGS });
  const server = await serve({ root: inRoot('www') });
  try {
    const page = await browser.newPage({ viewport: { width: 1400, height: 900 } });
    await (positionals.length > 0 ? timeSimulations(page, server.url, positionals) : timeEdits(page, server.url));
  } finally {
    await Promise.all([browser.close(), server.close()]);
  }
});
