/** What the user has open: models, the settings of each one's controls, and tables. */

import { decode, download } from "./engine/wasm.ts";
import { isRecord, objectIn } from "./json.ts";
import type { RunSettings } from "./settings.ts";

export interface ModelFile {
  name: string;
  text: string;
  /** Wins over the model's own `run` key. */
  run: RunSettings;
}

export interface Workspace {
  models: ModelFile[];
  /** The model that is shown and run. */
  active: number;
  tables: Map<string, Uint8Array>;
}

const MOST_COMPANIONS = 16;

export function single(name: string, text: string): Workspace {
  return { models: [{ name, text, run: {} }], active: 0, tables: new Map() };
}

function baseName(path: string): string {
  return path.split(/[\\/]/).pop() ?? path;
}

/** The tables and nested models that a model names. */
function companions(text: string): string[] {
  const { externals, network, run } = objectIn(text) ?? {};
  const { environ, fit } = isRecord(run) ? run : {};
  const named = (holders: unknown[]): string[] => holders.flatMap((holder) => (isRecord(holder) && typeof holder.file === "string" ? [holder.file] : []));
  const nested = named([externals].flat(3)).map((file) => file.replace(/(\.[^./]*)?$/, ".json"));
  return [...nested, ...named([network, fit, ...Object.values(isRecord(environ) ? environ : {})])];
}

/** A model with the files that it names, from beside `url`. One that is missing is left for the checker to report. */
export async function withCompanions(name: string, text: string, url: URL): Promise<Workspace> {
  const workspace = single(name, text);
  const wanted = companions(text).map((path) => URL.parse(path, url));
  const seen = new Set([name]);
  for (const address of wanted) {
    const file = baseName(address?.pathname ?? "").replaceAll("%20", " ");
    if (address?.origin !== url.origin || seen.has(file) || seen.size > MOST_COMPANIONS) continue;
    seen.add(file);
    const bytes = await download(address).catch(() => undefined);
    if (bytes && file.endsWith(".json")) {
      const nested = decode(file, bytes);
      workspace.models.push({ name: file, text: nested, run: {} });
      wanted.push(...companions(nested).map((path) => URL.parse(path, address)));
    } else if (bytes) {
      workspace.tables.set(file, bytes);
    }
  }
  return workspace;
}

export async function fetchWorkspace(url: URL): Promise<Workspace> {
  const name = baseName(url.pathname) || "model.json";
  return withCompanions(name, decode(name, await download(url)), url);
}
