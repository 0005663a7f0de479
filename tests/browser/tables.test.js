// A table's tab, the keys of an entry, one-click fixes and the run's calendar.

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

const table = (...lines) => `${lines.join("\n")}\n`;
const combo = (scope, name) => scope.getByRole("combobox", { name, exact: true });
const group = (page, name) => page.getByRole("group", { name, exact: true });
const savedRun = async (page) => JSON.parse(await downloaded(page, button(page, "Save run file")));
const remedy = (scope, name) => scope.locator(".remedies").getByRole("button", { name }).first();

async function setText(scope, name, value) {
  const box = scope.getByRole("textbox", { name, exact: true });
  await box.fill(value);
  await box.press("Enter");
}

async function openTab(page, name, text) {
  await openFiles(page, { [name]: text });
  await button(page, name).click();
  await group(page, `Table ${name}`).getByRole("table").waitFor();
  return group(page, `Table ${name}`);
}

/** As `summing`, with a second array and its sum. */
function twoSums(run = {}) {
  const model = summing(run);
  model.environ.push({ id: "rain" });
  model.populations.push({ id: "wet" });
  model.transformations.push({ id: "fallen", value: ["rain", "TIME_1"], to: "wet" });
  return model;
}

const GAPPY = table(
  "date,site,Tmean (°C),<b>wind</b>",
  "2021-03-01,pond,1,5",
  "2021-03-02,pond,2,NA",
  "2021-03-05,pond,8,7",
  "2021-03-06,pond,9,6",
);

pageTest(
  "a tab shows what was understood, and feeds an array",
  async (page) => {
    const tab = await openTab(page, "pond.csv", GAPPY);
    assert.match(
      await tab.innerText(),
      /2021-03-01 to 2021-03-06, every 1 day[^]*4 rows[^]*2021-03-03 to 2021-03-04 \(2 steps\)/,
    );
    assert.match(await tab.getByRole("row", { name: /^Tmean/ }).innerText(), /1 to 9 °C/);
    assert.match(await tab.getByRole("row", { name: "<b>wind</b>" }).innerText(), /5 to 7\s+1 missing/);
    assert.equal(await tab.getByRole("img").count(), 2);

    await combo(tab, "Use Tmean (°C) for").selectOption("temp");
    await remedy(pane(page, "Errors"), /interpolate/i).click();
    await plotted(page, /sum, ending at 30$/);
    assert.deepEqual((await savedRun(page)).environ.temp, {
      file: "pond.csv",
      column: "Tmean (°C)",
      gaps: "interpolate",
    });
    assert.match(String(await downloaded(page, button(page, "CSV"))), /^time,date,sum.*\n0,2021-03-01,0/);
    await button(page, "model.json").click();
    await page.getByRole("textbox", { name: "Model", exact: true }).waitFor();
  },
  { path: fragment(summing()) },
);

pageTest(
  "a fix to the model's own entry keeps the entry's other keys, and the model's text",
  async (page) => {
    const before = await modelText(page);
    await openFiles(page, { "pond.csv": GAPPY });
    await remedy(pane(page, "Errors"), /interpolate/i).click();
    await plotted(page, /sum, ending at 60$/);
    assert.equal(await combo(page, "Gaps").inputValue(), "interpolate");
    assert.equal(await modelText(page), before);
  },
  { path: fragment(summing({ environ: { temp: { file: "pond.csv", column: 3, scale: 2 } } })) },
);

pageTest(
  "a change in the tab reaches every entry of the file",
  async (page) => {
    await openFiles(page, { "log.csv": table("date,a,b", "01/02/2024,1,10", "02/02/2024,2,20", "03/02/2024,4,40") });
    await button(page, "log.csv").click();
    await remedy(group(page, "Table log.csv"), /day.first/i).click();
    await plotted(page, /sum, ending at 7; wet, ending at 70$/);
    await group(page, "Table log.csv").getByText("2024-02-01 to 2024-02-03").waitFor();
  },
  {
    path: fragment(
      twoSums({ environ: { temp: { file: "log.csv", column: "a" }, rain: { file: "log.csv", column: "b" } } }),
    ),
  },
);

pageTest(
  "choosing a file guesses the column, or asks",
  async (page) => {
    const guessed = async (id, header) => {
      const source = page.getByLabel(`Source of ${id}`);
      await source.selectOption("model");
      await openFiles(page, { "w.csv": table(header, "1,2021-03-01,3,4,5", "2,2021-03-02,6,7,9") });
      await page.getByText("Opened w.csv").waitFor();
      await button(page, "Dismiss").click();
      await source.selectOption("file");
      await combo(group(page, id), "Column").waitFor();
      return (await savedRun(page)).environ[id].column;
    };
    assert.equal(await guessed("temp", ",date,Dew point temp,Air temp,Prec"), "Air temp");
    assert.equal(await guessed("rain", ",date,PRCP,TAVG,TMAX"), "PRCP");
    assert.equal(await guessed("temp", ",date,TMAX,TAVG,TMIN"), "TAVG");
    assert.deepEqual(await guessed("temp", ",date,TMAX,TMIN,PRCP"), ["TMIN", "TMAX"]);
    assert.equal(await guessed("temp", ",date,a,b,c"), undefined);
  },
  { path: fragment(twoSums()) },
);

