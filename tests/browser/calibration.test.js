// Several experiments, estimates and samples in the Fit view.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { inRoot } from "../../www/tools/run.js";
import { assertPainted, button, downloaded, halving, openExample, pane, paste, plotted, setNumber } from "./helpers.js";
import { pageTest } from "./support.js";

async function openCounts(page, text) {
  await button(page, "Fit").click();
  await pane(page, "Plot")
    .locator("input[type=file]")
    .setInputFiles({ name: "counts.csv", mimeType: "text/csv", buffer: Buffer.from(text) });
}

const show = (page, kind) => page.getByRole("combobox", { name: "Show", exact: true }).selectOption(kind);
const estimate = async (page, id) =>
  await page.getByRole("group", { name: "Estimates" }).getByRole("row", { name: id }).getByRole("cell").allInnerTexts();

pageTest(
  "a life table goes from its names to bands, which outlast a reload",
  async (page) => {
    const model = JSON.parse(readFileSync(inRoot("examples/life-table.json"), "utf8"));
    await paste(page, { ...model, run: { ...model.run, fit: undefined } });
    await plotted(page, /larva/);
    await openCounts(page, readFileSync(inRoot("examples/synthetic-life-table.csv")));
    await plotted(
      page,
      /96 observations of pupated from new_pupae; 96 observations of emerged from new_adults in 10 experiments$/,
    );
    await assertPainted(page);
    await page.getByRole("combobox", { name: "Loss" }).selectOption("poisson");
    await button(page, "Start fit").click();
    await page.getByText(/Fitted in/).waitFor();
    const [value, error] = (await estimate(page, "t_min")).map(Number);
    assert.ok(Math.abs(value - 9) < 3 * error && error < 0.3, `${value} ± ${error}`);
    const saved = JSON.parse(await downloaded(page, button(page, "Save the fit")));
    assert.deepEqual(
      [saved.fitted.parameters, saved.fitted.seed, saved.seed, Math.round(saved.fitted.loss)],
      [saved.parameters, 1, 1, 275],
    );

    await show(page, "Residuals");
    await page.getByRole("combobox", { name: "Of", exact: true }).selectOption({ label: "temp 19, tray B" });
    await plotted(page, /^Residuals of 10 observations .* in temp 19, tray B$/);
    assert.match(
      String(await downloaded(page, button(page, "CSV"))),
      /^experiment,time,column,source,value\n"temp 19, tray B",4,/,
    );

    await page.getByText(/their priors/).click();
    await page.getByLabel("Prior of t_max").selectOption("normal");
    await setNumber(page, "mean", 35);
    await setNumber(page, "sd", 0.01);
    await button(page, "Sample").click();
    await page.getByText(/Sampled in/).waitFor({ timeout: 60_000 });
    await page.getByText("Converged.").waitFor();
    assert.ok(Math.abs((await estimate(page, "t_max"))[0] - 35) < 0.02);
    const draws = String(await downloaded(page, button(page, "Save the draws")));
    assert.ok(draws.startsWith("chain,draw,height,") && draws.split("\n").length === 1002);

    await page.reload();
    await page.getByText("Converged.").waitFor();
    await plotted(page, /10 experiments, with bands$/);
    assert.equal(String(await downloaded(page, button(page, "Save the draws"))), draws);
    for (const [kind, description] of [
      ["Marginals", /^Histograms of 1000 draws of height/],
      ["Pairs", /^Draws in pairs: height and t_min/],
    ]) {
      await show(page, kind);
      await plotted(page, description);
      await assertPainted(page);
    }
    await button(page, "Time series").click();
    await page.getByText("Median and 95% of 1000 runs over the draws").waitFor();
    assert.equal(await page.getByLabel("risk slider").count(), 0);
    await page.getByRole("combobox", { name: "Draws" }).selectOption("");
    await page.getByLabel("risk slider").waitFor();
  },
  { extraSeconds: 60 },
);

pageTest("a fit on placeholders waits for a second click, and its findings go out of date", async (page) => {
  await paste(page, halving("egg", { y0: undefined }));
  await plotted(page, /egg, ending at 12.5$/);
  await openCounts(page, "time,eggs\n1,75\n2,57\n3,42\n");
  await plotted(page, /3 observations of egg/);
  await button(page, "Start fit").click();
  await page.getByText(/Not started: the run has no data for egg/).waitFor();
  await button(page, "Use the placeholders").click();
  await page.getByText(/Fitted in/).waitFor();
  await setNumber(page, "Initial egg", 90);
  await page.getByText(/changed since these were found/).waitFor();
});

pageTest("what the data cannot determine is said, and so is a faulty prior", async (page) => {
  const model = halving("egg", {
    fit: { file: "counts.csv", columns: { egg: "egg" }, priors: { loss: ["normal", 1, 0] } },
  });
  model.parameters.push({ id: "idle", value: 1, min: 0, max: 2 });
  await paste(page, model);
  await plotted(page, /egg/);
  await openCounts(page, "time,egg\n1,60\n2,46\n3,33\n");
  await plotted(page, /3 observations of egg/);
  await button(page, "Sample").click();
  await page.getByText(/Cannot sample: this is 0, but must be above 0/).waitFor();
  await button(page, "Start fit").click();
  await page.getByText(/The data cannot determine idle/).waitFor();
  assert.equal((await estimate(page, "idle"))[2], "not determined");
});

pageTest(
  "a stopped sample keeps its draws, and says whether they have converged",
  async (page) => {
    await openExample(page, "life-table.json");
    await page.getByText("Seed and effort").click();
    await setNumber(page, "Draws to keep", 1_000_000);
    await plotted(page, /10 experiments/);
    await button(page, "Sample").click();
    await page.waitForFunction(
      (bar) => bar.value > 0.10001,
      await page.getByLabel("Progress of the sample").elementHandle(),
      { timeout: 60_000 },
    );
    await button(page, "Stop").click();
    await page.getByText(/Sampled in/).waitFor();
    const rows = String(await downloaded(page, button(page, "Save the draws"))).split("\n").length;
    const [isConverged, isDoubted] = await Promise.all(
      [/Converged\./, /have not converged.*were stopped/].map((text) => page.getByText(text).isVisible()),
    );
    assert.ok(rows > 100 && rows < 100_000 && isConverged !== isDoubted, `${rows} rows`);
  },
  { extraSeconds: 60 },
);
