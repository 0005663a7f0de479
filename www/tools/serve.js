// A static file server on loopback. Like GitHub Pages, it sets no special headers.

import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import path from "node:path";

const HOST = "127.0.0.1";
const TEXT = "text/plain; charset=utf-8";
const TYPES = new Map([
  [".css", "text/css; charset=utf-8"],
  [".csv", "text/csv; charset=utf-8"],
  [".html", "text/html; charset=utf-8"],
  [".ico", "image/x-icon"],
  [".js", "text/javascript; charset=utf-8"],
  [".json", "application/json"],
  [".png", "image/png"],
  [".svg", "image/svg+xml"],
  [".txt", TEXT],
  [".wasm", "application/wasm"],
  [".webmanifest", "application/manifest+json"],
]);

/**
 * The file that a request names, or undefined if there is none within `root`.
 * @param {string} root
 * @param {string} prefix
 * @param {string} target
 */
async function find(root, prefix, target) {
  try {
    const name = decodeURIComponent(new URL(target, `http://${HOST}`).pathname);
    const file = path.join(root, name.slice(prefix.length), name.endsWith("/") ? "index.html" : "");
    if (!name.startsWith(prefix) || !file.startsWith(root + path.sep)) return undefined;
    return { type: TYPES.get(path.extname(file)) ?? "application/octet-stream", bytes: await readFile(file) };
  } catch {
    return undefined;
  }
}

/**
 * Serves the folder `root` under the sub-path `base`. Port 0 takes any free port.
 * @param {{root: string, base?: string, port?: number, live?: import('./live.js').LiveReload}} options
 * @returns {Promise<{url: string, close: () => Promise<void>}>} The URL ends with a slash.
 */
export async function serve({ root, base = "", port = 0, live }) {
  const prefix = path.posix.join("/", base, "/");
  const server = createServer(async (request, response) => {
    if (live?.answer(request, response)) return;
    const found = await find(path.resolve(root), prefix, request.url ?? "/");
    if (!found) return void response.writeHead(404, { "Content-Type": TEXT }).end("Not found\n");
    const isLivePage = live && found.type === TYPES.get(".html");
    response.writeHead(200, { "Content-Type": found.type }).end(isLivePage ? found.bytes + live.script : found.bytes);
  });
  await once(server.listen(port, HOST), "listening");
  const address = /** @type {import('node:net').AddressInfo} */ (server.address());
  return {
    url: `http://${HOST}:${address.port}${prefix}`,
    async close() {
      server.close().closeAllConnections();
      await once(server, "close");
    },
  };
}
