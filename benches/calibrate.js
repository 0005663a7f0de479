// Times a fit or a sample with seeds 1 to 10, as a command and in the page, in turns.
//
//   node benches/calibrate.js fit|sample POPBOX FOLDER
//
// The folder holds model.json, run.json and the tables that they name.

import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import path from "node:path";
import { Failure, main } from "../www/tools/run.js";
import { inChromium, printRow } from "./chromium.js";

await main(import.meta.url, () =>
  inChromium(async (page, site) => {
    const [task = "", popbox = "", folder = ""] = process.argv.slice(2);
    const named = (/** @type {string} */ name) => page.getByRole("button", { name, exact: true });
    const files = readdirSync(folder)
      .filter((file) => /^(model|run)\.json$|\.csv$/.test(file))
      .map((file) => path.join(folder, file));
    await page.goto(`${site}dist/`);
    await page.getByRole("region", { name: "Model editor" }).locator("input[type=file]").setInputFiles(files);
    await page.getByText(/^Opened/).waitFor();
    await named("Fit").click();
    await page.getByText("Seed and effort").click();
    printRow("seed", ["command s", "page s", "ratio", "command", "page"]);
    for (let seed = 1; seed <= 10; seed += 1) {
      const began = performance.now();
      const { status, stderr } = spawnSync(
        popbox,
        [task, path.join(folder, "model.json"), "--run", path.join(folder, "run.json"), "--seed", String(seed)],
        { encoding: "utf8" },
      );
      const native = (performance.now() - began) / 1000;
      if (status !== 0) throw new Failure(stderr);
      await page.getByLabel("Seed of the fit").fill(String(seed));
      await page.keyboard.press("Enter");
      await named(task === "fit" ? "Start fit" : "Sample").click();
      const took = await page.getByText(/(Fitted|Sampled) in/).innerText({ timeout: 600_000 });
      const seconds = Number(/in ([\d.]+) s/.exec(took)?.[1]);
      await page.locator(".plot[aria-busy=false]:not(.stale)").waitFor();
      await named("Start fit").and(page.locator(":enabled")).waitFor();
      const outcomes =
        task === "fit"
          ? [
              Number(/^loss (.*)/m.exec(stderr)?.[1]),
              Number((await page.locator("output").innerText()).slice("Loss ".length)),
            ]
          : [stderr.includes("from converged"), await page.getByText("Converged.").isVisible()].map((is) =>
              is ? "converged" : "NOT",
            );
      printRow(String(seed), [native, seconds, seconds / native, ...outcomes]);
      // Each starts from the same values.
      await named("Undo").first().click();
    }
  }),
);
