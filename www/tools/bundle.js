// Bundles the TypeScript, for the site and for the npm package.

import { existsSync, readFileSync } from "node:fs";
import { deflateRawSync } from "node:zlib";
import { Failure, ROOT } from "./run.js";
import { KEPARSER, wasmOf, WORKBOOK } from "./wasm.js";

/** The folders of the npm packages that have gone into a bundle. @type {Set<string>} */
export const bundledPackages = new Set();

/**
 * One minified file's text.
 * @param {string} entry
 * @param {import('esbuild').BuildOptions} [options]
 */
export async function bundle(entry, options = {}) {
  const esbuild = await import("esbuild");
  const common = { absWorkingDir: ROOT, bundle: true, minify: true, target: "es2022" };
  const { outputFiles, metafile } = await esbuild
    .build({ ...common, ...options, entryPoints: [entry], write: false, metafile: true })
    .catch(() => {
      // esbuild has already shown the faults.
      throw new Failure(`${entry} could not be bundled`);
    });
  for (const input of Object.keys(metafile.inputs)) {
    const folder = /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0];
    if (folder) bundledPackages.add(folder);
  }
  return outputFiles.map((file) => file.text).join("");
}

/** @type {import('esbuild').Plugin} */
const cssAsText = {
  name: "css-as-text",
  setup(build) {
    build.onLoad({ filter: /\.css$/ }, async (file) => ({ contents: await bundle(file.path), loader: "text" }));
  },
};

/**
 * `npm start` serves the page before this module is first compiled. The page then fails to fetch its wasm, and says so.
 * @type {import('esbuild').Plugin}
 */
const workbookToCome = {
  name: "workbook-to-come",
  setup(build) {
    if (existsSync(wasmOf(WORKBOOK))) return;
    build.onResolve({ filter: /\/pkg\/workbook\.js$/ }, (file) => ({ path: file.path, namespace: "absent" }));
    build.onLoad({ filter: /./, namespace: "absent" }, () => ({ contents: "module.exports = {};" }));
  },
};

/**
 * The worker travels inside the script, because a worker's own file could not come from another origin.
 * @param {{isInSite: boolean}} options
 */
export async function bundleElement({ isInSite }) {
  // The worker is handed its wasm, so the glue never looks for it by URL.
  const worker = await bundle("www/src/engine/worker.ts", {
    format: "iife",
    define: { "import.meta.url": '""' },
    plugins: [workbookToCome],
  });
  const define = { WORKER_SOURCE: JSON.stringify(worker), IS_IN_SITE: String(isInSite) };
  return bundle("www/src/popbox.ts", { format: "esm", define, plugins: [cssAsText, workbookToCome] });
}

/**
 * Its wasm is inside, so that it works at once, and from file:// too.
 * @param {string} entry
 * @param {'iife' | 'esm'} format
 */
export function bundleKeparser(entry, format) {
  const define = {
    PACKED_WASM: JSON.stringify(deflateRawSync(readFileSync(wasmOf(KEPARSER)), { level: 9 }).toString("base64")),
  };
  return bundle(entry, { format, define });
}
