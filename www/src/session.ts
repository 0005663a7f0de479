/** One sandbox's state, and the work that keeps it up to date. The panes only show it and call it. */

import { EngineWorker, type Supplies } from "./engine/engine-worker.ts";
import { Latest, messageOf } from "./engine/latest.ts";
import { Pool } from "./engine/pool.ts";
import { type Outcome, Simulator } from "./engine/simulator.ts";
import type { FileSet, Job, Notice, Outline, Settled } from "./engine/types.ts";
import { decode, isPlainlyTable } from "./engine/wasm.ts";
import { History, swapTo } from "./keeping/history.ts";
import {
  asRunFile,
  baseline,
  layered,
  ownRun,
  type Reading,
  type RunSettings,
  wellTyped,
  withoutEdited,
} from "./settings.ts";
import { Descriptions } from "./tables/descriptions.ts";
import { addModel, type ModelFile, type Workspace } from "./workspace.ts";

/** The crate's own limit, applied before a file is read into memory. */
const LARGEST_FILE = 64_000_000;
const SILENT_MS = 500;

const isNetcdf = (name: string): boolean => /\.(nc4?|cdf|netcdf)$/i.test(name);

/** A run, with what is needed to draw it. */
export interface Scene {
  job: Job;
  outline: Outline;
  run: Settled;
  outcome: Outcome;
  /** Whether the run is still going, or was stopped. */
  isPartial?: boolean;
}

export interface Message {
  text: string;
  action?: { label: string; run(): void };
}

export class Session {
  notices: Notice[] = [];
  /** The text that `notices` and `outline` describe. */
  checkedText?: string;
  /** Of the last model without errors. */
  outline?: Outline;
  /** The model's own `run` key. */
  defaults: RunSettings = {};
  scene?: Scene;
  /** Whether the scene shows something other than what the editor and the controls now say. */
  isStale = false;
  /** The share done, while a run is slow enough to report it. */
  progress?: number;
  isLive = true;
  isCumulative = false;
  /** The site that was chosen on the map. */
  site?: number;
  /** The label of the view to show when the model has it, in any case. Call `notify` after a change. */
  view = "";
  message?: Message;
  /** The last job whose model had no errors, if that is the newest. */
  soundJob?: Job;
  /** The table whose tab is open in place of the editor. */
  shownTable?: string;
  /** How tables are read in their tabs, until the run has an entry to say so. */
  readonly readings = new Map<string, Reading>();

  readonly history = new History((message) => this.tell(message));
  readonly supplies: Supplies;
  readonly tables: Descriptions;
  private readonly pool: Pool;
  private readonly simulator: Simulator;
  private readonly refresher: Latest;
  private readonly workers: EngineWorker[] = [];
  private readonly listeners: (() => void)[] = [];
  private readonly seed = crypto.getRandomValues(new Uint16Array(1))[0] ?? 0;
  private files?: FileSet;
  /** The workspace that each model was last in. */
  private readonly homes = new WeakMap<ModelFile, Workspace>();
  /** Rises with every change that alters results. */
  revision = 0;

  constructor(
    module: WebAssembly.Module,
    public workspace: Workspace,
  ) {
    this.supplies = { module, files: () => (this.files ??= this.collectFiles()) };
    this.pool = this.newPool();
    this.simulator = new Simulator(this.pool);
    this.tables = new Descriptions(this);
    this.refresher = new Latest(
      () => this.refresh(),
      () => this.pool.cancel(),
      (text) => this.tell({ text }),
    );
  }

  get model(): ModelFile {
    return this.workspace.models[this.workspace.active] ?? { name: "model.json", text: "", run: {} };
  }

  /** What the controls have set, for them to show. */
  get controls(): RunSettings {
    return wellTyped(this.model.run);
  }

  get job(): Job {
    const { name, text, run } = this.model;
    return {
      name,
      text,
      run: JSON.stringify(run),
      isSandbox: true,
      seed: this.seed,
      isCumulative: this.isCumulative,
      site: this.site,
    };
  }

