// Publishes the README and docs/ in the site, as manual/.

import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { DIST, filesIn, inRoot, ROOT } from "./run.js";

export const MANUAL_SOURCES = ["README.md", "CONTRIBUTING.md", "LICENSE-MIT", "LICENSE-APACHE", "docs"];

/** Where each file of the repository that the manual links to is, as seen from manual/. @param {string} file */
function published(file) {
  if (/^examples\/?$/.test(file)) return "../tutorial.html";
  if (file.startsWith("examples/")) return `../${file}`;
  const name = path.posix.basename(file);
  return name === "README.md"
    ? "index.html"
    : name.startsWith("LICENSE")
      ? `${name}.txt`
      : name.toLowerCase().replace(/\.md$/, ".html");
}

/** As GitHub makes them, so that one link serves both. @param {string} heading */
const anchor = (heading) =>
  heading
    .toLowerCase()
    .replace(/<.*?>|&.*?;|[^\p{L}\p{N} _-]/gu, "")
    .replaceAll(" ", "-");

/** @param {string} file */
async function render(file) {
  const { Marked } = await import("marked");
  const marked = new Marked({
    walkTokens(token) {
      if ((token.type !== "link" && token.type !== "image") || /^(\w+:|#)/.test(token.href)) return;
      token.href = token.href.replace(/^[^#]*/, (/** @type {string} */ target) =>
        published(path.posix.join(path.posix.dirname(file), target)),
      );
    },
  });
  const body = (await marked.parse(readFileSync(inRoot(file), "utf8")))
    .replace(/<(h[23])>(.*?)<\/\1>/g, (_, tag, text) => `<${tag} id="${anchor(text)}">${text}</${tag}>`)
    .replace(/<tr>(?=\s*<td>([EW]\d{3})<)/g, '<tr id="$1">')
    // What scrolls must be within the keyboard's reach.
    .replace(/<(pre|table)>/g, '<$1 tabindex="0">');
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${/<h1>(.*?)<\/h1>/.exec(body)?.[1]} · popbox manual</title>
<link rel="icon" href="../icon.svg">
<link rel="stylesheet" href="../tutorial.css">
<link rel="stylesheet" href="../manual.css">
<header><a class="brand" href="../">popbox</a> <nav><a href="index.html#manual">Contents</a> <a href="../tutorial.html">Tutorial</a> <a href="../">Sandbox</a></nav></header>
<main>
${body}</main>
</html>
`;
}

export async function writeManual() {
  const folder = path.join(DIST, "manual");
  mkdirSync(folder, { recursive: true });
  for (const file of filesIn(MANUAL_SOURCES).map((file) => path.relative(ROOT, file).replaceAll(path.sep, "/"))) {
    if (file.endsWith(".md")) writeFileSync(path.join(folder, published(file)), await render(file));
    else cpSync(inRoot(file), path.join(folder, published(file)));
  }
}
