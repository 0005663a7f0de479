// The scripts that set a machine up.

import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { unpackPrograms } from '../../www/tools/wasm-tools.js';
import { output, scratchFolder, writeFiles } from './support.js';

const folder = scratchFolder();

test("a makers' archive gives its programs, and a missing or broken one gives nothing", () => {
  writeFiles(folder, { 'tool-1.0/wasm-tool': '#!/bin/sh\necho 1.0', 'tool-1.0/README.md': '', 'broken.tar.gz': 'Not found' });
  output(folder, 'tar', '-czf', 'tool.tar.gz', 'tool-1.0');
  const programs = path.join(folder, 'bin');
  for (const [archive, names] of [['absent', []], ['broken', []], ['tool', ['wasm-tool']]]) {
    unpackPrograms(pathToFileURL(path.join(folder, `${archive}.tar.gz`)).href, programs);
    assert.deepEqual(readdirSync(programs), names);
  }
  assert.equal(output(folder, path.join(programs, 'wasm-tool')), '1.0\n');
});
