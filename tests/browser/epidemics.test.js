// The epidemic format in the page.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { assertPainted, button, editor, openExample, pane, paste, plotted } from "./helpers.js";
import { pageTest } from "./support.js";

const example = (name) => readFileSync(new URL(`../../examples/${name}`, import.meta.url), "utf8");

pageTest("an ODE shows totals first, strata on request, its flows and its C", async (page) => {
  await openExample(page, "epidemic-ode.json");
  assert.match(await plotted(page, /^Time series of S,/), /^Time series of S, [^;]*; I, [^;]*; R, [^;]*$/);
  await page.getByLabel("Add a column").selectOption("I_old");
  await plotted(page, /I_old/);
  await button(page, "Diagram").click();
  await plotted(page, /S to I by infection, reading I, R; S to R by vaccination/);
  await pane(page, "Generated C").getByText("ID_S_young").first().waitFor();
});

pageTest("a fault inside a formula is underlined and mended, and keys are completed", async (page) => {
  await paste(page, example("epidemic-ode.json").replace("1 / days_ill", "1 / days_il"));
  assert.equal(await page.locator(".cm-lintRange-error").innerText(), "days_il");
  await button(pane(page, "Errors"), "Use days_ill").click();
  await plotted(page, /^Time series of S,/);
  await paste(page, '{"dynamics": {"type": ');
  await editor(page).pressSequentially('"netw');
  await page.getByRole("option", { name: "network", exact: true }).waitFor();
});

pageTest("a million agents run in the page, which says that they have no C", async (page) => {
  await paste(page, example("epidemic-network.json").replace("100000", "1000000"));
  await plotted(page, /R, ending at 9\d{5}$/);
  await assertPainted(page);
  await pane(page, "Generated C")
    .getByText(/have no C/)
    .waitFor();
});
