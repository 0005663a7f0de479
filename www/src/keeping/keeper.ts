/** Decides which project the full sandbox shows, and saves it as it changes. */

import { messageOf } from "../engine/latest.ts";
import type { Message, Session } from "../session.ts";
import { fetchWorkspace, single, type Workspace } from "../workspace.ts";
import { adoptDrafts, UNREADABLE } from "./drafts.ts";
import { type Swap, swapTo } from "./history.ts";
import { attempt, type Entry, list, rename, titleOf } from "./library.ts";
import { fromFragment, isLink } from "./link.ts";
import { Project } from "./project.ts";
import { SKELETON } from "./skeleton.ts";

export interface Example {
  file: string;
  title: string;
  group: string;
  view?: string;
}

/** What a tab has open, in sessionStorage. */
type Bookmark = Partial<Pick<Entry, "id" | "writer" | "origin" | "view" | "active">>;

const BOOKMARK = "popbox.tab";
const NEW = "new";

interface Opening {
  project: Project;
  message?: Message;
}

function lossOf({ lostTables }: Project): string {
  return lostTables.length > 0 ? `The browser did not keep ${lostTables.splice(0).join(", ")}; open it again.` : "";
}

export class Keeper {
  project!: Project;
  /** The library, as of the last `refresh`. */
  entries: Entry[] = [];
  isListShown = false;
  private session!: Session;
  /** Projects that Undo can return to, which must not be opened a second time. */
  private left: WeakRef<Project>[] = [];
  /** Rises with each wish to open something, so that the last one wins. */
  private wishes = 0;
  private toldFault?: string;

  constructor(
    private readonly home: URL,
    readonly examples: Example[],
    private readonly firstVisit: () => Promise<Workspace>,
  ) {}

  /** Makes a session on what the address and the browser's storage say to open. */
  async start(create: (workspace: Workspace) => Session): Promise<Session> {
    const { project, message } = await this.restore();
    const session = (this.session = create(project.workspace));
    this.enter(project);
    const loss = lossOf(project);
    session.message = loss ? { text: loss } : message;
    let seen = "";
    session.subscribe(() => {
      const state = `${session.revision} ${session.view}`;
      if (state === seen) return;
      seen = state;
      this.save();
    });
    addEventListener("hashchange", () => void this.follow(location.hash));
    addEventListener("beforeunload", (event) => {
      if (this.known().some(({ isListed, isAtRisk }) => isListed && isAtRisk)) event.preventDefault();
    });
    return session;
  }

  async refresh(): Promise<void> {
    this.entries = await list();
    this.session.notify();
  }

  openNew(): Promise<void> {
    return this.open(this.fresh(NEW), "Started a new model.");
  }

  openExample(file: string): Promise<void> {
    return this.open(this.fresh(file), `Opened the example ${file}.`);
  }

  async reopen(id: string): Promise<void> {
    await this.refresh();
    const entry = this.entries.find((one) => one.id === id);
    if (!entry) return this.session.tell({ text: "That project has been deleted in another tab." });
    if (id !== this.project.id || !this.project.isUpToDate(entry))
      await this.open(this.load(entry), `Opened ${titleOf(entry)}.`);
  }

  async rename({ id }: Entry, name: string): Promise<void> {
    if (id === this.project.id) this.project.name = name;
    await rename(id, name).catch(() => this.session.tell({ text: "The browser could not store the new name." }));
    await this.refresh();
  }

  /** The project stays in memory, for Undo. */
  async delete(entry: Entry): Promise<void> {
    const [project, substitute] = [await this.load(entry), await this.fresh(NEW)];
    const report = (): void => this.session.tell({ text: "The browser could not delete the project." });
    const away: Swap = () => {
      const isOpen = project === this.project;
      if (isOpen) this.enter(substitute);
      void project
        .delete()
        .then(() => this.project.retry(), report)
        .then(() => this.refresh());
      return () => {
        void project.save(true).then(() => this.refresh());
        if (isOpen) this.enter(project);
        return away;
      };
    };
    this.session.history.take(`Deleted ${titleOf(entry)}.`, away);
  }

  private async restore(): Promise<Opening> {
    const { draft, linked } = await adoptDrafts();
    this.entries = await list();
    if (linked?.origin === location.hash) return { project: linked };
    const usual = async (): Promise<Project> => (await this.bookmarked()) ?? draft ?? this.latest();
    if (isLink(location.hash))
      return this.linked(location.hash).catch(async (error: unknown) => ({
        project: await usual(),
        message: { text: messageOf(error) },
      }));
    const isUnreadable = draft?.workspace.models[0]?.name === UNREADABLE;
    return {
      project: await usual(),
      message: isUnreadable ? { text: "The saved draft could not be read, so here it is as text." } : undefined,
    };
  }

