// Times `npm start`, and then an edit of each kind on its way to the browser. The edited files are put back.
//
//   node benches/loop.js [--page-only]

import { spawn } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { Failure, inRoot, main } from "../www/tools/run.js";
import { inChromium, printRow } from "./chromium.js";

const DRAFT = "// A draft.";

/** A new first line moves all the others, and so changes what the compiler makes of the whole file. */
const EDITS = [
  { name: "an edit of CSS", file: "www/src/styles/theme.css", line: ".edited { color: red; }" },
  { name: "an edit of TypeScript", file: "www/src/popbox.ts", line: 'console.debug("edited");' },
  { name: "an edit of Rust", file: "src/engine/steps.rs", line: "// Edited.", isRust: true },
];

/**
 * @template T
 * @param {string} name
 * @param {() => Promise<T>} work
 */
async function timed(name, work) {
  const began = performance.now();
  const result = await work();
  printRow(name, [(performance.now() - began) / 1000, "s"]);
  return result;
}

/**
 * @param {AsyncIterator<string>} lines
 * @param {RegExp} pattern
 */
async function firstMatch(lines, pattern) {
  for (let line = await lines.next(); !line.done; line = await lines.next()) {
    const found = pattern.exec(line.value);
    if (found) return found[0];
  }
  throw new Failure("`npm start` ended");
}

/**
 * @param {import('playwright-core').Page} page
 * @param {string} url
 * @param {typeof EDITS} edits
 */
async function timeEdits(page, url, edits) {
  const editor = page.getByRole("textbox", { name: "Model", exact: true });
  page.setDefaultTimeout(300_000);
  await page.goto(url);
  await editor.press("ControlOrMeta+Home");
  await page.keyboard.insertText(`${DRAFT}\n`);
  const originals = new Map(edits.map(({ file }) => [file, readFileSync(inRoot(file), "utf8")]));
  try {
    for (const { name, file, line } of edits) {
      await timed(name, async () => {
        const loaded = page.waitForEvent("load");
        writeFileSync(inRoot(file), `${line}\n${originals.get(file)}`);
        await loaded;
        await editor.waitFor();
      });
      if (!(await editor.innerText()).includes(DRAFT)) throw new Failure(`${name} lost the draft`);
    }
  } finally {
    for (const [file, text] of originals) writeFileSync(inRoot(file), text);
  }
}

await main(import.meta.url, async () => {
  const flags = process.argv.slice(2);
  const server = spawn(process.execPath, [inRoot("www/tools/start.js"), "--port", "0", ...flags], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  const lines = createInterface(server.stdout)[Symbol.asyncIterator]();
  const isPageOnly = flags.includes("--page-only");
  try {
    const url = await timed("npm start", () => firstMatch(lines, /http:\S+/));
    if (!isPageOnly) await timed("then the other modules", () => firstMatch(lines, /up to date/));
    await inChromium((page) =>
      timeEdits(
        page,
        url,
        EDITS.filter(({ isRust }) => !(isRust && isPageOnly)),
      ),
    );
  } finally {
    server.kill();
  }
});
