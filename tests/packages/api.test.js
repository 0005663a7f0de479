// The npm package's functions.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { check, fit, parse, PopboxError, run, sample, simulate, sweep } from "popbox";
import { inRoot } from "../../www/tools/run.js";
import { halving, summing } from "../browser/helpers.js";

const refusal = (promise) =>
  promise.then(
    () => assert.fail("it should be refused"),
    (error) => (assert.ok(error instanceof PopboxError, error), error),
  );
const codes = ({ diagnostics }) => diagnostics.map(({ code }) => code);

test("a model is text, bytes or an object", async () => {
  const text = JSON.stringify(halving());
  for (const json of [
    halving(),
    `// remark\n${text}`,
    Buffer.from(`\ufeff${text}`, "utf16le"),
    new TextEncoder().encode(text).buffer,
  ]) {
    const model = await parse(json);
    assert.deepEqual([model.columns, model.warnings], [["egg", "died"], []]);
    assert.deepEqual([...(await simulate(model)).column("died")], [0, 40, 20, 10]);
    assert.deepEqual(
      [await model.describe(), await model.describe({ to: "latex" })].map(
        (text) => text.match(/^(## |\\subsection\*\{)Stages/m)?.[1],
      ),
      ["## ", "\\subsection*{"],
    );
    assert.deepEqual(
      [model.toC(), model.toC({ standalone: true })].map((c) => c.includes('#include "population.h"')),
      [true, false],
    );
  }
});

test("a model is converted both ways, or says what stops it", async () => {
  const dying = (value) => parse({ ...halving(), transformations: [{ id: "died", value }] });
  const formulas = await parse(await (await dying(["*", 2, "death"])).toFormulas());
  assert.equal(JSON.parse(formulas.text).transformations[0].value, "2 * death");
  assert.deepEqual(JSON.parse(await formulas.toPopJSON()).transformations[0].value, ["*", 2, "death"]);
  assert.deepEqual(codes(await refusal(dying("sin(death)").then((model) => model.toPopJSON()))), ["E209"]);
});

test("every fault is listed with its place", async () => {
  const error = await refusal(
    parse('{"populations": [{"id": "2nd"}],\n "intermediates": [{"id": "v", "value": "TIEM"}]}', "mine.json"),
  );
  assert.deepEqual(
    error.diagnostics.map(({ code, line }) => [code, line]),
    [
      ["E301", 1],
      ["E303", 2],
    ],
  );
  assert.match(error.message, /^mine\.json:2:41: E303: .*did you mean `TIME`/m);
});

test("nothing in a run is made up or left out", async () => {
  const model = await parse(summing());
  assert.deepEqual(codes(await refusal(simulate(model))), ["E401"]);
  assert.deepEqual(codes(await refusal(simulate(model, { environ: { temp: 1 }, y0: new Map([["total", 1]]) }))), [
    "E303",
  ]);
  assert.deepEqual(codes(await refusal(simulate(model, { environ: { temp: 1 }, until: NaN }))), ["E201"]);
});

test("weather is a typed array or a file, and a fault keeps the rows before it", async () => {
  const [model, files] = [await parse(summing()), { "w.csv": "day;T\n1;1,5\n2;2\n" }];
  for (const temp of [new Float64Array([1.5, 2]), { file: "w.csv", column: "T" }]) {
    const error = await refusal(simulate(model, { until: 5, environ: { temp } }, { files }));
    assert.deepEqual([codes(error), [...error.results.column("sum")]], [["E502"], [0, 1.5, 3.5]]);
  }
});

test("a drawn seed repeats the replicates, and too many to hold are refused", async () => {
  const model = await parse(halving("egg", { deterministic: false, replicates: 3, y0: { egg: 1e6 } }));
  const first = await simulate(model);
  const again = await simulate(model, { seed: first.seed });
  assert.equal(first.replicates, 3);
  assert.deepEqual(again.column("egg", 2), first.column("egg", 2));
  assert.notDeepEqual(first.column("egg", 1), first.column("egg", 2));
  assert.throws(() => first.column("larva"), /no column `larva`/);
  assert.deepEqual(codes(await refusal(simulate(model, { replicates: 1e7 }))), ["E103"]);
});

test("a seeded summary is the same as the command gives", async () => {
  const [header, ...rows] = readFileSync(inRoot("tests/seeded/summary.csv"), "utf8")
    .trim()
    .split("\n")
    .map((line) => line.split(",").slice(1));
  const results = await simulate(await parse(readFileSync(inRoot("tests/seeded/model.json"))), {}, { summary: true });
  assert.deepEqual(results.columns, header);
  header.forEach((id, index) =>
    assert.deepEqual(
      [...results.column(id)],
      rows.map((row) => Number(row[index])),
      id,
    ),
  );
});

test("a table is a workbook or gzip", async () => {
  const model = await parse(summing({ environ: { temp: { file: "w", column: "Tmean" } } }));
  const [xlsx, xls, ods] = ["xlsx", "xls", "ods"].map((ending) =>
    readFileSync(inRoot(`tests/workbooks/weather.${ending}`)),
  );
  const error = await refusal(simulate(model, {}, { files: { w: xlsx.subarray(0, 900) } }));
  assert.match(error.message, /cannot read `w`: it is a damaged or cut-off workbook/);
  for (const w of [xlsx, xls, new Uint8Array(ods).buffer, gzipSync(xlsx), gzipSync("Tmean\n1.5\n2\n4.25\n")]) {
    assert.deepEqual([...(await simulate(model, {}, { files: { w } })).column("sum")], [0, 1.5, 3.5, 7.75]);
  }
});

test("a sweep gives results for each set, or the fault that ended it", async () => {
  const model = await parse({ ...halving(), intermediates: [{ id: "root", value: "sqrt(loss)" }] });
  const [kept, failed, lost] = await sweep(model, [{ loss: 0 }, { loss: -1 }, { loss: 1 }]);
  assert.deepEqual([kept.column("egg")[3], codes(failed), lost.column("egg")[3]], [80, ["E501"], 0]);
  assert.deepEqual(codes(await refusal(sweep(model, [{ los: 0 }]))), ["E303"]);
});

test("a fit and a sample give runs and draws to simulate", async () => {
  const [model, files] = [await parse(halving()), { "counts.csv": "time,n\n1,61\n2,44\n3,34\n" }];
  const fitting = { seed: 1, fit: { file: "counts.csv", columns: { n: "egg" }, loss: "poisson", draws: 200 } };
  const [fitted, posterior] = [await fit(model, fitting, { files }), await sample(model, fitting, { files })];
  assert.ok(
    Math.abs(fitted.parameters.loss - 0.25) < 0.01 &&
      Math.abs(fitted.standardErrors.loss / posterior.estimates[0].sd - 1) < 0.15,
  );
  assert.ok(Math.abs((await simulate(model, fitted.run)).column("egg")[1] - 60) < 1);
  assert.deepEqual([posterior.isConverged, posterior.column("loss").length], [true, 200]);
  const replicates = await simulate(model, { draws: "draws.csv" }, { files: { "draws.csv": posterior.csv } });
  assert.ok(Math.abs(replicates.column("died", 199)[1] - 80 * posterior.column("loss")[199]) < 1e-9);
  assert.deepEqual(codes(await refusal(fit(model, fitting))), ["E101"]);
});

const STATIONS = {
  "w.csv": "place,date,T\nhill,2021-05-01,1.5\nhill,2021-05-02,2.25\nvale,2021-05-01,7.5\nvale,2021-05-02,0.75\n",
};
const atStations = { environ: { temp: { file: "w.csv", column: "T", site: "place" } } };

test("simulate gives indicators, and the rows of many sites", async () => {
  const peaks = await simulate(await parse(halving()), { indicators: { lost: ["sum", "died"] } });
  assert.deepEqual([peaks.columns, [...peaks.column("lost")], peaks.times], [["lost"], [70], []]);

  const model = await parse(summing());
  const rows = await simulate(model, atStations, { files: STATIONS });
  assert.deepEqual([...rows.column("sum")], [0, 1.5, 3.75, 0, 7.5, 8.25]);
  assert.deepEqual(
    [rows.labels, rows.times, rows.dates[4]],
    [{ place: ["hill", "hill", "hill", "vale", "vale", "vale"] }, [0, 1, 2, 0, 1, 2], "2021-05-02"],
  );
  const ends = await simulate(model, { ...atStations, indicators: { end: ["final", "sum"] } }, { files: STATIONS });
  assert.deepEqual([ends.labels, [...ends.column("end")]], [{ place: ["hill", "vale"] }, [3.75, 8.25]]);
});

test("simulate keeps the sites' replicates apart", async () => {
  const model = await parse({
    ...halving("egg", { until: 2, deterministic: false, replicates: 3, seed: 4, y0: { egg: 1e6 } }),
    environ: [{ id: "temp" }],
  });
  const [results, frame] = [
    await simulate(model, atStations, { files: STATIONS }),
    await run(model, atStations, { files: STATIONS }),
  ];
  assert.deepEqual([results.replicates, frame.keys], [3, ["place", "replicate", "time", "date"]]);
  for (const replicate of [0, 1, 2]) {
    assert.deepEqual(
      results.column("egg", replicate),
      frame.column("egg").filter((_, row) => frame.column("replicate")[row] === replicate + 1),
    );
  }
  assert.equal(new Set([0, 1, 2].flatMap((replicate) => [...results.column("egg", replicate)])).size, 13);
  assert.throws(() => results.column("egg", 3), /no replicate 3/);
});

test("a fault at one site is not passed over, and leaves the others", async () => {
  const files = { "w.csv": STATIONS["w.csv"].replace("2.25", "") + "hill,2021-05-03,1\nvale,2021-05-03,1\n" };
  const error = await refusal(
    run(await parse(summing()), { ...atStations, indicators: { end: ["final", "sum"] } }, { files }),
  );
  assert.match(error.message, /at place hill: .*gap/);
  assert.deepEqual(
    [error.frame.keys, error.frame.cells("place"), [...error.frame.column("end")]],
    [["place"], ["hill", "vale"], [NaN, 9.25]],
  );
  assert.throws(() => error.frame.column("place"), /holds text/);
});

test("a model's own warnings come once with every result", async () => {
  const model = await parse({
    ...halving(),
    colour: 1,
    parameters: [{ id: "loss", value: 0.5, min: 0, max: 1, nmae: "Loss" }],
  });
  assert.ok(model.warnings.length > 0);
  const [files, fitting] = [
    { "n.csv": "time,n\n1,61\n2,44\n3,34\n" },
    { seed: 1, fit: { file: "n.csv", columns: { n: "egg" }, loss: "poisson" } },
  ];
  const results = [
    await check(model),
    await simulate(model),
    await run(model),
    ...(await sweep(model, [{ loss: 0.3 }])),
    await fit(model, fitting, { files }),
  ];
  for (const { warnings } of results) assert.deepEqual(warnings, model.warnings);
});
