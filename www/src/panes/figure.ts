/** A picture as a file for a paper: on white, at a size in millimetres. */

import { html } from "lit-html";

import { chartToSvg } from "../../pkg/popbox.js";
import type { Chart } from "../engine/types.ts";
import type { Picture } from "../views/view.ts";
import { type Markup, numberField } from "../widgets.ts";
import { draw } from "./canvas.ts";
import { thinned } from "./thinning.ts";

/** The width of a journal's page. */
const USUAL = { width: 170, height: 105 };
/** Below the one, labels leave no room. Above the other, a phone cannot make the PNG. */
const [SMALLEST, LARGEST] = [50, 340];
const CSS_PIXELS_PER_MM = 96 / 25.4;
const PRINT_SCALE = 300 / 96;
/** The PNG chunk that says 300 dots per inch, with its length and checksum. It goes after the header. */
const RESOLUTION = [0, 0, 0, 9, 112, 72, 89, 115, 0, 0, 46, 35, 0, 0, 46, 35, 1, 120, 165, 63, 118];
const HEADER_END = 33;

function withLegend({ chart }: Picture): Chart {
  if (chart.kind === "grid")
    return thinned({ ...chart, key: { ...chart.key, hasLegend: chart.key.series.length > 0 } });
  return thinned(chart.kind === "lines" ? { ...chart, hasLegend: true } : chart);
}

export class Figure {
  private readonly size = { ...USUAL };

  private get pixels(): [number, number] {
    return [this.size.width * CSS_PIXELS_PER_MM, this.size.height * CSS_PIXELS_PER_MM];
  }

  toSvg(picture: Picture, warning: string): string {
    const [width, height] = this.pixels;
    const svg = chartToSvg(withLegend(picture), Math.round(width), Math.round(height), warning, picture.caption ?? "");
    // Smoothed edges would show as seams between the cells of a heat map.
    return svg.replaceAll("<rect ", '<rect shape-rendering="crispEdges" ');
  }

  async toPng(picture: Picture, warning: string): Promise<Blob> {
    const canvas = document.createElement("canvas");
    draw(canvas, withLegend(picture), this.pixels, { isDark: false, scale: PRINT_SCALE }, warning, picture.caption);
    const png = await new Promise<Blob | null>((resolve) => canvas.toBlob(resolve));
    if (!png) throw new Error("The browser could not make a PNG of this size. Choose a smaller one, or SVG.");
    if ((await png.slice(0, 200).text()).includes("pHYs")) return png;
    return new Blob([png.slice(0, HEADER_END), new Uint8Array(RESOLUTION), png.slice(HEADER_END)]);
  }

  controls(changed: () => void): Markup {
    const field = (label: string, side: "width" | "height"): Markup =>
      numberField(label, this.size[side], (value) => {
        // Passing through what was typed makes the box show the size that holds.
        for (const size of [value ?? NaN, Math.max(SMALLEST, Math.min(value ?? USUAL[side], LARGEST))]) {
          this.size[side] = size;
          changed();
        }
      });
    return html`<details class="size">
      <summary title="Size of PNG and SVG" aria-label="Size of PNG and SVG">⋯</summary>
      <div>${field("Width (mm)", "width")}${field("Height (mm)", "height")}<span class="muted">From ${SMALLEST} to ${LARGEST}. PNG has 300 dpi.</span></div>
    </details>`;
  }
}
