/** The verbs that read or write a text, and run nothing. */

import { askHere } from "../engine/service.ts";
import type { Form, Markup } from "../engine/types.ts";
import { loadWasm } from "../engine/wasm.ts";
import { type Checked, type Converted, type Json, type Model, type Options, PopboxError, type Table } from "./index.ts";
import { accepted, ask, readyFiles, type Subject, textOf } from "./request.ts";

export async function parse(json: Json, name: string): Promise<Model> {
  await loadWasm();
  const job = { name, text: textOf(name, json) };
  const { body, found } = accepted(askHere("check", { isModelOnly: true }, job));
  const model: Model = {
    ...job,
    columns: body.columns,
    warnings: found,
    toC: ({ standalone = false } = {}) => accepted(askHere("compile", { standalone }, job)).body.code,
    describe: ({ to = "markdown" } = {}) => describe({ model }, to),
    toFormulas: async () => (await convert(model, "formulas")).text,
    toPopJSON: async () => (await convert(model, "popjson")).text,
  };
  return model;
}

export async function check(subject: Subject): Promise<Checked> {
  const { body, found } = await ask("check", {}, subject);
  return {
    ...body,
    parameters: Object.fromEntries(body.parameters.map(({ id, value }) => [id, value])),
    warnings: found,
  };
}

export async function describe(subject: Subject, to: Markup): Promise<string> {
  if (to !== "markdown" && to !== "latex") throw new TypeError('`to` is "markdown" or "latex"');
  return (await ask("describe", { to }, subject)).body;
}

export async function compile(model: Model, standalone: boolean): Promise<string> {
  return (await ask("compile", { standalone }, { model })).body.code;
}

export async function convert(model: Model, to: Form): Promise<Converted> {
  if (to !== "formulas" && to !== "popjson") throw new TypeError('`to` is "formulas" or "popjson"');
  const { body, found } = await ask("convert", { to }, { model });
  return { text: body, warnings: found };
}

export async function table(file: string, keys: object, files: Options["files"]): Promise<Table> {
  const ready = await readyFiles(files);
  const { body, found } = accepted(askHere("table", { file, keys: textOf("keys", keys) }, {}, ready));
  if (found.some(({ isError }) => isError)) throw new PopboxError(found);
  return { ...body, warnings: found };
}
