/** What the crate understands of the open tables, asked for once for each way of reading them. */

import { Cancelled, type EngineWorker } from "../engine/engine-worker.ts";
import { messageOf } from "../engine/latest.ts";
import { bodyOf } from "../engine/service.ts";
import type { TableInfo } from "../engine/types.ts";
import type { Session } from "../session.ts";
import type { Reading } from "../settings.ts";
import { openName, readingOf } from "./entries.ts";

interface Known {
  asked: Map<string, Promise<TableInfo | undefined>>;
  answers: Map<string, TableInfo>;
  latest?: TableInfo;
}

export class Descriptions {
  private readonly worker: EngineWorker;
  private readonly known = new WeakMap<Uint8Array, Known>();

  constructor(private readonly session: Session) {
    this.worker = session.newWorker();
  }

  async read(file: string, reading: Reading): Promise<TableInfo | undefined> {
    const [known, keys] = [this.knownOf(file), JSON.stringify(readingOf(reading))];
    if (known && !known.asked.has(keys)) known.asked.set(keys, this.ask(file, keys, known));
    return known?.asked.get(keys);
  }

  /** Until the answer comes, the file's last one stands in, so that controls stay in place. */
  peek(file: string | undefined, reading: Reading): TableInfo | undefined {
    if (file === undefined) return undefined;
    void this.read(file, reading);
    const known = this.knownOf(file);
    return known?.answers.get(JSON.stringify(readingOf(reading))) ?? known?.latest;
  }

  private knownOf(file: string): Known | undefined {
    const { workspace } = this.session;
    const bytes = workspace.tables.get(openName(workspace.tables, file));
    if (bytes && !this.known.has(bytes)) this.known.set(bytes, { asked: new Map(), answers: new Map() });
    return bytes && this.known.get(bytes);
  }

  private async ask(file: string, keys: string, known: Known): Promise<TableInfo | undefined> {
    try {
      const reply = await this.worker.ask("table", { file: openName(this.session.workspace.tables, file), keys });
      const info = { ...bodyOf(reply), notices: reply.notices };
      known.answers.set(keys, (known.latest = info));
      this.session.notify();
      return info;
    } catch (error) {
      if (error instanceof Cancelled) known.asked.delete(keys);
      else this.session.tell({ text: `${file}: ${messageOf(error)}` });
      return undefined;
    }
  }
}
