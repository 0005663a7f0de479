// Maps of grids and stations.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { inRoot } from "../../www/tools/run.js";
import {
  assertPainted,
  button,
  downloaded,
  openExample,
  openFiles,
  paste,
  plotted,
  readout,
  setNumber,
  summing,
} from "./helpers.js";
import { pageTest } from "./support.js";

const CLIMATE = readFileSync(inRoot("examples/synthetic-climate.nc"));

pageTest(
  "the example maps as the command does, follows its sliders, and shows a site",
  async (page) => {
    await openExample(page, "season-map.json");
    await plotted(page, /^Map of peak in 2021-06 at 864 of 864 sites/);
    await assertPainted(page);
    await page.getByText(/864 sites in .* 366 with no data/).waitFor();
    const command = execFileSync("cargo", ["run", "--quiet", "--", "run", "examples/season-map.json"], {
      cwd: inRoot(),
      encoding: "utf8",
      stdio: "pipe",
      maxBuffer: 1e8,
    });
    const cells = (csv) =>
      csv
        .trim()
        .split(/[,\n]/)
        .map((cell) => Number(cell) || cell);
    assert.deepEqual(cells(String(await downloaded(page, button(page, "CSV")))), cells(command));
    assert.match(String(await downloaded(page, button(page, "SVG"))), /Longitude[^]*<polyline/);

    const [place, before] = await readout(page, 0.5);
    await setNumber(page, "warming", 3);
    await page.getByLabel("Period").fill("4");
    await plotted(page, /^Map of peak in 2021-05 at 864 of 864/);
    await page.getByLabel("Period").fill("5");
    await plotted(page, /^Map of peak in 2021-06 at 864 of 864/);
    assert.notEqual((await readout(page, 0.5))[1], before);
    await page.mouse.down();
    await page.mouse.up();
    await plotted(page, new RegExp(`over the run at ${place}$`));
    await button(page, "Time series").click();
    await page.getByText(`At ${place}`, { exact: true }).waitFor();
  },
  { extraSeconds: 300 },
);

pageTest("a NetCDF file opens as a table, and one of its cells is an ordinary run", async (page) => {
  await paste(page, summing());
  await plotted(page, /sum/);
  await openFiles(page, { "era5.nc": CLIMATE, "cut.nc": CLIMATE.subarray(0, 3000) });
  await button(page, "cut.nc").click();
  await page.getByText(/damaged, cut off/).waitFor();
  await button(page, "era5.nc").click();
  await page.getByText(/NetCDF, with 365 dates, and sites: 24 by latitude/).waitFor();
  await page.getByLabel("Use t2m for").selectOption("temp");
  await button(page, "Map").click();
  await plotted(page, /^Map of peak at 864 of 864 sites/);
  const own = page.getByRole("group", { name: "temp", exact: true });
  for (const [name, value] of [
    ["latitude", 48.4],
    ["longitude", 2.4],
  ]) {
    await setNumber(own.getByRole("group", { name }), `${name} from`, value);
    await setNumber(own.getByRole("group", { name }), "to", value);
  }
  await button(page, "Map").waitFor({ state: "detached" });
  await plotted(page, /sum, ending at 40\d\d$/);
});

pageTest("stations are found, their indicators are edited, and a gap is explained", async (page) => {
  await paste(page, summing());
  await plotted(page, /sum/);
  const rows = [
    ["<b>Ayr", 55.5, -4.6, [1, 2, 3]],
    ["Bari", 41.1, 16.9, [10, 20, 30]],
    ["Cork", 51.9, -8.5, [5, "", 5]],
  ];
  await openFiles(page, {
    "w.csv": `station,lat,lon,date,temp\n${rows.flatMap(([name, lat, lon, days]) => days.map((temp, day) => `${[name, lat, lon]},2024-05-0${day + 1},${temp}\n`)).join("")}`,
  });
  await button(page, "w.csv").click();
  await page.getByLabel("Use temp for").selectOption("temp");
  await button(page, "Map").click();
  await plotted(page, /^Map of peak at 3 of 3 sites, from 6 to 60$/);
  await page.getByText(/at station Cork: row 9 has a gap/).waitFor();
  await page.getByText("Indicators", { exact: true }).click();
  await page.getByLabel("Reducer").selectOption("mean");
  await plotted(page, /from 3.333 to 33.33$/);
  await button(page, "Add one").click();
  await page.getByRole("combobox", { name: "Show" }).selectOption("season");
  await plotted(page, /^Map of season at 3 of 3 sites, from 2 to 3$/);
  assert.match(
    String(await downloaded(page, button(page, "CSV"))),
    /^station,peak,season\n<b>Ayr,3.33\d+,2\nBari,33.3\d+,3\nCork,,\n$/,
  );
});
