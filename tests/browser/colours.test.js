// An embed takes the colours of the page round it.

import assert from "node:assert/strict";
import axe from "axe-core";
import { pane, plotted } from "./helpers.js";
import { pageTest } from "./support.js";

const SANDBOX = '<popjson-sandbox src="examples/temperature.json"></popjson-sandbox>';
const STYLE = `<style>
  body { background: #fdf6ec; color: #201000; font-family: Verdana }
  .night body { background: #202838; color: #f0f0e0 }
</style>`;
const DAY = {
  colorScheme: "light",
  backgroundColor: "rgb(253, 246, 236)",
  color: "rgb(32, 16, 0)",
  fontFamily: "Verdana",
};
const NIGHT = { colorScheme: "dark", backgroundColor: "rgb(32, 40, 56)", color: "rgb(240, 240, 224)" };
const OWN_LIGHT = { colorScheme: "light", backgroundColor: "rgb(255, 255, 255)", color: "rgb(31, 42, 48)" };
const OWN_DARK = { colorScheme: "dark", backgroundColor: "rgb(26, 31, 36)", color: "rgb(227, 232, 236)" };

function hosting(html, options) {
  const body = `<!doctype html><html lang="en"><title>Host</title><link rel="icon" href="icon.svg"><script type="module" src="popbox.js"></script>${html}`;
  return {
    path: "host.html",
    prepare: (page) => page.route("**/host.html", (route) => route.fulfill({ contentType: "text/html", body })),
    ...options,
  };
}

/** Checks the plot's pane, and that the canvas was painted to match. */
async function assertColours(scope, wanted) {
  const found = await pane(scope, "Plot").evaluate(async (plot, names) => {
    for (let frames = 0; frames < 3; frames += 1) await new Promise(requestAnimationFrame);
    const [red] = plot.querySelector("canvas").getContext("2d").getImageData(0, 0, 1, 1).data;
    return {
      canvas: red < 128 ? "dark" : "light",
      ...Object.fromEntries(names.map((name) => [name, getComputedStyle(plot)[name]])),
    };
  }, Object.keys(wanted));
  assert.deepEqual(found, { canvas: wanted.colorScheme, ...wanted });
}

const toggle = (page) => page.evaluate(() => document.documentElement.classList.toggle("night"));

pageTest(
  "an embed follows its page's toggle and not the system, unless it has a theme",
  async (page) => {
    await plotted(page);
    await assertColours(page, DAY);
    await toggle(page);
    await assertColours(page, NIGHT);
    await page.locator("popjson-sandbox").evaluate((sandbox) => sandbox.setAttribute("theme", "light"));
    await assertColours(page, OWN_LIGHT);
    await page.locator("popjson-sandbox").evaluate((sandbox) => sandbox.removeAttribute("theme"));
    await assertColours(page, NIGHT);
  },
  hosting(STYLE + SANDBOX, { colorScheme: "dark" }),
);

pageTest(
  "an embed keeps its own colours where those of the page would be hard to read",
  async (page) => {
    await plotted(page);
    await page.evaluate(axe.source);
    for (const [rules, wanted] of [
      ["", { ...OWN_LIGHT, color: "rgb(0, 0, 0)" }],
      ["background: #bbb; color: #000", OWN_LIGHT],
      ["background: oklch(0.45 0.1 250); color: #fff", OWN_DARK],
      ["background: linear-gradient(#000, #112); color: #fff", OWN_DARK],
      ["background: #fff; color: #999", OWN_LIGHT],
      ["background: rgb(0 0 0 / 0.8); color: #fff", { colorScheme: "dark" }],
      ["background: #303030; color: #fff", { colorScheme: "dark", backgroundColor: "rgb(48, 48, 48)" }],
      ["background: #eee; color: #000", { colorScheme: "light", backgroundColor: "rgb(238, 238, 238)" }],
    ]) {
      await page
        .locator("style")
        .first()
        .evaluate((sheet, text) => (sheet.textContent = `main { ${text} }`), rules);
      await assertColours(page, wanted);
      const { violations } = await page.evaluate(() =>
        globalThis.axe.run({ runOnly: ["color-contrast"], resultTypes: ["violations"] }),
      );
      assert.deepEqual(
        violations.flatMap(({ nodes }) => nodes.map(({ html }) => html)),
        [],
        rules,
      );
    }
  },
  hosting(`<style></style><main>${SANDBOX}</main>`),
);

pageTest(
  "an embed follows the system where its page does",
  async (page) => {
    await plotted(page);
    await assertColours(page, { colorScheme: "light" });
    await page.emulateMedia({ colorScheme: "dark" });
    await assertColours(page, { colorScheme: "dark" });
  },
  hosting(`<meta name="color-scheme" content="light dark">${SANDBOX}`),
);

pageTest(
  "a frame follows a page of its own origin, and the system when it has no page",
  async (page) => {
    const frame = page.frameLocator("iframe");
    await plotted(frame);
    await assertColours(frame, DAY);
    await toggle(page);
    await assertColours(frame, NIGHT);
    await page.goto(new URL("embed.html", page.url()).href);
    await plotted(page);
    await assertColours(page, OWN_DARK);
  },
  hosting(`${STYLE}<iframe src="embed.html?panes=plot" width="600" height="500"></iframe>`, { colorScheme: "dark" }),
);
