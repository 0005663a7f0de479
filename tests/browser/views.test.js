// The views of a run, and their export.

import assert from "node:assert/strict";
import { assertPainted, button, downloaded, fragment, halving, openExample, plotted, readout } from "./helpers.js";
import { pageTest } from "./support.js";

const pixels = (page) => page.locator("canvas").evaluate((canvas) => canvas.toDataURL());

pageTest(
  "the time series has a readout, a legend, totals, a log scale and zoom",
  async (page) => {
    await plotted(page, /egg/);
    assert.deepEqual(await readout(page, 0.52), ["time 4", "egg: 5"]);
    await button(page, "died").click();
    await plotted(page, /died, ending at 0.3125$/);
    await page.getByLabel("Running totals").check();
    await plotted(page, /died \(total\), ending at 79.69$/);
    await button(page, "egg").click();
    await plotted(page, /^Time series of died/);

    const linear = await pixels(page);
    await page.getByLabel("Log scale").check();
    assert.notEqual(await pixels(page), linear);

    await readout(page, 0.6);
    await page.mouse.down();
    await readout(page, 0.95);
    await page.mouse.up();
    assert.equal((await readout(page, 0.52))[0], "time 6");
    await button(page, "Show all").click();
    assert.equal((await readout(page, 0.52))[0], "time 4");
  },
  { path: fragment(halving("egg", { until: 8 })) },
);

pageTest("the response, phase, classes and diagram views draw", async (page) => {
  const views = {
    Response: /^egg_days against temp/,
    Phase: /^Phase plot of larva against egg/,
    Diagram: /egg to larva.*larva to pupa/,
    Classes: /^egg by .* at time (9|10),/,
  };
  for (const [view, description] of Object.entries(views)) {
    await button(page, view).click();
    await plotted(page, description);
    await assertPainted(page);
  }
  await page.getByRole("slider", { name: "Time" }).fill("15");
  await plotted(page, /at time 15, in \d\d+ bars/);
});

pageTest("replicates get a band, and a family gets a sum and a map", async (page) => {
  await openExample(page, "stochastic.json");
  await page.getByText("Median and 95% of 200 runs").waitFor();
  await plotted(page, /adult/);
  const [median, low, high] = (await readout(page, 0.8))
    .at(-1)
    .match(/[\d.]+/g)
    .map(Number);
  assert.ok(low < median && median < high);
  assert.match(String(await downloaded(page, button(page, "SVG"))), /<polygon/);

  await openExample(page, "dispersal.json");
  await button(page, "Time series").click();
  await plotted(page, /^Time series of plot[^;]*$/);
  await button(page, "Map").click();
  await plotted(page, /^Heat map of plot.* at time 35/);
  const later = await pixels(page);
  await page.getByRole("slider", { name: "Time" }).fill("0");
  await plotted(page, /at time 0/);
  assert.notEqual(await pixels(page), later);
  assert.deepEqual(await readout(page, 0.48), ["plot_3_3: 0"]);
});

pageTest(
  "CSV, PNG and SVG are exported, and the plot is sharp on a dense screen",
  async (page) => {
    await plotted(page);
    const rows = String(await downloaded(page, button(page, "CSV")))
      .trim()
      .split("\n")
      .map((row) => row.split(","));
    assert.deepEqual(
      rows.map((row) => row[rows[0].indexOf("egg")]),
      ["egg", "80", "40", "20", "10"],
    );
    assert.match(String(await downloaded(page, button(page, "SVG"))), /^<svg[^]*>\s*egg\s*<\/text>/);
    const png = await downloaded(page, button(page, "PNG"));
    assert.equal(png.toString("latin1", 1, 4), "PNG");
    const [shown, drawn] = await page.locator("canvas").evaluate((canvas) => [canvas.clientWidth, canvas.width]);
    assert.deepEqual([drawn, png.readUInt32BE(16)], [3 * shown, 2008]);
  },
  { path: fragment(halving()), deviceScaleFactor: 3, viewport: { width: 900, height: 700 } },
);
