/** The plot's pane: the choice of view, its controls, progress and export. */

import { html, nothing } from "lit-html";

import { type Agent, Cancelled } from "../engine/agent.ts";
import { Latest, messageOf } from "../engine/latest.ts";
import type { Scene, Session } from "../session.ts";
import { createViews } from "../views/index.ts";
import type { View } from "../views/view.ts";
import { button, type Markup, prose, save, stem } from "../widgets.ts";
import { Canvas } from "./canvas.ts";

export class PlotPane {
  readonly canvas = new Canvas();
  private readonly views: [View, ...View[]];
  private readonly painter: Latest;
  private readonly exporter: Agent;
  private drawn?: Scene;
  private drawnView = "";
  /** The share done of an export. */
  private exporting?: number;

  constructor(
    private readonly session: Session,
    view?: string,
  ) {
    if (view) session.view = view;
    const agent = session.newAgent();
    this.exporter = session.newAgent();
    this.views = createViews({ session, agent, redraw: () => this.redraw() });
    this.painter = new Latest(() => this.paint(), () => [agent, ...this.views].forEach((worker) => worker.cancel?.()), (text) => session.tell({ text }));
  }

  private viewOf(scene: Scene): View {
    return this.views.find((view) => view.label.toLowerCase() === this.session.view.toLowerCase() && view.fits(scene)) ?? this.views[0];
  }

  update(): void {
    const { scene } = this.session;
    if (this.session.view !== this.drawnView) this.redraw();
    else if (scene !== this.drawn && (!scene?.isPartial || this.viewOf(scene).followsRun)) this.redraw();
  }

  private redraw(): void {
    [this.drawn, this.drawnView] = [this.session.scene, this.session.view];
    this.painter.request();
  }

  private async paint(): Promise<void> {
    const { scene } = this.session;
    if (!scene) return;
    this.session.notify();
    const picture = await this.viewOf(scene).picture(scene);
    this.canvas.show(scene.isPartial ? { ...picture, description: "The run so far" } : picture);
    this.session.notify();
  }

  private async exportAs(format: "csv" | "png" | "svg", scene: Scene): Promise<void> {
    const content = format === "csv" ? await this.csv(scene) : format === "png" ? await this.canvas.toPng() : this.canvas.toSvg();
    const type = { csv: "text/csv", png: "image/png", svg: "image/svg+xml" }[format];
    if (content) save(`${stem(scene.job.name)}.${format}`, content, type);
  }

  private async csv(scene: Scene): Promise<Uint8Array<ArrayBuffer> | undefined> {
    // The click itself may have committed a number box, whose run is not drawn yet.
    const job = this.session.isStale ? scene.job : this.session.job;
    this.exporter.onProgress = (share) => {
      this.exporting = share;
      this.session.notify();
    };
    try {
      return (await this.exporter.call("toCsv", job)) as Uint8Array<ArrayBuffer>;
    } catch (error) {
      if (!(error instanceof Cancelled)) this.session.tell({ text: messageOf(error) });
      return undefined;
    } finally {
      this.exporting = undefined;
      this.session.notify();
    }
  }

  private status(scene?: Scene): Markup {
    const { session } = this;
    const progress = session.progress ?? this.exporting;
    if (progress !== undefined) {
      const stop = (): void => (session.progress === undefined ? this.exporter.cancel() : session.stop());
      return html`<progress aria-label="Progress" value=${progress || nothing}></progress>${button("Stop", stop)}`;
    }
    if (!scene) return nothing;
    const { environs, populations } = scene.outline;
    const madeUp = [...environs, ...populations].filter((item) => item.isPlaceholder).map(({ id }) => id);
    const fault = scene.outcome.notices.find((notice) => notice.isError);
    return html`${session.isStale ? html`<span class="badge">${scene.isPartial ? "Stopped early" : "Out of date"}</span>` : nothing}
    ${fault && !session.isStale ? html`<span class="badge bad">Ended early: ${prose(fault.message)}</span>` : nothing}
    ${madeUp.length > 0 ? html`<span class="badge">Placeholder data: ${madeUp.slice(0, 8).join(", ")}</span>` : nothing}`;
  }

  render(): Markup {
    const { scene, isStale, checkedText, progress } = this.session;
    const view = scene && this.viewOf(scene);
    const choose = (label: string): void => {
      this.session.view = label;
      this.redraw();
    };
    const tab = ({ label }: View): Markup => html`<button type="button" aria-pressed=${label === view?.label} @click=${() => choose(label)}>${label}</button>`;
    const exports = (["csv", "png", "svg"] as const).map((format) =>
      button(format.toUpperCase(), () => scene && this.exportAs(format, scene), { isOff: !scene, title: `Export as ${format.toUpperCase()}` }),
    );
    const isBlocked = !scene && isStale && checkedText !== undefined && progress === undefined;
    return html`<section class="pane plot ${isStale ? "stale" : ""}" aria-label="Plot">
      <header>
        <span class="tabs" role="group" aria-label="View">${scene ? this.views.filter((one) => one.fits(scene)).map(tab) : html`<h2>Plot</h2>`}</span>
        <span class="tools">${exports}</span>
      </header>
      <div class="row controls">${scene && view?.controls(scene)}<span class="tools" aria-live="polite">${this.status(scene)}</span></div>
      ${isBlocked ? html`<p class="note">The plot appears once the errors are mended.</p>` : nothing} ${this.canvas.dom}
      <div class="row legend">${scene && view?.legend?.(scene)}</div>
    </section>`;
  }
}
