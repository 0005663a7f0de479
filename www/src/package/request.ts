/** Turns a caller's arguments into a request of the service, and its notices into diagnostics. */

import { askHere } from "../engine/service.ts";
import type { Bodies, FileSet, Notice, Questions, Reply, Verb } from "../engine/types.ts";
import { unpack } from "../engine/unpack.ts";
import { decode, loadWasm } from "../engine/wasm.ts";
import { withSheets } from "../engine/workbook.ts";
import { type Diagnostic, type Json, type Model, type Options, PopboxError } from "./index.ts";

/** What a verb works on. */
export interface Subject {
  model: Pick<Model, "name" | "text" | "warnings">;
  run?: Json;
  files?: Options["files"];
}

export interface Answer<Body> {
  body: Body;
  /** Warnings, and any fault that still left a body. */
  found: Diagnostic[];
}

export function diagnosticsOf(notices: Notice[]): Diagnostic[] {
  return notices.map(({ code, isError, isNote, message, hint, file, line, column }) => ({
    code,
    isError,
    isNote,
    message,
    hint,
    file,
    line,
    column,
  }));
}

/** JSON would write a map as empty, a typed array as an object, and NaN as the `null` that stands for an absent key. */
function faithfully(_key: string, value: unknown): unknown {
  if (typeof value === "number" && !Number.isFinite(value)) return String(value);
  if (value instanceof Map) return Object.fromEntries(value);
  return ArrayBuffer.isView(value) ? Array.from(value as Float64Array) : value;
}

function bytesOf(content: string | Uint8Array | ArrayBuffer): Uint8Array {
  if (typeof content === "string") return new TextEncoder().encode(content);
  return content instanceof Uint8Array ? content : new Uint8Array(content);
}

/** The wasm must have been loaded. */
export function textOf(name: string, json: Json): string {
  if (typeof json === "string") return json;
  return json instanceof Uint8Array || json instanceof ArrayBuffer
    ? decode(name, new Uint8Array(json))
    : (JSON.stringify(json, faithfully, 1) ?? "");
}

export function bytesByName(files: Options["files"] = {}): Map<string, Uint8Array> {
  const given = files instanceof Map ? [...files] : Object.entries(files);
  return new Map(given.map(([name, content]) => [name, bytesOf(content)]));
}

/** As the service reads them. It loads whatever wasm they need. */
export async function readyFiles(files: Options["files"]): Promise<FileSet> {
  await loadWasm();
  return withSheets(bytesByName(files), unpack);
}

/** It throws if the request was refused. */
export function accepted<Body>({ body, notices }: Reply<Body>): Answer<Body> {
  const found = diagnosticsOf(notices);
  if (body === null) throw new PopboxError(found);
  return { body, found };
}

/** The service says a model's own warnings only in `check`, and so `found` has them only then. */
export async function ask<V extends Verb>(
  verb: V,
  question: Questions[V],
  { model, run, files }: Subject,
): Promise<Answer<Bodies[V]>> {
  if (typeof model?.text !== "string") throw new TypeError("the model must be one that `await parse(…)` gave");
  const ready = await readyFiles(files);
  return accepted(
    askHere(
      verb,
      question,
      { name: model.name, text: model.text, run: run === undefined ? "" : textOf("run", run) },
      ready,
    ),
  );
}

/** A copy of a model that has only its name and text is taken too. */
export function warningsOf(model: Subject["model"]): readonly Diagnostic[] {
  return model.warnings ?? [];
}
