/** What `calibration_bg.wasm` takes and gives. `src/sandbox/fitting.rs` and `src/study` define it. */

import type { Calendar, Notice, Range } from "./types.ts";

/** One column of one experiment. */
export interface Curve {
  header: string;
  id: string;
  /** How the id is totalled or scaled, in a few words. */
  form: string;
  times: number[];
  values: number[];
  residuals: (number | null)[];
  x: number[];
  y: number[];
  band: [number[], number[]] | null;
}

export interface Experiment {
  name: string;
  calendar: Calendar | null;
  timeTitle: string;
  curves: Curve[];
}

export interface Trial {
  point: number[];
  loss: number | null;
  count: number;
}

export interface Comparison {
  panels: Experiment[];
  /** That of the run's own parameters. */
  first: Trial;
  notices: Notice[];
  /** Those that stand in the way of a sample. */
  refusals: Notice[];
  placeholders: string[];
  draws: [id: string, values: number[]][];
}

/** As under `fitted` in a run file. */
export interface Fitted {
  loss: number;
  aic: number | null;
  parameters: Record<string, number>;
  standard_errors: Record<string, number | null>;
  shapes?: Record<string, { best: number | null; allowed: [number, number | null]; cv: [number, number] }>;
  sd?: Record<string, number>;
  dispersion?: Record<string, number>;
  on_bounds: string[];
  trials: number;
  seed: number;
}

export interface FitReport {
  run: { fitted: Fitted };
  notices: Notice[];
}

export interface Estimate {
  id: string;
  mean: number;
  sd: number;
  interval: Range;
  /** Chains that stand still have none. */
  rHat: number | null;
  effectiveSize: number;
}

export interface SampleReport {
  csv: string;
  columns: string[];
  values: number[][];
  estimates: Estimate[];
  isConverged: boolean;
  seed: number;
  notices: Notice[];
}

export interface Answer<T> {
  Ok?: T;
  Err?: Notice[];
}
