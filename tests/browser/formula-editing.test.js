// Formulas in the editor and in the controls: colours, completion, help, fixes, and what is kept.

import assert from "node:assert/strict";
import {
  acceptCompletion,
  button,
  downloaded,
  editor,
  fragment,
  halving,
  isCompleting,
  modelText,
  pane,
  paste,
  plotted,
  setNumber,
  summing,
} from "./helpers.js";
import { pageTest } from "./support.js";

/** `sum` gains the formula's value in each of two steps, at a temperature of 20. */
const gaining = (value) => ({
  ...summing({ until: 2, environ: { temp: 20 } }),
  parameters: [{ id: "base", name: "Lowest 1 + 2", value: 8 }],
  functions: { above: ["define", ["warmth", "limit"], "warmth - limit"] },
  transformations: [{ id: "gain", value, to: "sum" }],
});
const path = fragment(gaining("degree_days(temp, base) * 0.5 + above(3, 1)"));

/** Pastes text, and leaves the cursor at its `|`. */
async function pasteWithCursor(page, text) {
  await paste(page, text.replace("|", ""));
  for (let step = text.indexOf("|") + 1; step < text.length; step += 1) await page.keyboard.press("ArrowLeft");
}

/** The labels that Ctrl-Space offers. */
async function offered(page, text) {
  await pasteWithCursor(page, text);
  await page.keyboard.press("Control+Space");
  assert.ok(await isCompleting(page), text);
  await page.getByRole("listbox", { name: "Completions" }).waitFor();
  const labels = await page.locator(".cm-completionLabel").allInnerTexts();
  await page.keyboard.press("Escape");
  return labels;
}

pageTest(
  "the parts of a formula are coloured, and other text is not",
  async (page) => {
    await plotted(page, /ending at 16$/);
    const parts = (kind) => editor(page).locator(`.cm-formula-${kind}`);
    assert.deepEqual(await parts("call").allInnerTexts(), ["degree_days", "above"]);
    assert.deepEqual(await parts("number").allInnerTexts(), ["0.5", "3", "1"]);
    const colour = (part) =>
      part.first().evaluate((span) => getComputedStyle(span.querySelector("span") ?? span).color);
    const colours = await Promise.all(
      [parts("call"), parts("number"), parts("operator"), editor(page).getByText('"gain"')].map(colour),
    );
    assert.equal(new Set(colours).size, 4, colours.join());

    await paste(
      page,
      `{"model": {"title": "1 + a"}, /* "value": "2 + a" */ "environ": [{"id": "a(3)"}], "populations": [["for", "L", 1, 2,
    {"name": "4 + a", "processes": [{"value": [["+", "5 * a_[L]_2"], "6"]}]}]], "run": {"environ": {"file": "7 * TIME", "b": {"file": "8-a.csv"}}}}`,
    );
    assert.deepEqual(await parts("number").allInnerTexts(), ["5", "6", "7"]);
  },
  { path },
);

pageTest(
  "a formula is offered its names, arguments, functions and curves, and no symbol",
  async (page) => {
    await plotted(page, /ending at 16$/);
    const inside = await offered(page, '{"populations": [{"processes": [{"value": ["2 * |"]}]}]}');
    for (const word of ["base", "temp", "above", "TIME", "exp", "if", "briere"])
      assert.ok(inside.includes(word), `${word} is not in ${inside}`);
    assert.deepEqual(
      inside.filter((word) => /\W|^(for|warmth)$/.test(word)),
      [],
    );
    assert.ok((await offered(page, '{"intermediates": [{"value": ["|"]}]}')).includes("+"));
    assert.equal((await offered(page, '{"functions": {"f": ["define", ["warmth"], "2 * war|"]}}'))[0], "warmth");
    const epidemic = await offered(page, '{"dynamics": {"transitions": [{"rate": "2 * |"}]}}');
    assert.deepEqual(
      ["t", "logistic", "TIME", "poisson"].map((word) => epidemic.includes(word)),
      [true, true, false, false],
    );
  },
  { path },
);

pageTest(
  "completion inside a formula changes only its word",
  async (page) => {
    await plotted(page, /ending at 16$/);
    const cases = [
      ["max(|)", "bas", ", 2", "max(base, 2)"],
      ["|", "brie", "(temp, 1", "briere(temp, 1"],
      ["temp > 1 ? |", "bas", ": 0", "temp > 1 ? base: 0"],
      ["-|*2", "bas", "", "-base*2"],
    ];
    const whole = (formula) => `{"intermediates": [{"value": "${formula}"}]}`;
    for (const [start, typed, next, result] of cases) {
      await pasteWithCursor(page, whole(start));
      await page.keyboard.type(typed);
      await page.getByRole("option", { selected: true, name: new RegExp(`^${typed}`) }).waitFor();
      await acceptCompletion(page);
      await page.keyboard.type(next);
      assert.equal(await editor(page).innerText(), whole(result));
    }
    for (const text of [
      whole("2 * 10|"),
      whole("a_[b|]"),
      '{"parameters": [{"id": "ba|"}]}',
      '{"externals": [{"file": "ba|"}]}',
    ]) {
      await pasteWithCursor(page, text);
      await page.keyboard.press("Control+Space");
      assert.equal(await isCompleting(page), false, text);
    }
    await paste(page, " ");
    await page.keyboard.press("Backspace");
    await page.keyboard.type('{"value": "max(1, 2)", "rate": "1 + 2"}');
    assert.equal(await editor(page).innerText(), '{"value": "max(1, 2)", "rate": "1 + 2"}');
  },
  { path },
);

