/** Choosing an open table and its columns. */

import { html, nothing } from "lit-html";

import type { Agent } from "./engine/agent.ts";
import { messageOf } from "./engine/latest.ts";
import type { Session } from "./session.ts";
import { choice, filePicker, type Markup } from "./widgets.ts";

export interface FileChoice {
  file?: string;
  dates?: string;
  decimal?: string;
}

export class Tables {
  private readonly agent: Agent;
  private readonly known = new WeakMap<Uint8Array, string[]>();

  constructor(private readonly session: Session) {
    this.agent = session.newAgent();
  }

  get names(): string[] {
    return [...this.session.workspace.tables.keys()];
  }

  /** The columns that hold numbers. */
  async read(file: string): Promise<string[]> {
    const bytes = this.session.workspace.tables.get(file);
    if (!bytes) return [];
    this.known.set(bytes, this.known.get(bytes) ?? []);
    const columns = await this.agent.call("tableColumns", file).catch((error: unknown) => {
      this.session.tell({ text: `${file}: ${messageOf(error)}.` });
      return [];
    });
    this.known.set(bytes, columns);
    this.session.notify();
    return columns;
  }

  /** As far as they are known yet. */
  columns(file = ""): string[] {
    const bytes = this.session.workspace.tables.get(file);
    if (bytes && !this.known.has(bytes)) void this.read(file);
    return (bytes && this.known.get(bytes)) ?? [];
  }

  /** A menu of the open tables, and a button to open another. */
  chooser(label: string, file: string | undefined, choose: (file: string) => unknown): Markup {
    const open = async (files: File[]): Promise<void> => {
      await this.session.addFiles(files);
      const table = files.find(({ name }) => this.names.includes(name));
      if (table) choose(table.name);
    };
    const options: (string | [string, string])[] = this.names.includes(file ?? "") ? this.names : [["", "Choose…"], ...this.names];
    return html`${this.names.length > 0 ? choice(label, options, file ?? "", choose) : nothing} ${filePicker("Open a table", open)}`;
  }

  /** Menus for what a file cannot say itself. They appear once it matters. */
  spelling(chosen: FileChoice, set: (change: FileChoice) => void, notices = this.session.notices): Markup {
    const isAsked = (key: "dates" | "decimal"): boolean =>
      chosen[key] !== undefined || notices.some(({ file, hint }) => file === chosen.file && hint?.includes(`"${key}"`));
    const dates = choice("Dates", [["", "Choose…"], ["day-first", "Day first"], ["month-first", "Month first"]], chosen.dates ?? "", (value) => set({ dates: value || undefined }));
    const decimal = choice("Decimals", [["", "Choose…"], [".", "1.5"], [",", "1,5"]], chosen.decimal ?? "", (value) => set({ decimal: value || undefined }));
    return html`${isAsked("dates") ? dates : nothing} ${isAsked("decimal") ? decimal : nothing}`;
  }
}
