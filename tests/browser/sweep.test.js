// What the Sweep view says of its runs, and stopping it.

import assert from "node:assert/strict";
import { button, downloaded, fragment, halving, pane, plotted, setNumber } from "./helpers.js";
import { pageTest } from "./support.js";

const remarks = (page) => page.getByRole("status", { name: "Faults and warnings of the sweep" });

async function openSweep(page) {
  await plotted(page);
  await button(page, "Sweep").click();
}

pageTest(
  "a chance above 1 is warned of, for as long as the sweep has one",
  async (page) => {
    await openSweep(page);
    await plotted(page, /^Fan of egg .* ending at 80, 53.59/);
    assert.equal(await remarks(page).count(), 0);
    await setNumber(page, "to", 1.5);
    await remarks(page)
      .locator(".warning", { hasText: /chance/ })
      .waitFor();
    assert.equal(await pane(page, "Errors").getByRole("status").innerText(), "No errors");
    await setNumber(page, "to", 0.75);
    await remarks(page).waitFor({ state: "hidden" });
  },
  { path: fragment(halving()) },
);

const rooted = { ...halving(), intermediates: [{ id: "root", value: "sqrt(0.7 - loss)" }] };

pageTest(
  "a fault is shown once, with the first value that meets it, and the other curves are whole",
  async (page) => {
    await openSweep(page);
    await plotted(page, /ending at 80, 53.59, 33.75, 19.53, 10, 4.219, /);
    assert.match(
      await remarks(page).locator(".error").innerText(),
      /with loss = 0.75, .*root.*2 other runs ended here too/,
    );
    await pane(page, "Plot").getByText("Incomplete").waitFor();
  },
  { path: fragment(rooted) },
);

const slow = {
  model: { type: "ODE", deterministic: false },
  parameters: [{ id: "pace", value: 0, min: 0, max: 1e6 }],
  populations: [{ id: "egg" }, { id: "ticks" }],
  reactions: [{ id: "tick", from: {}, to: { ticks: 1 }, value: "pace * pace" }],
  limits: { events: 4e9 },
  run: { until: 3, y0: { egg: 7, ticks: 0 } },
};

pageTest(
  "Stop keeps the curves that are done",
  async (page) => {
    await openSweep(page);
    await page.locator('progress[aria-label="Progress of the sweep"]:not([value="0"])').waitFor();
    await button(page, "Stop").click();
    await pane(page, "Plot").getByText("Incomplete").waitFor();
    assert.deepEqual(
      String(await downloaded(page, button(page, "CSV")))
        .trim()
        .split("\n"),
      ["pace,time,egg", "0,0,7", "0,1,7", "0,2,7", "0,3,7"],
    );
  },
  { path: fragment(slow) },
);
