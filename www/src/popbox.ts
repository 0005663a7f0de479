/** The `<popjson-sandbox>` element. `docs/embedding.md` describes its attributes. */

import { messageOf } from "./engine/latest.ts";
import { loadWasm } from "./engine/wasm.ts";
import { followHost } from "./host.ts";
import { type Example, Keeper } from "./keeping/keeper.ts";
import { fromFragment } from "./keeping/link.ts";
import { keepOffline } from "./keeping/offline.ts";
import { Masthead } from "./panes/masthead.ts";
import { Sandbox } from "./sandbox.ts";
import { Session } from "./session.ts";
import { fetchWorkspace, withCompanions, type Workspace } from "./workspace.ts";
import editorStyle from "./styles/editor.css";
import foldingStyle from "./styles/folding.css";
import equationsStyle from "./styles/equations.css";
import figuresStyle from "./styles/figures.css";
import fitStyle from "./styles/fit.css";
import keepingStyle from "./styles/keeping.css";
import layoutStyle from "./styles/layout.css";
import themeStyle from "./styles/theme.css";

const FIRST_EXAMPLE = "examples/temperature.json";
const PANES = { full: "editor errors code plot inputs", embedded: "editor errors plot" };

const sheet = new CSSStyleSheet();
sheet.replaceSync(
  themeStyle + layoutStyle + foldingStyle + keepingStyle + editorStyle + fitStyle + figuresStyle + equationsStyle,
);

/** Text without the indent that it has as part of a page. */
function dedented(text: string): string {
  const lines = text.replace(/^\s*\n|\s+$/g, "").split("\n");
  const indent = lines
    .filter((line) => line.trim())
    .reduce((least, line) => Math.min(least, line.search(/\S/)), Infinity);
  return lines.map((line) => line.slice(indent)).join("\n");
}

export class PopJsonSandbox extends HTMLElement {
  static readonly observedAttributes: string[] = ["theme"];
  private readonly container = document.createElement("div");
  private session?: Session;
  private sandbox?: Sandbox;
  private stopFollowing?: () => void;
  private readonly observer = new IntersectionObserver(
    (entries) => {
      if (!entries.some((entry) => entry.isIntersecting)) return;
      this.observer.disconnect();
      this.start().catch((error: unknown) => {
        this.container.role = "alert";
        this.container.textContent = `The sandbox could not start. ${messageOf(error)}`;
      });
    },
    { rootMargin: "200px" },
  );

  constructor() {
    super();
    const root = this.attachShadow({ mode: "open" });
    root.adoptedStyleSheets = [sheet];
    this.container.className = "root";
    root.append(this.container);
  }

  connectedCallback(): void {
    this.stopFollowing = followHost(this, this.container, () => this.sandbox?.plot.canvas.paint());
    if (this.session) this.session.parse();
    else this.observer.observe(this);
  }

  disconnectedCallback(): void {
    this.stopFollowing?.();
    this.observer.disconnect();
    this.session?.rest();
  }

  attributeChangedCallback(): void {
    this.sandbox?.plot.canvas.paint();
  }

  private async start(): Promise<void> {
    const isFull = this.hasAttribute("full");
    // Through a variable, so that bundlers do not take the folder for an asset.
    const script = import.meta.url;
    const home = new URL(
      this.getAttribute("home") ?? (isFull ? location.pathname : new URL(".", script)),
      document.baseURI,
    );
    const listing = isFull
      ? fetch(new URL("examples/index.json", home)).then((response) => response.json() as Promise<Example[]>)
      : undefined;
    const [module, examples] = await Promise.all([loadWasm(), listing]);
    const keeper = examples && new Keeper(home, examples, () => this.givenModel(home));
    const create = (workspace: Workspace): Session => new Session(module, workspace);
    const session = (this.session = keeper ? await keeper.start(create) : create(await this.givenModel(home)));
    session.view = session.workspace.view ?? "";
    const panes = new Set((this.getAttribute("panes") ?? (isFull ? PANES.full : PANES.embedded)).split(/[\s,]+/));
    const masthead = keeper && new Masthead(session, keeper, home);
    this.sandbox = new Sandbox(session, this.container, {
      panes,
      home,
      hasHome: IS_IN_SITE || this.hasAttribute("home"),
      masthead,
      view: this.getAttribute("view") ?? undefined,
    });
    session.parse();
    // Where the browser refuses, the page works as before, online.
    if (isFull && IS_IN_SITE) keepOffline(session, new URL(".", script)).catch(() => undefined);
  }

  /** The model that the element's attributes or content give, else the first example. */
  private givenModel(home: URL): Promise<Workspace> {
    const [src, link] = [this.getAttribute("src"), this.getAttribute("link")];
    const inline = dedented((this.querySelector("script") ?? this).textContent);
    const folder = this.getAttribute("base")?.replace(/[^/]$/, "$&/");
    const base = folder === undefined ? new URL(document.baseURI) : new URL(folder, import.meta.url);
    if (link) return fromFragment(link.slice(link.indexOf("#")));
    if (!src && inline) return withCompanions("model.json", inline, base);
    if (!src && !IS_IN_SITE && !this.hasAttribute("home")) throw new Error("Give it a model, inline or by `src`.");
    return fetchWorkspace(src ? new URL(src, base) : new URL(FIRST_EXAMPLE, home));
  }
}

declare global {
  interface HTMLElementTagNameMap {
    "popjson-sandbox": PopJsonSandbox;
  }
}

if (!customElements.get("popjson-sandbox")) customElements.define("popjson-sandbox", PopJsonSandbox);
