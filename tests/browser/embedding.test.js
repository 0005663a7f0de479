// Sandboxes in other people's pages, the tutorial, and the weight of the first load.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { DIST } from "../../www/tools/run.js";
import { editor, fragment, halving, pane, paste, plotted } from "./helpers.js";
import { pageTest } from "./support.js";

/** Options that open a page with this body, in a folder below the site. */
function hosting(body) {
  const head = '<!doctype html><link rel="icon" href="../icon.svg"><script type="module" src="../popbox.js"></script>';
  const prepare = (page) =>
    page.route("**/docs/host.html", (route) => route.fulfill({ contentType: "text/html", body: head + body }));
  return { path: "docs/host.html", prepare };
}

const inline = (id) =>
  `<popjson-sandbox id="${id}"><script type="application/json">${JSON.stringify(halving(id))}</script></popjson-sandbox>`;
const style = (locator, name) => locator.evaluate((element, property) => getComputedStyle(element)[property], name);

pageTest(
  "embeds are independent, lazy and sealed, and carry edits to the full sandbox",
  async (page, { url }) => {
    const [one, two, far] = ["#one", "#two", "#far"].map((id) => page.locator(id));
    await plotted(two, /two, ending at 10$/);
    await paste(one, halving("edited"));
    await plotted(one, /edited/);
    await plotted(two, /two, ending at 10$/);

    const heading = one.getByRole("heading", { name: "Model" });
    assert.deepEqual(
      [await style(heading, "letterSpacing"), await style(heading, "textTransform")],
      ["normal", "none"],
    );
    assert.equal(await style(page.locator("#outside"), "minHeight"), "0px");
    assert.equal(await page.evaluate(() => document.styleSheets.length + document.adoptedStyleSheets.length), 1);

    assert.equal(await far.getByRole("region").count(), 0);
    await far.scrollIntoViewIfNeeded();
    await plotted(far, /^Life-cycle diagram: tadpole to frog/);
    assert.deepEqual(await far.getByRole("region").evaluateAll((panes) => panes.map(({ ariaLabel }) => ariaLabel)), [
      "Plot",
      "Inputs",
    ]);

    const [full] = await Promise.all([
      page.context().waitForEvent("page"),
      one.getByText("Open in the full sandbox").click(),
    ]);
    await plotted(full, /edited, ending at 10$/);
    assert.ok(full.url().startsWith(`${url}#v1.`));
  },
  hosting(`<style>body { letter-spacing: 9px } h2 { text-transform: uppercase !important }</style>
  <button id="outside">Host</button>${inline("one")}${inline("two")}<div style="height: 4000px"></div>
  <popjson-sandbox id="far" src="../examples/single-stage.json" panes="plot inputs" view="diagram"></popjson-sandbox>`),
);

pageTest(
  "typing in an embed does not set off its page's shortcuts",
  async (page) => {
    await plotted(page);
    await editor(page).press("n");
    assert.equal(await page.title(), "");
    await page.locator("canvas").press("p");
    assert.equal(await page.title(), "p");
  },
  hosting(`<script>document.onkeydown = ({ key }) => { document.title += key; }</script>${inline("one")}`),
);

pageTest(
  "an iframe takes a model or a link, and says when the model is missing",
  async (page) => {
    const [file, link, missing] = ["#file", "#link", "#missing"].map((id) => page.frameLocator(id));
    await plotted(file, /^Phase plot of frog/);
    assert.equal(await pane(file, "Model editor").count(), 0);
    assert.equal(await style(pane(file, "Plot"), "colorScheme"), "dark");
    await plotted(link, /linked, ending at 10$/);
    await missing
      .getByRole("alert")
      .getByText(/absent.json could not be loaded \(404\)/)
      .waitFor();
  },
  {
    expectedErrors: [/404.*absent.json/],
    ...hosting(`<iframe id="file" height="600" src="../embed.html?src=examples/single-stage.json&panes=plot&view=phase&theme=dark"></iframe>
    <iframe id="link" height="600" src="../embed.html${fragment(halving("linked"))}"></iframe>
    <iframe id="missing" src="../embed.html?src=absent.json"></iframe>`),
  },
);

pageTest(
  "every example is live in the tutorial",
  async (page) => {
    for (const { file } of JSON.parse(readFileSync(`${DIST}/examples/index.json`, "utf8"))) {
      const sandbox = page.locator(`popjson-sandbox[src="examples/${file}"]`);
      assert.equal(await sandbox.count(), 1, `the tutorial lacks ${file}`);
      await sandbox.scrollIntoViewIfNeeded();
      await plotted(sandbox);
    }
  },
  { path: "tutorial.html" },
);

const responses = [];
pageTest(
  "the first load is under 1.8 MB gzipped",
  async (page, { t, url }) => {
    await plotted(page);
    const files = responses
      .filter((address) => address.startsWith(url))
      .map((address) => address.slice(url.length) || "index.html");
    assert.ok(files.includes("popbox_bg.wasm"));
    const bytes = files.reduce((sum, file) => sum + gzipSync(readFileSync(`${DIST}/${file}`)).length, 0);
    t.diagnostic(`${bytes} bytes`);
    assert.ok(bytes < 1_800_000, `${bytes} bytes`);
  },
  { prepare: (page) => page.on("response", (response) => responses.push(response.url())) },
);