pageTest(
  "a new line is indented by its brackets",
  async (page) => {
    await pasteWithCursor(page, '{\n  "a": [|]\n}');
    await page.keyboard.press("Enter");
    await page.keyboard.type("1");
    assert.equal(await modelText(page), '{\n  "a": [\n    1\n  ]\n}');
  },
  { path },
);

pageTest(
  "each word of a formula has its own help",
  async (page) => {
    await plotted(page, /ending at 16$/);
    const helps = [
      ["degree_days", /^degree_days\(T, base\): the warmth/],
      ["above", /^above\(warmth, limit\)/],
    ];
    for (const [word, help] of helps) {
      await editor(page).locator(".cm-formula-call", { hasText: word }).hover();
      await page.locator(".help").getByText(help).waitFor();
      await page.mouse.move(0, 0);
    }
    const { x, y, height } = await editor(page).locator(".cm-formula-operator", { hasText: ")" }).first().boundingBox();
    await page.mouse.move(x - 12, y + height / 2);
    await page.locator(".help").getByText("base (parameter): Lowest 1 + 2").waitFor();
  },
  { path },
);

pageTest(
  "a slip is underlined on its own characters, and its fix gives a sound model",
  async (page) => {
    const slips = [
      ["temp[t] - base", "temp[t]", "temp - base", 24],
      ["1 + ifelse(temp > base, 2, 0)", "ifelse", "1 + if(temp > base, 2, 0)", 6],
      ["10 * t", "t", "10 * TIME", 30],
      ["1 + 2base", "2base", "1 + 2 * base", 34],
      ["temp = 20 ? 7 : 0", "=", "temp == 20 ? 7 : 0", 14],
      ["4 × (base < temp < 30)", "base < temp < 30", "4 × (base < temp && temp < 30)", 8],
    ];
    for (const [formula, place, mended, total] of slips) {
      await paste(page, gaining(formula));
      const squiggles = editor(page).locator(".cm-lintRange-error");
      await squiggles.first().waitFor();
      assert.equal((await squiggles.allInnerTexts()).join(""), place);
      await squiggles.first().hover();
      await page.locator(".cm-diagnosticAction").click();
      await plotted(page, new RegExp(`ending at ${total}$`));
      assert.equal(JSON.parse(await modelText(page)).transformations[0].value, mended);
      assert.equal(await pane(page, "Errors").getByRole("status").innerText(), "No errors");
    }
  },
  { path },
);

const savedRun = async (page) => JSON.parse(await downloaded(page, button(page, "Save run file")));

pageTest(
  "an initial size that is a formula shows its value, and is kept",
  async (page, { open }) => {
    await plotted(page, /ending at 10$/);
    const box = page.getByLabel("Initial egg");
    await pane(page, "Inputs").getByText("= 160 * loss").waitFor();
    await setNumber(page, "loss", 0.25);
    await plotted(page, /ending at 16.88$/);
    assert.equal(await box.inputValue(), "40");
    assert.deepEqual((await savedRun(page)).y0, { egg: "160 * loss" });
    await setNumber(page, "Initial egg", 64);
    await plotted(page, /ending at 27$/);
    assert.equal(await pane(page, "Inputs").getByText("= 160 * loss").count(), 0);

    for (const egg of ["32 * loss", ["*", 32, "loss"]]) {
      const linked = await open({ path: fragment(halving(), { y0: { egg } }) });
      await plotted(linked, /ending at 2$/);
      await setNumber(linked, "Run length", 2);
      await plotted(linked, /ending at 4$/);
      assert.deepEqual(
        [await linked.getByLabel("Initial egg").inputValue(), (await savedRun(linked)).y0],
        ["16", { egg }],
      );
    }
  },
  { path: fragment(halving("egg", { y0: { egg: "160 * loss" } })) },
);

pageTest(
  "an environ array takes a formula in TIME, and shows one that a run brings",
  async (page, { open }) => {
    await page.getByLabel("Source of temp").selectOption("formula");
    const box = page.getByLabel("Formula for temp");
    const type = (text) => box.fill(text).then(() => box.press("Enter"));
    await type("max(1, 2 * TIME)");
    await plotted(page, /ending at 13$/);
    assert.deepEqual((await savedRun(page)).environ, { temp: "max(1, 2 * TIME)" });
    await type("2 *");
    await pane(page, "Errors")
      .getByRole("listitem")
      .filter({ hasText: /Source of temp.*expected a number/s })
      .waitFor();
    assert.equal(await box.inputValue(), "2 *");

    for (const [temp, shown] of [
      ["1 + TIME", "1 + TIME"],
      [["+", 1, "TIME"], '["+",1,"TIME"]'],
    ]) {
      const linked = await open({ path: fragment(summing({ until: 4 }), { environ: { temp } }) });
      await plotted(linked, /ending at 10$/);
      const own = linked.getByLabel("Formula for temp");
      assert.equal(await own.inputValue(), shown);
      await own.fill(shown.replace("1", "2"));
      await own.press("Enter");
      await plotted(linked, /ending at 14$/);
    }
  },
  { path: fragment(summing({ until: 4 })) },
);
