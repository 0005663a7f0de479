/** One project as a tab has it open. It enters the library with its first change. */

import type { Workspace } from "../workspace.ts";
import { asCopy, type Entry, note, readTable, remove, versionOf, write, writeTable } from "./library.ts";

/** A table's bytes never change, so their identity stands for them. */
const tableKeys = new WeakMap<Uint8Array, string>();

function randomId(): string {
  return crypto.getRandomValues(new BigUint64Array(1)).join();
}

function keyOf(bytes: Uint8Array): string {
  const key = tableKeys.get(bytes) ?? randomId();
  tableKeys.set(bytes, key);
  return key;
}

export class Project {
  id = randomId();
  name?: string;
  readonly writer = randomId();
  /** Whether it is in the library, or on its way there. */
  isListed = false;
  /** Whether closing the tab now would lose something. */
  isAtRisk = false;
  /** What the last save could not store. */
  fault?: string;
  /** Tables that it had, and that the library lacks. */
  readonly lostTables: string[] = [];
  onSaved: (isCopied: boolean) => void = () => undefined;
  private base?: string;
  private changes = 0;
  private content: string;
  private isOpenElsewhere = false;
  private holding?: AbortController;
  private waiting?: Entry;
  private writing = Promise.resolve();
  /** Whether each table that has been tried is stored. */
  private readonly triedTables = new Map<string, boolean>();

  /** `origin` is an example's file, or a link's fragment. */
  constructor(
    public workspace: Workspace,
    readonly origin?: string,
  ) {
    this.content = this.currentContent();
  }

  static async from(entry: Entry): Promise<Project> {
    const [tables, lost]: [Workspace["tables"], string[]] = [new Map(), []];
    for (const [name, key] of entry.tables) {
      const bytes = await readTable(key);
      if (bytes) tableKeys.set(bytes, key);
      if (bytes) tables.set(name, bytes);
      else lost.push(name);
    }
    const project = new Project({ models: entry.models, active: entry.active, view: entry.view, tables }, entry.origin);
    [project.id, project.name, project.base, project.isListed] = [entry.id, entry.name, versionOf(entry), true];
    project.lostTables.push(...lost);
    for (const bytes of tables.values()) project.triedTables.set(keyOf(bytes), true);
    return project;
  }

  /** Whether this is that entry, with all of its changes. */
  isUpToDate(entry: Entry): boolean {
    return entry.writer === this.writer || (this.changes === 0 && versionOf(entry) === this.base);
  }

  /** Claims the project for this tab. Until the tab that has it lets go, an edit here goes to a copy. */
  hold(): void {
    this.release();
    const { signal } = (this.holding = new AbortController());
    // Only https and localhost have locks. Elsewhere, the library's own check of versions is the guard.
    if (!("locks" in navigator)) return;
    const name = `popbox.${this.id}`;
    const keep = (): Promise<unknown> | undefined => {
      this.isOpenElsewhere = false;
      return signal.aborted ? undefined : new Promise((resolve) => (signal.onabort = resolve));
    };
    const wait = (): Promise<unknown> | undefined => {
      this.isOpenElsewhere = !signal.aborted;
      return navigator.locks.request(name, { signal }, keep);
    };
    navigator.locks.request(name, { ifAvailable: true }, (lock) => (lock ? keep() : wait())).catch(() => undefined);
  }

  release(): void {
    this.holding?.abort();
    this.holding = undefined;
    this.isOpenElsewhere = false;
  }

  /** The texts are in the journal when this returns. Its promise waits for the library, and never rejects. */
  save(isForced = false): Promise<void> {
    const content = this.currentContent();
    if (content === this.content && !isForced) return this.writing;
    [this.content, this.isListed] = [content, true];
    const { id, name, writer, base, workspace } = this;
    // A link ends with its checksum.
    const about = {
      id,
      name,
      writer,
      base,
      origin: this.origin?.slice(-40),
      changes: ++this.changes,
      savedAt: Date.now(),
    };
    let entry: Entry = {
      ...about,
      ...(JSON.parse(content) as Pick<Entry, "models" | "tables">),
      active: workspace.active,
      view: workspace.view,
    };
    if (this.isOpenElsewhere) this.become((entry = asCopy(entry)));
    this.isAtRisk =
      !note(entry) || this.fault !== undefined || entry.tables.some(([, key]) => !this.triedTables.get(key));
    this.waiting = entry;
    return (this.writing = this.writing.then(() => this.flush()));
  }

  /** Takes it out of the library. It stays whole here, and `save` puts it back. */
  delete(): Promise<void> {
    this.isListed = false;
    const removal = this.writing.then(() => {
      this.triedTables.clear();
      return remove(this.id);
    });
    this.writing = removal.catch(() => undefined);
    return removal;
  }

  /** After room has been made. */
  retry(): Promise<void> {
    this.triedTables.clear();
    return this.save(this.fault !== undefined);
  }

  private currentContent(): string {
    const { models, tables } = this.workspace;
    return JSON.stringify({ models, tables: [...tables].map(([name, bytes]) => [name, keyOf(bytes)]) });
  }

  private become({ id, name }: Entry): void {
    [this.id, this.name] = [id, name];
    if (this.holding) this.hold();
    queueMicrotask(() => this.onSaved(true));
  }

  /** Writes only the newest change, however many came during the last write. */
  private async flush(): Promise<void> {
    const [entry, tables] = [this.waiting, [...this.workspace.tables]];
    if (!entry) return;
    this.waiting = undefined;
    // The library drops the tables that no entry names, so one that Undo brings back must be stored again.
    for (const key of this.triedTables.keys())
      if (!entry.tables.some(([, named]) => named === key)) this.triedTables.delete(key);
    try {
      const stored = await write(entry);
      if (stored.id.length > this.id.length) this.become(stored);
      const refused: string[] = [];
      for (const [name, bytes] of tables) {
        const key = keyOf(bytes);
        // A table that did not fit is not tried again at each keystroke.
        const isStored =
          this.triedTables.get(key) !== false &&
          (await writeTable(key, bytes).then(
            () => true,
            () => false,
          ));
        this.triedTables.set(key, isStored);
        if (!isStored) refused.push(name);
      }
      this.fault =
        refused.length > 0
          ? `The browser has no room for ${refused.join(", ")}. The rest is saved. Delete a project, or open the file again next time.`
          : undefined;
    } catch {
      this.fault =
        "The browser's storage is full or switched off, so your work is not being kept. Use Save or Share before you close this tab.";
    }
    if (entry.changes === this.changes) this.isAtRisk = this.fault !== undefined;
    this.onSaved(false);
  }
}
