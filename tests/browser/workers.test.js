// Studies on several workers, stopping them, and losing one.

import assert from "node:assert/strict";
import {
  assertPainted,
  button,
  downloaded,
  fragment,
  halving,
  openFiles,
  plotted,
  setNumber,
  summing,
} from "./helpers.js";
import { pageTest } from "./support.js";

const ensemble = (run) => fragment(halving("egg", { deterministic: false, seed: 5, ...run }));
const cores = (count) => (page) =>
  page.addInitScript((value) => Object.defineProperty(navigator, "hardwareConcurrency", { value }), count);
const path = ensemble({ replicates: 3000, until: 12, y0: { egg: 100_000 }, parameters: { loss: 0.1 } });

pageTest(
  "an ensemble is the same on one worker and on four",
  async (one, { open }) => {
    const four = await open({ path, prepare: cores(4) });
    const pictures = [];
    for (const page of [one, four]) {
      await page.getByText("Median and 95% of 3000 runs").waitFor();
      pictures.push([await plotted(page), String(await downloaded(page, button(page, "SVG")))]);
    }
    assert.ok(
      four.workers().length >= 5 && one.workers().length <= 3,
      "a keeper, one for each core, and perhaps the writer of C",
    );
    assert.deepEqual(pictures[0], pictures[1]);
  },
  { path, prepare: cores(1) },
);

pageTest(
  "Stop keeps the replicates that have finished",
  async (page) => {
    await page.locator("progress[value]").waitFor();
    await button(page, "Stop").click();
    const finished = Number(/of (\d+) runs/.exec(await page.getByText("Median and 95%").innerText())[1]);
    assert.ok(finished > 0 && finished < 100_000, `${finished} replicates`);
    await plotted(page, /egg/);
    await assertPainted(page);
    assert.equal(await page.getByRole("progressbar").count(), 0);
  },
  { path: ensemble({ replicates: 100_000, until: 3000, parameters: { loss: 0.001 } }), prepare: cores(2) },
);

pageTest(
  "a worker that dies is reported and replaced",
  async (page) => {
    await plotted(page, /ending at 10$/);
    // From now on, this worker traps whenever it has a result.
    await page.workers()[0].evaluate(() => {
      const post = globalThis.postMessage;
      globalThis.postMessage = (reply) => {
        if ("result" in reply) throw new WebAssembly.RuntimeError("unreachable");
        post(reply);
      };
    });
    await setNumber(page, "Run length", 2);
    await page.getByText("The simulator stopped unexpectedly").waitFor();
    await setNumber(page, "Run length", 4);
    await plotted(page, /ending at 5$/);
  },
  { path: fragment(halving()) },
);

const endless = {
  model: { type: "ODE", deterministic: false },
  populations: [{ id: "awake" }, { id: "asleep" }],
  reactions: [
    { id: "doze", from: { awake: 1 }, to: { asleep: 1 }, value: "awake" },
    { id: "wake", from: { asleep: 1 }, to: { awake: 1 }, value: "asleep" },
  ],
  limits: { events: 4e9 },
  run: { until: 100_000, y0: { awake: 30_000 } },
};

pageTest(
  "a slow run is drawn as it goes, and Stop keeps its rows",
  async (page) => {
    await page.getByRole("img", { name: "The run so far" }).waitFor();
    await button(page, "Stop").click();
    await page.getByText("Stopped early").waitFor();
    await assertPainted(page);
    await setNumber(page, "Run length", 2);
    await plotted(page, /^Time series of awake/);
  },
  { path: fragment(endless) },
);

/** From now on, the requests that `isHeld` picks never reach their worker, as if they were endless. It runs in the page. */
async function hold(page, isHeld) {
  await page.evaluate(`globalThis.isHeld = ${isHeld}`);
  await page.evaluate(() => {
    const post = (globalThis.realPost ??= Worker.prototype.postMessage);
    Worker.prototype.postMessage = function (call) {
      if (call.method === "ask" && globalThis.isHeld(...call.args)) globalThis.hasHeld = true;
      else post.call(this, call);
    };
  });
}

pageTest(
  "a stopped map goes on from where it was, and runs each site once",
  async (page) => {
    await plotted(page, /sum/);
    const stations = Array.from({ length: 40 }, (_, index) => ({ name: `s${index + 10}`, temp: 1.25 + index }));
    await openFiles(page, {
      "w.csv": `station,lat,lon,date,temp\n${stations.map(({ name, temp }) => [1, 2].map((day) => `${name},${temp},${temp},2024-05-0${day},${temp}\n`).join("")).join("")}`,
    });
    await button(page, "w.csv").click();
    await page.getByLabel("Use temp for").selectOption("temp");
    await hold(page, (verb, { first, count }) => verb === "work" && first <= 25 && 25 < first + count);
    await button(page, "Map").click();
    await page.waitForFunction(() => globalThis.hasHeld);
    await plotted(page, /at [1-9]\d* of 40 sites/);
    await button(page, "Stop").click();
    await button(page, "Go on").waitFor();
    await hold(page, (verb, { first }) => verb === "work" && first === 0);
    await button(page, "Go on").click();
    await plotted(page, /at 40 of 40 sites/);
    assert.equal(
      String(await downloaded(page, button(page, "CSV"))),
      `station,peak\n${stations.map(({ name, temp }) => `${name},${2 * temp}\n`).join("")}`,
    );
  },
  { path: fragment(summing()), prepare: cores(3) },
);

pageTest(
  "a fit that is stopped while it finds its standard errors keeps its estimates",
  async (page) => {
    await plotted(page);
    await openFiles(page, { "counts.csv": "time,egg\n1,50.4\n2,31.752\n3,20.00376\n" });
    await button(page, "Fit").click();
    await plotted(page, /3 observations of egg/);
    await hold(page, (verb, { isStopped }) => verb === "finish" && !isStopped);
    await button(page, "Start fit").click();
    await page.waitForFunction(() => globalThis.hasHeld);
    await button(page, "Stop").click();
    await page.getByRole("row", { name: /^loss 0.37 .*stopped early/ }).waitFor();
  },
  { path: fragment(halving("egg", { fit: { file: "counts.csv", columns: { egg: "egg" } } })) },
);