  private async bookmarked(): Promise<Project | undefined> {
    const {
      id,
      writer,
      origin,
      view,
      active = 0,
    } = attempt(() => JSON.parse(sessionStorage.getItem(BOOKMARK) ?? "") as Bookmark) ?? {};
    // The tab's last change may have gone to a copy.
    const entry = this.entries.find((one) => one.writer === writer) ?? this.entries.find((one) => one.id === id);
    const project = entry
      ? await this.load(entry)
      : origin && !isLink(origin)
        ? await this.fresh(origin).catch(() => undefined)
        : undefined;
    if (project && active in project.workspace.models) Object.assign(project.workspace, { view, active });
    return project;
  }

  private async latest(): Promise<Project> {
    return this.entries[0] ? this.load(this.entries[0]) : new Project(await this.firstVisit());
  }

  private async fresh(origin: string): Promise<Project> {
    const workspace =
      origin === NEW ? single("model.json", SKELETON) : await fetchWorkspace(new URL(`examples/${origin}`, this.home));
    return new Project({ ...workspace, view: this.examples.find(({ file }) => file === origin)?.view }, origin);
  }

  private known(): Project[] {
    return [this.project as Project | undefined, ...this.left.map((one) => one.deref())].filter(
      (one) => one !== undefined,
    );
  }

  private async load(entry: Entry): Promise<Project> {
    return this.known().find((project) => project.id === entry.id && project.isUpToDate(entry)) ?? Project.from(entry);
  }

  private async linked(fragment: string): Promise<Opening> {
    const project = new Project(await fromFragment(fragment), fragment);
    const edited = this.entries.find(({ origin }) => origin === fragment.slice(-40));
    const own = edited ?? this.entries[0];
    const text = edited
      ? "This is the link as it was sent. Your edits to it are kept."
      : "This model came from a link. Your own projects are kept.";
    return {
      project,
      message: own && {
        text,
        action: { label: edited ? "Open my version" : "Back to my project", run: () => void this.reopen(own.id) },
      },
    };
  }

  /** The address has changed, by a link or by Back. */
  private async follow(fragment: string): Promise<void> {
    if (!isLink(fragment) && (this.project.isListed || !isLink(this.project.origin ?? ""))) return;
    const opening = this.refresh().then(async (): Promise<Opening> =>
      isLink(fragment) ? this.linked(fragment) : { project: await this.latest() },
    );
    await this.open(
      opening.then(({ project }) => project),
      isLink(fragment) ? "Opened a link." : "Left the link.",
    );
    const { project, message } = await opening.catch(() => ({}) as Partial<Opening>);
    if (project === this.project) this.session.tell(message);
  }

  private async open(coming: Promise<Project>, text: string): Promise<void> {
    const wish = ++this.wishes;
    try {
      const project = await coming;
      if (wish !== this.wishes) return;
      const { isListed, fault } = this.project;
      const kept = !isListed
        ? ""
        : fault
          ? "What you had open is not all saved: Undo returns to it."
          : "Your work is kept under Projects.";
      this.session.history.take(
        [text, lossOf(project) || kept].join(" ").trim(),
        swapTo(
          project,
          () => this.project,
          (next) => this.enter(next),
        ),
      );
    } catch (error) {
      if (wish === this.wishes) this.session.tell({ text: messageOf(error) });
    }
  }

  private enter(project: Project): void {
    const { session } = this;
    const before = this.project as Project | undefined;
    before?.release();
    if (before) this.left = [...this.left.filter((one) => one.deref()), new WeakRef(before)];
    this.project = project;
    project.hold();
    project.onSaved = (isCopied) => this.report(project, isCopied);
    [session.view, this.toldFault] = [project.workspace.view ?? "", undefined];
    if (before) session.open(project.workspace);
    // At the start, a link that could not be read stays in the address.
    if (before) this.address();
    this.bookmark();
  }

  private save(): void {
    const { project, session } = this;
    project.workspace = { ...session.workspace, view: session.view };
    void project.save();
    this.bookmark();
  }

  private bookmark(): void {
    const { id, writer, isListed, workspace, origin = "" } = this.project;
    const bookmark: Bookmark = {
      id,
      writer,
      view: workspace.view,
      active: workspace.active,
      origin: isListed || isLink(origin) ? undefined : origin,
    };
    attempt(() => sessionStorage.setItem(BOOKMARK, JSON.stringify(bookmark)));
    if (isListed && isLink(location.hash) && location.hash === origin) this.address();
  }

  /** The address holds a link only while the page shows that link as it was sent. */
  private address(): void {
    const { isListed, origin = "" } = this.project;
    const fragment = !isListed && isLink(origin) ? origin : "";
    if (fragment !== location.hash && isLink(fragment || location.hash))
      history.replaceState(history.state, "", location.pathname + location.search + fragment);
  }

  private report(project: Project, isCopied: boolean): void {
    const { session } = this;
    if (isCopied)
      session.message = { text: `Another tab has this project too, so your changes here are kept as ${project.name}.` };
    else if (project.fault && project.fault !== this.toldFault) session.message = { text: project.fault };
    if (!isCopied) this.toldFault = project.fault;
    this.bookmark();
    if (this.isListShown) void this.refresh();
    session.notify();
  }
}
