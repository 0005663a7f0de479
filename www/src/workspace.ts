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
  /** The view to open on. */
  view?: string;
}

const MOST_COMPANIONS = 16;

export function single(name: string, text: string): Workspace {
  return { models: [{ name, text, run: {} }], active: 0, tables: new Map() };
}

function baseName(path: string): string {
  return path.split(/[\\/]/).pop() ?? path;
}

/** The tables and nested models that a model names. */
function companions(model: Record<string, unknown> = {}): string[] {
  const { externals, network, run } = model;
  const { environ, fit, draws } = isRecord(run) ? run : {};
  const named = (holders: unknown[]): string[] =>
    holders.flatMap((holder) => (isRecord(holder) && typeof holder.file === "string" ? [holder.file] : []));
  const nested = named([externals].flat(3)).map((file) => file.replace(/(\.[^./]*)?$/, ".json"));
  const experiments = [isRecord(fit) ? fit.experiments : []].flat().filter(isRecord);
  const environs = [environ, ...experiments.map((one) => isRecord(one.run) && one.run.environ)]
    .filter(isRecord)
    .flatMap((one) => Object.values(one));
  return [...nested, ...named([network, fit, { file: draws }, ...experiments, ...environs])];
}

/** As `companions`, but a broken text is searched for whatever looks like a file. */
function namedIn(text: string): string[] {
  const model = objectIn(text);
  if (model) return companions(model);
  return [...text.matchAll(/"file"\s*:\s*"([^"]*)"/g)].flatMap(([, file = ""]) =>
    /\.(csv|tsv|txt|gz|xlsx?|ods|nc)$/i.test(file) ? [file] : [file, ...companions({ externals: { file } })],
  );
}

/** `model`, with only those of the open files that it or its run names. */
export function inUse({ models, tables }: Workspace, model: ModelFile): Workspace {
  const used: Workspace = { models: [model], active: 0, tables: new Map() };
  const wanted = [...namedIn(model.text), ...companions({ run: model.run })];
  for (const name of wanted) {
    const [file, bytes] = [baseName(name), tables.get(name) ?? tables.get(baseName(name))];
    const nested = models.find((one) => one.name === name) ?? models.find((one) => one.name === file);
    if (bytes) used.tables.set(tables.has(name) ? name : file, bytes);
    if (!nested || used.models.some((one) => one.name === nested.name)) continue;
    used.models.push({ ...nested, run: {} });
    wanted.push(...namedIn(nested.text));
  }
  return used;
}

/** Adds a model. One of the same name and another text stays open too: the name that this then gets is returned. */
export function addModel(workspace: Workspace, name: string, text: string): string | undefined {
  const { models } = workspace;
  const [shown, namesake] = [models[workspace.active], models.find((model) => model.name === name)];
  let renamed: string | undefined;
  if (namesake && namesake.text !== text) {
    for (let number = 1; !renamed || models.some((model) => model.name === renamed); number += 1)
      renamed = name.replace(/(\.[^.]*)?$/, ` (${number})$1`);
    models[models.indexOf(namesake)] = { ...namesake, name: renamed };
  }
  const index = namesake?.text === text ? models.indexOf(namesake) : models.push({ name, text, run: {} }) - 1;
  // A nested model stays behind the one that names it.
  const isNested =
    shown !== namesake &&
    shown?.text.includes(`"${name.replace(/\.[^.]*$/, "")}.`) &&
    shown.text.includes('"externals"');
  if (!isNested) workspace.active = index;
  return renamed;
}

/** A model with the files that it names, from beside `url`. One that is missing is left for the checker to report. */
export async function withCompanions(name: string, text: string, url: URL): Promise<Workspace> {
  const workspace = single(name, text);
  const wanted = companions(objectIn(text)).map((path) => URL.parse(path, url));
  const seen = new Set([name]);
  for (const address of wanted) {
    const file = baseName(address?.pathname ?? "").replaceAll("%20", " ");
    if (address?.origin !== url.origin || seen.has(file) || seen.size > MOST_COMPANIONS) continue;
    seen.add(file);
    const bytes = await download(address).catch(() => undefined);
    if (bytes && file.endsWith(".json")) {
      const nested = decode(file, bytes);
      workspace.models.push({ name: file, text: nested, run: {} });
      wanted.push(...companions(objectIn(nested)).map((path) => URL.parse(path, address)));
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
