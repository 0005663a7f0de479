// Every case of tests/requests, through the npm package.

import { test } from "node:test";
import {
  check,
  compile,
  convert,
  describe,
  fit,
  parse,
  PopboxError,
  run,
  sample,
  snapshot,
  sweep,
  table,
} from "popbox";
import { assertReply, CASES, FILES as files } from "../browser/requests.js";

const ofFrame = ({ columns, cells, warnings }) => ({
  columns: Object.fromEntries(columns.map((name) => [name, cells(name)])),
  notices: warnings,
});

const VERBS = {
  check: async (model, settings) => ({ isSound: true, notices: (await check(model, settings, { files })).warnings }),
  describe: async (model, _, { to }) => ({ text: await describe(model, { to, files }), notices: [] }),
  compile: async (model, _, { standalone }) => ({ text: await compile(model, { standalone }), notices: [] }),
  async convert(model, _, { to }) {
    const { text, warnings } = await convert(model, { to });
    return { text, notices: warnings };
  },
  async table(_model, _, { file }) {
    const { columns, warnings } = await table(file, { files });
    return { text: columns.map(({ name }) => name), notices: warnings };
  },
  run: async (model, settings, { summary }) => ofFrame(await run(model, settings, { files, summary })),
  sweep: async (model, settings, { sets, summary }) => ofFrame(await sweep(model, sets, settings, { files, summary })),
  snapshot: async (model, settings, { population }) => ofFrame(await snapshot(model, population, settings, { files })),
  async fit(model, settings) {
    const { parameters, sd, dispersion, warnings } = await fit(model, settings, { files });
    return { fitted: { parameters, sd, dispersion }, notices: warnings };
  },
  async sample(model, settings) {
    const { estimates, warnings } = await sample(model, settings, { files });
    return { means: Object.fromEntries(estimates.map(({ id, mean }) => [id, mean])), notices: warnings };
  },
};

async function replyTo(request) {
  try {
    const model = request.model && (await parse(files[request.model], request.model));
    return await VERBS[request.verb](model, request.run, request.arguments);
  } catch (error) {
    if (!(error instanceof PopboxError)) throw error;
    return { ...(error.frame && ofFrame(error.frame)), notices: error.diagnostics };
  }
}

for (const request of CASES)
  test(`the package gives the reply of ${request.name}`, async () => assertReply(request, await replyTo(request)));
