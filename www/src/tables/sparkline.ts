/** A column's course at a glance. */

import { html, nothing, svg } from "lit-html";

import type { Markup } from "../widgets.ts";

const HEIGHT = 20;

/** The line breaks, and the ground is tinted, where there are no data. */
export function sparkline(label: string, values: (number | null)[]): Markup {
  const known = values.filter((value) => value !== null);
  if (known.length === 0) return nothing;
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const height = (value: number): string => (HEIGHT * (high > low ? (high - value) / (high - low) : 0.5)).toFixed(1);
  // A stretch starts with a short level line, so that a lone value shows.
  const line = values.map((value, at) =>
    value === null
      ? ""
      : typeof values[at - 1] === "number"
        ? `L${at} ${height(value)}`
        : `M${at - 0.3} ${height(value)}h0.3`,
  );
  const holes = values.map((value, at) => (value === null ? `M${at - 0.5} -2h1v${HEIGHT + 4}h-1z` : ""));
  return html`<svg class="spark c0" role="img" aria-label=${label} viewBox="-0.5 -2 ${values.length} ${HEIGHT + 4}" preserveAspectRatio="none">
    ${svg`<path class="holes" d=${holes.join("")} /><path class="line" d=${line.join("")} />`}
  </svg>`;
}
