/** The verbs that fit a model, and that sample its posterior. */

import type { NamedValue, Shapes as ShapesFound } from "../engine/types.ts";
import type { Fitted, Posterior, Run, Shapes } from "./index.ts";
import { ask, type Subject, warningsOf } from "./request.ts";
import { frameOf } from "./rows.ts";

const UNCONVERGED = "W914";

const finite = (value: number): number | null => (Number.isFinite(value) ? value : null);
const byId = (values: NamedValue[]): Record<string, number> =>
  Object.fromEntries(values.map(({ id, value }) => [id, value]));

function shapesOf({ best, allowed: [lowest, highest], cv }: ShapesFound): Shapes {
  return { best: finite(best), allowed: [lowest, finite(highest)], cv };
}

export async function fit(subject: Subject): Promise<Fitted> {
  const { body, found } = await ask("fit", {}, subject);
  return {
    parameters: byId(body.estimates),
    standardErrors: Object.fromEntries(
      body.estimates.map(({ id, standardError }) => [id, finite(standardError ?? NaN)]),
    ),
    shapes: Object.fromEntries(body.shapes.map((shapes) => [shapes.id, shapesOf(shapes)])),
    sd: byId(body.sd),
    dispersion: byId(body.dispersion),
    loss: body.loss,
    aic: finite(body.aic),
    seed: body.seed,
    warnings: [...found, ...warningsOf(subject.model)],
    run: JSON.parse(body.run) as Run,
  };
}

export async function sample(subject: Subject): Promise<Posterior> {
  const { body, found } = await ask("sample", {}, subject);
  const { columns, column } = frameOf(body.draws, []);
  const warnings = [...found, ...warningsOf(subject.model)].sort(
    (a, b) => Number(b.code === UNCONVERGED) - Number(a.code === UNCONVERGED),
  );
  const estimates = body.estimates.map((estimate) => ({ ...estimate, rHat: finite(estimate.rHat) }));
  return { columns, estimates, isConverged: body.isConverged, seed: body.seed, warnings, csv: body.csv, column };
}
