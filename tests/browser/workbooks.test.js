// Workbooks and gzip in the page.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { inRoot } from "../../www/tools/run.js";
import { fragment, openFiles, plotted, setNumber, summing } from "./helpers.js";
import { pageTest } from "./support.js";

const workbook = (ending) => readFileSync(inRoot(`tests/workbooks/weather.${ending}`));
const path = fragment(summing({ environ: { temp: { file: "w", column: "Tmean" } } }));
const said = (page, text) => page.getByText(text).first().waitFor();

const fetched = [];
pageTest(
  "the wasm for workbooks is fetched once, when the first is opened",
  async (page) => {
    await said(page, "not among the open files");
    await openFiles(page, { w: "Tmean\n1\n2\n" });
    await plotted(page, /ending at 3$/);
    assert.deepEqual(fetched, ["popbox_bg.wasm"]);
    await openFiles(page, { w: gzipSync("Tmean\n1\n5\n") });
    await plotted(page, /ending at 6$/);
    for (const bytes of [workbook("xlsx"), workbook("xls"), gzipSync(workbook("ods"))]) {
      await openFiles(page, { w: bytes });
      await plotted(page, /ending at 7.75$/);
      await openFiles(page, { w: "Tmean\n1\n2\n" });
      await plotted(page, /ending at 3$/);
    }
    assert.deepEqual(fetched, ["popbox_bg.wasm", "workbook_bg.wasm"]);
  },
  {
    path,
    prepare: (page) => page.on("request", (request) => fetched.push(...(request.url().match(/\w+\.wasm$/) ?? []))),
  },
);

pageTest(
  "a workbook feeds every worker, and is kept through a reload",
  async (page) => {
    await said(page, "not among the open files");
    await openFiles(page, { w: workbook("xlsx") });
    await plotted(page, /ending at 7.75$/);
    await page.getByText("Saved", { exact: true }).waitFor();
    await page.reload();
    await plotted(page, /ending at 7.75$/);
    await page.getByLabel("Method").selectOption("stochastic");
    await setNumber(page, "Replicates", 21);
    await said(page, "Median and 95% of 21 runs");
  },
  { path },
);

pageTest(
  "a file that cannot be unpacked is an error of the run",
  async (page) => {
    await said(page, "not among the open files");
    for (const [bytes, text] of [
      [workbook("xlsx").subarray(0, 900), "damaged or cut-off workbook"],
      ["CDF\x01\0\0", "it is a NetCDF file"],
    ]) {
      await openFiles(page, { w: bytes });
      await said(page, text);
    }
  },
  { path },
);

pageTest(
  "a failed download of the reader is tried again",
  async (page) => {
    await said(page, "not among the open files");
    await page.route("**/workbook_bg.wasm", (route) => route.fulfill({ status: 503 }));
    await openFiles(page, { w: workbook("xlsx") });
    await said(page, "workbook_bg.wasm, could not be loaded");
    await page.unroute("**/workbook_bg.wasm");
    await openFiles(page, { w: workbook("xlsx") });
    await plotted(page, /ending at 7.75$/);
  },
  { path, expectedErrors: [/503/] },
);
