/** Keeps the full sandbox's work across reloads, and opens links without touching it. */

import { messageOf } from "../engine/latest.ts";
import type { Message, Session } from "../session.ts";
import { single, type Workspace } from "../workspace.ts";
import { fromFragment, isLink } from "./link.ts";
import { deserialise, serialise } from "./stored.ts";

const DRAFT = "popbox.draft";
/** Edits to a linked model are kept for the tab only, under the link that they began from. */
const LINKED = "popbox.linked";
const PAUSE_MS = 300;

export interface Opening {
  workspace?: Workspace;
  message?: Message;
}

/** A browser may deny storage altogether. */
function stored(storage: () => Storage, key: string): string | null {
  try {
    return storage().getItem(key);
  } catch {
    return null;
  }
}

export class Keeper {
  /** The link that is open instead of the draft. */
  private link?: string;
  private saved = 0;
  private hasWarned = false;

  /** What the address and the browser's storage say to open. */
  async restore(): Promise<Opening> {
    this.link = undefined;
    if (!isLink(location.hash)) return this.draft();
    try {
      const link = location.hash;
      const edited = stored(() => sessionStorage, `${LINKED}.from`) === link ? stored(() => sessionStorage, LINKED) : null;
      const workspace = edited === null ? await fromFragment(link) : deserialise(edited);
      this.link = link;
      const action = { label: "Back to my draft", run: () => (location.hash = "") };
      const hasDraft = stored(() => localStorage, DRAFT) !== null;
      return { workspace, message: hasDraft ? { text: "This model came from a link. Your own draft is kept.", action } : undefined };
    } catch (error) {
      return { ...this.draft(), message: { text: messageOf(error) } };
    }
  }

  private draft(): Opening {
    const json = stored(() => localStorage, DRAFT);
    try {
      return { workspace: json === null ? undefined : deserialise(json) };
    } catch {
      // Showing it as text loses nothing.
      return { workspace: single("unreadable-draft.json", json ?? ""), message: { text: "The saved draft could not be read, so here it is as text." } };
    }
  }

  watch(session: Session, fallback: () => Promise<Workspace>): void {
    let timer: number | undefined;
    const save = (): void => {
      timer = undefined;
      this.save(session);
    };
    this.saved = session.revision;
    session.subscribe(() => {
      if (session.revision !== this.saved) timer ??= window.setTimeout(save, PAUSE_MS);
    });
    addEventListener("pagehide", save);
    document.addEventListener("visibilitychange", save);
    const reopen = async (): Promise<void> => {
      save();
      const { workspace, message } = await this.restore();
      session.message = message;
      session.open(workspace ?? (await fallback()));
      this.saved = session.revision;
    };
    addEventListener("hashchange", () => void reopen());
  }

  private save(session: Session): void {
    if (session.revision === this.saved) return;
    this.saved = session.revision;
    const write = (workspace: Workspace): void => {
      if (this.link === undefined) return localStorage.setItem(DRAFT, serialise(workspace));
      sessionStorage.setItem(LINKED, serialise(workspace));
      sessionStorage.setItem(`${LINKED}.from`, this.link);
    };
    const attempts = [session.workspace, { ...session.workspace, tables: new Map() }];
    const kept = attempts.findIndex((workspace) => {
      try {
        write(workspace);
        return true;
      } catch {
        return false;
      }
    });
    if (kept === 0 || this.hasWarned) return;
    this.hasWarned = true;
    session.tell({ text: kept < 0 ? "The browser cannot keep this draft. Save your model to a file." : "The tables are too large to keep with the draft; open them again after a reload." });
  }
}