  /** A worker that ends with the session. */
  newWorker(): EngineWorker {
    const worker = new EngineWorker(this.supplies);
    this.workers.push(worker);
    return worker;
  }

  newPool(): Pool {
    const pool = new Pool(this.supplies);
    this.workers.push(pool.keeper, ...pool.workers);
    return pool;
  }

  /** Ends every worker. They start again when needed. */
  rest(): void {
    for (const worker of this.workers) worker.close();
  }

  subscribe(listener: () => void): void {
    this.listeners.push(listener);
  }

  notify(): void {
    for (const listener of this.listeners) listener();
  }

  tell(message?: Message): void {
    this.message = message;
    this.notify();
  }

  parse(): void {
    this.refresher.request();
  }

  stop(): void {
    this.simulator.stop();
  }

  /** To be called after anything that alters results. */
  changed(isUrgent = this.isLive): void {
    this.revision += 1;
    if (isUrgent) this.parse();
    else this.isStale = true;
    this.notify();
  }

  setText(text: string): void {
    this.model.text = text;
    this.changed();
  }

  /** `undefined` hands a setting back to the model. */
  set<K extends keyof RunSettings>(key: K, value: RunSettings[K]): void {
    const rivals =
      value !== undefined && (key === "until" || key === "end") ? { until: undefined, end: undefined } : {};
    this.model.run = { ...this.model.run, ...rivals, [key]: value };
    this.changed();
  }

  setEntry(key: "y0" | "parameters" | "environ" | "indicators", id: string, value: unknown): void {
    this.set(key, { ...this.model.run[key], [id]: value });
  }

  /** Without a name, shows the editor again. */
  showTable(name?: string): void {
    this.shownTable = name;
    this.notify();
  }

  /** Puts other files in place of the open ones. */
  open(workspace: Workspace): void {
    const isSameModel = workspace.models[workspace.active]?.text === this.model.text;
    if (!isSameModel) this.site = undefined;
    if (!isSameModel || !workspace.tables.has(this.shownTable ?? "")) this.shownTable = undefined;
    for (const model of this.workspace.models) this.homes.set(model, this.workspace);
    this.workspace = workspace;
    this.outline = this.files = undefined;
    this.changed(true);
  }

  /** As `open`, with a way back. */
  replace(workspace: Workspace, text: string): void {
    this.history.take(
      text,
      swapTo(
        workspace,
        () => this.workspace,
        (next) => this.open(next),
      ),
    );
  }

  /** Puts other settings in place of the controls', and any table that they need in place of its namesake, with a way back. */
  replaceRun(model: ModelFile, run: RunSettings, text: string, [name, bytes]: [string?, Uint8Array?] = []): void {
    // A fit may end after its model has been left. What it found waits there.
    const home = this.homes.get(model) ?? this.workspace;
    const tables = (): Workspace["tables"] => (this.workspace.models.includes(model) ? this.workspace : home).tables;
    const set = ([next, table]: [RunSettings, Uint8Array?]): void => {
      model.run = next;
      if (name !== undefined) {
        if (table) tables().set(name, table);
        else tables().delete(name);
        this.files = undefined;
      }
      this.changed(true);
    };
    if (!this.workspace.models.includes(model)) return set([run, bytes]);
    this.history.take(
      text,
      swapTo<[RunSettings, Uint8Array?]>([run, bytes], () => [model.run, tables().get(name ?? "")], set),
    );
  }

