/** The life cycle. */

import { nothing } from "lit-html";

import type { View } from "./view.ts";

export const diagramView: View = {
  label: "Diagram",
  fits: () => true,
  controls: () => nothing,
  picture({ outline: { diagram } }) {
    const name = (vertex: number | null, outside = "outside"): string =>
      vertex === null ? outside : (diagram.vertices[vertex]?.label ?? "");
    const names = (vertices: number[]): string => vertices.map((vertex) => name(vertex)).join(", ");
    const arrows = diagram.edges
      .slice(0, 30)
      .map(
        ({ from, to, label, reads }) =>
          `${name(from)} to ${name(to)} by ${label}${reads.length > 0 ? `, reading ${names(reads)}` : ""}`,
      );
    return {
      chart: { kind: "diagram", ...diagram },
      description: `Life-cycle diagram: ${arrows.join("; ") || "no flows"}`,
      isPartial: false,
      rows: () => [
        ["from", "to", "by", "reads"],
        ...diagram.edges.map(({ from, to, label, reads }) => [name(from, ""), name(to, ""), label, names(reads)]),
      ],
    };
  },
};