pageTest(
  "each key of an entry has a control",
  async (page) => {
    const rows = [
      "A,2021-03-01,0,0",
      "B,2021-03-01,400,600",
      "A,2021-03-02,0,0",
      "B,2021-03-02,7,7",
      "A,2021-03-03,0,0",
      "B,2021-03-03,580,780",
    ];
    await openFiles(page, { "two.csv": table("station,date,lo,hi", ...rows) });
    const temp = group(page, "temp");
    await temp.getByText("Gaps, units and dates").waitFor();
    assert.ok(await combo(temp, "Gaps").isHidden());
    await temp.getByText("Gaps, units and dates").click();
    await combo(temp, "Keep rows by").selectOption("station");
    await combo(temp, "station is").selectOption("B");
    await plotted(page, /ending at 407$/);
    await combo(temp, "Average with").selectOption("hi");
    await plotted(page, /ending at 507$/);
    await setText(temp, "No data is", "7");
    await combo(temp, "Gaps").selectOption("previous");
    await plotted(page, /ending at 1000$/);
    await setNumber(temp, "Scale", 0.1);
    await setNumber(temp, "Offset", 9);
    await combo(temp, "Convert").selectOption("fahrenheit");
    await plotted(page, /ending at 30$/);
    await combo(temp, "Date column").selectOption("None: rows in order");
    await pane(page, "Inputs").getByText("Calendar", { exact: true }).waitFor();
    const keys = {
      where: { station: "B" },
      missing: [7],
      gaps: "previous",
      scale: 0.1,
      offset: 9,
      convert: "fahrenheit",
      date: false,
    };
    assert.deepEqual((await savedRun(page)).environ.temp, { file: "two.csv", column: ["lo", "hi"], ...keys });
  },
  { path: fragment(summing({ until: 2 }), { environ: { temp: { file: "two.csv", column: "lo" } } }) },
);

pageTest(
  "the run's calendar is set, and its end and its length replace each other",
  async (page) => {
    const hours = Array.from(
      { length: 20 },
      (_, at) => `2021-03-0${1 + Math.floor(at / 4)}T${String(6 * (at % 4)).padStart(2, "0")}:00,${at}`,
    );
    await openFiles(page, { "hours.csv": table("when,t", ...hours) });
    await plotted(page, /ending at 1$/);
    assert.equal((await readout(page, 0.5))[0], "2021-03-01 06:00");
    await page.getByText(/^Calendar: /).click();
    await setText(page, "Step", "1d");
    await plotted(page, /ending at 7$/);
    await page.getByText("Gaps, units and dates").click();
    await combo(page, "Rows in one step").selectOption("max");
    await setText(page, "Start", "2021-03-02");
    await setText(page, "End", "2021-03-05");
    await plotted(page, /ending at 33$/);
    assert.equal((await savedRun(page)).until, undefined);
    await setNumber(page, "Run length", 1);
    await plotted(page, /ending at 7$/);
    const { until, end } = await savedRun(page);
    assert.deepEqual([until, end], [1, undefined]);
  },
  { path: fragment(summing({ until: 2, environ: { temp: { file: "hours.csv", column: "t" } } })) },
);

pageTest(
  "the plot reads dates of a 360-day calendar",
  async (page) => {
    const days = Array.from(
      { length: 360 },
      (_, at) => `2050-${String(1 + Math.floor(at / 30)).padStart(2, "0")}-${String(1 + (at % 30)).padStart(2, "0")},1`,
    );
    const tab = await openTab(page, "climate.csv", table("date,tas", ...days));
    await tab.getByText("in years of 360 days").waitFor();
    await plotted(page, /ending at 2$/);
    assert.equal((await readout(page, 0.5))[0], "2050-02-30");
  },
  { path: fragment(summing({ start: "2050-02-29", end: "2050-03-01", environ: { temp: { file: "climate.csv" } } })) },
);

pageTest(
  "an array takes the hours of daylight",
  async (page) => {
    await page.getByLabel("Source of temp").selectOption("daylength");
    await setNumber(page, "Latitude, °N", 85);
    await plotted(page, /ending at 72$/);
  },
  { path: fragment(summing({ step: "1d", start: "2021-06-20", until: 3 })) },
);

pageTest(
  "the fit's table is mended by a click, filtered and combined",
  async (page) => {
    const rows = ["01/03/2021,a,80", "02/03/2021,a,30", "02/03/2021,a,10", "03/03/2021,b,5", "04/03/2021,a,10"];
    await openFiles(page, { "traps.csv": table("date,kind,n", ...rows) });
    await page.getByText("Opened traps.csv").waitFor();
    await button(page, "Fit").click();
    const plot = pane(page, "Plot");
    await remedy(plot, /day.first/i).click();
    await plotted(page, /5 observations/);
    await combo(plot, "Keep rows by").selectOption("kind");
    await plotted(page, /4 observations/);
    await combo(plot, "Rows in one step").selectOption("sum");
    await plotted(page, /3 observations/);
    await plot.getByText("Loss 0", { exact: true }).waitFor();
  },
  {
    path: fragment(
      halving("egg", { step: "1d", start: "2021-03-01", fit: { file: "traps.csv", columns: { n: "egg" } } }),
    ),
  },
);
