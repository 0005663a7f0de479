// The HTML that the manual shows, and what it says that a link holds.

import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { blocks } from "../packages/support.js";
import { paste, plotted, summing } from "./helpers.js";
import { pageTest } from "./support.js";

const [scriptTag, iframe] = blocks("embedding.md", "html");

const TICK = summing({ until: 2, environ: { temp: { file: "weather.csv", column: "temp" } } });
const FED = /sum, ending at 31$/;

/** Opens the HTML as a page of a site that has the folders `popbox` and `models`, under a sub-path. */
async function host(page, url, html, path = "host.html") {
  const body = `<!doctype html><link rel="icon" href="${url}icon.svg">${html}`;
  await page.route(`${url}popbox/**`, async (route) =>
    route.fulfill({ response: await route.fetch({ url: route.request().url().replace("/popbox/", "/") }) }),
  );
  await page.route(`${url}models/tick.json`, (route) => route.fulfill({ json: TICK }));
  await page.route(`${url}models/weather.csv`, (route) => route.fulfill({ body: "temp\n11\n20\n30\n" }));
  await page.route(url + path, (route) => route.fulfill({ contentType: "text/html", body }));
  await page.goto(url + path);
}

const blank = { path: "icon.svg", expectedErrors: [/favicon/] };

pageTest(
  "the manual's script tag gives two sandboxes",
  async (page, { url }) => {
    await host(page, url, scriptTag);
    const [first, second] = await page.locator("popjson-sandbox").all();
    await plotted(first, FED);
    await second.scrollIntoViewIfNeeded();
    await plotted(second, /egg, ending at 4.239$/);
  },
  blank,
);

pageTest(
  "the manual's iframe gives one",
  async (page, { url }) => {
    await host(page, url, iframe);
    await plotted(page.frameLocator("iframe"), FED);
  },
  blank,
);

pageTest(
  "the manual's lines for Jekyll work on a nested page",
  async (page, { url }) => {
    const rendered = blocks("embedding.md", "liquid")[0].replace(
      /{{ '\/(.*?)' \| relative_url }}/g,
      `${new URL(url).pathname}$1`,
    );
    await host(page, url, rendered, "2026/05/ticks.html");
    await plotted(page.locator("popjson-sandbox"), FED);
    await page.locator("iframe").scrollIntoViewIfNeeded();
    await plotted(page.frameLocator("iframe"), FED);
  },
  blank,
);

pageTest(
  "the manual's lines for MkDocs work on a nested page, where `base` also serves an inline model",
  async (page, { url }) => {
    const [, script, type] = /path: (.*)\s+type: (.*)/.exec(blocks("embedding.md", "yaml")[0]);
    const inline = `<popjson-sandbox base="../models/"><script type="application/json">${JSON.stringify(TICK)}</script></popjson-sandbox>`;
    await host(
      page,
      url,
      `${blocks("embedding.md", "markdown")[0]}${inline}<script src="../../${script}" type="${type}"></script>`,
      "guide/ticks/",
    );
    for (const at of [0, 1]) {
      await page.locator("popjson-sandbox").nth(at).scrollIntoViewIfNeeded();
      await plotted(page.locator("popjson-sandbox").nth(at), FED);
    }
  },
  blank,
);

pageTest(
  "the manual's keparser page prints C",
  async (page, { url }) => {
    const printed = page.waitForEvent("console", (message) => message.type() === "log");
    await host(page, url, blocks("keparser.md", "html")[0]);
    assert.match((await printed).text(), /ID_egg[^]*void sim\(/);
  },
  blank,
);

pageTest("the manual's link opens", (page) => plotted(page, /egg, ending at 5$/), {
  path: `#v1.${gzipSync(blocks("embedding.md", "json")[0]).toString("base64url")}`,
});

pageTest(
  "an error code leads to its row of the published manual, whose links all lead somewhere",
  async (page, { url }) => {
    await plotted(page);
    await paste(
      page,
      '{"populations": [{"id": "egg", "processes": [{"id": "x", "arbiter": "NOAGE_CONST", "value": "rsk"}]}]}',
    );
    await page.goto(await page.getByRole("link", { name: "E303" }).getAttribute("href"));
    assert.match(await page.locator("tr:target").innerText(), /^E303/);
    await page.goto(`${url}manual/index.html`);
    const { pages, broken } = await page.evaluate(async () => {
      const [seen, broken, queue] = [new Map(), [], [new URL(location.href)]];
      for (const { origin, pathname, hash } of queue) {
        if (origin !== location.origin) continue;
        if (!seen.has(pathname)) {
          const response = await fetch(pathname);
          const parsed = response.ok && new DOMParser().parseFromString(await response.text(), "text/html");
          seen.set(pathname, parsed);
          const links = parsed && /manual\/.*html$/.test(pathname) ? [...parsed.querySelectorAll("[href], [src]")] : [];
          queue.push(
            ...links.map((link) => new URL(link.getAttribute("href") ?? link.getAttribute("src"), origin + pathname)),
          );
        }
        if (!seen.get(pathname) || (hash && !seen.get(pathname).getElementById(hash.slice(1))))
          broken.push(pathname + hash);
      }
      return { pages: seen.size, broken };
    });
    assert.deepEqual([pages > 20, broken], [true, []]);
  },
);
