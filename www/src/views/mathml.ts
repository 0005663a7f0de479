/** Typesets the little of LaTeX that `src/equations` writes, as the browser's own MathML. */

const GREEK =
  "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho varsigma sigma tau upsilon phi chi psi omega".split(
    " ",
  );

const SIGNS: Record<string, string> = {
  "-": "−",
  "\\cdot": "⋅",
  "\\times": "×",
  "\\ge": "≥",
  "\\le": "≤",
  "\\ne": "≠",
  "\\to": "→",
  "\\sum": "∑",
  "\\lvert": "|",
  "\\rvert": "|",
  "\\lfloor": "⌊",
  "\\rfloor": "⌋",
  "\\lceil": "⌈",
  "\\rceil": "⌉",
};

const NAMES: Record<string, string> = { "\\dots": "…", "\\emptyset": "∅" };

const TOKEN = /\\(?:mathrm|text|begin|end)\{[^}]*\}|\\[a-z]+|\\.|\d+(?:\.\d+)?|\S/g;
const ENDS = ["}", "&", "\\\\", "\\right", "\\end{cases}"];

function element(tag: string, children: (Node | string)[], attributes: Record<string, string> = {}): MathMLElement {
  const made = document.createElementNS("http://www.w3.org/1998/Math/MathML", tag);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  for (const child of children) made.append(child);
  return made;
}

const TALL = "mfrac, mtable";

export function typeset(latex: string, isDisplayed: boolean): MathMLElement {
  const tokens = [...(latex.match(TOKEN) ?? [])].reverse();
  const next = (): string => tokens.pop() ?? "";
  let ending = "";

  /** Reads up to the token that ends a group, a cell or a bracket. */
  const row = (): MathMLElement => {
    const items: MathMLElement[] = [];
    for (let token = next(); ; token = next()) {
      if (token === "" || ENDS.includes(token)) {
        ending = token;
        return element("mrow", items);
      }
      if (token === "_" || token === "^")
        items.push(element(token === "_" ? "msub" : "msup", [items.pop() ?? "", atom(next())]));
      else if (token === "-" && items.at(-1)?.localName === "mo") items.push(element("mo", ["−"], { form: "prefix" }));
      else items.push(atom(token));
    }
  };

  const atom = (token: string): MathMLElement => {
    const [, command, words = ""] = /^\\(mathrm|text)\{(.*)\}$/.exec(token) ?? [];
    if (command === "mathrm") return element("mi", [words.replaceAll("\\", "")], { mathvariant: "normal" });
    if (command) return element("mtext", [words.replaceAll(" ", "\u00a0")]);
    if (token === "{") return row();
    if (token === "\\,") return element("mspace", [], { width: "0.17em" });
    if (token === "\\frac") return element("mfrac", [atom(next()), atom(next())]);
    if (token === "\\sqrt") return element("msqrt", [atom(next())]);
    if (token === "\\left") {
      const [open, inside, close] = [next(), row(), next()];
      const fence = (sign: string): MathMLElement =>
        element("mo", [SIGNS[sign] ?? sign], { stretchy: String(Boolean(inside.querySelector(TALL))) });
      return element("mrow", [fence(open), inside, fence(close)]);
    }
    if (token === "\\begin{cases}") {
      const rows = [];
      do rows.push(element("mtr", [element("mtd", [row()]), element("mtd", [row()])]));
      while (ending === "\\\\");
      return element("mrow", [element("mo", ["{"]), element("mtable", rows)]);
    }
    if (/^\d/.test(token)) return element("mn", [token]);
    if (token in SIGNS || !/^[\\a-z]/i.test(token)) return element("mo", [SIGNS[token] ?? token]);
    const letter = GREEK.indexOf(token.slice(1));
    return element("mi", [
      letter < 0 ? (NAMES[token] ?? token.replace("\\", "")) : String.fromCharCode(0x3b1 + letter),
    ]);
  };

  return element("math", [row()], isDisplayed ? { displaystyle: "true" } : {});
}
