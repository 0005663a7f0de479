/** The top line of the full sandbox. */

import { html } from "lit-html";

import { messageOf } from "../engine/latest.ts";
import { share } from "../keeping/sharing.ts";
import type { Session } from "../session.ts";
import { button, type Markup, menu } from "../widgets.ts";
import { fetchWorkspace } from "../workspace.ts";

export interface Example {
  file: string;
  title: string;
}

export class Masthead {
  constructor(
    private readonly session: Session,
    private readonly home: URL,
    private readonly examples: Example[],
  ) {}

  render(): Markup {
    const { session, home, examples } = this;
    const open = (file: string): void => {
      fetchWorkspace(new URL(`examples/${file}`, home)).then(
        (workspace) => session.replace(workspace, `Opened the example ${file}.`),
        (error: unknown) => session.tell({ text: messageOf(error) }),
      );
    };
    return html`<div class="masthead">
      <h1>popbox</h1>
      <span class="title muted">${session.outline?.title}</span>
      <span class="tools">
        ${menu("Examples", [["", "Examples…"], ...examples.map(({ file, title }): [string, string] => [file, title])], "", open)}
        ${button("Share", () => share(session, home))} <a href=${new URL("tutorial.html", home).href}>Tutorial</a>
      </span>
    </div>`;
  }
}
