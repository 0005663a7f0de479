/** The column that an environ array most likely means. */

import type { ColumnKey, TableColumn, TableInfo } from "../engine/types.ts";

/** Each kind of weather: what models call it, and then what files call it, the best first. */
const WEATHER: [RegExp, ...RegExp[]][] = [
  [/^(t|te?mp\w*) ?min|^min\w* ?te?mp/, /^(t ?min|tn|tnk|tasmin|min ?t|t2m min)\b/, /min.*temp|temp.*min/],
  [/^(t|te?mp\w*) ?max|^max\w* ?te?mp/, /^(t ?max|tx|txk|tasmax|max ?t|t2m max)\b/, /max.*temp|temp.*max/],
  [
    /temp|^(t|ta|tas|t ?air|t ?mean|t ?avg|tmp)$/,
    /^(t ?mean|t ?avg|t ?ave|tg|tmk?|tas|t2m)\b(?! (min|max))/,
    /(mean|avg|average).*temp|temp.*(mean|avg|average)/,
    /^(?!.*(min|max|dew|soil))(.*te?mp|air ?t|t ?air|tt? tu\b|t\b|ta\b)/,
  ],
  [/rain|prec|prcp|^(pr|ppt)$/, /^(rain|prec|prcp)|^(pr|ppt|rr|rsk|tp)\b/, /rain|precip/],
  [/humid|^(rh|hum|hurs)$/, /humid|^(rh|rh2m|hum|hurs|relh|ug|upm)\b/],
  [/evap|^(ev|et|pet)$/, /evap|^(ev|et0?|eto|pet|ev24)\b/],
  [/photo|day ?l/, /photo|day ?l/],
  [/wind/, /wind ?sp|^(ws|ws2m|wspd|awnd|fg)\b/, /^(?!.*dir).*wind/],
];
const COUNTER = /^(|x|n|no|nr|id|index|row|record|unnamed 0|time|step|day|week|hour|month|year|doy)$/;

export function words(text: string): string {
  return text
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, " ")
    .trim();
}

/** Whether a header is an environ array's own id, or a usual name for its kind of weather. */
export function namesEnviron(header: string, { id, name }: { id: string; name: string }): boolean {
  const kind = [id, name].map((text) => WEATHER.find(([called]) => called.test(words(text)))).find(Boolean);
  return words(header) === words(id) || Boolean(kind?.slice(1).some((pattern) => pattern.test(words(header))));
}

function isRowNumber({ name, extent }: TableColumn, { rows, headerRow }: TableInfo): boolean {
  if (name === "" && headerRow === null)
    return rows > 2 && extent !== null && [0, 1].includes(extent[0]) && extent[1] - extent[0] === rows - 1;
  return COUNTER.test(words(name));
}

/** The columns that hold measurements. */
export function measured(info: TableInfo): TableColumn[] {
  return info.columns.filter((column) => column.kind === "number" && !isRowNumber(column, info));
}

/** Nothing, if several columns would do equally: a wrong one would give wrong numbers in silence. */
export function guessColumn(
  info: TableInfo,
  { id, name }: { id: string; name: string },
): ColumnKey | ColumnKey[] | undefined {
  const columns = measured(info);
  const find = (test: (header: string) => boolean): ColumnKey | undefined =>
    columns.find((column) => test(words(column.name)))?.key;
  const named = (kind?: RegExp[]): ColumnKey | undefined =>
    kind
      ?.slice(1)
      .map((pattern) => find((header) => pattern.test(header)))
      .find((key) => key !== undefined);
  const kind = [id, name].map((text) => WEATHER.find(([called]) => called.test(words(text)))).find(Boolean);
  const [lowest, highest] = [named(WEATHER[0]), named(WEATHER[1])];
  const extremes = kind === WEATHER[2] && lowest !== undefined && highest !== undefined ? [lowest, highest] : undefined;
  const isWord = (header: string): boolean => ` ${header}`.includes(` ${words(id)}${id.length < 3 ? " " : ""}`);
  return (
    find((header) => header === words(id)) ??
    named(kind) ??
    extremes ??
    find((header) => isWord(`${header} `)) ??
    (columns.length === 1 ? columns[0]?.key : undefined)
  );
}
