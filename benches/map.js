// Times a map in the page, from opening the Map view to its last site, five times over.
//
//   node benches/map.js MODEL.json RUN.json GRID.nc
//
// `cargo bench --bench sites` writes such runs and grids.

import { main } from "../www/tools/run.js";
import { inChromium, printRow } from "./chromium.js";

await main(import.meta.url, () =>
  inChromium(async (page, site) => {
    await page.goto(`${site}dist/`);
    await page
      .getByRole("region", { name: "Model editor" })
      .locator("input[type=file]")
      .setInputFiles(process.argv.slice(2));
    await page.getByText(/^At /).waitFor();
    const times = [];
    for (let round = 0; round < 5; round += 1) {
      await page.reload();
      await page.getByRole("button", { name: "Time series" }).click();
      await page.getByText(/^At /).waitFor();
      const began = performance.now();
      await page.getByRole("button", { name: "Map", exact: true }).click();
      await page.getByText(/sites in [\d.]+ s/).waitFor({ timeout: 600_000 });
      times.push((performance.now() - began) / 1000);
    }
    printRow("seconds", times);
  }),
);
