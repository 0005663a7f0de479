/** Every view, in the order of the tabs. */

import { nothing } from "lit-html";

import { allelesView } from "./alleles.ts";
import { classesView } from "./classes.ts";
import { densityView } from "./density.ts";
import { fitView } from "./fit.ts";
import { mapView } from "./map.ts";
import { phaseView } from "./phase.ts";
import { responseView } from "./response.ts";
import { seriesView } from "./series.ts";
import { sweepView } from "./sweep.ts";
import type { Host, View } from "./view.ts";

const diagramView: View = {
  label: "Diagram",
  fits: () => true,
  controls: () => nothing,
  picture({ outline: { diagram } }) {
    const name = (vertex: number | null): string => (vertex === null ? "outside" : (diagram.vertices[vertex]?.label ?? ""));
    const arrows = diagram.edges.slice(0, 30).map(({ from, to, label }) => `${name(from)} to ${name(to)} by ${label}`);
    return { chart: { kind: "diagram", ...diagram }, description: `Life-cycle diagram: ${arrows.join("; ") || "no flows"}` };
  },
};

export function createViews(host: Host): [View, ...View[]] {
  return [seriesView(host), densityView(host), allelesView(host), mapView(host), responseView(host), phaseView(host), classesView(host), diagramView, sweepView(host), fitView(host)];
}
