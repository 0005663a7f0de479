// What figures say, and that what is saved is what is shown.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { button, downloaded, fragment, halving, pane, paste, plotted, readout, setNumber } from "./helpers.js";
import { pageTest } from "./support.js";

const example = (name) => readFileSync(new URL(`../../examples/${name}.json`, import.meta.url), "utf8");
const svgOf = async (page) => String(await downloaded(page, button(page, "SVG")));
const csvOf = async (page) =>
  String(await downloaded(page, button(page, "CSV")))
    .trim()
    .split("\n");
const texts = (svg) => [...svg.matchAll(/<text[^>]*>\s*([^<]*?)\s*<\/text>/g)].map(([, text]) => text);

async function view(page, label, description) {
  await button(page, label).click();
  await plotted(page, description);
}

/** A third of the larvae die in each step, over a new year. */
const warm = (run = {}) => ({
  environ: [{ id: "temp", name: "Mean air temperature (°C)" }],
  parameters: [{ id: "loss", name: "Daily risk", value: 1 / 3, min: 0, max: 1 }],
  intermediates: [{ id: "heat", name: "Warmth (°C)", value: ["+", 100, ["temp", "TIME_1"]] }],
  populations: [
    { id: "larva", name: "Larvae (per litre)", processes: [{ id: "death", arbiter: "NOAGE_CONST", value: "loss" }] },
  ],
  transformations: [{ id: "died", value: "death" }],
  run: {
    until: 4,
    step: "1d",
    start: "2021-12-30",
    y0: { larva: 1.5e6 },
    environ: { temp: [11, 12, 13, 14, 15] },
    ...run,
  },
});

pageTest(
  "axes have names, years and one number format, and weather goes underneath",
  async (page) => {
    await plotted(page, /larva/);
    await page.getByLabel("Weather", { exact: true }).check();
    await plotted(page, /over temp$/);
    assert.deepEqual(await readout(page, 0.54), [
      "2022-01-01",
      "Larvae (per litre): 666667",
      "Mean air temperature (°C): 13",
    ]);
    const words = texts(await svgOf(page));
    for (const word of [
      "Larvae (per litre)",
      "Mean air temperature (°C)",
      "Date (steps of 1 day)",
      "31 Dec 2021",
      "2 Jan 2022",
      "0.5×10⁶",
      "1.0×10⁶",
    ]) {
      assert.ok(words.includes(word), `${word} is not among ${words}`);
    }
    const rows = await csvOf(page);
    assert.deepEqual(rows.slice(0, 2), ["time,date,larva,heat,died,temp", "0,2021-12-30,1500000,0,0,11"]);
    await button(page, "Zoom in").click();
    assert.deepEqual(
      texts(await svgOf(page)).filter((word) => /Dec|Jan/.test(word)),
      ["31 Dec 2021", "1 Jan 2022", "2 Jan 2022"],
    );

    await paste(page, warm({ step: "1h", start: "2021-12-30T03:00", y0: { larva: 81 / 16 } }));
    await plotted(page, /larva, ending at 1; over temp$/);
    assert.ok(texts(await svgOf(page)).includes("30 Dec 2021 04:00"));
  },
  { path: fragment(warm()) },
);

pageTest(
  "an intermediate starts at time 1, and a line breaks at a gap",
  async (page) => {
    await plotted(page, /larva/);
    await button(page, "Warmth (°C)").click();
    await button(page, "Larvae (per litre)").click();
    await plotted(page, /^Time series of heat/);
    const curves = (svg) =>
      [...svg.matchAll(/<polyline[^>]*stroke-width="8"[^>]*points="([^"]*)"/g)].map(
        ([, points]) => points.trim().split(" ").length,
      );
    assert.deepEqual(curves(await svgOf(page)), [4]);

    await paste(page, {
      ...warm(),
      intermediates: [{ id: "root", value: ["sqrt", ["-", ["abs", ["-", ["temp", "TIME_1"], 20]], 1]] }],
    });
    await view(page, "Response", /^root against temp/);
    await setNumber(page, "To", 30);
    assert.equal(curves(await svgOf(page)).length, 2);
  },
  { path: fragment(warm()) },
);

