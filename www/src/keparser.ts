/**
 * The drop-in for keparser.js: a classic script, which offers its module through a global `require`.
 *
 * The pages that load it define a global `process`, so nothing here may look for Node.
 */

import { PopJSON, version, version_pop } from "./package/keparser.ts";

const api = { PopJSON, version, version_pop };
const scope = globalThis as { require?: (name: string) => unknown };
const earlier = scope.require;
scope.require = (name) => {
  if (name === "PopJSON") return api;
  if (typeof earlier === "function") return earlier(name);
  throw new Error(`Cannot find module '${name}'`);
};
