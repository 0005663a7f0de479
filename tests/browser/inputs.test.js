// The controls of a run, and the sources of environ arrays.

import assert from "node:assert/strict";
import {
  button,
  downloaded,
  fragment,
  halving,
  modelText,
  openFiles,
  pane,
  plotted,
  readout,
  setNumber,
  summing,
} from "./helpers.js";
import { pageTest } from "./support.js";

pageTest(
  "a parameter is moved, reset and written back",
  async (page) => {
    const slider = page.getByRole("slider", { name: "loss slider" });
    assert.deepEqual([await slider.getAttribute("min"), await slider.getAttribute("max")], ["0", "1"]);
    await slider.fill("0");
    await plotted(page, /ending at 80$/);
    await button(page, "Reset loss").click();
    await plotted(page, /ending at 10$/);
    await setNumber(page, "loss", 0.75);
    await plotted(page, /ending at 1.25$/);
    await button(page, "Write back to the model").click();
    assert.equal(JSON.parse(await modelText(page)).parameters[0].value, 0.75);
    assert.ok(await button(page, "Reset loss").isDisabled());
  },
  { path: fragment(halving()) },
);

pageTest(
  "an emptied box goes back to the value in the model",
  async (page) => {
    await setNumber(page, "Run length", "");
    assert.equal(await page.getByLabel("Run length").inputValue(), "3");
    assert.equal(JSON.parse(await downloaded(page, button(page, "Save run file"))).until, 3);
  },
  { path: fragment(halving()) },
);

pageTest(
  "method, replicates and seed decide a stochastic run",
  async (page) => {
    await page.getByLabel("Method").selectOption("stochastic");
    await setNumber(page, "Replicates", 21);
    await page.getByText("Median and 95% of 21 runs").waitFor();
    const seeded = async (seed) => {
      await setNumber(page, "Seed", seed);
      return String(await downloaded(page, button(page, "CSV")));
    };
    const first = await seeded(1);
    assert.notEqual(await seeded(2), first);
    assert.equal(await seeded(1), first);
    await button(page, "Reset all").click();
    await plotted(page, /ending at 10$/);
    assert.equal(await page.getByLabel("Method").inputValue(), "deterministic");
  },
  { path: fragment(halving()) },
);

pageTest(
  "an environ array starts as a placeholder, and takes each kind of source",
  async (page) => {
    await plotted(page, /ending at 100$/);
    await pane(page, "Plot").getByText("Placeholder data: temp").waitFor();
    const source = page.getByLabel("Source of temp");
    await source.selectOption("constant");
    await setNumber(page, "Value", 3);
    await plotted(page, /ending at 12$/);
    assert.equal(await page.getByText("Placeholder").count(), 0);

    await source.selectOption("season");
    for (const [name, value] of Object.entries({ Mean: 10, Amplitude: 2, "Peak at": 0, Period: 3 }))
      await setNumber(page, name, value);
    await plotted(page, /ending at 42$/);

    await source.selectOption("numbers");
    const numbers = page.getByLabel("Numbers for temp");
    await numbers.fill("1,5\n2,5\n3\n4\n5");
    await numbers.blur();
    await plotted(page, /ending at 11$/);
    await numbers.fill("1 warm");
    await numbers.blur();
    await page.getByText('Item 2, "warm", is not a number').waitFor();
  },
  { path: fragment(summing({ until: 4 })) },
);

pageTest(
  "a migration takes neighbours on a grid",
  async (page) => {
    await page.getByLabel("Source of flight").selectOption("grid");
    await setNumber(page, "Share to each", 0.25);
    await plotted(page, /here, ending at 75; there, ending at 25$/);
  },
  {
    path: fragment({
      environ: [{ id: "flight" }],
      populations: [{ id: "here" }, { id: "there" }],
      migrations: [{ id: "flying", prob: "flight", target: ["here", "there"] }],
      run: { until: 1, y0: { here: 100 } },
    }),
  },
);

pageTest(
  "a table loads as people save it, and its faults name their row",
  async (page) => {
    const open = (rows) =>
      openFiles(page, {
        "logger.csv": Buffer.from(`Station 4\r\n\r\nDate;TEMP °C;Rain\r\n${rows.join("\r\n")}\r\n`, "latin1"),
      });
    await open(["30/03/2024;1,5;0", "31/03/2024;2,25;0", "01/04/2024;4,5;0"]);
    await page.getByText("Opened logger.csv").waitFor();
    await page.getByLabel("Source of temp").selectOption("file");
    await page.getByText("3 values, 1.5 to 4.5").waitFor();
    assert.equal(await page.getByRole("combobox", { name: "Column", exact: true }).inputValue(), "TEMP °C");
    await plotted(page, /ending at 3.75$/);
    assert.deepEqual(await readout(page, 0.5), ["2024-03-31", "sum: 1.5"]);

    await open(["30/03/2024;1,5;0", "31/03/2024;;0", "01/04/2024;4,5;0"]);
    await pane(page, "Errors")
      .getByText(/row 5 has a gap/)
      .waitFor();
    await open(["01/02/2024;1,5;0", "02/02/2024;3,5;0"]);
    await pane(page, "Errors")
      .getByText(/row 4 has the ambiguous date/)
      .waitFor();
    await open(["01/02/2024;1,5;0", "02/02/2024;3,5;0", "03/02/2024;4,5;0"]);
    await page.getByText("Gaps, units and dates").click();
    await page.getByRole("combobox", { name: "Dates" }).selectOption("day-first");
    await plotted(page, /ending at 5$/);
  },
  { path: fragment(summing({ until: 2 })) },
);
