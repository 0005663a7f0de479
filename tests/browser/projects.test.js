// No work is lost: the library of projects, and the way back from whatever replaces work.

import assert from "node:assert/strict";
import {
  button,
  editor,
  fragment,
  halving,
  modelText,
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

const titled = (id) => ({ model: { title: id }, ...halving(id) });
const shows = (page, id) => plotted(page, new RegExp(`${id}, ending at 10$`));
const undo = (page) => button(page, "Undo a step").click();
const saved = (page) => page.getByText("Saved", { exact: true }).waitFor();

async function write(page, id) {
  await paste(page, titled(id));
  await shows(page, id);
}

async function anotherTab(page, address) {
  const tab = await page.context().newPage();
  await tab.goto(address);
  return tab;
}

/** A model that sums the first two rows of `w.csv`. */
const READER = JSON.stringify(summing({ until: 2, environ: { temp: { file: "w.csv", column: "t" } } }));

pageTest("an edit outlasts two examples and a reload, and browsing leaves no projects", async (page) => {
  await write(page, "mine");
  await openExample(page, "single-stage.json");
  await openExample(page, "puddle.json");
  await undo(page);
  await plotted(page, /tadpole/i);
  await undo(page);
  await shows(page, "mine");

  await openExample(page, "single-stage.json");
  await page.getByLabel("Live").uncheck();
  await page.getByLabel("Live").check();
  await button(page, "Diagram").click();
  await page.reload();
  await plotted(page, /^Life-cycle diagram.*tadpole/i);
  assert.deepEqual(await projects(page), ["mine"]);
  await button(page, "Open mine").click();
  await shows(page, "mine");
});

pageTest("a key on the closed menu loads no example", async (page) => {
  const asked = [];
  await write(page, "mine");
  page.on("request", (request) => asked.push(request.url()));
  for (const key of ["ArrowDown", "End", "a"]) {
    await page.getByLabel("Examples").press(key);
    await page.keyboard.press("Escape");
  }
  assert.match(await modelText(page), /"mine"/);
  assert.deepEqual(
    asked.filter((address) => address.includes("examples/")),
    [],
  );
});

pageTest("examples are grouped and open on their best view, and New works", async (page) => {
  await plotted(page);
  assert.equal(
    await page
      .getByLabel("Examples")
      .locator('optgroup[label="First steps"]:first-of-type option')
      .first()
      .getAttribute("value"),
    "single-stage.json",
  );
  const examples = await page.evaluate(async () => (await fetch("examples/index.json")).json());
  const special = examples.filter(({ view }) => view);
  assert.ok(special.length >= 4);
  for (const { file, view } of special) {
    await openExample(page, file);
    await pane(page, "Plot").getByRole("button", { name: view, exact: true, pressed: true }).waitFor();
  }
  await button(page, "New").click();
  await plotted(page, /juvenile.*adult/i);
  assert.equal(await pane(page, "Errors").getByRole("status").innerText(), "No errors");
});

const withoutLocks = (page) => page.context().addInitScript(() => delete Navigator.prototype.locks);

pageTest("two tabs on one project keep their own edits through a reload", async (page, { url }) => {
  await write(page, "first");
  const other = await anotherTab(page, url);
  await shows(other, "first");
  await write(other, "second");
  await other.getByText("Another tab has this project").waitFor();
  for (const [tab, id] of [
    [page, "first"],
    [other, "second"],
  ]) {
    await tab.reload();
    await shows(tab, id);
  }
  await write(page, "third");
  assert.deepEqual(await projects(page), ["third", "second (copy)"]);
});

pageTest(
  "without locks, a tab still does not overwrite changes that it has not seen",
  async (page, { url }) => {
    await write(page, "first");
    const other = await anotherTab(page, url);
    await shows(other, "first");
    await write(page, "newer");
    await write(other, "second");
    await other.getByText("Another tab has this project").waitFor();
    await write(other, "more");
    assert.deepEqual(await projects(page), ["second (copy)", "newer"]);
    await other.reload();
    await shows(other, "more");
  },
  { prepare: withoutLocks },
);

pageTest(
  "edits to a link outlast a tab that closes before the library has them",
  async (page, { url }) => {
    await shows(page, "lesson");
    await page.evaluate(
      () => (IDBDatabase.prototype.transaction = () => ({ objectStore: () => ({ get: () => ({}) }) })),
    );
    await editor(page).press("ControlOrMeta+End");
    await page.keyboard.type("// my last words");
    const context = page.context();
    await page.close();

    const later = await context.newPage();
    await later.goto(url + fragment(titled("lesson")));
    await button(later, "Open my version").click();
    await later.getByText("Opened lesson").waitFor();
    assert.match(await modelText(later), /my last words$/);
    assert.deepEqual(await projects(later), ["lesson"]);
  },
  { path: fragment(titled("lesson")) },
);

pageTest("Reset all and a fit can both be undone", async (page) => {
  await openExample(page, "fitting.json");
  await setNumber(page, "heat", 201);
  const heat = page.getByRole("spinbutton", { name: "heat", exact: true });
  await button(page, "Start fit").click();
  await page.getByText("The fit has moved").waitFor();
  const fitted = await heat.inputValue();
  assert.notEqual(fitted, "201");
  await button(page, "Reset all").click();
  assert.notEqual(await heat.inputValue(), fitted);
  await button(page, "Undo").click();
  assert.equal(await heat.inputValue(), fitted);
  await undo(page);
  assert.equal(await heat.inputValue(), "201");
  await button(page, "Redo a step").click();
  assert.equal(await heat.inputValue(), fitted);
});

pageTest("a second model.json leaves the first open", async (page) => {
  await plotted(page);
  for (const id of ["first", "second"]) {
    await openFiles(page, { "model.json": JSON.stringify(halving(id)) });
    await shows(page, id);
  }
  await page.getByText("The earlier model.json is now model (1).json").waitFor();
  await page.reload();
  await shows(page, "second");
  await button(page, "model (1).json").click();
  await shows(page, "first");
});

pageTest("replacing a table and closing it can both be undone", async (page) => {
  await plotted(page);
  await openFiles(page, { "sum.json": READER, "w.csv": "t\n1\n2\n3\n" });
  await plotted(page, /ending at 3$/);
  await openFiles(page, { "w.csv": "t\n10\n20\n30\n" });
  await plotted(page, /ending at 30$/);
  await button(page, "Close w.csv").click();
  await pane(page, "Errors").getByText("1 error").waitFor();
  await undo(page);
  await plotted(page, /ending at 30$/);
  await undo(page);
  await saved(page);
  await page.reload();
  await plotted(page, /ending at 3$/);
});

pageTest("a table of 20 MB is kept, and is not written again for an edit", async (page) => {
  await plotted(page);
  await page.evaluate(() => {
    const { put } = IDBObjectStore.prototype;
    window.tableWrites = 0;
    IDBObjectStore.prototype.put = function (...args) {
      if (this.name === "tables") window.tableWrites += 1;
      return put.apply(this, args);
    };
  });
  await openFiles(page, { "sum.json": READER, "w.csv": `t,remark\n${`4,${"x".repeat(2000)}\n`.repeat(10_000)}` });
  await plotted(page, /ending at 8$/);
  await setNumber(page, "Run length", 3);
  await plotted(page, /ending at 12$/);
  await saved(page);
  assert.equal(await page.evaluate(() => window.tableWrites), 1);
  await page.reload();
  await plotted(page, /ending at 12$/);
});

pageTest("a project can be renamed, deleted, and brought back with its table", async (page) => {
  await plotted(page);
  await openFiles(page, { "sum.json": READER, "w.csv": "t\n1\n2\n3\n" });
  await plotted(page, /ending at 3$/);
  await projects(page);
  await page.getByLabel("Name of the project").fill("<b>Thesis");
  await page.keyboard.press("Enter");
  await button(page, "Delete <b>Thesis").click();
  await page.getByText("No projects yet").waitFor();
  const tables = await page.evaluate(
    () =>
      new Promise((resolve) => {
        indexedDB.open("popbox").onsuccess = ({ target }) => {
          target.result.transaction("tables").objectStore("tables").count().onsuccess = (event) =>
            resolve(event.target.result);
        };
      }),
  );
  assert.equal(tables, 0);
  await button(page, "Undo").click();
  await saved(page);
  await page.reload();
  await plotted(page, /ending at 3$/);
  assert.deepEqual(await projects(page), ["<b>Thesis"]);
});

const denyStorage = (page) =>
  page.addInitScript(() => {
    for (const name of ["indexedDB", "localStorage", "sessionStorage"]) {
      Object.defineProperty(window, name, {
        get() {
          throw new DOMException("Denied", "SecurityError");
        },
      });
    }
  });

pageTest(
  "with storage denied, the page says so, works on, and asks before closing",
  async (page) => {
    await write(page, "mine");
    await page.getByText("your work is not being kept").waitFor();
    await page.getByText("Not saved", { exact: true }).waitFor();
    await openExample(page, "puddle.json");
    await undo(page);
    await shows(page, "mine");
    const [dialog] = await Promise.all([page.waitForEvent("dialog"), page.close({ runBeforeUnload: true })]);
    assert.equal(dialog.type(), "beforeunload");
    await dialog.accept();
  },
  { prepare: denyStorage },
);

pageTest("a table that does not fit is named, and the model is still kept", async (page) => {
  await plotted(page);
  await page.evaluate(() => {
    const { put } = IDBObjectStore.prototype;
    IDBObjectStore.prototype.put = function (...args) {
      const request = put.apply(this, args);
      // As a browser does when the quota is passed.
      if (this.name === "tables") this.transaction.abort();
      return request;
    };
  });
  await openFiles(page, { "sum.json": READER, "w.csv": "t\n1\n2\n3\n" });
  await page.getByText("no room for w.csv").waitFor();
  await plotted(page, /ending at 3$/);
  await page.reload();
  await page.getByText("did not keep w.csv").waitFor();
  assert.equal(await modelText(page), READER);
});
