// How the editor and the error pane help: completion, links to the C, notes, and faults of the controls.

import assert from "node:assert/strict";
import { acceptCompletion, editor, fragment, halving, pane, paste, plotted, setNumber } from "./helpers.js";
import { pageTest } from "./support.js";

const path = fragment(halving());

const warming = (process) => ({
  environ: [{ id: "temp" }],
  parameters: [{ id: "need", value: 400 }],
  populations: [{ id: "egg", processes: [{ id: "hatch", arbiter: "ACC_ERLANG", ...process }] }],
  run: { until: 200, y0: { egg: 100 }, environ: { temp: "18 + 8 * sin(TIME / 9)" } },
});

pageTest(
  "a changing shape is said before the run ends, and one click sets istep",
  async (page) => {
    await page.getByRole("button", { name: "Set istep to 0.001" }).click();
    await page.getByText("W911").waitFor({ state: "detached" });
    await plotted(page);
    assert.match(await editor(page).innerText(), /"model": \{"parameters": \{"istep": 0.001\}\}/);
  },
  { path: fragment(warming({ value: ["need / temp", "sqrt(need / temp)"] })) },
);

pageTest(
  "the Response view draws a process's rate",
  async (page) => {
    await plotted(page);
    await page.getByRole("button", { name: "Response", exact: true }).click();
    await page.getByRole("img", { name: /^hatch: rate against temp/ }).waitFor();
  },
  { path: fragment(warming({ rate: "degree_days(temp, 9) / need", cv: 0.2 })) },
);

pageTest(
  "completion leaves sound JSON, whatever is typed next",
  async (page) => {
    await plotted(page);
    const cases = [
      ['{"pop', ":", '{"populations":}'],
      ['{"pop', '":', '{"populations":}'],
      ['{"pop', " :", '{"populations" :}'],
      ["{pop", ":", '{"populations":}'],
      ['{"intermediates": [{"value": ["sqr', ", 4", '{"intermediates": [{"value": ["sqrt", 4]}]}'],
      ['{"intermediates": [{"value": ["-", "los', "]}", '{"intermediates": [{"value": ["-", "loss"]}]}'],
    ];
    for (const [start, next, whole] of cases) {
      await paste(page, " ");
      await page.keyboard.press("Backspace");
      await page.keyboard.type(start);
      await page.keyboard.press("Control+Space");
      await page.getByRole("option", { selected: true, name: new RegExp(`^${/\w+$/.exec(start)[0]}`) }).waitFor();
      await acceptCompletion(page);
      await page.keyboard.type(next);
      assert.equal(await editor(page).innerText(), whole);
    }
    await paste(page, '{"populoids": 1}');
    for (let step = 0; step < 'oids": 1}'.length; step += 1) await page.keyboard.press("ArrowLeft");
    await page.keyboard.press("Control+Space");
    await page.getByRole("option", { name: /^populations/ }).click();
    assert.equal(await editor(page).innerText(), '{"populations": 1}');
  },
  { path },
);

pageTest(
  "a line of the model lights its C, and the reverse",
  async (page) => {
    const code = pane(page, "Generated C");
    await code.getByText("declare_processes").first().waitFor();
    await editor(page).getByText('"NOAGE_CONST"').click();
    await code.locator(".cm-linked", { hasText: "process(ID_egg, NOAGE_CONST" }).waitFor();
    assert.equal(await code.locator(".cm-linked", { hasText: "ID_died" }).count(), 0);
    await editor(page).getByText('"died"').click();
    await code.locator(".cm-linked", { hasText: "value[ID_died] =" }).click();
    await editor(page).locator(".cm-linked").first().waitFor();
    assert.equal(
      (await editor(page).locator(".cm-linked").allInnerTexts()).join("").replace(/\s/g, ""),
      '{"id":"died","value":"death"}',
    );
  },
  { path },
);

pageTest(
  "an unknown key gets a note, and a faulty control is named",
  async (page) => {
    await paste(page, { ...halving(), colour: "green" });
    const errors = pane(page, "Errors");
    await errors
      .getByRole("listitem")
      .filter({ hasText: /note.*colour is ignored/s })
      .waitFor();
    assert.equal(await errors.getByRole("status").innerText(), "No errors");
    await setNumber(page, "Initial egg", -5);
    const fault = await errors.getByRole("listitem").filter({ hasText: "must be 0 or more" }).innerText();
    assert.ok(fault.includes("Initial egg:") && !/[{}]|line/.test(fault), fault);
  },
  { path },
);

pageTest(
  "a worker that a content security policy blocks is explained",
  async (page) => {
    await page.getByText("worker-src blob:").first().waitFor();
    assert.equal(await page.getByText("lack of memory").count(), 0);
  },
  {
    expectedErrors: [/Content Security Policy/],
    prepare: (page) =>
      page.route(/\/$/, async (route) => {
        const response = await route.fetch();
        await route.fulfill({
          response,
          headers: { ...response.headers(), "content-security-policy": "worker-src 'self'" },
        });
      }),
  },
);
