// keparser.min.js, on a page that uses it as the PopJSON documentation does.

import assert from "node:assert/strict";
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { chromium } from "playwright-core";
import { CHROMIUM_FLAGS, needChromium } from "../../www/tools/chromium.js";
import { DIST } from "../../www/tools/run.js";
import { serve } from "../../www/tools/serve.js";

const SCRIPTS = ["keparser.min.js", "keparser.max.js"];
const MODEL = JSON.stringify({ populations: [["for", "L", 1, 2, { id: "pond[L]" }]] });
const EXPANDED = { populations: [{ id: "pond1" }, { id: "pond2" }] };

const folder = mkdtempSync(path.join(tmpdir(), "keparser-"));
for (const script of SCRIPTS) {
  copyFileSync(path.join(DIST, script), path.join(folder, script));
  writeFileSync(
    path.join(folder, `${script}.html`),
    `<!doctype html>
    <link rel="icon" href="data:,">
    <script>function process(text) { return new PopJSON.PopJSON().parse_json(text); }</script>
    <script src="${script}"></script>
    <script>
      var PopJSON = require('PopJSON');
      var parser = new PopJSON.PopJSON();
      var early = { state: document.readyState, result: process(${JSON.stringify(MODEL)}) };
    </script>`,
  );
}
const browser = await chromium.launch({ executablePath: needChromium(), args: CHROMIUM_FLAGS });
const server = await serve({ root: folder, base: "manual" });
after(async () => {
  await Promise.all([browser.close(), server.close()]);
  rmSync(folder, { recursive: true });
});

/**
 * A test of a fresh page, which may raise no error and fetch nothing but its script.
 * @param {string} name
 * @param {(page: import('playwright-core').Page) => Promise<void>} body
 */
function parserTest(name, body, { base = server.url, script = "keparser.min.js" } = {}) {
  test(name, { timeout: 60_000 }, async (t) => {
    const page = await browser.newPage();
    t.after(() => page.close());
    /** @type {string[]} */
    const events = [];
    page.on("pageerror", (error) => events.push(error.message));
    page.on("request", (request) => events.push(request.url()));
    await page.goto(`${base}${script}.html`);
    await body(page);
    assert.deepEqual(events, [`${base}${script}.html`, base + script]);
  });
}

for (const script of SCRIPTS) {
  for (const base of [server.url, `${pathToFileURL(folder).href}/`]) {
    parserTest(
      `${script} translates while the page loads, over ${new URL(base).protocol}`,
      async (page) => {
        const { state, result } = await page.evaluate("early");
        assert.deepEqual([state, result.error, result.json], ["loading", "", EXPANDED]);
        assert.match(result.model, /#include "population.h"[^]*pond2[^]*void sim\(/);
      },
      { base, script },
    );
  }

  test(`${script} is under 240 kB gzipped`, () => {
    const bytes = gzipSync(readFileSync(path.join(DIST, script))).length;
    assert.ok(bytes < 240_000, `${bytes} bytes`);
  });
}

parserTest("process_json takes an object, and the module has its versions", async (page) => {
  assert.deepEqual(await page.evaluate(`parser.process_json(${MODEL})`), await page.evaluate("early.result"));
  assert.match(await page.evaluate('PopJSON.version + " " + PopJSON.version_pop'), /^\d+\.\d+\.\d+ \d+\.\d+\.\d+$/);
});

parserTest("a mistake is in `error` with its place, and a warning is not", async (page) => {
  /** @param {unknown} value */
  const translate = (value) => {
    const model = { populations: [{ id: "x" }], intermediates: [{ id: "v", value }] };
    return page.evaluate(`parser.process_json(${JSON.stringify(model)})`);
  };
  const [warned, refused] = [await translate(["/", 1, 4]), await translate("nothing")];
  assert.deepEqual([warned.error, refused.model], ["", ""]);
  assert.match(warned.model, /void sim\(/);
  assert.match(refused.error, /^model\.json:\d+:\d+: error.*`nothing`/);
});

parserTest("bad input never throws, and the parser works afterwards", async (page) => {
  const expected = await page.evaluate("early.result");
  for (const call of [
    "parse_json()",
    "parse_json(null)",
    "parse_json(Object.create(null))",
    'parse_json("\\0\\ud800 }{ garbage")',
    'parse_json("[".repeat(100000))',
    'parse_json("[".repeat(100000) + "]".repeat(100000))',
    "process_json()",
    "process_json(7n)",
    "process_json({ populations: 3 })",
    'process_json({ populations: [["for", "L", 1, 1e15, { id: "x[L]" }]] })',
    "process_json((() => { const loop = {}; loop.populations = [loop]; return loop; })())",
    "process_json(Array.from({ length: 3000 }).reduce((inner) => [inner], []))",
    "process_json({ get populations() { throw Object.create(null); } })",
  ]) {
    const { model, error } = await page.evaluate(`(({ model, error }) => ({ model, error }))(parser.${call})`);
    assert.equal(model, "", call);
    assert.match(error, /error/, call);
    assert.deepEqual(await page.evaluate(`parser.process_json(${MODEL})`), expected, call);
  }
});
