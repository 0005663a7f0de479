// Fitting and sweeps, with the mouse.

import assert from "node:assert/strict";
import { assertPainted, button, downloaded, halving, modelText, openExample, pane, paste, plotted } from "./helpers.js";
import { pageTest } from "./support.js";

async function openCounts(page, text) {
  await button(page, "Fit").click();
  await pane(page, "Plot")
    .locator("input[type=file]")
    .setInputFiles({ name: "counts.csv", mimeType: "text/csv", buffer: Buffer.from(text) });
}

const valueOf = async (page, id) => Number(await page.getByRole("spinbutton", { name: id, exact: true }).inputValue());

pageTest("observations are matched, drawn and fitted, and the result can be kept", async (page) => {
  await paste(page, halving());
  await plotted(page, /egg, ending at 10$/);
  await openCounts(page, "time,left,gone\n1,60,20\n2,,35\n3,33.75,46.25\n");
  await page.getByLabel("Match left").selectOption("egg");
  await plotted(page, /2 observations of egg/);
  await page.getByLabel("Match gone").selectOption("total of died");
  await plotted(page, /2 observations of egg from left; 3 observations of died from gone/);
  await assertPainted(page);
  const rows = String(await downloaded(page, button(page, "CSV")));
  assert.match(rows, /^time,column,source,value\n0,egg,model,80\n[^]*\n3,died \(total\),observed: gone,46.25\n$/);
  await button(page, "Start fit").click();
  await page.getByText(/Fitted in/).waitFor();
  assert.ok(Math.abs((await valueOf(page, "loss")) - 0.25) < 1e-4);

  const run = JSON.parse(await downloaded(page, button(page, "Save run file")));
  assert.deepEqual(run.fit.columns, { left: "egg", gone: ["cumulative", "died"] });
  await button(page, "Write back to the model").click();
  assert.equal(JSON.parse(await modelText(page)).parameters[0].value, run.parameters.loss);
});

pageTest("a bound is noted, and a faulty table is explained", async (page) => {
  await paste(page, halving());
  await plotted(page, /egg, ending at 10$/);
  await openCounts(page, "time,egg\n1,90\n2,many\n");
  await page.getByText(/counts.csv, line 3: .*many/).waitFor();
  await openCounts(page, "time,egg\n1,90\n99,5\n");
  await plotted(page, /1 observations/);
  await page.getByText(/outside the run.*1 row of 2 left out/).waitFor();
  await button(page, "Start fit").click();
  await page.getByText("Ended on a bound: loss").waitFor();
});

pageTest("a stopped fit keeps its best so far", async (page) => {
  await paste(
    page,
    halving("egg", { fit: { file: "counts.csv", columns: { egg: "egg" }, effort: 1000 }, until: 20000 }),
  );
  await plotted(page, /egg/);
  await openCounts(page, "time,egg\n1,60\n20000,0\n");
  await plotted(page, /2 observations/);
  await page.getByText("Loss 400", { exact: true }).waitFor();
  await button(page, "Start fit").click();
  await page.getByText("Loss 400", { exact: true }).waitFor({ state: "detached" });
  await button(page, "Stop").click();
  await page.getByText(/Fitted in/).waitFor();
  assert.ok(Math.abs((await valueOf(page, "loss")) - 0.25) < 0.25);
});

pageTest("the example brings its synthetic counts", async (page) => {
  await openExample(page, "fitting.json");
  await plotted(page, /observations of larva/);
  await button(page, "Start fit").click();
  await page.getByText(/Fitted in/).waitFor();
  assert.ok(Math.abs((await valueOf(page, "heat")) - 320) < 20);
});

pageTest("one parameter gives a fan, and two a heat map", async (page) => {
  const model = halving();
  model.parameters.push({ id: "inflow", value: 0, min: 0, max: 10 });
  model.transformations.push({ id: "came", value: "inflow", to: "egg" });
  await paste(page, model);
  await plotted(page, /egg, ending at 10$/);
  await button(page, "Sweep").click();
  await plotted(page, /9 values of loss, ending at 80, 53.59, 33.75, 19.53, 10, .*, 0$/);
  await assertPainted(page);
  await page.getByRole("combobox", { name: "And", exact: true }).selectOption("inflow");
  await plotted(page, /peak of egg by loss and inflow, at most 110$/);
  await page.getByRole("combobox", { name: "Summary" }).selectOption("time of peak");
  await plotted(page, /time of peak .* at most 3$/);
});
