/** When interventions act, for the marks on a time axis. */

import { html, nothing } from "lit-html";

import { bodyOf } from "../engine/service.ts";
import type { Job, Range } from "../engine/types.ts";
import type { Scene } from "../session.ts";
import { type Markup, short } from "../widgets.ts";
import type { Host } from "./view.ts";

const MOST_NAMED = 4;
/** The tooltip names those within this share of the axis. */
const REACH = 0.01;

interface Acted {
  time: number;
  id: string;
}

export class Interventions {
  /** So that a zoom does not wait for the worker. */
  private readonly known = new WeakMap<Job, Acted[]>();

  constructor(private readonly host: Host) {}

  /** Those of the first replicate. They take a run of their own, so they wait until the run is whole. */
  async events({ job, outline, isPartial }: Scene): Promise<Acted[]> {
    if (outline.interventions.length === 0 || isPartial) return [];
    const known = this.known.get(job);
    if (known) return known;
    const pairs = bodyOf(await this.host.worker.ask("interventions", {}, job));
    const events = Array.from({ length: pairs.length / 2 }, (_, at) => ({
      time: pairs[2 * at] ?? NaN,
      id: outline.interventions[pairs[2 * at + 1] ?? 0] ?? "",
    }));
    this.known.set(job, events);
    return events;
  }
}

export function interventionsKey({ outline: { interventions }, outcome }: Scene): Markup {
  const ids = interventions.slice(0, MOST_NAMED).join(", ") + (interventions.length > MOST_NAMED ? ", …" : "");
  return interventions.length > 0
    ? html`<span class="muted">▲ ${ids}${outcome.band ? ", in the first run" : ""}</span>`
    : nothing;
}

/** The tooltip's lines for those near `x`. */
export function eventsAt(events: Acted[], x: number, [low, high]: Range): string[] {
  const near = events.filter(({ time }) => Math.abs(time - x) <= REACH * (high - low));
  return near.slice(0, MOST_NAMED).map(({ id, time }) => `▲ ${id} at ${short(time)}`);
}
