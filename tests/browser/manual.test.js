// The HTML that the manual shows, and what it says that a link holds.

import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import { blocks } from '../packages/support.js';
import { halving, plotted } from './helpers.js';
import { pageTest } from './support.js';

const [scriptTag, iframe] = blocks('embedding.md', 'html');

/** Opens the HTML as a page of the site, which the manual takes to be at /popbox/. Every model is the tick's. */
async function host(page, url, html) {
  const body = `<!doctype html><link rel="icon" href="icon.svg">${html.replaceAll('"/popbox/', `"${url}`).replaceAll('=/models/', '=models/')}`;
  await page.route('**/host.html', (route) => route.fulfill({ contentType: 'text/html', body }));
  await page.route(/\/(model|tick)\.json$/, (route) => route.fulfill({ json: halving('tick') }));
  await page.goto(`${url}host.html`);
}

const blank = { path: 'icon.svg', expectedErrors: [/favicon/] };

pageTest("the manual's script tag gives two sandboxes", async (page, { url }) => {
  await host(page, url, scriptTag);
  const [first, second] = await page.locator('popjson-sandbox').all();
  await plotted(first, /tick, ending at 10$/);
  await second.scrollIntoViewIfNeeded();
  await plotted(second, /egg, ending at 4.239$/);
}, blank);

pageTest("the manual's iframe gives one", async (page, { url }) => {
  await host(page, url, iframe);
  await plotted(page.frameLocator('iframe'), /tick, ending at 10$/);
}, blank);

pageTest("the manual's keparser page prints C", async (page, { url }) => {
  const printed = page.waitForEvent('console', (message) => message.type() === 'log');
  await host(page, url, blocks('keparser.md', 'html')[0]);
  assert.match((await printed).text(), /ID_egg[^]*void sim\(/);
}, blank);

pageTest("the manual's link opens", (page) => plotted(page, /egg, ending at 5$/), {
  path: `#v1.${gzipSync(blocks('embedding.md', 'json')[0]).toString('base64url')}`,
});