pageTest(
  "exports are white, have the chosen size, and keep their warnings",
  async (page) => {
    await plotted(page, /larva/);
    await page.getByLabel("Size of PNG and SVG").click();
    await setNumber(page, "Width (mm)", 127);
    await setNumber(page, "Height (mm)", 1);
    assert.equal(await page.getByRole("spinbutton", { name: "Height (mm)" }).inputValue(), "50");
    const svg = await svgOf(page);
    assert.match(svg, /^<svg width="480" height="189"[^>]*>\s*<rect[^>]*fill="#FFFFFF"/);
    assert.equal(texts(svg)[0], "Placeholder data: temp");
    const png = await downloaded(page, button(page, "PNG"));
    assert.equal(png.readUInt32BE(png.indexOf("pHYs") + 4), Math.round(300 / 0.0254));
    const seen = await page.evaluate(
      async (bytes) => {
        const image = await createImageBitmap(new Blob([new Uint8Array(bytes)]));
        const context = new OffscreenCanvas(image.width, 60).getContext("2d");
        context.drawImage(image, 0, 0);
        const { data } = context.getImageData(0, 0, image.width, 60);
        return [image.width, data[0], data.some((red, at) => at % 4 === 0 && red === 0x9a && data[at + 2] === 0)];
      },
      [...png],
    );
    assert.deepEqual(seen, [1500, 255, true]);

    await paste(page, "{");
    await pane(page, "Plot").getByText("Out of date").waitFor();
    assert.equal(texts(await svgOf(page))[0], "Placeholder data: temp. Out of date");
    await paste(page, {
      ...halving("egg", { until: 9 }),
      intermediates: [{ id: "bad", value: ["log", ["-", 3, "TIME"]] }],
    });
    await page.getByText("Ended early").waitFor();
    assert.equal(texts(await svgOf(page))[0], "Incomplete");
    const [download] = await Promise.all([page.waitForEvent("download"), button(page, "CSV").click()]);
    assert.equal(download.suggestedFilename(), "model-incomplete.csv");
  },
  { path: fragment(warm({ environ: {} })), colorScheme: "dark" },
);

pageTest(
  "CSV saves totals, a response, a phase plot, a sweep and a diagram",
  async (page) => {
    await plotted(page, /larva/);
    await view(page, "Response", /^heat against temp/);
    const response = await csvOf(page);
    assert.deepEqual([response[0], response[1], response.length], ["temp,heat", "9,109", 161]);
    await view(page, "Phase", /^Phase/);
    const phase = await csvOf(page);
    assert.deepEqual(phase.slice(0, 2), ["time,date,larva,heat", "0,2021-12-30,1500000,0"]);
    assert.match(phase[3], /^2,2022-01-01,666666\.66666\d+,112$/);
    await view(page, "Sweep", /^Fan/);
    const fan = await csvOf(page);
    assert.deepEqual([fan[0], fan[22], fan.length], ["loss,time,date,larva", "0.5,1,2021-12-31,750000", 46]);

    await paste(page, {
      ...halving(),
      transformations: [
        { id: "died", value: "death" },
        { id: "back", value: 0, to: "egg" },
      ],
    });
    // The other tabs move when this one goes.
    await button(page, "Response").waitFor({ state: "detached" });
    await view(page, "Diagram", /outside to egg/);
    assert.deepEqual(await csvOf(page), ["from,to,by,reads", ",egg,back,"]);
    await view(page, "Time series", /egg/);
    await page.getByLabel("Running totals").check();
    await plotted(page, /total/);
    assert.deepEqual(await csvOf(page), ["time,egg,died,back", "0,80,0,0", "1,40,40,0", "2,20,60,0", "3,10,70,0"]);
    await paste(page, halving("ant", { deterministic: false, replicates: 3, parameters: { loss: 1 } }));
    await plotted(page, /ant/);
    const summary = await csvOf(page);
    assert.deepEqual([summary[0].split(",")[6], summary[4]], ["died.mean", "3,0,0,0,0,0,80,0,80,80,80"]);
  },
  { path: fragment(warm()) },
);

