/** Pictures of the experiments: observations over the model's curves, and residuals. */

import { dateLabel } from "../../../pkg/popbox.js";
import type { Axis, Curve, Experiment, Series } from "../../engine/types.ts";
import type { Scene } from "../../session.ts";
import { short } from "../../widgets.ts";
import type { Row } from "../csv.ts";
import { columnIndex, columnsOf, nearest, type Picture } from "../view.ts";

const GREY = 6;

/** Each column once, in the order of their colours. */
export function headersOf(experiments: Experiment[]): string[] {
  return [...new Set(experiments.flatMap(({ curves }) => curves.map(({ header }) => header)))];
}

const withForm = (name: string, { form }: Curve): string => (form ? `${name} (${form})` : name);

function timeAxis({ calendar, timeTitle, curves }: Experiment, hasTitle: boolean): Axis {
  const last = curves.reduce((latest, { x, times }) => Math.max(latest, x.at(-1) ?? 0, times.at(-1) ?? 0), 0);
  return { label: hasTitle ? timeTitle : "", calendar, isWhole: last > 4, range: [0, 1.02 * last] };
}

function fitSeries(scene: Scene, curve: Curve, colour: number): Series[] {
  const { x, y, band, header, form } = curve;
  const column = columnsOf(scene)[columnIndex(scene, curve.id)];
  // Before any step has run, these are 0 only for want of a value.
  const startsLate = x[0] === 0 && form !== "total" && (column?.role === "flow" || Boolean(column?.startsLate));
  const drawn = (values: number[]): number[] => (startsLate ? values.with(0, NaN) : values);
  return [
    ...(band ? [{ mark: "band" as const, colour, x, y: drawn(band[0]), upper: drawn(band[1]) }] : []),
    { label: withForm(column?.label ?? curve.id, curve), colour, x, y: drawn(y) },
    { label: `${header} (observed)`, mark: "points", colour, x: curve.times, y: curve.values },
  ];
}

function residualSeries({ curves }: Experiment, headers: string[]): Series[] {
  const points = curves.map(({ header, times, residuals }): Series => ({
    label: header,
    mark: "points",
    colour: headers.indexOf(header),
    x: times,
    y: residuals,
  }));
  return [
    {
      mark: "faint",
      colour: GREY,
      x: [0, curves.reduce((last, { times }) => Math.max(last, times.at(-1) ?? 0), 0)],
      y: [0, 0],
    },
    ...points,
  ];
}

function rowsOf(shown: Experiment[], isResiduals: boolean): Row[] {
  const [isNamed, isDated] = [shown.some(({ name }) => name), shown.some(({ calendar }) => calendar)];
  const rows = shown.flatMap(({ name, calendar, curves }) =>
    curves.flatMap((curve) => {
      const list = (times: number[], source: string, values: number[] = []): Row[] =>
        values.map((value, at) => {
          const time = times[at] ?? NaN;
          return [
            ...(isNamed ? [name] : []),
            time,
            ...(isDated ? [calendar ? dateLabel(calendar, time) : ""] : []),
            withForm(curve.id, curve),
            source,
            value,
          ];
        });
      if (isResiduals) return list(curve.times, `residual: ${curve.header}`, curve.residuals);
      const model = [
        ...list(curve.x, "model", curve.y),
        ...list(curve.x, "model q025", curve.band?.[0]),
        ...list(curve.x, "model q975", curve.band?.[1]),
      ];
      return [...model, ...list(curve.times, `observed: ${curve.header}`, curve.values)];
    }),
  );
  return [
    [...(isNamed ? ["experiment"] : []), "time", ...(isDated ? ["date"] : []), "column", "source", "value"],
    ...rows,
  ];
}

function readout({ calendar, curves }: Experiment, isResiduals: boolean, at: number): string[] {
  const all = curves.flatMap(({ times }) => times);
  const time = all[nearest(all, at)] ?? 0;
  const lines = curves
    .filter(({ times }) => times.includes(time))
    .map(({ header, times, values, residuals, x, y }) => {
      const own = (list: number[]): string =>
        list
          .filter((_, place) => times[place] === time)
          .map((one) => short(one))
          .join(", ");
      return isResiduals
        ? `${header}: ${own(residuals)}`
        : `${header}: ${own(values)}, model ${short(y[nearest(x, time)] ?? NaN)}`;
    });
  return [calendar ? dateLabel(calendar, time).replace("T", " ") : `time ${time}`, ...lines];
}

/** `shown` are some of `all`. */
export function experimentsPicture(
  scene: Scene,
  [shown, all]: [Experiment[], Experiment[]],
  isResiduals: boolean,
): Picture {
  const [headers, [only]] = [headersOf(all), shown];
  const seriesOf = (one: Experiment): Series[] =>
    isResiduals
      ? residualSeries(one, headers)
      : one.curves.flatMap((curve) => fitSeries(scene, curve, headers.indexOf(curve.header)));
  const counts = headersOf(shown).map((header) => {
    const curves = shown.flatMap((one) => one.curves.filter((curve) => curve.header === header));
    return `${curves.reduce((sum, { times }) => sum + times.length, 0)} observations of ${curves[0]?.id} from ${header}`;
  });
  const hasBands = !isResiduals && shown.some(({ curves }) => curves.some(({ band }) => band));
  const where = shown.length > 1 ? ` in ${shown.length} experiments` : only?.name ? ` in ${only.name}` : "";
  const about = {
    description: `${isResiduals ? "Residuals of" : "Fit to"} ${counts.join("; ") || "no observations yet"}${where}${hasBands ? ", with bands" : ""}`,
    caption: [
      shown.length > 1 ? `Across: ${only?.timeTitle.toLowerCase()}.` : only?.name && `${only.name}.`,
      hasBands && "Median and 95% over the draws.",
    ]
      .filter(Boolean)
      .join(" "),
    rows: () => rowsOf(shown, isResiduals),
  };
  if (shown.length > 1) {
    const panels = shown.map((one) => ({ title: one.name, x: timeAxis(one, false), y: {}, series: seriesOf(one) }));
    const labelled = new Map(
      panels.flatMap(({ series }) => series).map((one) => [one.label, { ...one, x: [], y: [], upper: [] }]),
    );
    return { ...about, chart: { kind: "grid", panels, key: { series: [...labelled.values()] } } };
  }
  const series = only ? seriesOf(only) : [];
  const label = isResiduals
    ? "Residual"
    : only?.curves.length === 1
      ? (series.find((one) => one.label)?.label ?? "")
      : "";
  return {
    ...about,
    chart: { kind: "lines", x: only ? timeAxis(only, true) : {}, y: { label }, series },
    readout: only && ((at) => readout(only, isResiduals, at)),
  };
}
