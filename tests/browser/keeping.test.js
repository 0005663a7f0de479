// Share links, and what version 1 stored.

import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import {
  button,
  CLIPBOARD,
  clipboard,
  fragment,
  halving,
  openExample,
  openFiles,
  pane,
  paste,
  plotted,
  projects,
  setNumber,
  summing,
} from "./helpers.js";
import { pageTest } from "./support.js";

// People hold links and drafts like these. Never regenerate them.
const LINK_V1 =
  "#v1.H4sIAAAAAAAAA22QzWoDMQyE32XOIiQl9GDooZQeQskttyoUZ9cpDrYU_LNNWfzuxaGBBnoRaPRpGGnG5FL2KjArQtTRhQzzPkNsdDDQMC5OWQWE4i4FBjPDyeSTCneQ4UeGYRRG2xPjrOcabPEq-R7INf4iJVnJR03xP-zTemEQY7Khuj67ehNjt9m-fqwYVwv969lASFVgZlQpPsA8EL6Xvc81wqwb3UJ3rfRy9KEfWBZDnkAYNNQoXUBrre0Jdih-cjBLQrGH4O7-cls72Owe1zAYn_Xyctq8bb_0qSf6AV0-YWtZAQAA";
const DRAFT_V1 = String.raw`{"version":1,"models":[{"name":"old.json","text":"{\"environ\":[{\"id\":\"t\"}],\"populations\":[{\"id\":\"sum\"}],\"transformations\":[{\"id\":\"gain\",\"value\":[\"t\",\"TIME_1\"],\"to\":\"sum\"}]}","run":{"until":2,"y0":{"sum":4},"environ":{"t":{"file":"t.csv","column":"t"}}}}],"active":0,"tables":[{"name":"t.csv","base64":"dAoxCjIKMwo="}]}`;

/** Stores items before the first load only. */
const storing = (storage, items) => (page) =>
  page.addInitScript(
    ([name, entries]) => {
      if (sessionStorage.getItem("stored")) return;
      sessionStorage.setItem("stored", "yes");
      for (const [key, value] of entries) window[name].setItem(key, value);
    },
    [storage, Object.entries(items)],
  );

pageTest("a link of version 1 opens", (page) => plotted(page, /sum, ending at 7$/), { path: LINK_V1 });

pageTest(
  "a draft of version 1 opens whole, and becomes one project",
  async (page, { url }) => {
    await plotted(page, /sum, ending at 7$/);
    const later = await page.context().newPage();
    await page.close();
    await later.goto(url);
    await plotted(later, /sum, ending at 7$/);
    assert.deepEqual(await projects(later), ["old.json"]);
  },
  { prepare: storing("localStorage", { "popbox.draft": DRAFT_V1 }) },
);

pageTest(
  "version 1's edits to a link open in place of the link",
  async (page) => {
    await plotted(page, /sum, ending at 7$/);
    await page.reload();
    await plotted(page, /sum, ending at 7$/);
  },
  {
    path: fragment(halving()),
    prepare: storing("sessionStorage", { "popbox.linked": DRAFT_V1, "popbox.linked.from": fragment(halving()) }),
  },
);

pageTest(
  "a draft that cannot be read opens as text",
  async (page) => {
    await page.getByText("could not be read").waitFor();
    await pane(page, "Model editor").getByText("half a dra").waitFor();
  },
  { prepare: storing("localStorage", { "popbox.draft": "half a dra" }) },
);

pageTest("a project survives a link, edits to the link, and a damaged link", async (page, { url }) => {
  await paste(page, halving("mine"));
  await setNumber(page, "Initial mine", 8);
  await page.reload();
  await plotted(page, /mine, ending at 1$/);

  await page.goto(url + fragment(halving("theirs")));
  await plotted(page, /theirs, ending at 10$/);
  await button(page, "Back to my project").click();
  await plotted(page, /mine, ending at 1$/);
  assert.equal(page.url(), url);

  await page.goto(url + fragment(halving("theirs")));
  await setNumber(page, "Initial theirs", 16);
  await page.reload();
  await plotted(page, /theirs, ending at 2$/);
  assert.equal((await projects(page)).length, 2);

  for (const [link, message] of [
    [LINK_V1.slice(0, -9), "This link is damaged"],
    ["#v99.abc", "made by a newer popbox"],
  ]) {
    await page.goto(url + link);
    await page.getByText(message).waitFor();
    await plotted(page, /theirs, ending at 2$/);
  }
});

