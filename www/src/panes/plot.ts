/** The plot's pane: the choice of view, its controls, progress and export. */

import { html, nothing } from "lit-html";

import { Cancelled, type EngineWorker } from "../engine/engine-worker.ts";
import { Latest, messageOf } from "../engine/latest.ts";
import { bodyOf } from "../engine/service.ts";
import type { News } from "../engine/worker.ts";
import type { Scene, Session } from "../session.ts";
import { toCsv, withColumns } from "../views/csv.ts";
import { EquationsView } from "../views/equations.ts";
import { createViews } from "../views/index.ts";
import type { Picture, View } from "../views/view.ts";
import { button, type Markup, prose, save, stem } from "../widgets.ts";
import { Canvas } from "./canvas.ts";
import { Figure } from "./figure.ts";

const TYPES = { csv: "text/csv", png: "image/png", svg: "image/svg+xml" };
type Format = keyof typeof TYPES;

interface Shown {
  view: View;
  scene: Scene;
  picture: Picture;
}

const hasFault = ({ outcome }: Scene): boolean => outcome.notices.some((notice) => notice.isError);

function placeholderNote({ outline: { environs, populations } }: Scene, picture?: Picture): string {
  const ids =
    picture?.placeholders ?? [...environs, ...populations].filter((item) => item.isPlaceholder).map(({ id }) => id);
  return ids.length > 0 ? `Placeholder data: ${ids.slice(0, 8).join(", ")}${ids.length > 8 ? ", …" : ""}` : "";
}

function siteNote({ scene, picture }: Shown): string {
  return scene.run.site && !picture.isOfAllSites ? `At ${scene.run.site.name}` : "";
}

export class PlotPane {
  readonly canvas = new Canvas();
  private readonly views: [View, ...View[]];
  private readonly equations: EquationsView;
  private readonly painter: Latest;
  private readonly exporter: EngineWorker;
  private readonly figure = new Figure();
  private shown?: Shown;
  /** Whether a newer picture than the one shown is on its way. */
  private isBusy = false;
  private requests = 0;
  /** Exports that wait for that picture. */
  private waiting: Format[] = [];
  private drawn?: Scene;
  private drawnView = "";
  /** The share done of an export. */
  private exporting?: number;

  constructor(
    private readonly session: Session,
    view?: string,
  ) {
    if (view) session.view = view;
    const worker = session.newWorker();
    this.exporter = session.newWorker();
    this.equations = new EquationsView(session);
    this.views = createViews({ session, worker, redraw: () => this.redraw() });
    this.painter = new Latest(
      () => this.paint(),
      () => [worker, ...this.views].forEach((busy) => busy.cancel?.()),
      (text) => session.tell({ text }),
    );
  }

  private viewOf(scene: Scene): View {
    return (
      this.views.find((view) => view.label.toLowerCase() === this.session.view.toLowerCase() && view.fits(scene)) ??
      this.views[0]
    );
  }

  update(): void {
    const { scene } = this.session;
    if (this.equations.isOpen) this.equations.update();
    else if (this.session.view !== this.drawnView) this.redraw();
    else if (scene !== this.drawn && (!scene?.isPartial || this.viewOf(scene).followsRun)) this.redraw();
  }

  private redraw(): void {
    const { scene, view } = this.session;
    if (view !== this.drawnView) this.waiting = [];
    [this.drawn, this.drawnView, this.isBusy] = [scene, view, Boolean(scene)];
    this.requests += 1;
    if (this.shown && this.shown.view !== (scene && this.viewOf(scene))) this.show(undefined);
    this.painter.request();
  }

  private show(shown?: Shown): void {
    this.shown = shown;
    this.canvas.show(shown?.scene.isPartial ? { ...shown.picture, description: "The run so far" } : shown?.picture);
  }

  private async paint(): Promise<void> {
    const [{ scene }, request] = [this.session, this.requests];
    if (!scene) return;
    const view = this.viewOf(scene);
    this.session.notify();
    try {
      const picture = await view.picture(scene);
      if (view === this.viewOf(this.session.scene ?? scene)) this.show({ view, scene, picture });
    } catch (error) {
      // What is left would not be what the controls say.
      if (request === this.requests && !(error instanceof Cancelled)) this.show(undefined);
      throw error;
    } finally {
      this.isBusy = request !== this.requests;
      if (!this.isBusy) for (const format of this.waiting.splice(0)) void this.exportAs(format);
      this.session.notify();
    }
  }

  /** Why a picture is not the whole result of what the editor and the controls now say. */
  private doubts({ scene, picture }: Shown): string[] {
    const { job, isStale } = this.session;
    const { outcome, run } = scene;
    const isCut = scene.isPartial || hasFault(scene) || (outcome.band && outcome.replicates < run.replicates);
    const isOld = (isStale && !scene.isPartial) || job.text !== scene.job.text || job.run !== scene.job.run;
    return [...((picture.isPartial ?? isCut) ? ["Incomplete"] : []), ...(isOld ? ["Out of date"] : [])];
  }

