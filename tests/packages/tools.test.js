// The scripts that set a machine up, and those that reload the page after an edit.

import assert from "node:assert/strict";
import { EventEmitter, on } from "node:events";
import { readdirSync, readFileSync, renameSync } from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { CHROMIUM_FLAGS, needChromium } from "../../www/tools/chromium.js";
import { LiveReload } from "../../www/tools/live.js";
import { WORKER, writeServiceWorker } from "../../www/tools/offline.js";
import { Failure, runQuietly } from "../../www/tools/run.js";
import { serve } from "../../www/tools/serve.js";
import { unpackPrograms } from "../../www/tools/wasm-tools.js";
import { watch } from "../../www/tools/watch.js";
import { output, scratchFolder, writeFiles } from "./support.js";

const folder = scratchFolder();

test("a makers' archive gives its programs, and a missing or broken one gives nothing", () => {
  writeFiles(folder, {
    "tool-1.0/wasm-tool": "#!/bin/sh\necho 1.0",
    "tool-1.0/README.md": "",
    "broken.tar.gz": "Not found",
  });
  output(folder, "tar", "-czf", "tool.tar.gz", "tool-1.0");
  const programs = path.join(folder, "bin");
  for (const [archive, names] of [
    ["absent", []],
    ["broken", []],
    ["tool", ["wasm-tool"]],
  ]) {
    unpackPrograms(pathToFileURL(path.join(folder, `${archive}.tar.gz`)).href, programs);
    assert.deepEqual(readdirSync(programs), names);
  }
  assert.equal(output(folder, path.join(programs, "wasm-tool")), "1.0\n");
});

test("a quiet command that fails shows what it printed", async () => {
  const script = 'console.error("line", 6 * 7); process.exit(3)';
  await assert.rejects(runQuietly(process.execPath, ["--eval", script]), /ended with status 3\s+line 42/);
});

test(
  "a watch outlives a fault and a replaced file, and skips the steps that a change has outdated",
  { timeout: 60_000 },
  async (t) => {
    const [sources, heard, stop] = [path.join(folder, "sources"), new EventEmitter(), new AbortController()];
    t.after(() => stop.abort());
    t.mock.method(console, "error", (message) => heard.emit("said", message.trim()));
    // As many editors save.
    const save = (text) => {
      writeFiles(sources, { ".saving": text });
      renameSync(path.join(sources, ".saving"), path.join(sources, "file"));
    };
    const read = () => readFileSync(path.join(sources, "file"), "utf8");
    const compile = () => {
      if (read() === "broken") throw new Failure("it is broken");
      heard.emit("said", `compiled ${read()}`);
      if (read() === "mended") save("newest");
    };
    const said = on(heard, "said");
    const next = async () => (await said.next()).value[0];

    save("broken");
    void watch([sources], [compile, () => heard.emit("said", `bundled ${read()}`)], stop.signal);
    assert.equal(await next(), "error: it is broken");
    save("mended");
    assert.deepEqual(
      [await next(), await next(), await next()],
      ["compiled mended", "compiled newest", "bundled newest"],
    );
  },
);

test(
  "an open page reloads after a change, though an earlier build was kept for use offline",
  { timeout: 120_000 },
  async (t) => {
    const root = path.join(folder, "site");
    const publish = (heading) => writeFiles(root, { "index.html": `<h1>${heading}</h1>` });
    const browser = await chromium.launch({ executablePath: needChromium(), args: CHROMIUM_FLAGS });
    t.after(() => browser.close());
    const page = await browser.newPage();
    // As the sandbox does at each load.
    const takeWorker = () =>
      page.evaluate(async (script) => {
        const workers = globalThis.navigator.serviceWorker;
        const changed = new Promise((resolve) => workers.addEventListener("controllerchange", resolve));
        await (await workers.register(script)).update();
        await changed;
      }, WORKER);

    publish("Kept");
    writeServiceWorker(root);
    const earlier = await serve({ root });
    await page.goto(earlier.url).then(takeWorker).finally(earlier.close);

    const live = new LiveReload();
    publish("Live");
    live.update([root]);
    const server = await serve({ root, live, port: Number(new URL(earlier.url).port) });
    t.after(server.close);
    await takeWorker();
    await page.reload();
    assert.equal(await page.getByRole("heading").innerText(), "Live");

    publish("Edited");
    live.update([root]);
    await page.getByRole("heading", { name: "Edited" }).waitFor();
  },
);
