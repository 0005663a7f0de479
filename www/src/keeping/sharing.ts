/** Hands a session's work on as a link. */

import type { Session } from "../session.ts";
import { toFragment } from "./link.ts";

/** Browsers take far longer links, but mail and chat programs may cut them. */
const LONG_LINK = 8000;

/** A link holds the seed in use, so that it shows the same picture. */
async function linkTo({ workspace, model, outline }: Session, home: URL): Promise<string> {
  const run = outline?.run?.isStochastic ? { ...model.run, seed: model.run.seed ?? outline.run.seed } : model.run;
  return new URL(await toFragment({ ...workspace, models: workspace.models.with(workspace.active, { ...model, run }) }), home).href;
}

export async function share(session: Session, home: URL): Promise<void> {
  const link = await linkTo(session, home);
  const caution = link.length > LONG_LINK ? ` It has ${link.length} characters, which some mail programs cut short.` : "";
  try {
    await navigator.clipboard.writeText(link);
    session.tell({ text: `A link to this model and its run is on the clipboard.${caution}` });
  } catch {
    session.tell({ text: `Copy this link: \`${link}\`` });
  }
}

export async function openFull(session: Session, home: URL): Promise<void> {
  window.open(await linkTo(session, home), "_blank", "noopener");
}
