/** Completion, and help for the word under the pointer. */

import type { Completion } from "@codemirror/autocomplete";
import type { Extension } from "@codemirror/state";
import { hoverTooltip, type Tooltip } from "@codemirror/view";

import type { Outline } from "../engine/types.ts";
import { completion, stringAt } from "./completion.ts";
import { wordsAt } from "./words.ts";

function explanation({ label, detail, info }: Completion): string {
  const title = !detail || detail.startsWith("(") ? label + (detail ?? "") : `${label} (${detail})`;
  return typeof info === "string" ? `${title}: ${info}` : title;
}

/** The user's own names have none. */
function pageAbout({ label, type }: Completion, outline: Outline | undefined): string | undefined {
  if (type === "variable" || outline?.ids.some(([id]) => id === label)) return undefined;
  if (type === "function" || type === "constant") return "formulas.html";
  if (outline?.hasDeterministicForm === false) return "index.html#manual";
  return outline?.hasReactions ? "continuous.html" : "language.html";
}

export function help(outline: () => Outline | undefined, manual: URL | undefined): Extension {
  const explain = hoverTooltip(({ state }, position): Tooltip | null => {
    const inside = stringAt(state, position);
    if (!inside) return null;
    const words = wordsAt(state, position, outline());
    for (const { from, to } of [inside, state.wordAt(position) ?? inside]) {
      // A value and a function may share a name.
      const [name, isCall] = [state.sliceDoc(from, to), /^\s*\(/.test(state.sliceDoc(to, inside.to))];
      const alike = words.filter(({ label }) => label === name);
      const word = alike.find(({ type }) => (type === "function") === isCall) ?? alike[0];
      if (!word) continue;
      const dom = document.createElement("div");
      dom.className = "help";
      dom.append(Object.assign(document.createElement("span"), { textContent: explanation(word) }));
      const page = manual && pageAbout(word, outline());
      if (page)
        dom.append(
          " ",
          Object.assign(document.createElement("a"), {
            href: new URL(page, manual).href,
            target: "_blank",
            textContent: "Manual",
          }),
        );
      return { pos: from, end: to, above: true, create: () => ({ dom }) };
    }
    return null;
  });
  return [completion((state, position) => wordsAt(state, position, outline())), explain];
}
