/** What the last fit or sample found. It is kept under the run's `fitted`, so it is saved, shared and reloaded with the run. */

import { html, nothing } from "lit-html";

import type { FitReport, Notice, SampleReport } from "../../engine/types.ts";
import { entry, isRecord } from "../../json.ts";
import type { FitKey } from "../../settings.ts";
import { type Markup, prose, short } from "../../widgets.ts";

type Findings = Record<string, unknown>;

const sentence = ({ message, hint }: Notice): string =>
  [message, hint ?? ""]
    .filter(Boolean)
    .map((text) => `${text.charAt(0).toUpperCase()}${text.slice(1)}.`)
    .join(" ");

/** The warnings and the notes, as sentences. */
function remarks(notices: Notice[]): Findings {
  const notes = notices.filter(({ isNote }) => isNote).map(sentence);
  return { warnings: notices.filter(({ isNote }) => !isNote).map(sentence), ...(notes.length > 0 ? { notes } : {}) };
}

export function ofFit({ run }: FitReport, notices: Notice[]): Findings {
  return { ...(JSON.parse(run) as { fitted: Findings }).fitted, ...remarks(notices) };
}

export function ofSample(
  { estimates, isConverged, seed }: SampleReport,
  notices: Notice[],
  loss: number | null,
  { priors = {} }: FitKey,
): Findings {
  const posterior = estimates.map(({ id, mean, sd, interval: [low, high], rHat, effectiveSize }) => [
    id,
    { mean, sd, q025: low, q975: high, r_hat: rHat, effective_size: effectiveSize },
  ]);
  return { loss, seed, converged: isConverged, posterior: Object.fromEntries(posterior), priors, ...remarks(notices) };
}

/** A file or a link may hold anything here. */
const record = (value: unknown): Findings => (isRecord(value) ? value : {});
const number = (value: unknown): number => (typeof value === "number" ? value : NaN);
const texts = (value: unknown): string[] => (Array.isArray(value) ? value.map(String) : []);

/** Whether they were found for this loss and these priors. */
export function isCurrent(findings: Findings, loss: number | null | undefined, { priors = {} }: FitKey): boolean {
  const isSameLoss = Math.abs(number(findings.loss) - (loss ?? NaN)) <= 1e-6 * Math.abs(loss ?? 0) + 1e-12;
  return isSameLoss && (!findings.posterior || JSON.stringify(findings.priors) === JSON.stringify(priors));
}

/** For a saved picture. */
export function captionOf(findings: Findings): string {
  if (findings.posterior)
    return `${findings.converged === true ? "Converged" : "UNCONVERGED"} draws, seed ${number(findings.seed)}.`;
  const values = Object.entries(record(findings.parameters)).map(([id, value]) => `${id} ${short(number(value))}`);
  return `Fitted: ${values.slice(0, 12).join(", ")}${values.length > 12 ? ", …" : ""}. Loss ${Number(number(findings.loss).toPrecision(6))}, seed ${number(findings.seed)}.`;
}

function table(headers: string[], rows: string[][]): Markup {
  return html`<div class="estimates" tabindex="0" role="group" aria-label="Estimates"><table>
    <tr>${headers.map((header) => html`<th scope="col">${header}</th>`)}</tr>
    ${rows.map(([id, ...cells]) => html`<tr><th scope="row"><code>${id}</code></th>${cells.map((cell) => html`<td>${cell}</td>`)}</tr>`)}
  </table></div>`;
}

/** In place of an interval, for a parameter that sets a whole shape. */
function allowedShapes({ allowed, cv }: Findings): string {
  const pair = (given: unknown): number[] => (Array.isArray(given) ? given.map(number) : []);
  const [[lowest = NaN, highest = NaN], [least = NaN, most = NaN]] = [pair(allowed), pair(cv)];
  if (lowest === highest) return `shape ${short(lowest)} (cv ${short(most)})`;
  return `shapes ${short(lowest)} ${Number.isNaN(highest) ? "and above" : `to ${short(highest)}`} (cv ${short(least)} to ${short(most)})`;
}

function fitTable(findings: Findings): Markup {
  const onBounds = texts(findings.on_bounds);
  const rows = Object.entries(record(findings.parameters)).map(([id, given]) => {
    const [value, error] = [number(given), number(entry(record(findings.standard_errors), id))];
    const shapes = entry(record(findings.shapes), id);
    if (isRecord(shapes)) return [id, short(value), short(error), allowedShapes(shapes)];
    const lack = onBounds.includes(id) ? "on a bound" : findings.stopped ? "stopped early" : "not determined";
    return [
      id,
      short(value),
      short(error),
      Number.isNaN(error) ? lack : `${short(value - 2 * error)} to ${short(value + 2 * error)}`,
    ];
  });
  const spreads = ["sd", "dispersion"].flatMap((key) =>
    Object.entries(record(findings[key])).map(([header, value]) => [`${key}.${header}`, short(number(value)), "", ""]),
  );
  return html`${onBounds.length > 0 ? html`<p><span class="badge">Ended on a bound: ${onBounds.join(", ")}</span></p>` : nothing}
    ${table(["Parameter", "Estimate", "Standard error", "About 95% (± 2 errors)"], [...rows, ...spreads])}
    <p class="muted">AIC ${short(number(findings.aic))}, with seed ${number(findings.seed)}.</p>`;
}

function sampleTable(findings: Findings): Markup {
  const all = Object.entries(record(findings.posterior)).map(([id, own]) => ({
    id,
    of: (key: string) => number(record(own)[key]),
  }));
  const rows = all.map(({ id, of }) => [
    id,
    short(of("mean")),
    short(of("sd")),
    `${short(of("q025"))} to ${short(of("q975"))}`,
    of("r_hat").toFixed(3),
    of("effective_size").toFixed(0),
  ]);
  const worth = Math.min(...all.map(({ of }) => of("effective_size"))).toFixed(0);
  const verdict = html`<p><b>Converged.</b> Chains from different starts agree, and are worth at least ${worth} independent draws of each parameter.</p>`;
  return html`${findings.converged === true ? verdict : nothing}${table(["Parameter", "Mean", "sd", "95% interval", "R-hat", "Effective size"], rows)}`;
}

export function findingsReport(findings: Findings, isFresh: boolean): Markup {
  if (!findings.parameters && !findings.posterior) return nothing;
  const warnings = texts(findings.warnings).map(
    (text) => html`<p class="notice warning"><span class="tag">warning</span> ${prose(text)}</p>`,
  );
  const notes = texts(findings.notes).map(
    (text) => html`<p class="notice quiet"><span class="tag">note</span> ${prose(text)}</p>`,
  );
  const stale = html`<p><span class="badge">Out of date</span> <span class="muted">The model, its inputs or the data have changed since these were found.</span></p>`;
  return html`${isFresh ? nothing : stale}${warnings}${notes}${findings.posterior ? sampleTable(findings) : fitTable(findings)}`;
}
