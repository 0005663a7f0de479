// Rewriting the model as formulas, and saving it as plain PopJSON.

import assert from "node:assert/strict";
import { button, downloaded, editor, fragment, halving, modelText, paste, plotted } from "./helpers.js";
import { pageTest } from "./support.js";

const dying = (value) => JSON.stringify({ ...halving(), transformations: [{ id: "died", value }] });
const text = dying(["*", 2, ["+", "death", 1]]);

pageTest(
  "the model is rewritten as formulas, undone, and saved as plain PopJSON",
  async (page) => {
    await plotted(page);
    const choose = async (name) => {
      await button(page, "Convert").click();
      await button(page, name).click();
    };
    await choose("Rewrite as formulas");
    await editor(page).getByText("(death + 1)").waitFor();
    assert.equal(await modelText(page), dying("2 * (death + 1)"));
    const plain = JSON.parse(String(await downloaded(page, { click: () => choose("Save as plain PopJSON") })));
    assert.deepEqual([plain.transformations[0].value, plain.model.type], [["*", 2, ["+", "death", 1]], "Population"]);
    await editor(page).press("Control+z");
    assert.equal(await modelText(page), text);

    await paste(page, dying("sin(death)"));
    await choose("Save as plain PopJSON");
    await page.getByText(/line 1: keparser.js cannot express/).waitFor();
  },
  { path: fragment(text) },
);
