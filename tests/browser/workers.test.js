// Replicates on several workers, stopping them, and losing one.

import assert from 'node:assert/strict';
import { assertPainted, button, downloaded, fragment, halving, plotted, setNumber } from './helpers.js';
import { pageTest } from './support.js';

const ensemble = (run) => fragment(halving('egg', { deterministic: false, seed: 5, ...run }));
const cores = (count) => (page) => page.addInitScript((value) => Object.defineProperty(navigator, 'hardwareConcurrency', { value }), count);
const path = ensemble({ replicates: 3000, until: 12, y0: { egg: 100_000 }, parameters: { loss: 0.1 } });

pageTest('an ensemble is the same on one worker and on four', async (one, { open }) => {
  const four = await open({ path, prepare: cores(4) });
  const pictures = [];
  for (const page of [one, four]) {
    await page.getByText('Median and 95% of 3000 runs').waitFor();
    pictures.push([await plotted(page), String(await downloaded(page, button(page, 'SVG')))]);
  }
  assert.ok(four.workers().length >= 4 && one.workers().length <= 2);
  assert.deepEqual(pictures[0], pictures[1]);
}, { path, prepare: cores(1) });

pageTest('Stop keeps the replicates that have finished', async (page) => {
  await page.locator('progress[value]').waitFor();
  await button(page, 'Stop').click();
  const finished = Number(/of (\d+) runs/.exec(await page.getByText('Median and 95%').innerText())[1]);
  assert.ok(finished > 0 && finished < 100_000, `${finished} replicates`);
  await plotted(page, /egg/);
  await assertPainted(page);
  assert.equal(await page.getByRole('progressbar').count(), 0);
}, { path: ensemble({ replicates: 100_000, until: 3000, parameters: { loss: 0.001 } }), prepare: cores(2) });

pageTest('a worker that dies is reported and replaced', async (page) => {
  await plotted(page, /ending at 10$/);
  // From now on, this worker traps whenever it has a result.
  await page.workers()[0].evaluate(() => {
    const post = globalThis.postMessage;
    globalThis.postMessage = (reply) => {
      if ('result' in reply) throw new WebAssembly.RuntimeError('unreachable');
      post(reply);
    };
  });
  await setNumber(page, 'Run length', 2);
  await page.getByText('The simulator stopped unexpectedly').waitFor();
  await setNumber(page, 'Run length', 4);
  await plotted(page, /ending at 5$/);
}, { path: fragment(halving()) });

const endless = {
  model: { type: 'ODE', deterministic: false },
  populations: [{ id: 'awake' }, { id: 'asleep' }],
  reactions: [
    { id: 'doze', from: { awake: 1 }, to: { asleep: 1 }, value: 'awake' },
    { id: 'wake', from: { asleep: 1 }, to: { awake: 1 }, value: 'asleep' },
  ],
  limits: { events: 4e9 },
  run: { until: 100_000, y0: { awake: 30_000 } },
};

pageTest('a slow run is drawn as it goes, and Stop keeps its rows', async (page) => {
  await page.getByRole('img', { name: 'The run so far' }).waitFor();
  await button(page, 'Stop').click();
  await page.getByText('Stopped early').waitFor();
  await assertPainted(page);
  await setNumber(page, 'Run length', 2);
  await plotted(page, /^Time series of awake/);
}, { path: fragment(endless) });
