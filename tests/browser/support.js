// Serves the built site as GitHub Pages would, under a sub-path, and opens it in the system's Chromium.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import path from "node:path";
import { after, test } from "node:test";
import { chromium } from "playwright-core";
import { CHROMIUM_FLAGS, needChromium } from "../../www/tools/chromium.js";
import { DIST } from "../../www/tools/run.js";
import { serve } from "../../www/tools/serve.js";

/** @typedef {import('playwright-core').Page} Page */
/** @typedef {import('playwright-core').BrowserContext} Context */

/**
 * @typedef {object} Visit
 * @property {string} [path] Relative to the site, with any query or hash.
 * @property {RegExp[]} [expectedErrors] Errors that the test provokes.
 * @property {number} [extraSeconds] Added to the test's time-out.
 * @property {(page: Page) => unknown} [prepare] Runs before the page loads.
 */

/** @typedef {Visit & import('playwright-core').BrowserContextOptions} Options */

/**
 * @typedef {object} Tools
 * @property {string} url The site's address, which ends with a slash.
 * @property {(options?: Options) => Promise<Page>} open Opens another page, in a fresh context.
 * @property {import('node:test').TestContext} t
 */

const ACTION_TIMEOUT_MS = Number(process.env.ACTION_TIMEOUT_MS ?? 30_000);
const TEST_TIMEOUT_MS = 180_000;

assert.ok(existsSync(path.join(DIST, "index.html")), "www/dist is not built: run `npm run build`");
const browser = await chromium.launch({ executablePath: needChromium(), args: CHROMIUM_FLAGS });
const server = await serve({ root: DIST, base: "some/sub-path" });
after(() => Promise.all([browser.close(), server.close()]));

/**
 * Adds to `faults` every error, and every request for something outside the site, which is also blocked.
 * @param {Context} context
 * @param {RegExp[]} expectedErrors
 * @param {string[]} faults
 */
async function watch(context, expectedErrors, faults) {
  /** @param {string} text */
  const report = (text) => expectedErrors.some((pattern) => pattern.test(text)) || faults.push(text);
  /** @param {URL} url */
  const isOutside = (url) => !/^(blob|data):$/.test(url.protocol) && !url.href.startsWith(server.url);

  context.on("weberror", (event) => report(`uncaught: ${event.error().stack || event.error().message}`));
  context.on("console", (message) => {
    if (message.type() === "error") report(`console: ${message.text()} (${message.location().url})`);
  });
  await context.route(isOutside, (route) => {
    faults.push(`a request left the site: ${route.request().url()}`);
    return route.abort();
  });
}

/**
 * A test of a freshly loaded page. It also fails on any page error, and on any request that leaves the site.
 * @param {string} name
 * @param {(page: Page, tools: Tools) => Promise<unknown>} body
 * @param {Options} [options]
 */
export function pageTest(name, body, options) {
  test(name, { timeout: TEST_TIMEOUT_MS + 1000 * (options?.extraSeconds ?? 0) }, async (t) => {
    /** @type {string[]} */
    const faults = [];
    /** @type {Tools['open']} */
    const open = async ({ path = "", expectedErrors = [], prepare, ...settings } = {}) => {
      const context = await browser.newContext({
        viewport: { width: 1400, height: 900 },
        serviceWorkers: "block",
        ...settings,
      });
      t.after(() => context.close());
      context.setDefaultTimeout(ACTION_TIMEOUT_MS);
      await watch(context, expectedErrors, faults);
      const page = await context.newPage();
      await prepare?.(page);
      await page.goto(new URL(path, server.url).href);
      return page;
    };
    try {
      await body(await open(options), { url: server.url, open, t });
    } catch (error) {
      // A page's own error is often why a wait timed out.
      for (const fault of faults) t.diagnostic(fault);
      throw error;
    }
    assert.deepEqual(faults, []);
  });
}
