// Drives stock Firefox over WebDriver BiDi, with a fresh profile, on the built site under a sub-path.

import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { after } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import puppeteer from "puppeteer-core";
import { FIREFOX_PREFERENCES, needFirefox } from "../../www/tools/firefox.js";
import { DIST } from "../../www/tools/run.js";
import { serve } from "../../www/tools/serve.js";

const TIMEOUT_MS = Number(process.env.ACTION_TIMEOUT_MS ?? 30_000);

const folder = mkdtempSync(path.join(tmpdir(), "popbox-firefox-"));
const downloads = {
  "browser.download.dir": folder,
  "browser.download.folderList": 2,
  "browser.download.alwaysOpenPanel": false,
};
const browser = await puppeteer.launch({
  browser: "firefox",
  executablePath: needFirefox(),
  extraPrefsFirefox: { ...FIREFOX_PREFERENCES, ...downloads },
});
const server = await serve({ root: DIST, base: "some/sub-path" });
after(async () => {
  await Promise.all([browser.close(), server.close()]);
  rmSync(folder, { recursive: true });
});

export const SITE = server.url;
/** The errors of every page. */
export const faults = [];

/** Asks until there is an answer. */
export async function until(wanted, ask) {
  for (const end = Date.now() + TIMEOUT_MS; Date.now() < end; await pause(100)) {
    const answer = await ask();
    if (answer) return answer;
  }
  throw new Error(`Firefox never showed ${wanted}. ${faults.join("\n")}`);
}

/** A page with storage of its own. */
export async function visit(url) {
  const page = await (await browser.createBrowserContext()).newPage();
  page.on("pageerror", (error) => faults.push(`uncaught: ${error.message}`));
  page.on("console", (message) => message.type() === "error" && faults.push(`console: ${message.text()}`));
  await page.setViewport({ width: 1280, height: 720 });
  await page.goto(url);
  return page;
}

/** Waits for an element of the sandbox whose label, or else text, matches. */
export function find(page, selector, name = /(?:)/) {
  const search = (within, source) => {
    const elements = document.querySelector("popjson-sandbox").shadowRoot?.querySelectorAll(within) ?? [];
    return [...elements].find((element) =>
      new RegExp(source, "i").test(element.ariaLabel ?? element.textContent.trim()),
    );
  };
  return until(`${selector} with ${name}`, async () =>
    (await page.evaluateHandle(search, selector, name.source)).asElement(),
  );
}

export const click = async (page, name) => (await find(page, "button:enabled", name)).click();
export const plotted = (page, name) => find(page, ".plot:not(.stale) canvas", name);

export async function shortcut(page, key) {
  const modifier = process.platform === "darwin" ? "Meta" : "Control";
  await page.keyboard.down(modifier);
  await page.keyboard.press(key);
  await page.keyboard.up(modifier);
}

/** Presses shortcuts in a box that holds `text`, and gives what it then holds. */
export async function inScratchBox(page, text, keys) {
  const box = await page.evaluateHandle(
    (value) => Object.assign(document.body.appendChild(document.createElement("textarea")), { value }),
    text,
  );
  await box.focus();
  for (const key of keys) await shortcut(page, key);
  return box.evaluate((element) => (element.remove(), element.value));
}

/** Replaces the model's text, by way of the clipboard. */
export async function paste(page, text) {
  await inScratchBox(page, text, ["a", "c"]);
  await (await find(page, ".model .cm-content")).focus();
  await shortcut(page, "a");
  await shortcut(page, "v");
}

export async function openFile(page, name, text) {
  writeFileSync(path.join(folder, name), text);
  await (await find(page, ".model input[type=file]")).uploadFile(path.join(folder, name));
}

/** The bytes of the file that `act` saves. */
export async function downloaded(act) {
  const before = readdirSync(folder);
  await act();
  return until("a download", () => {
    const added = readdirSync(folder).filter((name) => !before.includes(name));
    // Until it is whole, a download is an empty file with a part beside it.
    const bytes = added.length === 1 && !added[0].endsWith(".part") && readFileSync(path.join(folder, added[0]));
    return bytes.length > 0 && bytes;
  });
}
