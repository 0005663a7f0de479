// Writes the service worker, with the list of the files that it keeps.

import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";
import { inRoot } from "./run.js";

export const WORKER = "popbox-offline.js";

/** @param {string | Buffer} content */
const hashOf = (content) => createHash("sha256").update(content).digest("base64");

/**
 * Call it once every other file of the site is in `site`.
 * @param {string} site
 */
export function writeServiceWorker(site) {
  const all = readdirSync(site, { recursive: true, encoding: "utf8" }).map((file) => file.replaceAll(path.sep, "/"));
  // The page does not use keparser.
  const kept = all
    .filter((file) => file !== WORKER && !/^(\.|keparser\.)/.test(file) && statSync(path.join(site, file)).isFile())
    .sort();
  const files = JSON.stringify(
    Object.fromEntries(kept.map((file) => [file, `sha256-${hashOf(readFileSync(path.join(site, file)))}`])),
  );
  const script = `const FILES = ${files};\n\n${readFileSync(inRoot("www/offline/worker.js"), "utf8")}`;
  writeFileSync(path.join(site, WORKER), `const VERSION = '${hashOf(script).slice(0, 16)}';\n${script}`);
}
