// Individuals models in the page.

import assert from "node:assert/strict";
import { assertPainted, button, openExample, plotted } from "./helpers.js";
import { pageTest } from "./support.js";

pageTest("a trait has a density against time, and no choice of method", async (page) => {
  await openExample(page, "branching.json");
  await button(page, "Time series").click();
  await plotted(page, /^Time series of size, [^;]*; trait_mean, [^;]*; trait_sd, [^;]*$/);
  assert.equal(await page.getByLabel("Method").count(), 0);
  await button(page, "Density").click();
  await plotted(page, /^Density of trait against time, in 50 bins$/);
  await assertPainted(page);
});

pageTest("allele frequencies follow a time slider", async (page) => {
  await openExample(page, "recessive-disease.json");
  await button(page, "Alleles").click();
  await plotted(page, /^Frequencies of allele by locus at time 500$/);
  await assertPainted(page);
  await page.getByRole("slider", { name: "Time" }).fill("100");
  await plotted(page, /at time 100$/);
});
