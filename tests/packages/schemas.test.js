// The published schemas, in the engine that VS Code uses, against the examples and the checker.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { parse, simulate } from "popbox";
import vscode from "vscode-json-languageservice";
import { DIST, inRoot } from "../../www/tools/run.js";

const { getLanguageService, TextDocument } = vscode;
const read = (file) => JSON.parse(readFileSync(file, "utf8"));
const service = getLanguageService({});
const schemas = ["popjson", "epidemic", "run"].map((format) => ({
  uri: `${format}.json`,
  fileMatch: [`*.${format}`],
  schema: read(`${DIST}/schemas/${format}.json`),
}));
service.configure({ schemas });

const examples = readdirSync(inRoot("examples"))
  .filter((file) => file.endsWith(".json"))
  .map((file) => read(inRoot("examples", file)));
const formatOf = (model) => ("dynamics" in model ? "epidemic" : "popjson");

function opened(format, text) {
  const document = TextDocument.create(`file:///a.${format}`, "json", 0, text);
  return [document, service.parseJSONDocument(document)];
}

async function marks(format, json) {
  return (await service.doValidation(...opened(format, JSON.stringify(json)))).map(({ message }) => message);
}

/** Copies of some JSON with one value changed or one key removed, each with its path. Like items of a list are changed once. */
function* variants(json, path = "") {
  const others = [null, true, 1, "1", "true", "word", [], ["word"], {}, ["for", "L", 1, 1, json], [json]];
  yield* others.map((other) => [other, `${path} = ${JSON.stringify(other).slice(0, 30)}`, path]);
  for (const [key, value] of json && typeof json === "object" ? Object.entries(json) : []) {
    const place = Array.isArray(json) ? `${path}[]` : `${path}.${key}`;
    const put = (changed) => (Array.isArray(json) ? json.with(key, changed) : { ...json, [key]: changed });
    if (!Array.isArray(json)) yield [put(undefined), `${place} removed`, place];
    for (const [changed, ...where] of variants(value, place)) yield [put(changed), ...where];
  }
}

test("every example, and its run, fits its schema", async () => {
  for (const model of examples)
    assert.deepEqual([await marks(formatOf(model), model), await marks("run", model.run)], [[], []]);
});

test("whatever a schema marks, the checker refuses or warns of", async () => {
  const [tried, disagreements] = [new Map(), []];
  let marked = 0;
  const files = Object.fromEntries(
    readdirSync(inRoot("examples")).map((file) => [file, readFileSync(inRoot("examples", file))]),
  );
  for (const model of examples) {
    const [format, run] = [formatOf(model), { until: 0, replicates: 1 }];
    for (const [variant, change, place] of variants(model)) {
      // The run's overridden keys, and `fit`, are not read here.
      if (/^\.run\.(until|replicates|fit)/.test(place) || (tried.get(format + place) ?? model) !== model) continue;
      tried.set(format + place, model);
      if ((await marks(format, variant)).length === 0) continue;
      marked += 1;
      const isSound = await parse(JSON.stringify(variant))
        .then((parsed) => simulate(parsed, run, { files }))
        .then(
          ({ warnings }) => warnings.length === 0,
          () => false,
        );
      // Descriptions are for people, so the checker lets any type pass.
      if (isSound && !/\.(name|description|algorithm|url)$/.test(place)) disagreements.push(`${format}${change}`);
    }
  }
  assert.deepEqual([...new Set(disagreements)], []);
  assert.ok(marked > 1000, `only ${marked} were marked`);
});

test("a missing key, a wrong type and an unknown choice are marked", async () => {
  const process = { id: "p", arbiter: "ACC_ERLAGN" };
  const found = await marks("popjson", {
    parameters: [{ id: "rate" }],
    environ: {},
    populations: [{ id: "egg", processes: [process] }],
  });
  assert.deepEqual(
    found.map((message) => /Missing property "value"|Incorrect type|not accepted/.exec(message)?.[0]).sort(),
    ["Incorrect type", 'Missing property "value"', "not accepted"],
  );
});

test("keys and choices are completed", async () => {
  for (const [format, text, wanted] of [
    ["popjson", '{"populations": [{"id": "egg", "processes": [{|}]}]}', "arbiter"],
    ["popjson", '{"populations": [{"id": "egg", "processes": [{"arbiter": |}]}]}', '"ACC_ERLANG"'],
    ["epidemic", '{"dynamics": {"transitions": [{"conditions": {"rules": [{"operator": |}]}}]}}', '"neq"'],
    ["run", '{"fit": {|}}', "loss"],
  ]) {
    const [document, json] = opened(format, text.replace("|", ""));
    const { items } = await service.doComplete(document, document.positionAt(text.indexOf("|")), json);
    assert.ok(
      items.some(({ label }) => label === wanted),
      `${wanted} is not offered in ${text}`,
    );
  }
});
