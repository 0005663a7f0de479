// What `npm pack` makes, installed outside the checkout: in Node, under tsc, and in a Vite project.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import path from "node:path";
import { after, test } from "node:test";
import { chromium } from "playwright-core";
import * as vite from "vite";
import { CHROMIUM_FLAGS, needChromium } from "../../www/tools/chromium.js";
import { inRoot, ROOT } from "../../www/tools/run.js";
import { serve } from "../../www/tools/serve.js";
import { halving, plotted, summing } from "../browser/helpers.js";
import { blocks, output, promised, scratchFolder, writeFiles } from "./support.js";

const browser = await chromium.launch({ executablePath: needChromium(), args: CHROMIUM_FLAGS });
after(() => browser.close());

const project = scratchFolder();
// The build has been done, and doing it again would pull the site from under other tests.
const [{ filename }] = JSON.parse(
  output(ROOT, "npm", "pack", "--json", "--ignore-scripts", "--pack-destination", project),
);
writeFiles(project, { "package.json": { private: true, type: "module" } });
output(project, "npm", "install", "--offline", "--no-audit", "--no-fund", `./${filename}`);

function inNode(program) {
  writeFiles(project, { "program.js": program });
  return output(project, process.execPath, "program.js");
}

test("Node runs the manual's program", () => {
  const [program] = blocks("library.md", "js");
  assert.equal(inNode(program), promised(program));
});

test("the manual names a schema that the package has", () => {
  const { $schema } = JSON.parse(blocks("library.md", "json")[0]);
  assert.equal(JSON.parse(readFileSync(path.join(project, $schema), "utf8")).title, "PopJSON model");
});

test("keparser is a module, and a script", () => {
  const printed = inNode(`
    import { PopJSON } from 'popbox/keparser';
    import 'popbox/keparser.min.js';
    for (const Parser of [PopJSON, globalThis.require('PopJSON').PopJSON]) {
      console.log(new Parser().process_json(${JSON.stringify(halving())}).model.includes('void sim('));
    }`);
  assert.equal(printed, "true\ntrue\n");
});

const WORKBOOK = readFileSync(inRoot("tests/workbooks/weather.xlsx"));
const MAIN = `
  import { parse, PopboxError, type Results, simulate } from 'popbox';
  import 'popbox/element';
  import { PopJSON } from 'popbox/keparser';

  const model = await parse(${JSON.stringify(halving())});
  const results: Results = await simulate(model, { until: 4 });
  const line: number | undefined = await parse('{').then(() => 0, (error: PopboxError) => error.diagnostics[0]?.line);
  const c: string = new PopJSON().parse_json(model.text).model;
  const files = { w: new Uint8Array([${WORKBOOK.join()}]) };
  const summed = await simulate(await parse(${JSON.stringify(summing())}), { environ: { temp: { file: 'w', column: 'Tmean' } } }, { files });
  document.body.append(\`sum \${summed.column('sum')[3]}, \`);
  const sandbox = document.createElement('popjson-sandbox');
  sandbox.textContent = model.text;
  document.body.append(\`egg \${results.column('egg')[4]}, line \${line}, \${c.includes('ID_egg')}\`, sandbox);
  // @ts-expect-error A run's length is a number.
  export const wrong = () => simulate(model, { until: 'June' });
`;
writeFiles(project, {
  "main.ts": MAIN,
  "index.html": '<!doctype html><link rel="icon" href="data:,"><body><script type="module" src="./main.ts"></script>',
});

test("its types check under strict TypeScript", () => {
  for (const [module, resolution] of [
    ["esnext", "bundler"],
    ["nodenext", "nodenext"],
  ]) {
    const flags = ["--strict", "--noEmit", "--target", "es2022", "--module", module, "--moduleResolution", resolution];
    assert.equal(output(project, process.execPath, inRoot("node_modules/typescript/bin/tsc"), ...flags, "main.ts"), "");
  }
});

async function assertWorks(url) {
  const [page, errors] = [await browser.newPage(), []];
  page.on("pageerror", (error) => errors.push(error.message));
  await page.goto(url);
  await page.getByText("sum 7.75, egg 5, line 1, true").waitFor();
  await plotted(page, /egg, ending at 10$/);
  assert.equal(await page.getByText("Open in the full sandbox").count(), 0);
  assert.deepEqual(errors, []);
}

test("a Vite project works when built", async (t) => {
  await vite.build({ root: project, base: "./", logLevel: "error" });
  const server = await serve({ root: path.join(project, "dist"), base: "app" });
  t.after(() => server.close());
  await assertWorks(server.url);
});

test("and under Vite's own server", async (t) => {
  const server = await vite.createServer({ root: project, logLevel: "error", server: { host: "127.0.0.1", port: 0 } });
  t.after(() => server.close());
  await assertWorks((await server.listen()).resolvedUrls.local[0]);
});
