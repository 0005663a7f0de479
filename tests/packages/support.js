// A folder outside the checkout, commands run in it, and the manual's examples.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { after } from "node:test";
import { inRoot } from "../../www/tools/run.js";

/** It is removed when the tests of the calling file end. */
export function scratchFolder() {
  const folder = mkdtempSync(path.join(tmpdir(), "popbox-"));
  after(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(path.join(folder, name), typeof content === "string" ? content : JSON.stringify(content));
  }
}

/** What a command prints. It must succeed. */
export function output(cwd, command, ...args) {
  const { status, stdout, stderr, error } = spawnSync(command, args, { cwd, encoding: "utf8" });
  assert.equal(status, 0, `${command} ${args.join(" ")}\n${error ?? ""}${stdout}${stderr}`);
  return stdout;
}

/** The code blocks of one language in a page of the manual. */
export function blocks(page, language) {
  const text = readFileSync(inRoot("docs", page), "utf8");
  const found = [...text.matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, "gm"))].map(([, code]) => code);
  assert.ok(found.length > 0, `${page} shows no ${language}`);
  return found;
}

/** What an example's comment says that it prints. */
export function promised(code) {
  return `${/; \/\/ (.*)$/m.exec(code)[1]}\n`;
}
