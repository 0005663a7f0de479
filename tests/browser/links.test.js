// Fuzzes the page's own half of reading a link. `FUZZ_SECONDS=600 FUZZ_SEED=2` makes it long, and new.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { inRoot } from "../../www/tools/run.js";
import { fragment, halving, pane, plotted } from "./helpers.js";
import { pageTest } from "./support.js";

const SECONDS = Number(process.env.FUZZ_SECONDS ?? 0);
const LINKS = 40;
const ODD = [
  null,
  true,
  -1,
  0.5,
  1e308,
  "",
  "word",
  "<b>",
  "__proto__",
  [],
  [[]],
  [1, "a"],
  {},
  { file: 7 },
  { grid: 1 },
  { toString: 1 },
];

const example = (name) => readFileSync(inRoot("examples", name), "utf8");
const fit = {
  file: "synthetic-counts.csv",
  columns: { larvae: "larva", pupae: ["cumulative", "pupated"] },
  free: ["heat"],
  loss: "poisson",
  time: "day",
};
const environs = [
  20,
  [18, 19],
  { file: "synthetic-counts.csv", column: "larvae", decimal: "." },
  { grid: [2, 2], share: 0.1 },
];
const stored = (temp) => ({
  version: 1,
  models: [
    {
      name: "fitting.json",
      text: example("fitting.json"),
      run: {
        until: 60,
        y0: { larva: 9 },
        parameters: { heat: 200 },
        deterministic: false,
        replicates: 2,
        seed: 1,
        environ: { temp },
        fit,
      },
    },
  ],
  active: 0,
  tables: [{ name: "synthetic-counts.csv", base64: Buffer.from(example("synthetic-counts.csv")).toString("base64") }],
});

let state = Number(process.env.FUZZ_SEED ?? 1);
const below = (count) => (state = (state * 48271) % 2147483647) % count;

function places(json) {
  return json && typeof json === "object"
    ? Object.keys(json).flatMap((key) => [[json, key], ...places(json[key])])
    : [];
}

function changed(json) {
  const copy = structuredClone(json);
  for (let changes = 1 + below(2); changes > 0; changes -= 1) {
    const all = places(copy);
    const [holder, key] = all[below(all.length)];
    holder[key] = structuredClone(ODD[below(ODD.length)]);
  }
  return copy;
}

function randomLink() {
  const workspace = stored(environs[below(environs.length)]);
  const [model] = workspace.models;
  // The page also reads the model's own `run` key.
  const isInText = below(3) === 0;
  if (isInText) [model.text, model.run] = [JSON.stringify({ ...JSON.parse(model.text), run: changed(model.run) }), {}];
  const json = JSON.stringify(isInText ? workspace : changed(workspace));
  const packed = gzipSync(json);
  if (below(10) === 0) packed[below(packed.length)] ^= 1 + below(255);
  return [`#v1.${packed.toString("base64url")}`, json];
}

/** Whether the page has drawn the link, or said why it cannot. */
const hasAnswered = (page) => page.locator('canvas[aria-label*="larva"], .problems .error, .message').first().waitFor();

/** The model `marker` comes after the link. It is new each time, or the last one's plot would pass for it. */
async function assertSurvives(page, marker, link, json) {
  const errors = [];
  const note = (error) => errors.push(error.stack);
  page.on("pageerror", note);
  await page.evaluate((hash) => (location.hash = hash), link);
  await hasAnswered(page).catch(async (cause) =>
    assert.fail(new Error(`The page shows: ${await pane(page, "Errors").innerText()}\nfor ${json}`, { cause })),
  );
  for (const tab of [
    ...(await pane(page, "Plot").locator('.tabs button:text-is("Fit")').all()),
    pane(page, "Plot").locator(".tabs button").first(),
  ]) {
    await tab.evaluate((button) => button.click()).catch(() => undefined);
    await pane(page, "Plot").and(page.locator("[aria-busy=false]")).waitFor();
  }
  const told = (await page.locator(".message").allInnerTexts()).join();
  await page.evaluate((hash) => (location.hash = hash), fragment(halving(marker)));
  assert.doesNotMatch(told, /undefined|Cannot |is not a function|unexpectedly/, json);
  // An error says more than the wait that it spoils.
  await plotted(page, new RegExp(`${marker},`)).finally(() => assert.deepEqual(errors, [], json));
  page.off("pageerror", note);
}

pageTest(
  "an object in place of a number is an error, and the controls still show",
  async (page) => {
    await pane(page, "Errors").getByText("2 errors").waitFor();
    await pane(page, "Inputs").getByRole("spinbutton", { name: "Run length" }).waitFor();
  },
  { path: fragment(`// A comment\n${JSON.stringify(halving("egg", { until: {} }))}`, { seed: { toString: 1 } }) },
);

pageTest(
  "no link breaks the page",
  async (page, { t }) => {
    await plotted(page, /marker/);
    const began = Date.now();
    let count = 0;
    for (; count < LINKS || Date.now() - began < 1000 * SECONDS; count += 1)
      await assertSurvives(page, `marker${count}`, ...randomLink());
    t.diagnostic(`${count} links`);
  },
  { path: fragment(halving("marker")), extraSeconds: SECONDS },
);
