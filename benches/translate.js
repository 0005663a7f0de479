// Times reading a model and writing its C in Chromium: the page's wasm, the drop-in script, and any other keparser.js.
//
//   node benches/translate.js [MODEL.json [OTHER/keparser.min.js]]

import { readFileSync } from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
import { DIST, inRoot, main } from "../www/tools/run.js";
import { inChromium, median, printRow } from "./chromium.js";

const ROUNDS = 5;
const CALLS = 6;

/**
 * In a new page: the time of each call. The first includes starting up.
 * @param {{text: string, calls: number, glue?: string}} task Without `glue`, it calls the script that the page has loaded.
 */
async function timeCalls({ text, calls, glue }) {
  const wasm = glue && (await import(glue));
  await wasm?.default({ module_or_path: new URL("popbox_bg.wasm", glue) });
  const translate = () => {
    if (wasm) {
      const service = new wasm.Service();
      const { body } = service.answer({ job: { text }, verb: { compile: {} } });
      service.free();
      return body?.code;
    }
    const { PopJSON } = /** @type {{PopJSON: new () => {parse_json(text: string): {model: string}}}} */ (
      globalThis.require("PopJSON")
    );
    return new PopJSON().parse_json(text).model;
  };
  const times = [];
  while (times.length < calls) {
    const began = performance.now();
    if (!translate()) throw new Error("the model gave no C");
    times.push(performance.now() - began);
    // As between keystrokes.
    await new Promise((resolve) => setTimeout(resolve, 200));
  }
  return times;
}

await main(import.meta.url, () =>
  inChromium(async (first, site) => {
    const [model = inRoot("examples/genotypes.json"), other] = parseArgs({ allowPositionals: true }).positionals;
    /** @type {{name: string, glue?: string, script?: string, times: number[][]}[]} */
    const sides = [
      { name: "the page's wasm", glue: `${site}pkg/popbox.js`, times: [] },
      { name: "the drop-in script", script: path.join(DIST, "keparser.min.js"), times: [] },
      ...(other ? [{ name: "the other script", script: other, times: [] }] : []),
    ];
    for (let round = 0; round < ROUNDS; round += 1) {
      for (const { glue, script, times } of sides) {
        const page = await /** @type {import('playwright-core').Browser} */ (first.context().browser()).newPage();
        await page.goto(`${site}dist/examples/index.json`);
        if (script) await page.addScriptTag({ path: script });
        times.push(await page.evaluate(timeCalls, { text: readFileSync(model, "utf8"), calls: CALLS, glue }));
        await page.close();
      }
    }
    printRow(`median of ${ROUNDS} pages`, ["first ms", "later ms"]);
    for (const { name, times } of sides)
      printRow(name, [median(times.map(([cold = NaN]) => cold)), median(times.flatMap((calls) => calls.slice(1)))]);
  }),
);