pageTest(
  "Share copies a link to the model and its run",
  async (page, { open, url }) => {
    await paste(page, halving("shared"));
    await setNumber(page, "Initial shared", 24);
    await button(page, "Share").click();
    await page.getByText("is on the clipboard").waitFor();
    const link = await clipboard(page);
    assert.ok(link.startsWith(`${url}#v1.`), link);
    await plotted(await open({ path: link }), /shared, ending at 3$/);
  },
  CLIPBOARD,
);

async function shared(page) {
  await button(page, "Share").click();
  await page.getByText("is on the clipboard").waitFor();
  await button(page, "Dismiss").click();
  const link = await clipboard(page);
  const { models, tables } = JSON.parse(gunzipSync(Buffer.from(link.split("#v1.")[1], "base64url")));
  return { link, files: [...models, ...tables].map(({ name }) => name) };
}

pageTest(
  "a link holds only the files in use, and the view",
  async (page, { open }) => {
    await plotted(page);
    const run = { until: 2, environ: { temp: { file: "data/used.csv", column: "t" } } };
    await openFiles(page, {
      "sum.json": JSON.stringify(summing()),
      "used.csv": "t\n1\n2\n3\n",
      "private.csv": "t\n9\n",
      "run.json": JSON.stringify(run),
    });
    await plotted(page, /sum, ending at 3$/);
    await button(page, "Diagram").click();
    const { link, files } = await shared(page);
    assert.deepEqual(files, ["sum.json", "used.csv"]);
    await plotted(await open({ path: link }), /^Life-cycle diagram/);
    await plotted(await open({ path: `embed.html${new URL(link).hash}` }), /^Life-cycle diagram/);

    await openExample(page, "drying-puddle.json");
    assert.deepEqual((await shared(page)).files, ["drying-puddle.json", "puddle.json"]);
    await paste(page, '{"externals": [{"file": "puddle.dylib"}], broken');
    assert.deepEqual((await shared(page)).files, ["drying-puddle.json", "puddle.json"]);
  },
  CLIPBOARD,
);

/** As Safari does, refuses the clipboard and new windows once a click's handlers have returned. */
const strictGestures = (page) =>
  page.addInitScript(() => {
    let isInClick = false;
    const { addEventListener } = EventTarget.prototype;
    HTMLButtonElement.prototype.addEventListener = function (type, listener, options) {
      const watched = (event) => {
        isInClick = type === "click";
        (listener.handleEvent ?? listener).call(listener, event);
        isInClick = false;
      };
      addEventListener.call(this, type, watched, options);
    };
    const [openWindow, { clipboard }] = [window.open, navigator];
    window.open = (...args) => (isInClick ? openWindow(...args) : null);
    for (const name of ["write", "writeText"]) {
      const write = clipboard[name].bind(clipboard);
      clipboard[name] = (data) =>
        isInClick ? write(data) : Promise.reject(new DOMException("No gesture", "NotAllowedError"));
    }
  });

pageTest(
  "Share and Open in the full sandbox work under Safari's rule on gestures",
  async (page, { url }) => {
    await plotted(page, /egg, ending at 10$/);
    assert.equal(
      await page.evaluate(() => navigator.clipboard.writeText("late").catch(({ name }) => name)),
      "NotAllowedError",
    );
    const { link } = await shared(page);
    await page.goto(`${url}embed.html${new URL(link).hash}`);
    const [full] = await Promise.all([
      page.context().waitForEvent("page"),
      button(page, "Open in the full sandbox").click(),
    ]);
    await plotted(full, /egg, ending at 10$/);
    assert.equal(await full.evaluate(() => window.opener), null);
  },
  { ...CLIPBOARD, path: fragment(halving()), prepare: strictGestures },
);
