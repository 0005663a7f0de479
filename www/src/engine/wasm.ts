/** Loads the wasm once for the whole page. The page's thread uses it only to draw, to decode and to convert. */

import init, { isContainer, vocabulary } from "../../pkg/popbox.js";
import { askHere, bodyOf } from "./service.ts";
import type { Vocabulary } from "./types.ts";

let loading: Promise<WebAssembly.Module> | undefined;
let words: Vocabulary | undefined;

interface NodeGlobals {
  process?: { getBuiltinModule?(name: "node:fs"): { readFileSync(url: URL): Uint8Array<ArrayBuffer> } };
}

export async function download(url: URL): Promise<Uint8Array<ArrayBuffer>> {
  // Node cannot fetch a file. Asked for in this way, its module does not trouble bundlers.
  const files = url.protocol === "file:" && (globalThis as NodeGlobals).process?.getBuiltinModule?.("node:fs");
  if (files) return files.readFileSync(url);
  const response = await fetch(url);
  if (!response.ok) throw new Error(`${url.href} could not be loaded (${response.status}).`);
  return new Uint8Array(await response.arrayBuffer());
}

async function load(): Promise<WebAssembly.Module> {
  // Streaming would need the server to know the MIME type.
  const module = await WebAssembly.compile(await download(new URL("./popbox_bg.wasm", import.meta.url)));
  await init({ module_or_path: module });
  return module;
}

export function loadWasm(): Promise<WebAssembly.Module> {
  return (loading ??= load());
}

export function knownWords(): Vocabulary {
  return (words ??= vocabulary() as Vocabulary);
}

/** A file's text, however it was encoded, with the line ends that the editor uses. */
export function decode(name: string, bytes: Uint8Array): string {
  return bodyOf(askHere("decode", { file: name }, {}, new Map([[name, bytes]]))).replace(/\r\n?/g, "\n");
}

/** Enough of a file to tell what it is. */
export function startOf(bytes: Uint8Array): Uint8Array {
  return bytes.subarray(0, 2 ** 16);
}

/** Whether a file's name and start show that it is no JSON. Decoding all of a large table would stall the page. */
export function isPlainlyTable(name: string, bytes: Uint8Array): boolean {
  if (/\.json[c5]?$/i.test(name)) return false;
  try {
    return isContainer(startOf(bytes)) || /^\s*[^\s{/]/.test(decode(name, startOf(bytes)));
  } catch {
    // The cut may have split a letter.
    return false;
  }
}
