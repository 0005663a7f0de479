// The editor, its files, and the C.

import assert from "node:assert/strict";
import {
  assertPainted,
  button,
  CLIPBOARD,
  clipboard,
  editor,
  fragment,
  halving,
  modelText,
  openExample,
  openFiles,
  pane,
  paste,
  plotted,
} from "./helpers.js";
import { pageTest } from "./support.js";

const text = JSON.stringify(halving());
const path = fragment(text);

pageTest(
  "a fault after an emoji is underlined, jumped to and fixed, while the old plot stays",
  async (page) => {
    await plotted(page, /ending at 10$/);
    const sound = JSON.stringify({ model: { title: "🦟🦟 é" }, ...halving() });
    await paste(page, sound.replace('"value":"loss"', '"value":"losss"'));
    await pane(page, "Errors").getByText("1 error").waitFor();
    assert.match((await page.locator(".cm-lintRange-error").allInnerTexts()).join(""), /^"?losss"?$/);
    await pane(page, "Plot").getByText("Out of date").waitFor();
    await assertPainted(page);

    await pane(page, "Errors")
      .getByRole("button", { name: /^line 1:/ })
      .click();
    assert.match(await page.evaluate(() => String(getSelection())), /^"?losss"?$/);
    await pane(page, "Errors").getByRole("button", { name: /^Use / }).click();
    await plotted(page, /ending at 10$/);
    assert.equal(await modelText(page), sound);
  },
  { path },
);

pageTest(
  "completion and hover know keys, arbiters, operators and ids",
  async (page) => {
    await plotted(page);
    const helps = { '"arbiter"': /^arbiter: ./, '"NOAGE_CONST"': /^NOAGE_CONST: ./, '"death"': /^death \(/ };
    for (const [word, help] of Object.entries(helps)) {
      await editor(page).getByText(word, { exact: true }).last().hover();
      await page.locator(".help").getByText(help).waitFor();
      await page.mouse.move(0, 0);
    }
    const starts = [
      ['{"popul', "populations"],
      ['{"populations": [{"processes": [{"arbiter": "ACC_ERL', "ACC_ERLANG"],
      ['{"intermediates": [{"value": ["sqr', "sqrt"],
      ['{"intermediates": [{"value": ["+", "los', "loss"],
    ];
    for (const [start, word] of starts) {
      await paste(page, start);
      await page.keyboard.press("Control+Space");
      await page
        .getByRole("listbox", { name: "Completions" })
        .getByRole("option", { name: new RegExp(`^${word}`) })
        .first()
        .click();
      assert.equal(await editor(page).innerText(), start.replace(/\w+$/, word));
    }
  },
  { path: fragment(halving()) },
);

pageTest(
  "Format keeps comments, and files are opened, dropped and saved",
  async (page) => {
    await paste(page, `// Field notes\n${text.replace('"populations"', '/* eggs only */ "populations"')}`);
    await button(page, "Format").click();
    assert.match(await modelText(page), /^\/\/ Field notes\n{\n {2}"parameters"[^]*\/\* eggs only \*\//);

    await openFiles(page, { "tick.json": Buffer.from(`\ufeff${JSON.stringify(halving("tick"))}`, "utf16le") });
    await plotted(page, /tick, ending at 10$/);
    const dropped = JSON.stringify(halving("midge"));
    const dataTransfer = await page.evaluateHandle((content) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([content], "midge.json"));
      return transfer;
    }, dropped);
    await editor(page).dispatchEvent("drop", { dataTransfer });
    await plotted(page, /midge, ending at 10$/);
    assert.equal(await modelText(page), dropped);
    await button(page, "tick.json").click();
    await plotted(page, /tick/);
  },
  { path },
);

pageTest(
  "a nested model is found among the open files, and its edits count",
  async (page) => {
    const outer = {
      externals: [{ id: "site", file: "inner.so", numpop: 1, numpar: 1, numenv: 0 }],
      evaluate: [{ id: "next", value: ["site", { y0: [80], pr: [0.25], envir: [] }] }],
      populations: [{ id: "sum" }],
      transformations: [{ id: "gain", value: ["next", 0], to: "sum" }],
      run: { until: 2, y0: { sum: 0 } },
    };
    await openFiles(page, { "outer.json": JSON.stringify(outer) });
    await pane(page, "Errors")
      .getByText(/inner\.json/)
      .first()
      .waitFor();
    await openFiles(page, { "inner.json": text });
    await plotted(page, /sum, ending at 120$/);
    await button(page, "inner.json").click();
    await plotted(page, /egg/);
    await paste(page, text.replace('"value":"loss"', '"value":["*",2,"loss"]'));
    await button(page, "outer.json").click();
    await plotted(page, /sum, ending at 80$/);
  },
  { path },
);

pageTest(
  "large C is highlighted, copied whole, and only drawn where it is seen",
  async (page) => {
    await openExample(page, "genotypes.json");
    await plotted(page, /moth/);
    const code = pane(page, "Generated C");
    await code
      .getByText(/define_sired/)
      .first()
      .waitFor();
    await button(code, "Copy").click();
    await page.getByText("The C is on the clipboard").waitFor();
    const copied = await clipboard(page);
    assert.match(copied, /ID_moth_RR_64[^]*void sim\(/);
    assert.ok(copied.split("\n").length > 600, `${copied.split("\n").length} lines`);
    assert.ok((await code.locator(".cm-line").count()) < 300);
    await code.locator(".cm-line span[class]").first().waitFor({ state: "attached" });
  },
  { path, ...CLIPBOARD },
);