pageTest(
  "CSV saves a map, a density and alleles",
  async (page) => {
    await paste(page, { populations: [["for", "N", 1, 4, { id: "p[N]" }]], run: { until: 2, y0: { p3: 7 } } });
    await view(page, "Map", /^Heat map/);
    assert.deepEqual(await csvOf(page), [
      "time,id,row,column,value",
      "1,p1,1,1,0",
      "1,p2,1,2,0",
      "1,p3,2,1,7",
      "1,p4,2,2,0",
    ]);
    for (const [name, until, label, header, rows] of [
      ["branching", 3, "Density", "time,from,to,trait", 200],
      ["recessive-disease", 2, "Alleles", "time,locus,allele"],
    ]) {
      await paste(page, example(name).replace(/"until": \d+/, `"until": ${until}`));
      await view(page, label, /^(Density|Frequencies)/);
      const csv = await csvOf(page);
      assert.equal(csv[0], header);
      assert.ok(rows ? csv.length === rows + 1 : csv[1].startsWith("1,0,"), csv[1]);
    }
  },
  { path: fragment(halving()) },
);

pageTest(
  "Classes opens on a counter that varies",
  async (page) => {
    await view(page, "Classes", /^larva by growth/);
    await page.getByRole("slider", { name: "Time" }).fill("2");
    await plotted(page, /^larva by growth at time 2/);
    assert.deepEqual(await csvOf(page), ["time,growth,larva", "2,0,5", "2,1,5"]);
  },
  {
    path: fragment({
      populations: [
        { id: "egg", processes: [{ id: "loss", arbiter: "NOAGE_CONST", value: 0 }] },
        {
          id: "larva",
          processes: [
            { id: "death", arbiter: "NOAGE_CONST", value: 0 },
            { id: "growth", arbiter: "AGE_FIXED", value: 9 },
          ],
        },
      ],
      transformations: [{ id: "laid", value: 5, to: "larva" }],
      run: { until: 6, y0: { egg: 1 } },
    }),
  },
);

pageTest(
  "a view that is computing shows and saves nothing of another",
  async (page) => {
    await plotted(page, /egg/);
    // Both clicks come before any worker can answer.
    const saving = page.waitForEvent("download");
    const meanwhile = await page.locator(".plot").evaluate((plot) => {
      for (const name of ["Sweep", "SVG"])
        [...plot.querySelectorAll("button")].find((one) => one.textContent === name).click();
      return [plot.querySelector("canvas").ariaLabel, plot.querySelector("canvas").width];
    });
    assert.deepEqual(meanwhile, ["No plot yet", 1]);
    const download = await saving;
    assert.equal(download.suggestedFilename(), "model-sweep.svg");
    assert.ok(texts(readFileSync(await download.path(), "utf8")).includes("Colours: loss."));
  },
  { path: fragment(halving()) },
);

pageTest(
  "diagram labels keep off the boxes and are all there, and rates show what they read",
  async (page) => {
    await view(page, "Diagram", /larva_SS/);
    await page.getByLabel("Size of PNG and SVG").click();
    for (const width of [170, 90]) {
      await setNumber(page, "Width (mm)", width);
      const svg = await svgOf(page);
      const rectangles = (pattern) =>
        [...svg.matchAll(/<rect [^>]*>/g)]
          .filter(([tag]) => pattern.test(tag))
          .map(([tag]) => tag.match(/-?\d+/g).map(Number));
      const [boxes, labels] = [rectangles(/opacity="0.12"/), rectangles(/opacity="0.85"/)];
      assert.ok(boxes.length === 6 && labels.length > 9);
      const overlap = ([x, y, w, h], [a, b, c, d]) => x < a + c && a < x + w && y < b + d && b < y + h;
      assert.deepEqual(
        labels.filter((label) => boxes.some((box) => overlap(label, box))),
        [],
      );
      assert.equal(
        texts(svg)
          .join(" ")
          .match(/born_|emerged_|flying_/g).length,
        15,
      );
    }
    await paste(page, example("predator-prey"));
    await plotted(page, /aphid to outside by predation, reading ladybird; ladybird to outside by death$/);
    assert.ok(texts(await svgOf(page)).includes("Dashed: what a rate also reads"));
  },
  { path: fragment(example("genotypes").replace('"until": 200', '"until": 2')) },
);