  /** Takes models, run files and tables alike. */
  async addFiles(files: Iterable<File>): Promise<void> {
    const read: { name: string; bytes: Uint8Array; text: string }[] = [];
    const remarks: string[] = [];
    for (const file of files) {
      try {
        if (file.size > LARGEST_FILE)
          throw new Error(
            `${file.name} passes the page's limit of 64 MB; use the command${isNetcdf(file.name) ? ", which has none for NetCDF" : ", with --limit file_bytes"}`,
          );
        const bytes = new Uint8Array(await file.arrayBuffer());
        read.push({ name: file.name, bytes, text: isPlainlyTable(file.name, bytes) ? "" : decode(file.name, bytes) });
      } catch (error) {
        remarks.push(`${messageOf(error)}.`);
      }
    }
    // Only now, since the user may have gone on working while the files were read.
    const added: Workspace = {
      ...this.workspace,
      models: [...this.workspace.models],
      tables: new Map(this.workspace.tables),
    };
    const runs: RunSettings[] = [];
    for (const { name, bytes, text } of read) {
      const kind = /\.json[c5]?$/i.test(name) || /^\s*[{/]/.test(text) ? (asRunFile(text) ?? "model") : "table";
      if (kind === "table") {
        if (added.tables.has(name)) remarks.push(`It replaces the earlier ${name}.`);
        added.tables.set(name, bytes);
      } else if (kind === "model") {
        const renamed = addModel(added, name, text);
        if (renamed) remarks.push(`The earlier ${name} is now ${renamed}.`);
      } else {
        runs.push(kind);
      }
    }
    if (runs.length > 0)
      added.models = added.models.map((model, index) =>
        index === added.active ? { ...model, run: runs.reduce(layered, model.run) } : model,
      );
    if (read.length > 0)
      this.replace(added, [`Opened ${read.map(({ name }) => name).join(", ")}.`, ...remarks].join(" "));
    else if (remarks.length > 0) this.tell({ text: remarks.join(" ") });
  }

  private collectFiles(): FileSet {
    const encoder = new TextEncoder();
    const models = this.workspace.models.map(({ name, text }) => [name, encoder.encode(text)] as const);
    return new Map([...this.workspace.tables, ...models]);
  }

  private async refresh(): Promise<void> {
    const [job, revision, workspace] = [this.job, this.revision, this.workspace];
    let isCurrent = false;
    // A run may take long to reach its first report, and must be stoppable before then.
    const timer = setTimeout(() => {
      this.progress ??= 0;
      this.notify();
    }, SILENT_MS);
    try {
      const inspection = await this.pool.keeper.ask("inspect", {}, job);
      const { outline, notes = [] } = inspection.body ?? {};
      const notices = [...inspection.notices, ...notes];
      if (workspace !== this.workspace) return;
      if (outline && this.adopt(outline, job.text)) return this.parse();
      [this.notices, this.checkedText, this.soundJob] = [notices, job.text, outline ? job : undefined];
      this.notify();
      if (!outline?.run) return;
      const [began, setting] = [performance.now(), { job, outline, run: outline.run }];
      const outcome = await this.simulator.simulate(job, outline.run, (share, soFar) => {
        if (soFar) [this.scene, this.isStale] = [{ ...setting, outcome: soFar, isPartial: true }, false];
        else if (performance.now() - began < 150) return;
        this.progress = share;
        this.notify();
      });
      this.notices = [...notices, ...outcome.notices];
      this.scene = { ...setting, outcome };
      isCurrent = this.isLive || revision === this.revision;
    } finally {
      clearTimeout(timer);
      this.isStale = !isCurrent;
      this.progress = undefined;
      this.notify();
    }
  }

  /** Takes a new outline. Returns whether a control had to give way to an edit of the value that it overrides. */
  private adopt(outline: Outline, text: string): boolean {
    const [before, isEdited] = [this.outline && baseline(this.outline, this.defaults), text !== this.checkedText];
    this.outline = outline;
    if (isEdited || !before) this.defaults = text.includes('"run"') ? ownRun(text) : {};
    if (!before || !isEdited) return false;
    const run = withoutEdited(this.model.run, before, baseline(outline, this.defaults));
    const gaveWay = JSON.stringify(run) !== JSON.stringify(this.model.run);
    this.model.run = run;
    return gaveWay;
  }
}
