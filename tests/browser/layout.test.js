// Resizing and folding the panes, and finding one slider among many.

import assert from "node:assert/strict";
import {
  assertPainted,
  button,
  editor,
  fragment,
  halving,
  openFiles,
  pane,
  paste,
  plotted,
  setNumber,
  summing,
} from "./helpers.js";
import { pageTest } from "./support.js";

const PANES = ["Model editor", "Errors", "Generated C", "Plot", "Inputs"];
const BROKEN = JSON.stringify(halving(), null, 1).replace("NOAGE_CONST", "NOAGE_CONTS");

const box = (page, name) => pane(page, name).boundingBox();
const boxes = (page) => Promise.all(PANES.map((name) => box(page, name)));
const separator = (page, name) => page.getByRole("separator", { name });
const assertNear = (actual, expected) => assert.ok(Math.abs(actual - expected) < 2, `${actual} is not ${expected}`);

async function drag(page, name, right, down) {
  const { x, y, width, height } = await separator(page, name).boundingBox();
  await page.mouse.move(x + width / 2, y + height / 2);
  await page.mouse.down();
  await page.mouse.move(x + width / 2 + right, y + height / 2 + down, { steps: 3 });
  await page.mouse.up();
}

async function assertAllInView(page) {
  const window = page.viewportSize();
  for (const part of [...PANES.map((name) => pane(page, name)), button(page, "Parse"), page.locator("canvas")]) {
    const { x, y, width, height } = await part.boundingBox();
    assert.ok(
      x >= 0 && y >= 0 && x + width <= window.width && y + height <= window.height && height > 20,
      `${part} is not in view`,
    );
  }
}

pageTest(
  "a first visit shows every part in a laptop's window, and no drag pushes one out",
  async (page) => {
    await plotted(page);
    await assertAllInView(page);
    assert.equal(await button(page, "Reset layout").count(), 0);
    for (const key of ["End", "Home"]) {
      for (const handle of await page.getByRole("separator").all()) await handle.press(key);
      await assertAllInView(page);
      await assertPainted(page);
    }
  },
  { viewport: { width: 1280, height: 620 } },
);

pageTest("sizes and folds outlast a reload, until the layout is reset", async (page) => {
  await plotted(page);
  const standard = await boxes(page);
  await drag(page, "Width of the left column", -120, 0);
  await drag(page, "Height of the C", 0, -90);
  assertNear((await box(page, "Model editor")).width, standard[0].width - 120);
  assertNear((await box(page, "Generated C")).height, standard[2].height + 90);
  await button(page, "Fold the inputs").click();
  assert.ok((await box(page, "Plot")).height > standard[3].height + 200);
  const chosen = await boxes(page);

  await page.reload();
  await plotted(page);
  assert.deepEqual(await boxes(page), chosen);
  await button(page, "Reset layout").click();
  assert.deepEqual(await boxes(page), standard);
  await page.reload();
  await plotted(page);
  assert.deepEqual(await boxes(page), standard);
});

pageTest("the keyboard moves a separator, which tells its place", async (page) => {
  await plotted(page);
  const [handle, before] = [separator(page, "Height of the inputs"), await box(page, "Inputs")];
  const place = Number(await handle.getAttribute("aria-valuenow"));
  await handle.press("ArrowUp");
  assert.equal(Number(await handle.getAttribute("aria-valuenow")), place + 4);
  assert.ok((await box(page, "Inputs")).height > before.height + 20);
  await handle.press("Enter");
  assert.deepEqual(await box(page, "Inputs"), before);
});

pageTest("folded errors show their count, and a fault or a table unfolds the editor", async (page) => {
  await plotted(page);
  await button(page, "Fold the errors").click();
  await paste(page, BROKEN);
  await pane(page, "Errors").getByText("1 error").waitFor();
  assert.ok((await box(page, "Errors")).height < 50);
  await button(page, "Unfold the errors").click();
  const { height } = await box(page, "Errors");
  await drag(page, "Height of the errors", 0, -70);
  assertNear((await box(page, "Errors")).height, height + 70);

  await button(page, "Fold the model").click();
  assert.equal(await editor(page).count(), 0);
  await pane(page, "Errors").getByRole("button", { name: /^line/ }).click();
  await editor(page).and(page.locator(":focus")).waitFor();

  await paste(page, summing({ until: 2, environ: { temp: { file: "weather.csv", column: "temp" } } }));
  await openFiles(page, { "weather.csv": "temp\n1\nwarm\n3\n" });
  await button(page, "Fold the model").click();
  await pane(page, "Errors")
    .getByRole("button", { name: /^weather.csv/ })
    .click();
  await page.locator(".table").waitFor();
});

pageTest("a column with every pane folded gives up its width, and its plot keeps up", async (page) => {
  await plotted(page);
  await button(page, "Fold the plot").click();
  await button(page, "Fold the inputs").click();
  assert.ok((await box(page, "Model editor")).width > 1100);
  await paste(page, halving("nymph"));
  await button(page, "Unfold the plot").click();
  await plotted(page, /nymph, ending at 10$/);
  await assertPainted(page);
});

pageTest(
  "a phone folds panes, and has no separators",
  async (page) => {
    await plotted(page);
    assert.equal(await page.getByRole("separator").count(), 0);
    const before = await box(page, "Plot");
    await button(page, "Fold the model").tap();
    assert.ok((await box(page, "Plot")).y < before.y - 300);
    assert.equal((await box(page, "Plot")).width, 340);
    await button(page, "Reset layout").tap();
    await editor(page).waitFor();
  },
  {
    viewport: { width: 360, height: 740 },
    hasTouch: true,
    prepare: (page) =>
      page.addInitScript(() => localStorage.setItem("popbox.layout", '{"shares": {"left": 20, "code": 80}}')),
  },
);

pageTest(
  "a damaged layout hides nothing",
  async (page) => {
    await plotted(page);
    await assertAllInView(page);
  },
  {
    prepare: (page) =>
      page.addInitScript(() =>
        localStorage.setItem("popbox.layout", '{"folded": 3, "shares": {"left": 1e9, "code": "x", "inputs": -4}}'),
      ),
  },
);

const spare = Array.from({ length: 30 }, (_, at) => ({
  id: `p${at}`,
  name: at % 10 === 0 ? "Larval growth" : "Other",
  value: at,
}));

pageTest(
  "initial sizes come before parameters, and many parameters can be filtered",
  async (page) => {
    const listed = () => page.locator(".parameter code").allInnerTexts();
    const filter = page.getByRole("searchbox", { name: "Filter the parameters" });
    await plotted(page);
    assert.deepEqual(await pane(page, "Inputs").locator("legend").allInnerTexts(), [
      "Run",
      "Initial sizes",
      "Parameters",
    ]);
    await filter.fill("GROWTH larval");
    assert.deepEqual(await listed(), ["p0", "p10", "p20"]);
    await page.getByText("3 of 31").waitFor();
    await filter.fill("los");
    await setNumber(page, "loss", 0);
    await plotted(page, /ending at 80$/);

    await filter.fill("");
    await page.getByLabel("Moved only").check();
    assert.deepEqual(await listed(), ["loss"]);
    await button(page, "Reset loss").click();
    await plotted(page, /ending at 10$/);
    assert.deepEqual(await listed(), ["loss"]);

    await filter.fill("nothing");
    await paste(page, halving("few"));
    await plotted(page, /few/);
    assert.deepEqual([await filter.count(), await listed()], [0, ["loss"]]);
  },
  { path: fragment({ ...halving(), parameters: [...spare, ...halving().parameters] }) },
);
