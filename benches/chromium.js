// What the benchmarks in Chromium share. Run them by hand, on a quiet machine, after `npm run build`.

import { existsSync } from "node:fs";
import { chromium } from "playwright-core";
import { CHROMIUM_FLAGS, needChromium } from "../www/tools/chromium.js";
import { DIST, Failure, inRoot } from "../www/tools/run.js";
import { serve } from "../www/tools/serve.js";

/** @param {(page: import('playwright-core').Page, site: string) => Promise<void>} work `site` serves `www`. */
export async function inChromium(work) {
  if (!existsSync(DIST)) throw new Failure("www/dist is not built: run `npm run build`");
  const browser = await chromium.launch({ executablePath: needChromium(), args: CHROMIUM_FLAGS });
  const server = await serve({ root: inRoot("www") });
  try {
    await work(await browser.newPage({ viewport: { width: 1400, height: 900 } }), server.url);
  } finally {
    await Promise.all([browser.close(), server.close()]);
  }
}

/** @param {number[]} values */
export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? NaN;
}

/**
 * @param {string} name
 * @param {(number | string)[]} cells
 */
export function printRow(name, cells) {
  console.log(
    name.padEnd(28) + cells.map((cell) => (typeof cell === "number" ? cell.toFixed(2) : cell).padStart(12)).join(""),
  );
}
