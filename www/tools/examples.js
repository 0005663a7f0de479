// Copies the examples into the site, and lists them for the page's menu.

import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { DIST, Failure, inRoot } from "./run.js";

/** Simplest first. After a colon comes the view to open on, if that is not the time series. */
const GROUPS = {
  "First steps": ["single-stage", "several-processes", "temperature", "thermal-curve:Response", "stochastic"],
  "Life cycles": ["egg-laying-cycle", "custom-hazard", "stage-inheritance:Classes", "life-cycle"],
  Calibration: ["fitting:Fit", "life-table:Fit"],
  Maps: ["season-map:Map"],
  "Space and genes": ["dispersal:Map", "genotypes"],
  Reactions: ["puddle", "predator-prey", "sir-gillespie", "drying-puddle"],
  "Delays and interventions": ["blowflies", "seasonal-stage", "spraying"],
  Epidemics: ["epidemic-ode", "epidemic-agents", "epidemic-network"],
  Individuals: ["branching:Density", "recessive-disease:Alleles"],
};

export async function copyExamples() {
  const { parse } = await import("jsonc-parser");
  const [from, to] = [inRoot("examples"), path.join(DIST, "examples")];
  const titles = new Map();
  for (const file of readdirSync(from)
    .filter((file) => /\.(json|csv|nc)$/.test(file))
    .sort()) {
    cpSync(path.join(from, file), path.join(to, file));
    const model = file.endsWith(".json") && parse(readFileSync(path.join(from, file), "utf8"))?.model;
    if (model) titles.set(file, model.title ?? model.name ?? file);
  }
  const placed = Object.entries(GROUPS).flatMap(([group, items]) =>
    items.map((item) => {
      const [stem, view] = item.split(":");
      const file = `${stem}.json`;
      if (!titles.has(file)) throw new Failure(`www/tools/examples.js lists ${file}, which is not in examples/`);
      return { file, title: titles.get(file), group, view };
    }),
  );
  const others = [...titles]
    .filter(([file]) => !placed.some((one) => one.file === file))
    .map(([file, title]) => ({ file, title, group: "More" }));
  writeFileSync(path.join(to, "index.json"), JSON.stringify([...placed, ...others]));
}
