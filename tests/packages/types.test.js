// The page's TypeScript types are written by hand. Here they meet what the wasm really gives and takes.

import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import typescript from 'typescript';
import * as wasm from '../../www/pkg/sites.js';
import { inRoot } from '../../www/tools/run.js';
import { scratchFolder, writeFiles } from './support.js';

wasm.initSync({ module: readFileSync(inRoot('www/pkg/sites_bg.wasm')) });
const folder = scratchFolder();
const files = new Map(readdirSync(inRoot('examples')).map((name) => [name, readFileSync(inRoot('examples', name))]));
const job = (name, text = String(files.get(name))) => ({ name, text, run: '{}', seed: 1, isCumulative: false });

/** tsc's faults with each value as a literal of its type, where a field too many is a fault too. */
function faults(values) {
  const module = (name) => JSON.stringify(inRoot('www/src/engine', name));
  const lines = values.map(([type, value], index) => `export const value${index}: ${type} = ${JSON.stringify(value)};`);
  writeFiles(folder, { 'values.ts': [`import type * as page from ${module('types.ts')};`, `import type * as fits from ${module('calibration.ts')};`, ...lines].join('\n') });
  const program = typescript.createProgram([path.join(folder, 'values.ts')], { strict: true, noEmit: true, allowImportingTsExtensions: true, target: typescript.ScriptTarget.ES2022, module: typescript.ModuleKind.Preserve, types: [] });
  return typescript.getPreEmitDiagnostics(program).map(({ messageText }) => typescript.flattenDiagnosticMessageText(messageText, ' ').slice(-300));
}

test('what the wasm gives has the types that the page declares', () => {
  const bench = new wasm.Workbench();
  files.set('gaps.csv', Buffer.from('date,t,place\n2024-01-01,280,a\n2024-01-02,,a\n2024-01-05,281,b\n'));
  for (const [name, bytes] of files) bench.setFile(name, bytes);
  const calibrator = new wasm.Calibrator([...files.keys()], [...files.values()], () => {});
  const fitting = JSON.stringify(job('life-table.json'));
  const comparison = JSON.parse(calibrator.compare(fitting));
  const first = JSON.stringify(comparison.Ok.first);
  const trials = `[${first}]`;
  calibrator.openChains(fitting, `[${calibrator.climb(fitting, first)}]`, trials);
  const leg = calibrator.nextLeg(fitting, '[]');
  calibrator.nextLeg(fitting, `[${Array.from({ length: wasm.chainCount() }, (_, chain) => calibrator.walk(fitting, leg, chain))}]`);
  const { run, ...report } = JSON.parse(calibrator.conclude(fitting, trials, true));
  const values = [
    ...[...files.keys()].map((name) => (name.endsWith('.json') ? ['page.Inspection', bench.inspect(job(name))] : ['page.TableInfo', bench.describeTable(name, '{}')])),
    ['page.Inspection', bench.inspect(job('faulty.json', '{"populatoins": []}'))],
    ['page.Atlas', bench.atlas(job('season-map.json'))],
    ['Omit<page.Vocabulary, "schemas"> & { schemas: object }', wasm.vocabulary()],
    ['fits.Answer<fits.Comparison>', comparison],
    // The rest of `run` is the user's own.
    ['fits.FitReport', { ...report, run: { fitted: run.fitted } }],
    ['fits.SampleReport', JSON.parse(calibrator.closeChains(fitting, trials, true))],
  ];
  assert.deepEqual([...new Set(faults(values))], []);
  assert.equal(faults([['page.Remedy', { label: '', path: [], value: 1, extra: 1 }], ['page.Remedy', { label: '' }]]).length, 2);
});

test('what the page sends has only fields that the crate reads', () => {
  const rust = ['sandbox/mod.rs', ...readdirSync(inRoot('src/plot')).map((name) => `plot/${name}`)].map((name) => readFileSync(inRoot('src', name), 'utf8')).join('');
  const fields = (...structs) => structs.flatMap((name) => {
    const [, body] = new RegExp(`struct ${name} {([^]*?)\n}`).exec(rust);
    return [...body.matchAll(/^ {4}(?:pub\S* )?(\w+):/gm)].map(([, field]) => field.replace(/_(.)/g, (_, letter) => letter.toUpperCase()));
  });
  const types = readFileSync(inRoot('www/src/engine/types.ts'), 'utf8');
  const own = (text) => [...text.replace(/\/\*.*?\*\/|\[.*?\]/g, '').matchAll(/(\w+)\??:/g)].map(([, field]) => field);
  const declared = (name) => own(new RegExp(`interface ${name} {([^]*?)\n}`).exec(types)[1]);
  const chart = (kind) => own(new RegExp(`kind: "${kind}";(.*)`).exec(types)[1]);
  const pairs = [
    ...['Job', 'Series', 'Ground'].map((name) => [declared(name), fields(name)]),
    // The page itself turns `every` into each series' `x`.
    [declared('Axis'), [...fields('Axis'), 'every']],
    [chart('lines'), fields('Lines')],
    [[...chart('grid'), ...declared('Panel')], fields('Grid', 'Lines')],
    [chart('map'), fields('Map')],
    [chart('heat'), fields('Heat')],
  ];
  for (const [sent, read] of pairs) assert.deepEqual([sent.length > 0, sent.filter((field) => !read.includes(field))], [true, []]);
  assert.deepEqual(declared('Frame'), fields('Frame'));
});
