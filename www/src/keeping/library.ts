/**
 * The user's projects, in IndexedDB. Tables are stored apart from the texts, and only once. A closing tab may drop a write,
 * so each goes first to a journal in localStorage, which is synchronous.
 */

import { isRecord, objectIn } from "../json.ts";
import type { ModelFile } from "../workspace.ts";

/** A stored project. */
export interface Entry {
  id: string;
  /** Given by the user. */
  name?: string;
  /** The example or link that it began as. */
  origin?: string;
  models: ModelFile[];
  active: number;
  view?: string;
  /** Each table's name, and the key of its bytes. */
  tables: [string, string][];
  savedAt: number;
  /** Stands for one opening of the project in one tab. */
  writer: string;
  /** How many changes that writer has made. */
  changes: number;
  /** The `versionOf` what that writer opened. */
  base?: string;
}

const JOURNAL = "popbox.journal.";
let database: Promise<IDBDatabase> | undefined;

/** A browser may deny its storage, or have no room in it. */
export function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

export function versionOf({ writer, changes }: Pick<Entry, "writer" | "changes">): string {
  return `${writer}:${changes}`;
}

export function titleOf({ name, models, active }: Pick<Entry, "name" | "models" | "active">): string {
  const { text = "", name: file = "" } = models[active] ?? {};
  const about = name ? undefined : objectIn(text)?.model;
  const title = isRecord(about) && (about.title ?? about.name);
  return name || (typeof title === "string" && title.trim()) || file;
}

/** The id depends only on the entry, so a tab and a replay of its journal make the same copy. */
export function asCopy(entry: Entry): Entry {
  return { ...entry, id: `${entry.id}.${entry.writer}`, name: `${titleOf(entry)} (copy)` };
}

function answer<T>(request: IDBRequest): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result as T);
    request.onerror = () => reject(request.error);
  });
}

async function connect(): Promise<IDBDatabase> {
  const request = indexedDB.open("popbox", 1);
  request.onupgradeneeded = () => {
    request.result.createObjectStore("projects", { keyPath: "id" });
    request.result.createObjectStore("tables");
  };
  const opened = await answer<IDBDatabase>(request);
  // An open connection would block a later release's upgrade.
  opened.onversionchange = () => opened.close();
  return opened;
}

/** Settles once the work is committed. */
async function transact<T>(work: (projects: IDBObjectStore, tables: IDBObjectStore) => Promise<T>): Promise<T> {
  try {
    const transaction = (await (database ??= connect())).transaction(["projects", "tables"], "readwrite");
    const committed = new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () => reject(transaction.error);
    });
    return (
      await Promise.all([work(transaction.objectStore("projects"), transaction.objectStore("tables")), committed])
    )[0];
  } catch (error) {
    // The connection may be what failed.
    database = undefined;
    throw error;
  }
}

/** Oldest first. */
function journal(): Entry[] {
  const keys = attempt(() => Object.keys(localStorage).filter((key) => key.startsWith(JOURNAL))) ?? [];
  const entries = keys.map((key) => attempt(() => JSON.parse(localStorage.getItem(key) ?? "") as Entry));
  return entries
    .filter((entry): entry is Entry => Array.isArray(entry?.models))
    .sort((one, other) => one.savedAt - other.savedAt);
}

function strike(isDone: (noted: Entry) => boolean): void {
  for (const noted of journal().filter(isDone)) localStorage.removeItem(JOURNAL + noted.writer);
}

/** Returns whether the journal took it. */
export function note(entry: Entry): boolean {
  return attempt(() => (localStorage.setItem(JOURNAL + entry.writer, JSON.stringify(entry)), true)) ?? false;
}

/** Drops those of an old entry's tables that no project holds any more. */
async function sweep(projects: IDBObjectStore, tables: IDBObjectStore, dropped: Entry["tables"]): Promise<void> {
  if (dropped.length === 0) return;
  const held = [...(await answer<Entry[]>(projects.getAll())), ...journal()].flatMap((entry) =>
    entry.tables.map(([, key]) => key),
  );
  for (const [, key] of dropped) if (!held.includes(key)) tables.delete(key);
}

/** Stores the texts, and returns what is stored: a copy, if the entry would overwrite changes that its writer has not seen. */
export async function write(wanted: Entry): Promise<Entry> {
  const stored = await transact(async (projects, tables) => {
    for (let entry = wanted; ; entry = asCopy(entry)) {
      const old = await answer<Entry | undefined>(projects.get(entry.id));
      if (old?.writer === entry.writer && old.changes >= entry.changes) return old;
      if (old && old.writer !== entry.writer && versionOf(old) !== entry.base) continue;
      const fresh = old ? { ...entry, name: old.name } : entry;
      projects.put(fresh);
      await sweep(
        projects,
        tables,
        old?.tables.filter(([, key]) => !fresh.tables.some(([, kept]) => kept === key)) ?? [],
      );
      return fresh;
    }
  });
  strike((noted) => noted.writer === wanted.writer && noted.changes <= wanted.changes);
  return stored;
}

/** Does nothing if the table is there already. */
export function writeTable(key: string, bytes: Uint8Array): Promise<void> {
  return transact(async (_, tables) => {
    if ((await answer(tables.count(key))) === 0) tables.put(bytes, key);
  });
}

export function readTable(key: string): Promise<Uint8Array | undefined> {
  return transact((_, tables) => answer<Uint8Array | undefined>(tables.get(key))).catch(() => undefined);
}

/** Every project, newest first, with what closed tabs left in the journal. */
export async function list(): Promise<Entry[]> {
  const unwritten: Entry[] = [];
  for (const noted of journal()) await write(noted).catch(() => unwritten.push(noted));
  const stored = await transact((projects) => answer<Entry[]>(projects.getAll())).catch(() => []);
  const byId = new Map([...stored, ...unwritten].map((entry) => [entry.id, entry]));
  return [...byId.values()].sort((one, other) => other.savedAt - one.savedAt);
}

export function rename(id: string, name: string): Promise<void> {
  return transact(async (projects) => {
    const entry = await answer<Entry | undefined>(projects.get(id));
    if (entry) projects.put({ ...entry, name });
  });
}

export function remove(id: string): Promise<void> {
  strike((noted) => noted.id === id);
  return transact(async (projects, tables) => {
    const entry = await answer<Entry | undefined>(projects.get(id));
    projects.delete(id);
    await sweep(projects, tables, entry?.tables ?? []);
  });
}
