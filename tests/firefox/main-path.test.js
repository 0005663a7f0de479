// The main path in Firefox. The steps build on each other, as a user's do.

import assert from "node:assert/strict";
import { test } from "node:test";
import { assertPainted, halving, summing } from "../browser/helpers.js";
import { click, downloaded, faults, find, inScratchBox, openFile, paste, plotted, SITE, visit } from "./support.js";

let page;

function step(name, body) {
  test(name, { timeout: 120_000 }, async () => {
    await body();
    assert.deepEqual(faults.splice(0), []);
  });
}

const box = async (selector) => (await find(page, selector)).boundingBox();

step("a first visit shows a plot, its C and no errors, all in the window", async () => {
  page = await visit(SITE);
  assert.match(await page.evaluate(() => navigator.userAgent), /Firefox/);
  const canvas = await plotted(page, /egg.*larva.*pupa/);
  await assertPainted({ locator: () => canvas });
  await find(page, ".problems header", /No errors/);
  await find(page, ".code .cm-line", /define_days/);
  assert.equal(await page.evaluate(() => document.documentElement.scrollHeight), 720);
});

step("an edit shows its error, and typing over the fault mends it", async () => {
  await paste(page, JSON.stringify(halving("nymph"), null, 1).replace("NOAGE_CONST", "NOAGE_CONTS"));
  await find(page, ".problems header", /1 error/);
  await click(page, /^line 16/);
  await page.keyboard.press("Backspace");
  await page.keyboard.type('"NOAGE_CONST"');
  await click(page, /^Parse$/);
  await plotted(page, /nymph, ending at 10$/);
  await find(page, ".code .cm-line", /ID_nymph/);
});

step("a slider moves the plot", async () => {
  await (await find(page, "input", /^loss slider$/)).press("Home");
  await plotted(page, /nymph, ending at 80$/);
});

step("a pane is resized and folded", async () => {
  const [{ x, y }, before] = [await box(".columns > .separator"), await box(".model")];
  await page.mouse.move(x + 5, y + 100);
  await page.mouse.down();
  await page.mouse.move(x - 95, y + 100);
  await page.mouse.up();
  assert.equal(Math.round(before.width - (await box(".model")).width), 100);
  await click(page, /^Fold the C$/);
  assert.ok((await box(".code")).height < 50);
  await click(page, /^Reset layout$/);
  assert.deepEqual(await box(".model"), before);
});

step("a table feeds the model", async () => {
  await paste(page, JSON.stringify(summing({ until: 2 })));
  await plotted(page, /sum/);
  await openFile(page, "weather.csv", "temp\n11\n20\n30\n");
  await find(page, ".message", /Opened weather.csv/);
  await (await find(page, "select", /^Source of temp$/)).select("file");
  await plotted(page, /sum, ending at 31$/);
});

step("the numbers and the picture are exported", async () => {
  const saved = (format) => downloaded(() => click(page, new RegExp(`^${format}$`)));
  assert.match(String(await saved("CSV")), /^2,31/m);
  assert.equal(String((await saved("PNG")).subarray(1, 4)), "PNG");
  assert.match(String(await saved("SVG")), /<svg[^]*<polyline/);
});

step("a reload keeps the work", async () => {
  await page.bringToFront();
  await page.reload();
  await plotted(page, /sum, ending at 31$/);
});

step("a shared link opens for someone else", async () => {
  await click(page, /^Share$/);
  await find(page, ".message", /is on the clipboard/);
  const link = await inScratchBox(page, "", ["v"]);
  assert.ok(link.startsWith(`${SITE}#v`), link);
  await plotted(await visit(link), /sum, ending at 31$/);
});
