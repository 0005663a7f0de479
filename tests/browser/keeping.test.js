// Drafts and share links.

import assert from 'node:assert/strict';
import { button, CLIPBOARD, clipboard, fragment, halving, paste, plotted, setNumber } from './helpers.js';
import { pageTest } from './support.js';

// People hold links and drafts like these. Never regenerate them.
const LINK_V1 = '#v1.H4sIAAAAAAAAA22QzWoDMQyE32XOIiQl9GDooZQeQskttyoUZ9cpDrYU_LNNWfzuxaGBBnoRaPRpGGnG5FL2KjArQtTRhQzzPkNsdDDQMC5OWQWE4i4FBjPDyeSTCneQ4UeGYRRG2xPjrOcabPEq-R7INf4iJVnJR03xP-zTemEQY7Khuj67ehNjt9m-fqwYVwv969lASFVgZlQpPsA8EL6Xvc81wqwb3UJ3rfRy9KEfWBZDnkAYNNQoXUBrre0Jdih-cjBLQrGH4O7-cls72Owe1zAYn_Xyctq8bb_0qSf6AV0-YWtZAQAA';
const DRAFT_V1 = String.raw`{"version":1,"models":[{"name":"old.json","text":"{\"environ\":[{\"id\":\"t\"}],\"populations\":[{\"id\":\"sum\"}],\"transformations\":[{\"id\":\"gain\",\"value\":[\"t\",\"TIME_1\"],\"to\":\"sum\"}]}","run":{"until":2,"y0":{"sum":4},"environ":{"t":{"file":"t.csv","column":"t"}}}}],"active":0,"tables":[{"name":"t.csv","base64":"dAoxCjIKMwo="}]}`;

pageTest('a link and a draft of version 1 open', async (page, { open }) => {
  await plotted(page, /sum, ending at 7$/);
  const prepare = (fresh) => fresh.addInitScript((draft) => localStorage.setItem('popbox.draft', draft), DRAFT_V1);
  await plotted(await open({ prepare }), /sum, ending at 7$/);
}, { path: LINK_V1 });

pageTest('the draft survives a reload, a link, edits to the link, and a damaged link', async (page, { url }) => {
  await paste(page, halving('mine'));
  await setNumber(page, 'Initial mine', 8);
  await page.reload();
  await plotted(page, /mine, ending at 1$/);

  await page.goto(url + fragment(halving('theirs')));
  await setNumber(page, 'Initial theirs', 16);
  await page.reload();
  await plotted(page, /theirs, ending at 2$/);
  await button(page, 'Back to my draft').click();
  await plotted(page, /mine, ending at 1$/);

  for (const [link, message] of [[LINK_V1.slice(0, -9), 'This link is damaged'], ['#v99.abc', 'made by a newer popbox']]) {
    await page.goto(url + link);
    await page.getByText(message).waitFor();
    await plotted(page, /mine, ending at 1$/);
  }
});

pageTest('Share copies a link to the model and its run', async (page, { open, url }) => {
  await paste(page, halving('shared'));
  await setNumber(page, 'Initial shared', 24);
  await button(page, 'Share').click();
  await page.getByText('is on the clipboard').waitFor();
  const link = await clipboard(page);
  assert.ok(link.startsWith(`${url}#v1.`), link);
  await plotted(await open({ path: link }), /shared, ending at 3$/);
}, CLIPBOARD);