  private async exportAs(format: Format): Promise<void> {
    if (this.isBusy) return void this.waiting.push(format);
    if (!this.shown) return;
    const { view, scene } = this.shown;
    const place = siteNote(this.shown);
    const picture = {
      ...this.shown.picture,
      caption: [place && `${place}.`, this.shown.picture.caption].filter(Boolean).join(" "),
    };
    const doubts = this.doubts(this.shown);
    const warning = [placeholderNote(scene, picture), ...doubts].filter(Boolean).join(". ");
    const name = (words: string[]): string =>
      `${[stem(scene.job.name), ...[...words, ...(place ? [place.replaceAll(",", "")] : [])].map((word) => word.toLowerCase().replaceAll(" ", "-"))].join("-")}.${format}`;
    const own = view === this.views[0] ? [] : [view.label];
    try {
      if (format !== "csv")
        save(
          name(own),
          format === "png" ? await this.figure.toPng(picture, warning) : this.figure.toSvg(picture, warning),
          TYPES[format],
        );
      // A table has no place for a warning, but its name has.
      else if (picture.rows) save(name([...own, ...doubts]), toCsv(picture.rows()), TYPES.csv);
      else save(name(this.runWords(scene)), await this.runCsv(this.shown), TYPES.csv);
    } catch (error) {
      if (!(error instanceof Cancelled)) this.session.tell({ text: messageOf(error) });
    }
  }

  /** What to say of the run's CSV. It is run afresh, so a stop does not cut it short, though a fault does. */
  private runWords(scene: Scene): string[] {
    const words = {
      totals: scene.job.isCumulative,
      incomplete: hasFault(scene),
      "out of date": this.session.isStale && !scene.isPartial,
    };
    return Object.entries(words).flatMap(([word, holds]) => (holds ? [word] : []));
  }

  /** Every column of the whole run, and then the weather that is shown. */
  private async runCsv({ scene, picture: { weather = [] } }: Shown): Promise<BlobPart> {
    // The click itself may have committed a number box, whose run is not drawn yet.
    const job = this.session.isStale ? scene.job : this.session.job;
    const hear = (news: News): void => {
      if ("progress" in news) this.exporting = news.progress;
      this.session.notify();
    };
    try {
      const csv = bodyOf(await this.exporter.ask("csv", {}, job, { hear })).bytes;
      const columns = await Promise.all(
        weather.map(async ({ id, index }) => ({
          id,
          y: bodyOf(await this.exporter.ask("weather", { environ: index }, job)),
        })),
      );
      return columns.length > 0 ? withColumns(new TextDecoder().decode(csv), columns) : csv;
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
    const madeUp = placeholderNote(scene, this.shown?.picture);
    const fault = scene.outcome.notices.find((notice) => notice.isError);
    return html`${session.isStale ? html`<span class="badge">${scene.isPartial ? "Stopped early" : "Out of date"}</span>` : nothing}
    ${fault && !session.isStale && !this.shown?.picture.placeholders ? html`<span class="badge bad">Ended early: ${prose(fault.message)}</span>` : nothing}
    ${this.shown?.picture.isPartial && !this.isBusy ? html`<span class="badge">Incomplete</span>` : nothing}
    ${this.shown && siteNote(this.shown) ? html`<span class="muted" title="Choose another in the Map view">${siteNote(this.shown)}</span>` : nothing}
    ${madeUp ? html`<span class="badge">${madeUp}</span>` : nothing}`;
  }

  /** The equations need no run, so their tab is there as soon as the model is sound. */
  private tabs(chosen: string): Markup {
    const { scene, outline } = this.session;
    const choose = (label: string): void => {
      this.session.view = label;
      if (!this.equations.isOpen) this.redraw();
      this.session.notify();
    };
    const tab = ({ label }: { label: string }): Markup =>
      html`<button type="button" aria-pressed=${label === chosen} @click=${() => choose(label)}>${label}</button>`;
    const views = scene ? this.views.filter((one) => one.fits(scene)) : [this.views[0]];
    return html`<span class="tabs" role="group" aria-label="View">${scene || outline ? [...views, this.equations].map(tab) : html`<h2>Plot</h2>`}</span>`;
  }

  render(): Markup {
    if (this.equations.isOpen) return this.equations.render(this.tabs(this.equations.label));
    const { scene, isStale, checkedText, progress } = this.session;
    const view = scene && this.viewOf(scene);
    const exports = (["csv", "png", "svg"] as const).map((format) =>
      button(format.toUpperCase(), () => this.exportAs(format), {
        isOff: !this.shown && !this.isBusy,
        title: `Export as ${format.toUpperCase()}`,
      }),
    );
    const isBlocked = !scene && isStale && checkedText !== undefined && progress === undefined;
    return html`<section class="pane plot ${isStale ? "stale" : ""}" aria-label="Plot" aria-busy=${this.isBusy}>
      <header>
        ${this.tabs((view ?? this.views[0]).label)}
        <span class="tools">${exports}${this.figure.controls(() => this.session.notify())}</span>
      </header>
      <div class="row controls">${scene && view?.controls(scene)}<span class="tools" aria-live="polite">${this.status(scene)}</span></div>
      ${isBlocked ? html`<p class="note">The plot appears once the errors are mended.</p>` : nothing} ${this.canvas.dom}
      <div class="row legend">${scene && view?.legend?.(scene)}</div>
    </section>`;
  }
}
