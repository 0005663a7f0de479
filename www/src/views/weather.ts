/** The environ arrays that are drawn under a time series. */

import { html, nothing } from "lit-html";

import { bodyOf } from "../engine/service.ts";
import type { Job } from "../engine/types.ts";
import type { Scene } from "../session.ts";
import { type Markup, toggle } from "../widgets.ts";
import type { Host } from "./view.ts";

const SHOWN_FIRST = 3;
const MOST_OFFERED = 12;

export interface Panel {
  id: string;
  label: string;
  /** Among the model's environ arrays. */
  index: number;
  y: Float64Array;
}

function arrays({ outline }: Scene): Omit<Panel, "y">[] {
  return outline.environs
    .flatMap(({ id, name, isWeather }, index) => (isWeather ? [{ id, label: name || id, index }] : []))
    .slice(0, MOST_OFFERED);
}

export class Weather {
  private isOn = false;
  private readonly chosen = new Map<string, boolean>();
  /** So that a zoom does not wait for the worker. */
  private readonly known = new WeakMap<Job, Float64Array[]>();

  constructor(private readonly host: Host) {}

  private readonly isShown = ({ id }: { id: string }, place: number): boolean =>
    this.isOn && (this.chosen.get(id) ?? place < SHOWN_FIRST);

  controls(scene: Scene): Markup {
    const all = arrays(scene);
    const setOn = (isOn: boolean): void => {
      this.isOn = isOn;
      this.host.redraw();
    };
    const choose =
      (id: string) =>
      (isShown: boolean): void => {
        this.chosen.set(id, isShown);
        this.host.redraw();
      };
    if (all.length === 0) return nothing;
    return html`${toggle("Weather", this.isOn, setOn)} ${this.isOn && all.length > 1 ? all.map((array, place) => toggle(array.id, this.isShown(array, place), choose(array.id))) : nothing}`;
  }

  async panels(scene: Scene): Promise<Panel[]> {
    const values = this.known.get(scene.job) ?? [];
    this.known.set(scene.job, values);
    const panel = async ({ id, label, index }: Omit<Panel, "y">): Promise<Panel> => ({
      id,
      label,
      index,
      y: (values[index] ??= bodyOf(await this.host.worker.ask("weather", { environ: index }, scene.job))),
    });
    return Promise.all(arrays(scene).filter(this.isShown).map(panel));
  }
}
