/** Every view, in the order of the tabs. */

import { allelesView } from "./alleles.ts";
import { classesView } from "./classes.ts";
import { densityView } from "./density.ts";
import { diagramView } from "./diagram.ts";
import { fitView } from "./fit/view.ts";
import { mapView } from "./map.ts";
import { phaseView } from "./phase.ts";
import { responseView } from "./response.ts";
import { seriesView } from "./series.ts";
import { sitesView } from "./sites/view.ts";
import { sweepView } from "./sweep.ts";
import type { Host, View } from "./view.ts";

export function createViews(host: Host): [View, ...View[]] {
  return [
    seriesView(host),
    densityView(host),
    allelesView(host),
    mapView(host),
    sitesView(host),
    responseView(host),
    phaseView(host),
    classesView(host),
    diagramView,
    sweepView(host),
    fitView(host),
  ];
}
