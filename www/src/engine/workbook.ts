/** Workbooks and gzip, which have a wasm of their own that is fetched when the first one is met. */

import { isPacked, unreadableFile } from "../../pkg/popbox.js";
import type { FileSet } from "./types.ts";
import { download, startOf } from "./wasm.ts";

/** Runs `unpack` of `unpack.ts`, on some thread. */
type Unpack = (module: WebAssembly.Module, bytes: Uint8Array) => Uint8Array | Promise<Uint8Array>;

let loading: Promise<WebAssembly.Module> | undefined;

async function load(): Promise<WebAssembly.Module> {
  return WebAssembly.compile(await download(new URL("./workbook_bg.wasm", import.meta.url)));
}

export function hasPacked(files: FileSet): boolean {
  return [...files.values()].some((bytes) => isPacked(startOf(bytes)));
}

/**
 * The files as the service reads them, with its sheets in place of each workbook. It never rejects: a failure takes the
 * sheets' place, and is reported where a run names the file.
 */
export async function withSheets(
  files: FileSet,
  unpack: Unpack,
  cache = new WeakMap<Uint8Array, Promise<Uint8Array>>(),
): Promise<FileSet> {
  const sheetsOf = async (bytes: Uint8Array): Promise<Uint8Array> => {
    const module = await (loading ??= load()).catch(() => (loading = undefined));
    if (!module) {
      cache.delete(bytes);
      return unreadableFile(
        "the reader of workbooks and gzip, workbook_bg.wasm, could not be loaded; check the connection, and open the file again",
      );
    }
    try {
      return await unpack(module, bytes);
    } catch {
      return unreadableFile("it is damaged, or too large for the memory; save the table as CSV");
    }
  };
  const ready = new Map(files);
  for (const [name, bytes] of files) {
    if (!isPacked(startOf(bytes))) continue;
    const sheets = cache.get(bytes) ?? sheetsOf(bytes);
    cache.set(bytes, sheets);
    ready.set(name, await sheets);
  }
  return ready;
}
