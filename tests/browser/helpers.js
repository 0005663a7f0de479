// What a user does in the sandbox, and what they then see. `scope` is a page or one embedded sandbox.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { gzipSync } from "node:zlib";

export const pane = (scope, name) => scope.getByRole("region", { name, exact: true });
export const editor = (scope) => scope.getByRole("textbox", { name: "Model", exact: true });
export const button = (scope, name) => scope.getByRole("button", { name, exact: true });

/** Waits until the finished plot's description matches, and returns it. */
export async function plotted(scope, name = /./) {
  const plot = scope
    .locator(".plot:not(.stale)")
    .getByRole("img", { name })
    .and(scope.locator(':not([aria-label="No plot yet"], [aria-label="The run so far"])'));
  return plot.getAttribute("aria-label");
}

/** Replaces the model's text, as a paste does. */
export async function paste(scope, model) {
  const page = scope.keyboard ? scope : scope.page();
  await editor(scope).click();
  await page.keyboard.press("ControlOrMeta+a");
  await editor(scope).evaluate(
    (element, text) => {
      const clipboardData = new DataTransfer();
      clipboardData.setData("text/plain", text);
      element.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
    },
    typeof model === "string" ? model : JSON.stringify(model, null, 1),
  );
}

/** Waits until the editor has settled what it offers, and returns whether that is anything. */
export async function isCompleting(page) {
  return (
    (await editor(page).and(page.locator(":not([data-completion=pending])")).getAttribute("data-completion")) ===
    "active"
  );
}

/** Takes the selected completion with Enter. The list ignores keys while it is new, so the page's clock is put forward. */
export async function acceptCompletion(page) {
  assert.ok(await isCompleting(page));
  await page.evaluate(() => {
    const { now } = Date;
    Date.now = () => now() + 1000;
  });
  await page.keyboard.press("Enter");
}

export async function openExample(page, file) {
  await plotted(page);
  await page.getByLabel("Examples").selectOption(file);
  await page.getByText(`Opened the example ${file}`).waitFor();
}

/** Shows the list of projects, and returns their names, newest first. */
export async function projects(page) {
  if (!(await pane(page, "Projects").isVisible())) await button(page, "Projects").click();
  await pane(page, "Projects").waitFor();
  return pane(page, "Projects")
    .getByRole("textbox")
    .evaluateAll((boxes) => boxes.map(({ value }) => value));
}

export async function setNumber(scope, name, value) {
  const box = scope.getByRole("spinbutton", { name, exact: true });
  await box.fill(String(value));
  await box.press("Enter");
}

/** `files` maps names to text or bytes. */
export async function openFiles(page, files) {
  const chosen = Object.entries(files).map(([name, content]) => ({
    name,
    mimeType: "text/plain",
    buffer: Buffer.from(content),
  }));
  await pane(page, "Model editor").locator("input[type=file]").setInputFiles(chosen);
}

export async function downloaded(page, control) {
  const [download] = await Promise.all([page.waitForEvent("download"), control.click()]);
  return readFile(await download.path());
}

export async function modelText(page, scope = page) {
  return String(await downloaded(page, button(scope, "Save")));
}

/** Fails unless the canvas holds coloured marks, and not only axes. */
export async function assertPainted(scope) {
  const coloured = await scope.locator("canvas").evaluate((canvas) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((red, at) => at % 4 === 0 && Math.abs(red - data[at + 2]) + Math.abs(red - data[at + 1]) > 90)
      .length;
  });
  assert.ok(coloured > 200, `only ${coloured} coloured pixels`);
}

/** Half of `id` is lost in each step. */
export function halving(id = "egg", run = {}) {
  return {
    parameters: [{ id: "loss", value: 0.5, min: 0, max: 1 }],
    populations: [{ id, processes: [{ id: "death", arbiter: "NOAGE_CONST", value: "loss" }] }],
    transformations: [{ id: "died", value: "death" }],
    run: { until: 3, y0: { [id]: 80 }, ...run },
  };
}

/** A model whose population `sum` gains the value of the environ array `temp` in each step. */
export function summing(run = {}) {
  return {
    environ: [{ id: "temp" }],
    populations: [{ id: "sum" }],
    transformations: [{ id: "gain", value: ["temp", "TIME_1"], to: "sum" }],
    run: { y0: { sum: 0 }, ...run },
  };
}

/** A share link's fragment, made without the page's own code. */
export function fragment(model, run = {}) {
  const models = [
    { name: "model.json", text: typeof model === "string" ? model : JSON.stringify(model, null, 1), run },
  ];
  return `#v1.${gzipSync(JSON.stringify({ version: 1, models, active: 0, tables: [] })).toString("base64url")}`;
}

/** The lines of the tooltip, with the pointer at a share of the plot's width. */
export async function readout(scope, share) {
  const canvas = scope.locator("canvas");
  const { width, height } = await canvas.boundingBox();
  await canvas.hover({ position: { x: share * width, y: height / 2 } });
  return (await scope.locator(".readout").innerText()).split("\n");
}

export const CLIPBOARD = { permissions: ["clipboard-read", "clipboard-write"] };
export const clipboard = (page) => page.evaluate(() => navigator.clipboard.readText());
