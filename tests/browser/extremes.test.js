// Inputs far beyond real use. The page must answer, and keep the text.

import assert from "node:assert/strict";
import { assertPainted, button, downloaded, halving, modelText, pane, paste, plotted } from "./helpers.js";
import { pageTest } from "./support.js";

pageTest("what passes a limit is refused, and its text is kept", async (page) => {
  for (const [text, noun] of [
    ["[".repeat(1e6), "levels of nesting"],
    [JSON.stringify({ populations: [["for", "N", 1, 1e12, { id: "x[N]" }]] }), "values made by loops"],
    [JSON.stringify(halving("egg", { until: 1e12 })), "numbers in a result"],
    [JSON.stringify(halving("egg", { deterministic: false, replicates: 1e12 })), "replicates"],
  ]) {
    await paste(page, text);
    await pane(page, "Errors")
      .getByText(new RegExp(`passes the limit of \\d+ ${noun}`))
      .waitFor();
    assert.equal(await modelText(page), text);
  }
  await paste(page, halving());
  await plotted(page, /egg, ending at 10$/);
});

pageTest("a run of millions of rows is drawn, with its one peak", async (page) => {
  const spike = { id: "spike", value: ["*", 80, ["==", "TIME", 1234567]], to: "egg" };
  await paste(page, {
    ...halving("egg", { until: 4e6, y0: { egg: 0 }, parameters: { loss: 1 } }),
    transformations: [spike],
  });
  await plotted(page, /egg, ending at 0$/);
  await assertPainted(page);
  // The axis reaches the peak only if the peak is among the points.
  assert.match(String(await downloaded(page, button(page, "SVG"))), />\s*80\s*</);
});
