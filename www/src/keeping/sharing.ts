/** Hands a session's work on as a link. Safari allows the clipboard and new windows only before a click's first `await`. */

import { messageOf } from "../engine/latest.ts";
import type { Session } from "../session.ts";
import { inUse } from "../workspace.ts";
import { toFragment } from "./link.ts";

/** Browsers take far longer links, but mail and chat programs may cut them. */
const LONG_LINK = 8000;

/** A link holds the seed in use, so that it shows the same picture. */
async function linkTo({ workspace, model, outline, view }: Session, home: URL): Promise<string> {
  const run = outline?.run?.isStochastic ? { ...model.run, seed: model.run.seed ?? outline.run.seed } : model.run;
  return new URL(await toFragment({ ...inUse(workspace, { ...model, run }), view: view || undefined }), home).href;
}

/** The clipboard is asked at once, and given the text when it is ready. */
async function copy(text: Promise<string>): Promise<void> {
  if (typeof ClipboardItem === "undefined") return navigator.clipboard.writeText(await text);
  const blob = text.then((ready) => new Blob([ready], { type: "text/plain" }));
  blob.catch(() => undefined);
  return navigator.clipboard.write([new ClipboardItem({ "text/plain": blob })]);
}

export async function share(session: Session, home: URL): Promise<void> {
  const coming = linkTo(session, home);
  try {
    const [link, isCopied] = await Promise.all([
      coming,
      copy(coming).then(
        () => true,
        () => false,
      ),
    ]);
    const caution =
      link.length > LONG_LINK ? ` It has ${link.length} characters, which some mail programs cut short.` : "";
    session.tell({
      text: isCopied
        ? `A link to this model and its run is on the clipboard.${caution}`
        : `Copy this link: \`${link}\``,
    });
  } catch (error) {
    session.tell({ text: messageOf(error) });
  }
}

export async function openFull(session: Session, home: URL): Promise<void> {
  const tab = window.open("", "_blank");
  try {
    const link = await linkTo(session, home);
    if (!tab) return session.tell({ text: `The browser blocked the new tab. Copy this link: \`${link}\`` });
    tab.location.replace(link);
    tab.opener = null;
  } catch (error) {
    tab?.close();
    session.tell({ text: messageOf(error) });
  }
}
