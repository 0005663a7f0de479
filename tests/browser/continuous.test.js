// Rows between whole times, interventions and delays, as the page shows them.

import assert from "node:assert/strict";
import { button, downloaded, fragment, openExample, plotted, readout, setNumber } from "./helpers.js";
import { pageTest } from "./support.js";

const filling = {
  model: { type: "ODE" },
  environ: [{ id: "rain" }],
  populations: [{ id: "water" }],
  reactions: [{ id: "inflow", to: { water: 1 }, value: "rain", record: true }],
  interventions: [{ id: "drain", at: 2.5, set: { water: 0 } }],
  run: { until: 4, y0: { water: 0 }, environ: { rain: [2, 4, 6, 8] } },
};

pageTest(
  "rows fall between whole times, and an intervention is marked",
  async (page) => {
    await plotted(page, /water, ending at 11; inflow, ending at 8; interventions: 1$/);
    await setNumber(page, "Row every", 0.5);
    await page.getByLabel("Weather", { exact: true }).check();
    await plotted(page, /inflow, ending at 4; over rain/);
    assert.deepEqual((await readout(page, 0.4)).slice(0, 2), ["time 1.5", "water: 4"]);
    const rows = String(await downloaded(page, button(page, "CSV")))
      .trim()
      .split("\n");
    assert.equal(rows[0], "time,water,inflow,rain");
    assert.deepEqual(
      rows[6].split(",").map((cell) => Number(Number(cell).toFixed(6))),
      [2.5, 0, 3, 6],
    );
    const svg = String(await downloaded(page, button(page, "SVG")));
    assert.match(svg, /Interventions/);
    assert.equal(svg.match(/<polygon/g).length, 2, "one wedge on the axis, and one in the legend");
  },
  { path: fragment(filling) },
);

pageTest("the diagram names a delay", async (page) => {
  await openExample(page, "blowflies.json");
  await plotted(page, /adult.*laying/);
  await button(page, "Diagram").click();
  await plotted(page, /emergence \(delay lag\)/);
});
