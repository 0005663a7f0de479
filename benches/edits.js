// Times the built site in Chromium, from an edit to the new plot, for every example or those named.
//
//   node benches/edits.js [FILE.json...]

import { readFileSync } from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
import { DIST, main } from "../www/tools/run.js";
import { inChromium, median, printRow } from "./chromium.js";

const EDITS = 7;
/** Lets the C of the last edit finish. */
const PAUSE_MS = 400;

/**
 * In the page: pastes a space, and times the frames after the first new picture and after the finished one.
 * @param {Element} editor
 * @returns {Promise<number[]>}
 */
function timePaste(editor) {
  const canvas = /** @type {ShadowRoot} */ (editor.getRootNode()).querySelector("canvas");
  if (!canvas) throw new Error("there is no plot");
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", " ");
  return new Promise((resolve, reject) => {
    const began = performance.now();
    let first = Infinity;
    // Every new picture sets the description.
    const observer = new MutationObserver(() => {
      const isFinished = canvas.ariaLabel !== "The run so far";
      if (isFinished) observer.disconnect();
      requestAnimationFrame(() => {
        const spent = performance.now() - began;
        first = Math.min(first, spent);
        if (isFinished) resolve([first, spent]);
      });
    });
    observer.observe(canvas, { attributeFilter: ["aria-label"] });
    setTimeout(() => reject(new Error("no plot within a minute")), 60_000);
    editor.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
  });
}

await main(import.meta.url, () =>
  inChromium(async (page, site) => {
    const named = parseArgs({ allowPositionals: true }).positionals;
    /** @type {{file: string}[]} */
    const examples = JSON.parse(readFileSync(path.join(DIST, "examples/index.json"), "utf8"));
    const [editor, plot] = [
      page.getByRole("textbox", { name: "Model", exact: true }),
      page.getByRole("img", { name: /^Time series/ }),
    ];
    printRow(`median of ${EDITS}`, ["first ms", "whole ms"]);
    await page.goto(`${site}dist/`);
    await plot.waitFor();
    for (const file of named.length > 0 ? named : examples.map((example) => example.file)) {
      await page.getByLabel("Examples").selectOption(file);
      await page.getByText(`Opened the example ${file}`).waitFor();
      await page.waitForTimeout(2 * PAUSE_MS);
      await page.getByRole("button", { name: "Time series", exact: true }).click();
      await plot.waitFor();
      await editor.press("ControlOrMeta+End");
      /** @type {number[][]} */
      const times = [];
      // Any change of the text has the model read, compiled and run afresh.
      for (let edit = 0; edit < EDITS; edit += 1) {
        await page.waitForTimeout(PAUSE_MS);
        times.push(await editor.evaluate(timePaste));
      }
      printRow(
        file,
        [0, 1].map((which) => median(times.map((pair) => pair[which] ?? NaN))),
      );
    }
  }),
);
