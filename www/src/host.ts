/** Dresses an embedded sandbox in the colours and the font of the page round it. */

type Colour = [red: number, green: number, blue: number, alpha: number];

/** The dark plot's own background. It blends only into one that is no darker. */
const DARK_PAPER = [0x1a, 0x1f, 0x24];
/** Between these luminances, the sandbox's muted text and syntax colours would lose their contrast. */
const [LIGHTEST_DARK, DARKEST_LIGHT] = [0.03, 0.85];
/** Here, black and white text have the same contrast. */
const MIDDLE = 0.18;

function luminance(colour: number[]): number {
  const [red = 0, green = 0, blue = 0] = colour.map((part) => (part <= 10 ? part / 3295 : ((part + 14) / 269) ** 2.4));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

function contrast(one: number[], other: number[]): number {
  const ratio = (luminance(one) + 0.05) / (luminance(other) + 0.05);
  return Math.max(ratio, 1 / ratio);
}

function over(below: number[], colour: Colour): number[] {
  return below.map((part, at) => part + ((colour[at] ?? 0) - part) * colour[3]);
}

function css(colour: number[]): string {
  return `rgb(${colour.map(Math.round).join(" ")})`;
}

/** An element and all that is behind it, the nearest first. */
function lineage(element: Element): Element[] {
  const parent = element.assignedSlot ?? element.parentElement ?? (element.getRootNode() as Partial<ShadowRoot>).host;
  return [element, ...(parent ? lineage(parent) : [])];
}

/** The style of `.root` in this place. `probe` is a hidden element, by which the browser converts colours. */
function styleAt(place: Element, probe: HTMLElement): string {
  const { color, colorScheme, fontFamily } = getComputedStyle(place);
  const read = (colour: string): Colour => {
    probe.style.cssText = `color-scheme:${colorScheme};font-family:initial;color:color-mix(in srgb,${colour},${colour})`;
    const [red = 0, green = 0, blue = 0, alpha = 1] =
      getComputedStyle(probe)
        .color.match(/-?[\d.]+(e-?\d+)?/g)
        ?.map(Number) ?? [];
    return [255 * red, 255 * green, 255 * blue, alpha];
  };
  const backdrop = lineage(place).reduceRight(
    (below, element) => over(below, read(getComputedStyle(element).backgroundColor)),
    read("Canvas").slice(0, 3),
  );
  const ink = over(backdrop, read(color));
  // A page that chose no font has the browser's serif, which suits no control.
  const font = fontFamily === getComputedStyle(probe).fontFamily ? "" : `font-family:${fontFamily};`;
  // Text that could not be read on this colour must lie on a picture, and is the better guide.
  if (contrast(ink, backdrop) < 1.5) return `${font}color-scheme:${luminance(ink) > MIDDLE ? "dark" : "light"}`;

  const isDark = luminance(backdrop) < MIDDLE;
  const scheme = `${font}color-scheme:${isDark ? "dark" : "light"};--backdrop:${css(backdrop)};`;
  const paper = isDark ? backdrop.map((part, at) => Math.max(part, DARK_PAPER[at] ?? 0)) : backdrop;
  if (luminance(paper) > LIGHTEST_DARK && luminance(paper) < DARKEST_LIGHT) return scheme;
  const shade = (percent: number): string => `color-mix(in srgb,var(--ink) ${percent}%,var(--paper))`;
  const text = contrast(ink, paper) >= 7 ? `--ink:${css(ink)}` : "";
  return `${scheme}--paper:${css(paper)};--tint:${shade(4)};--line:${shade(16)};--blend:${isDark ? "lighten" : "multiply"};${text}`;
}

/** Keeps `container` in step with the page, until the function that this returns is called. */
export function followHost(element: HTMLElement, container: HTMLElement, repaint: () => void): () => void {
  // From another origin, a frame cannot see its page.
  const place = element.hasAttribute("framed") ? window.frameElement : element;
  if (!place || element.hasAttribute("full")) return () => undefined;
  const probe = Object.assign(document.createElement("span"), { hidden: true });
  container.after(probe);

  let [shown, frame] = ["", 0];
  const update = (): void => {
    const style = /^(light|dark)$/.test(element.getAttribute("theme") ?? "") ? "" : styleAt(place, probe);
    if (style === shown) return;
    container.style.cssText = shown = style;
    repaint();
  };
  const schedule = (): void => {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(update);
  };

  // A page's toggle may set an attribute, swap a style sheet or tick a box, and its colours may then fade.
  const page = place.ownerDocument;
  const [observer, listening] = [new MutationObserver(schedule), new AbortController()];
  for (const one of [element, ...lineage(place)]) observer.observe(one, { attributes: true });
  observer.observe(page.head, { attributes: true, childList: true, subtree: true });
  const options = { capture: true, signal: listening.signal };
  for (const type of ["load", "change", "transitionend"]) page.addEventListener(type, schedule, options);
  page.defaultView?.matchMedia("(prefers-color-scheme: dark)").addEventListener("change", schedule, options);
  addEventListener("pagehide", (event) => event.persisted || stop(), options);
  container.style.cssText = "";
  update();

  function stop(): void {
    cancelAnimationFrame(frame);
    observer.disconnect();
    listening.abort();
    probe.remove();
  }
  return stop;
}
