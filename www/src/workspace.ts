/** What the user has open: models, the settings of each one's controls, and tables. */

import { type Node, parseTree, getNodeValue, visit } from "jsonc-parser";

import { decode, download } from "./engine/wasm.ts";

/** A run, as in a run file. */
export interface RunSettings {
  until?: number;
  y0?: Record<string, number>;
  parameters?: Record<string, number>;
  environ?: Record<string, unknown>;
  deterministic?: boolean;
  replicates?: number;
  seed?: number;
  fit?: FitKey;
}

export interface FitKey {
  file?: string;
  columns?: Record<string, string | string[]>;
  time?: string;
  free?: string[];
  loss?: string;
  dates?: string;
  decimal?: string;
}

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

const RUN_KEYS = ["until", "y0", "environ", "replicates", "seed", "deterministic", "parameters", "fit"];
const MOST_COMPANIONS = 16;

export function single(name: string, text: string): Workspace {
  return { models: [{ name, text, run: {} }], active: 0, tables: new Map() };
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** A map's own entry. Ids such as `constructor` must not find what objects inherit. */
export function entry<T>(map: Record<string, T> | undefined, id: string): T | undefined {
  return isRecord(map) && Object.hasOwn(map, id) ? map[id] : undefined;
}

/** The tree of well-formed JSON. Very deep text overflows the parser's stack, and counts as malformed. */
function tree(text: string): Node | undefined {
  const errors: Parameters<typeof parseTree>[1] = [];
  try {
    const root = parseTree(text, errors, { allowTrailingComma: true });
    return errors.length === 0 && root?.type === "object" ? root : undefined;
  } catch {
    return undefined;
  }
}

/** The model's own `run` key. */
export function ownRun(text: string): RunSettings {
  const node = tree(text)?.children?.findLast((pair) => pair.children?.[0]?.value === "run")?.children?.[1];
  return node?.type === "object" ? (getNodeValue(node) as RunSettings) : {};
}

/** The settings in a file, if it is a run file rather than a model. */
export function asRunFile(text: string): RunSettings | undefined {
  const root = tree(text);
  const value: unknown = root && getNodeValue(root);
  if (!isRecord(value) || ["populations", "population", "model"].some((key) => key in value)) return undefined;
  return RUN_KEYS.some((key) => key in value && !Array.isArray(value[key])) ? value : undefined;
}

/** Later settings win, key by key, unless they are undefined. */
export function layered(below: RunSettings, above: RunSettings): RunSettings {
  const maps = (["y0", "parameters", "environ"] as const).filter((key) => below[key] ?? above[key]);
  const given = (settings: object | undefined): object => Object.fromEntries(Object.entries(settings ?? {}).filter(([, value]) => value !== undefined));
  return { ...below, ...given(above), ...Object.fromEntries(maps.map((key) => [key, { ...below[key], ...given(above[key]) }])) };
}

export function baseName(path: string): string {
  return path.split(/[\\/]/).pop() ?? path;
}

/** The tables and nested models that a model names. */
function companions(text: string): string[] {
  const paths: string[] = [];
  if (!tree(text)) return paths;
  visit(text, {
    onLiteralValue(value: unknown, _offset, _length, _line, _column, path) {
      if (typeof value !== "string" || path().at(-1) !== "file") return;
      paths.push(path()[0] === "externals" ? value.replace(/(\.[^./]*)?$/, ".json") : value);
    },
  });
  return paths;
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
