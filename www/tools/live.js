// Reloads the open pages of `npm start` when the site changes. None of this is written to www/dist.

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { WORKER } from "./offline.js";
import { filesIn } from "./run.js";

const EVENTS = "/.version";

/** It takes over from the real one, which would go on serving an old build, and lets every request pass. */
const IDLE_WORKER = `addEventListener('install', () => skipWaiting());
addEventListener('activate', (event) => event.waitUntil(clients.claim()));
`;

/**
 * A hidden tab does not listen, since a browser allows only six connections. It catches up when it is shown.
 * @param {string} version
 */
const reloader = (version) => `<script type="module">
let events;
function listen() {
  events?.close();
  if (document.hidden) return;
  events = new EventSource('${EVENTS}');
  events.onmessage = ({ data }) => data === '${version}' || location.reload();
}
document.addEventListener('visibilitychange', listen);
listen();
</script>
`;

export class LiveReload {
  #version = "";
  /** @type {Set<import('node:http').ServerResponse>} */
  #listeners = new Set();

  /**
   * Reloads the pages unless these files are as they were when it was last told.
   * @param {string[]} sources Files and folders.
   */
  update(sources) {
    const hash = createHash("sha256");
    for (const file of filesIn(sources)) hash.update(readFileSync(file));
    this.#version = hash.digest("hex").slice(0, 16);
    for (const listener of this.#listeners) listener.write(`data: ${this.#version}\n\n`);
  }

  /**
   * Answers a request that is its own, and says whether it was.
   * @param {import('node:http').IncomingMessage} request
   * @param {import('node:http').ServerResponse} response
   */
  answer({ url }, response) {
    if (url === EVENTS) {
      response.writeHead(200, { "Content-Type": "text/event-stream" }).write(`data: ${this.#version}\n\n`);
      this.#listeners.add(response.on("close", () => this.#listeners.delete(response)));
    } else if (url === `/${WORKER}`) {
      response.writeHead(200, { "Content-Type": "text/javascript" }).end(IDLE_WORKER);
    }
    return response.headersSent;
  }

  /** What goes at the end of each page. */
  get script() {
    return reloader(this.#version);
  }
}
