// The project library as version 1 stored it. People hold libraries like this one, so never regenerate it.

import assert from "node:assert/strict";
import { plotted, projects } from "./helpers.js";
import { pageTest } from "./support.js";

const PROJECT = {
  id: "first",
  name: "Pond in May",
  models: [
    {
      name: "pond.json",
      text: '{"environ":[{"id":"t"}],"populations":[{"id":"sum"}],"transformations":[{"id":"gain","value":"t","to":"sum"}]}',
      run: { until: 2, y0: { sum: 4 }, environ: { t: { file: "t.csv", column: "t" } } },
    },
  ],
  active: 0,
  tables: [["t.csv", "key-of-t"]],
  savedAt: 1790000000000,
  writer: "closed-tab",
  changes: 3,
};

function store(project) {
  const request = indexedDB.open("popbox", 1);
  request.onupgradeneeded = () => {
    request.result.createObjectStore("projects", { keyPath: "id" }).put(project);
    request.result.createObjectStore("tables").put(new TextEncoder().encode("t\n1\n2\n3\n"), "key-of-t");
  };
  request.onsuccess = () => request.result.close();
}

pageTest(
  "a project library of version 1 opens whole",
  async (page) => {
    await plotted(page, /sum, ending at 7$/);
    assert.deepEqual(await projects(page), ["Pond in May"]);
  },
  { prepare: (page) => page.addInitScript(store, PROJECT) },
);
