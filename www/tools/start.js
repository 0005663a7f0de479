// Builds the sandbox and serves it. It takes the flags of build.js, and --port.

import { parseArgs } from 'node:util';
import { build, BUILD_FLAGS } from './build.js';
import { DIST, Failure, main } from './run.js';
import { serve } from './serve.js';

const LAST_PORT = 65535;

/** @param {number} first */
async function serveOnFreePort(first) {
  for (let port = first; port <= LAST_PORT; port++) {
    try {
      return await serve({ root: DIST, port });
    } catch (error) {
      if (!(error instanceof Error && 'code' in error && error.code === 'EADDRINUSE')) throw error;
    }
  }
  throw new Failure(`no port from ${first} up is free`);
}

await main(import.meta.url, async () => {
  const { values } = parseArgs({ options: { ...BUILD_FLAGS, port: { type: 'string', default: '8080' } } });
  if (!/^\d+$/.test(values.port) || Number(values.port) > LAST_PORT) {
    throw new Failure(`--port takes a number from 0 to ${LAST_PORT}, not ${values.port}`);
  }
  await build(values);
  const { url } = await serveOnFreePort(Number(values.port));
  console.log(`The sandbox is at ${url} (Ctrl+C stops it)`);
});
