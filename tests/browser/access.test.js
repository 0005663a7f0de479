// Everyone can use the page, and what they write stays text.

import assert from "node:assert/strict";
import axe from "axe-core";
import { button, downloaded, editor, fragment, halving, openFiles, pane, paste, plotted, summing } from "./helpers.js";
import { pageTest } from "./support.js";

async function assertAccessible(page) {
  await page.evaluate(axe.source);
  for (const colorScheme of ["light", "dark"]) {
    await page.emulateMedia({ colorScheme });
    const { violations } = await page.evaluate(() => globalThis.axe.run({ resultTypes: ["violations"] }));
    const serious = violations.filter(({ impact }) => ["serious", "critical"].includes(impact));
    assert.deepEqual(
      serious.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${colorScheme} ${id}: ${html}`)),
      [],
    );
  }
}

pageTest("axe finds nothing serious in the sandbox, sound or broken", async (page) => {
  await plotted(page);
  await pane(page, "Generated C").getByText("define_days").first().waitFor();
  await assertAccessible(page);
  await paste(page, JSON.stringify(halving()).replace("NOAGE_CONST", "NOAGE_CONTS"));
  await pane(page, "Errors").getByText("1 error").waitFor();
  await assertAccessible(page);
});

pageTest(
  "axe finds nothing serious in the tutorial",
  async (page) => {
    await plotted(page.locator("popjson-sandbox").first());
    await assertAccessible(page);
  },
  { path: "tutorial.html#single-stage" },
);

pageTest(
  "a phone needs no sideways scrolling, and the page ends with its last pane",
  async (page) => {
    await plotted(page);
    await page.evaluate(() => scrollTo(0, 1e6));
    await pane(page, "Generated C").getByText("define_days").first().waitFor();
    const { y, height } = await pane(page, "Generated C").boundingBox();
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
    assert.ok(740 - y - height < 20, `${740 - y - height} blank pixels`);
  },
  { viewport: { width: 360, height: 740 }, hasTouch: true },
);

pageTest(
  "the keyboard alone edits, reads the plot and moves a slider",
  async (page) => {
    const tabTo = async (target) => {
      for (let presses = 0; presses < 40; presses += 1) {
        await page.keyboard.press("Tab");
        if (await target.evaluate((element) => element.matches(":focus"))) return;
      }
      assert.fail(`Tab never reached ${target}`);
    };
    await plotted(page);
    await tabTo(editor(page));
    await page.keyboard.type("x");
    await pane(page, "Plot").getByText("Out of date").waitFor();
    await page.keyboard.press("Backspace");
    await plotted(page);
    await tabTo(page.locator("canvas"));
    await page.keyboard.press("ArrowRight");
    await page.locator(".readout").getByText("egg: 20").waitFor();
    await tabTo(page.getByRole("slider"));
    await page.keyboard.press("Home");
    await plotted(page, /ending at 80$/);
  },
  { path: fragment(halving()) },
);

const MARKUP = "<img src=x class=injected>";

pageTest(
  "markup in a link, title, id, file name or header stays text",
  async (page) => {
    const assertInert = async () => assert.equal(await page.locator(".injected").count(), 0);
    await page.locator(".title").getByText(MARKUP).waitFor();
    await openFiles(page, { [`${MARKUP}.csv`]: `${MARKUP}\n1\n2\n3\n` });
    await page.getByText(`Opened ${MARKUP}.csv`).waitFor();
    await page.getByLabel("Source of temp").selectOption("file");
    await plotted(page, /ending at 3$/);
    assert.equal(await page.getByRole("combobox", { name: "Column", exact: true }).inputValue(), MARKUP);
    await button(page, "Diagram").click();
    await plotted(page, /diagram/);
    assert.doesNotMatch(String(await downloaded(page, button(page, "SVG"))), /<img/);
    await assertInert();
    await paste(page, halving(MARKUP));
    await pane(page, "Errors").getByText(MARKUP).first().waitFor();
    await assertInert();
  },
  {
    path: fragment({ ...summing({ until: 2 }), model: { title: MARKUP }, populations: [{ id: "sum", name: MARKUP }] }),
  },
);
