// Every case of tests/requests, through the page's own worker.

import { plotted } from "./helpers.js";
import { assertReply, CASES, FILES } from "./requests.js";
import { pageTest } from "./support.js";

/** In the page: starts one more worker from the script at `url`, and gives a function that asks it. */
async function startWorker({ url, files }) {
  const worker = new Worker(url);
  const call = (method, ...args) =>
    new Promise((resolve, reject) => {
      worker.onmessage = ({ data }) =>
        "result" in data ? resolve(data.result) : "error" in data && reject(new Error(data.error));
      worker.postMessage({ method, args });
    });
  await call("start", await WebAssembly.compile(await (await fetch("popbox_bg.wasm")).arrayBuffer()));
  await call("setFiles", new Map(files.map(([name, bytes]) => [name, Uint8Array.from(bytes)])));
  return (...request) => call("ask", ...request);
}

const byId = (items, key = "value") => Object.fromEntries(items.map((item) => [item.id, item[key]]));
const ofFrame = ({ columns }) => ({ columns: Object.fromEntries(columns.map(({ name, cells }) => [name, cells])) });

const READERS = {
  check: () => ({ isSound: true }),
  describe: (text) => ({ text }),
  compile: ({ code }) => ({ text: code }),
  convert: (text) => ({ text }),
  table: ({ columns }) => ({ text: columns.map(({ name }) => name) }),
  run: ({ frame }) => ofFrame(frame),
  sweep: ({ frame }) => ofFrame(frame),
  snapshot: ofFrame,
  fit: ({ estimates, sd, dispersion }) => ({
    fitted: { parameters: byId(estimates), sd: byId(sd), dispersion: byId(dispersion) },
  }),
  sample: ({ estimates }) => ({ means: byId(estimates, "mean") }),
};

pageTest("the page's worker gives the recorded replies", async (page) => {
  await plotted(page);
  const files = Object.entries(FILES).map(([name, bytes]) => [name, [...bytes]]);
  const asker = await page.evaluateHandle(startWorker, { url: page.workers()[0].url(), files });
  for (const request of CASES) {
    const { verb, model, run } = request;
    const job = model ? { name: model, text: String(FILES[model]), run: run ? JSON.stringify(run) : "" } : {};
    const { body, notices } = await asker.evaluate((ask, parts) => ask(...parts), [verb, request.arguments, job]);
    assertReply(request, { notices, ...(body === null ? {} : READERS[verb](body)) });
  }
});
