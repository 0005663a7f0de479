/** Loads the wasm once for the whole page. The page's thread uses it only to draw and to decode. */

import init, { vocabulary, Workbench } from "../../pkg/popbox.js";
import type { Vocabulary } from "./types.ts";

let loading: Promise<WebAssembly.Module> | undefined;
let words: Vocabulary | undefined;

async function load(): Promise<WebAssembly.Module> {
  const response = await fetch(new URL("popbox_bg.wasm", import.meta.url));
  if (!response.ok) throw new Error(`${response.url} could not be loaded (${response.status})`);
  // Streaming would need the server to know the MIME type.
  const module = await WebAssembly.compile(await response.arrayBuffer());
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
  const bench = new Workbench();
  try {
    bench.setFile(name, bytes);
    return bench.decode(name).replace(/\r\n?/g, "\n");
  } finally {
    bench.free();
  }
}
