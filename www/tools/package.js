// Builds www/lib, which is what `npm pack` packs.

import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { bundle, bundleElement, bundleKeparser } from "./bundle.js";
import { DIST, Failure, inRoot } from "./run.js";

const LIB = inRoot("www/lib");

/**
 * A module's declarations. They must stand alone, so its public types may not come from an import.
 * @param {string} entry
 */
async function declarations(entry) {
  const { default: typescript } = await import("typescript");
  const { outputText, diagnostics = [] } = typescript.transpileDeclaration(readFileSync(inRoot(entry), "utf8"), {
    reportDiagnostics: true,
  });
  const faults = diagnostics.map(({ messageText }) => typescript.flattenDiagnosticMessageText(messageText, "\n"));
  if (/^import /m.test(outputText)) faults.push("they import another file");
  if (faults.length > 0) throw new Failure(`the types of ${entry} cannot be published: ${faults.join("; ")}`);
  return outputText;
}

/** Call it once the site is built. */
export async function buildPackage() {
  /** @type {[string, string, (entry: string) => Promise<string>][]} */
  const modules = [
    ["index", "www/src/package/index.ts", (entry) => bundle(entry, { format: "esm", minify: false })],
    ["keparser", "www/src/package/keparser.ts", (entry) => bundleKeparser(entry, "esm")],
    ["element", "www/src/popbox.ts", () => bundleElement({ isInSite: false })],
  ];
  rmSync(LIB, { recursive: true, force: true });
  mkdirSync(LIB);
  for (const [name, entry, script] of modules) {
    writeFileSync(path.join(LIB, `${name}.js`), await script(entry));
    writeFileSync(path.join(LIB, `${name}.d.ts`), await declarations(entry));
  }
  for (const name of ["popbox_bg.wasm", "workbook_bg.wasm", "keparser.min.js", "licences.txt", "schemas"])
    cpSync(path.join(DIST, name), path.join(LIB, name), { recursive: true });
}
