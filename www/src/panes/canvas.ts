/** The canvas that plotters draws on, with values under the pointer and dragging to zoom. */

import { html, nothing, render } from "lit-html";

import { drawChart } from "../../pkg/popbox.js";
import type { Chart, Frame, Range } from "../engine/types.ts";
import type { Picture } from "../views/view.ts";
import { thinned } from "./thinning.ts";

/** Plotters draws at whole pixels, so even a plain screen gets two for each. */
const LEAST_SCALE = 2;
const SHORTEST_DRAG = 12;
const KEY_STEPS = 50;
/** The least width and height of a plot in a grid. */
const PANEL = [160, 130] as const;

function between(value: number, [a, b]: Range, [c, d]: Range): number {
  return c + ((value - a) / (b - a)) * (d - c);
}

/** Gives a canvas a size in CSS pixels, and draws on it. */
export function draw(
  canvas: HTMLCanvasElement,
  chart: Chart,
  [width, height]: Range,
  theme: { isDark: boolean; scale: number },
  warning = "",
  caption = "",
): Frame {
  [canvas.width, canvas.height] = [Math.round(width * theme.scale), Math.round(height * theme.scale)];
  const context = canvas.getContext("2d");
  if (context) context.lineJoin = "round";
  return drawChart(canvas, chart, theme, warning, caption) as Frame;
}

/** How many steps taller than usual a chart needs to be. */
function tiers(chart: Chart, width: number): number {
  if (chart.kind === "grid") {
    const titles = chart.panels.some(({ x }) => x.label) ? 40 : 0;
    const rows = Math.ceil(chart.panels.length / Math.max(2, Math.floor(width / (PANEL[0] + titles))));
    return Math.max(0, (rows * (PANEL[1] + titles) - 220) / 56);
  }
  if (chart.kind === "map") return chart.chosen ? 3.5 : 1.5;
  if (chart.kind === "diagram") return chart.vertices.length > 4 ? 3 : 0;
  return chart.kind === "lines" ? (chart.below?.length ?? 0) : 0;
}

export class Canvas {
  readonly dom = document.createElement("div");
  private readonly canvas = document.createElement("canvas");
  private readonly overlay = document.createElement("div");
  private picture?: Picture;
  private frame?: Frame;
  private pointer?: Range;
  private dragStart?: number;

  constructor() {
    this.dom.className = "canvas";
    this.dom.append(this.canvas, this.overlay);
    this.canvas.tabIndex = 0;
    this.canvas.role = "img";
    this.show();
    this.listen();
    new ResizeObserver(() => this.paint()).observe(this.dom);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.paint());
  }

  private get isDark(): boolean {
    return getComputedStyle(this.dom).colorScheme === "dark";
  }

  /** Without a picture, it goes blank. */
  show(picture?: Picture): void {
    this.picture = picture && { ...picture, chart: thinned(picture.chart) };
    this.canvas.ariaLabel = picture?.description ?? "No plot yet";
    this.paint();
  }

  paint(): void {
    this.dom.style.setProperty(
      "--tiers",
      String((this.picture && tiers(this.picture.chart, this.dom.clientWidth)) || ""),
    );
    const { clientWidth, clientHeight } = this.dom;
    const theme = { isDark: this.isDark, scale: Math.max(LEAST_SCALE, devicePixelRatio) };
    this.frame =
      this.picture && clientWidth >= 160 && clientHeight >= 120
        ? draw(this.canvas, this.picture.chart, [clientWidth, clientHeight], theme)
        : undefined;
    if (!this.frame) this.canvas.width = 1;
    this.point(this.pointer);
  }

  private listen(): void {
    const { canvas } = this;
    canvas.onpointermove = (event) => this.point([event.offsetX, event.offsetY]);
    canvas.onpointerdown = (event) => {
      if (this.picture?.zoom && event.button === 0)
        [this.dragStart] = [event.offsetX, canvas.setPointerCapture(event.pointerId)];
      this.point([event.offsetX, event.offsetY]);
    };
    canvas.onpointerup = (event) => this.endDrag(event.offsetX);
    canvas.onpointercancel = () => this.endDrag(this.dragStart ?? 0);
    canvas.onpointerleave = canvas.onblur = () => this.point(undefined);
    canvas.ondblclick = () => this.picture?.zoom?.();
    canvas.onclick = (event) => this.choose([event.offsetX, event.offsetY]);
    canvas.onkeydown = (event) => {
      if (event.key === "Enter" && this.pointer) this.choose(this.pointer);
      const moves: Record<string, Range> = {
        ArrowLeft: [-1, 0],
        ArrowRight: [1, 0],
        ArrowUp: [0, -1],
        ArrowDown: [0, 1],
      };
      const move = moves[event.key];
      if (!move || !this.frame) return;
      event.preventDefault();
      const { horizontal, vertical } = this.frame;
      const step = (axis: 0 | 1, [low, high]: Range): number =>
        Math.max(
          low,
          Math.min(high, (this.pointer?.[axis] ?? (low + high) / 2) + (move[axis] * (high - low)) / KEY_STEPS),
        );
      this.point([step(0, horizontal), step(1, vertical)]);
    };
  }

  private choose([x, y]: Range): void {
    const { frame } = this;
    if (frame)
      this.picture?.choose?.(
        between(x, frame.horizontal, frame.x),
        between(y, [frame.vertical[1], frame.vertical[0]], frame.y),
      );
  }

  private endDrag(end: number): void {
    const { dragStart: start, frame } = this;
    this.dragStart = undefined;
    if (start === undefined || !frame || Math.abs(end - start) < SHORTEST_DRAG) return;
    const [left, right] = frame.horizontal;
    const values = [Math.max(left, Math.min(start, end)), Math.min(right, Math.max(start, end))];
    this.picture?.zoom?.(values.map((pixel) => between(pixel, frame.horizontal, frame.x)) as Range);
  }

  private point(pointer?: Range): void {
    this.pointer = pointer;
    const { frame, dragStart } = this;
    const [x = -1, y = -1] = pointer ?? [];
    if (
      !frame ||
      x < frame.horizontal[0] ||
      x > frame.horizontal[1] ||
      y < frame.vertical[0] ||
      y > frame.vertical[1]
    ) {
      render(nothing, this.overlay);
      return;
    }
    const [top, bottom] = frame.vertical;
    const lines =
      this.picture?.readout?.(between(x, frame.horizontal, frame.x), between(y, [bottom, top], frame.y)) ?? [];
    const rule = `left:${Math.min(x, dragStart ?? x)}px;width:${Math.abs(x - (dragStart ?? x))}px;top:${top}px;height:${bottom - top}px`;
    const side = x < this.dom.clientWidth / 2 ? `left:${x + 14}px` : `right:${this.dom.clientWidth - x + 14}px`;
    const readout = html`${this.picture?.choose ? nothing : html`<div class="rule" style=${rule}></div>`}
      <div class="readout" role="status" style="${side};top:${top + 4}px">${lines.map((line) => html`<div>${line}</div>`)}</div>`;
    render(lines.length > 0 ? readout : nothing, this.overlay);
  }
}
