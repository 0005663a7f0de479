// The Equations view.

import assert from "node:assert/strict";
import axe from "axe-core";
import { button, clipboard, CLIPBOARD, fragment, halving, pane, paste, plotted, setNumber } from "./helpers.js";
import { pageTest } from "./support.js";

const equations = (page) => page.getByRole("article", { name: "Equations" });

/** @param {string} value */
const growing = (value, title = "Growth") => ({
  model: { title, type: "ODE" },
  parameters: [{ id: "pace", name: title, value: 0.25, min: 0, max: 1 }],
  populations: [{ id: "yeast", name: title }],
  reactions: [{ id: "budding", to: { yeast: 1 }, value }],
  run: { until: 3, y0: { yeast: 1 } },
});

pageTest(
  "it typesets, follows the typing and the controls, and copies",
  async (page) => {
    // The tabs move when the run's views join them.
    await plotted(page);
    await button(page, "Equations").click();
    const fraction = equations(page).locator("mfrac").last();
    await fraction.waitFor();
    assert.deepEqual(await fraction.locator("> *").allTextContents(), ["pace", "1+yeast"]);

    await paste(page, JSON.stringify(growing("(pace + 1)^2")));
    assert.equal(await equations(page).locator("msup > :first-child").last().textContent(), "(pace+1)");
    await setNumber(page, "pace", 0.75);
    await equations(page).getByRole("cell").filter({ hasText: "0.75" }).waitFor();

    await button(page, "Copy LaTeX").click();
    assert.match(await clipboard(page), /\\section\*\{Growth\}[^]*\$0\.75\$ &/);
    await button(page, "Copy Markdown").click();
    assert.match(await clipboard(page), /^# Growth\n[^]*\| \$0\.75\$ \|/);

    await paste(page, "{");
    await pane(page, "Plot").getByText("Out of date").waitFor();
    await paste(page, JSON.stringify(halving()));
    await equations(page).getByText("the chance in each step").waitFor();
    await button(page, "Time series").click();
    await plotted(page, /egg/);
  },
  { path: fragment(growing("pace / (1 + yeast)")), ...CLIPBOARD },
);

pageTest(
  "it needs no run",
  async (page) => {
    await button(page, "Equations").click();
    await equations(page).getByRole("columnheader", { name: "Default" }).waitFor();
  },
  { path: fragment({ ...growing("pace"), run: { until: -1 } }) },
);

const HOSTILE = "<img src=x> \u0001\\frac{1}{2}\u0001\nM[a](b)";

pageTest(
  "on a phone, names stay text, wide formulas scroll inside, and axe finds nothing",
  async (page) => {
    await plotted(page);
    await button(page, "Equations").click();
    const title = equations(page).getByRole("heading", { level: 2 });
    assert.equal(await title.textContent(), "<img src=x>  \\frac{1}{2}  M[a](b)");
    assert.equal(await equations(page).locator("img, a, h2 *").count(), 0);
    await equations(page).locator('div[tabindex="0"]').first().waitFor();
    assert.equal(await page.evaluate(() => globalThis.document.documentElement.scrollWidth), 375);
    await page.evaluate(axe.source);
    for (const colorScheme of /** @type {const} */ (["light", "dark"])) {
      await page.emulateMedia({ colorScheme });
      const { violations } = await page.evaluate(() => globalThis.axe.run({ resultTypes: ["violations"] }));
      assert.deepEqual(
        violations.filter(({ impact }) => ["serious", "critical"].includes(impact)).map(({ id }) => id),
        [],
      );
    }
  },
  { path: fragment(growing(Array(20).fill("pace").join(" + "), HOSTILE)), viewport: { width: 375, height: 700 } },
);
