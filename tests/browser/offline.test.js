// The service worker. Each test has a copy of the site to update or take away, and so a server of its own.

import assert from "node:assert/strict";
import { appendFileSync, cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { writeServiceWorker } from "../../www/tools/offline.js";
import { DIST } from "../../www/tools/run.js";
import { serve } from "../../www/tools/serve.js";
import { halving, openExample, paste, plotted } from "./helpers.js";
import { pageTest } from "./support.js";

/** `body` gets a page that has made one visit. */
function siteTest(name, body) {
  pageTest(
    name,
    async (blank, { t }) => {
      const root = mkdtempSync(path.join(tmpdir(), "popbox-site-"));
      cpSync(DIST, root, { recursive: true });
      const server = await serve({ root, base: "a/sub-path" });
      let closing;
      const disconnect = () => (closing ??= server.close());
      const context = await blank.context().browser().newContext();
      t.after(() => Promise.all([context.close(), disconnect()]).then(() => rmSync(root, { recursive: true })));
      const errors = [];
      context.on("weberror", (event) => errors.push(event.error().message));
      const page = await context.newPage();
      await page.goto(server.url);
      await plotted(page);
      await page.waitForFunction(() => navigator.serviceWorker.controller?.state === "activated");
      await body(page, { root, url: server.url, disconnect });
      assert.deepEqual(errors, []);
    },
    { path: "icon.svg" },
  );
}

const fetched = (page, file) => page.evaluate(async (address) => (await fetch(address)).text(), file);
const sizeOf = (page, file) => page.evaluate(async (address) => (await (await fetch(address)).blob()).size, file);
const update = (page) => page.evaluate(async () => void (await (await navigator.serviceWorker.ready).update()));

/** Changes the script, an example and the workbook's wasm, and builds the worker again. */
function release(root, name) {
  appendFileSync(path.join(root, "popbox.js"), `\nwindow.release = '${name}';`);
  writeFileSync(path.join(root, "examples/puddle.json"), JSON.stringify(halving(name)));
  writeFileSync(path.join(root, "workbook_bg.wasm"), name);
  writeServiceWorker(root);
}

siteTest(
  "after one visit, the sandbox, its examples and the tutorial work offline",
  async (page, { root, url, disconnect }) => {
    await disconnect();
    await openExample(page, "single-stage.json");
    await plotted(page, /tadpole/i);
    await paste(page, halving("offline"));
    await page.goto(`${url}?from=bookmark`);
    await plotted(page, /offline, ending at 10$/);
    const examples = JSON.parse(await fetched(page, "examples/index.json")).map(({ file }) => `examples/${file}`);
    for (const file of [...examples, "examples/synthetic-weather.csv", "workbook_bg.wasm"]) {
      assert.equal(await sizeOf(page, file), readFileSync(path.join(root, file)).length, file);
    }
    await page.goto(`${url}tutorial.html#single-stage`);
    await plotted(page.locator("popjson-sandbox").first(), /tadpole/i);
    await page.goto(`${url}embed.html?src=examples/single-stage.json`);
    await plotted(page, /tadpole/i);
  },
);

siteTest("through updates, each open tab keeps to the version that it began with", async (page, { root, url }) => {
  const original = await sizeOf(page, "workbook_bg.wasm");
  const other = await page.context().newPage();
  await other.goto(url);
  for (const name of ["second", "third", "fourth"]) {
    await plotted(other);
    release(root, name);
    await update(other);
    await Promise.all([other.waitForEvent("load"), other.getByRole("button", { name: "Reload" }).click()]);
    assert.equal(await other.evaluate(() => window.release), name);
    assert.equal(await fetched(other, "workbook_bg.wasm"), name);
  }
  assert.equal(await sizeOf(page, "workbook_bg.wasm"), original);
  assert.equal(
    await fetched(page, "examples/puddle.json"),
    readFileSync(path.join(DIST, "examples/puddle.json"), "utf8"),
  );
  // The first, the third, the fourth, and the record of who uses which.
  assert.equal(await page.evaluate(async () => (await caches.keys()).length), 4);
});

siteTest("an update that is half uploaded is not taken", async (page, { root }) => {
  release(root, "second");
  cpSync(path.join(DIST, "workbook_bg.wasm"), path.join(root, "workbook_bg.wasm"));
  const outcome = await page.evaluate(async () => {
    const registration = await navigator.serviceWorker.ready;
    return new Promise((resolve) => {
      registration.onupdatefound = () =>
        (registration.installing.onstatechange = ({ target }) => resolve(target.state));
      void registration.update();
    });
  });
  assert.equal(outcome, "redundant");
  await page.reload();
  await plotted(page);
  assert.equal(await page.evaluate(() => window.release), undefined);
});

siteTest("the host's other files pass by, and a site that has gone frees its address", async (page, { root }) => {
  for (const text of ["old", "new"]) {
    writeFileSync(path.join(root, "notes.txt"), text);
    assert.equal(await fetched(page, "notes.txt"), text);
  }
  rmSync(path.join(root, "popbox-offline.js"));
  writeFileSync(path.join(root, "index.html"), "<title>Another site</title>");
  await page.reload();
  await page.evaluate(async () => {
    while ((await navigator.serviceWorker.getRegistrations()).length > 0) await new Promise(requestAnimationFrame);
  });
  await page.reload();
  assert.equal(await page.title(), "Another site");
});
