// The spine of the page: type, parse, and see the errors, the C and the plot.

import assert from "node:assert/strict";
import {
  assertPainted,
  button,
  downloaded,
  fragment,
  halving,
  openExample,
  pane,
  paste,
  plotted,
  setNumber,
} from "./helpers.js";
import { pageTest } from "./support.js";

pageTest("opens on a working example", async (page) => {
  await plotted(page, /egg.*larva.*pupa/);
  await assertPainted(page);
  await pane(page, "Errors").getByText("No errors").waitFor();
  await pane(page, "Generated C").getByText("define_days").first().waitFor();
});

pageTest(
  "Parse fills every pane",
  async (page) => {
    await plotted(page);
    await page.getByLabel("Live").uncheck();
    await paste(page, halving("nymph"));
    await pane(page, "Plot").getByText("Out of date").waitFor();
    await button(page, "Parse").click();
    await plotted(page, /nymph, ending at 10$/);
    await assertPainted(page);
    await pane(page, "Generated C").getByText("ID_nymph").first().waitFor();
    assert.match(String(await downloaded(page, button(page, "Download"))), /#include "population.h"[^]*void sim\(/);

    await paste(page, JSON.stringify(halving(), null, 1).replace("NOAGE_CONST", "NOAGE_CONTS"));
    await button(page, "Parse").click();
    await pane(page, "Errors").getByText("1 error").waitFor();
    assert.match(
      await pane(page, "Errors").innerText(),
      /E203.*line 16:17[^]*"arbiter": "NOAGE_CONTS"[^]*did you mean NOAGE_CONST/,
    );
  },
  { path: fragment(halving()) },
);

pageTest("the plot follows edits and controls", async (page) => {
  await paste(page, halving());
  await plotted(page, /egg, ending at 10$/);
  await setNumber(page, "Run length", 4);
  await plotted(page, /ending at 5$/);
  await setNumber(page, "Initial egg", 16);
  await plotted(page, /ending at 1$/);
});

pageTest("a fault during a run keeps the rows so far", async (page) => {
  await paste(page, {
    ...halving("egg", { until: 9 }),
    intermediates: [{ id: "root", value: ["sqrt", ["-", 2, "TIME"]] }],
  });
  await plotted(page, /egg, ending at 20$/);
  await pane(page, "Errors")
    .getByText(/at step 3, root is not a number/)
    .waitFor();
});

pageTest("a newer edit cancels a slow run", async (page) => {
  const ageing = { id: "old", processes: [{ id: "age", arbiter: "AGE_CONST", value: 0 }] };
  await paste(page, {
    populations: [ageing],
    transformations: [{ id: "born", value: 1, to: "old" }],
    run: { until: 5e6 },
  });
  await page.getByRole("progressbar").waitFor();
  await paste(page, halving());
  await plotted(page, /egg, ending at 10$/);
});

pageTest("every example in the menu plots", async (page) => {
  await plotted(page);
  const files = await page
    .getByLabel("Examples")
    .locator("option")
    .evaluateAll((options) => options.slice(1).map(({ value }) => value));
  assert.ok(files.length >= 9);
  for (const file of files) {
    await paste(page, halving("marker"));
    await button(page, "Time series").click();
    await plotted(page, /marker/);
    await openExample(page, file);
    // A map is drawn before its first site is in.
    await plotted(page, /^(?!.*marker|Map .* at 0 of)/);
    // An example's own view first shows the model before it, dimmed.
    await page.locator(".plot[aria-busy=false]").waitFor();
    await assertPainted(page);
    assert.equal(await pane(page, "Errors").getByRole("status").innerText(), "No errors", file);
  }
});

pageTest("an example opens at its first line", async (page) => {
  await plotted(page);
  await paste(page, JSON.stringify(halving("marker")) + "\n".repeat(200));
  await plotted(page, /marker/);
  const scroller = pane(page, "Model editor").locator(".cm-scroller");
  assert.ok((await scroller.evaluate(({ scrollTop }) => scrollTop)) > 1000);
  await openExample(page, "life-cycle.json");
  await plotted(page, /^(?!.*marker)/);
  assert.ok((await scroller.evaluate(({ scrollTop }) => scrollTop)) < 10);
});
