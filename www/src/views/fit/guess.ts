/** What a table's columns most likely observe, from their names. */

import type { Column, Outline, TableColumn, TableInfo } from "../../engine/types.ts";
import type { Expected, FitKey } from "../../settings.ts";
import { numberColumns } from "../../tables/controls.ts";
import { namesEnviron, words } from "../../tables/guess.ts";

export const STEP_HEADER = /^(time|step|t|day|hour|week)$/i;
const GROUP =
  /^(rep|replicate|tray|batch|cohort|experiment|treatment|cage|tank|jar|container|group)( (id|no|nr|number))?$/;
const TOTAL = /^(cum|cumul|cumulative|total)$/;
const FILLER = /^(n|no|num|number|of|count|counts|observed|obs|alive|live)$/;

/** The words that matter, in the singular: "Number of larvae" and `larva` agree. */
function gist(text: string): string {
  const kept = words(text)
    .split(" ")
    .filter((word) => !FILLER.test(word) && !TOTAL.test(word));
  return kept.map((word) => word.replace(/(?<=a)e$|(?<=\w{3})s$/, "")).join(" ");
}

/** Nothing, if several would do equally: a wrong one would give wrong numbers in silence. */
function observedBy(header: string, columns: Column[]): Column | undefined {
  const tests: ((column: Column) => boolean)[] = [
    ({ id }) => id === header,
    ({ id }) => id.toLowerCase() === header.toLowerCase(),
    ({ id, name }) =>
      gist(header) !== "" && [id, name.replace(/\(.*\)/, "")].some((text) => gist(text) === gist(header)),
    ({ id, role }) => header.length === 1 && role === "population" && id.toLowerCase().startsWith(header.toLowerCase()),
  ];
  const found = tests.map((test) => columns.filter(test)).find((matches) => matches.length > 0);
  return found?.length === 1 ? found[0] : undefined;
}

function expected(header: string, { id, role }: Column): Expected {
  if (role !== "flow") return id;
  return [
    words(header)
      .split(" ")
      .some((word) => TOTAL.test(word))
      ? "cumulative"
      : "since",
    id,
  ];
}

export function guessFit(info: TableInfo | undefined, outline: Outline): Pick<FitKey, "columns" | "by" | "first"> {
  const rows = info?.rows ?? 0;
  const isGrouping = ({ values, missing }: TableColumn): boolean =>
    values.length > 1 && values.length <= rows / 2 && missing === 0;
  const own = outline.display.columns.filter(({ members }) => members.length === 0);
  const numbers = numberColumns(info).filter(({ name }) => !STEP_HEADER.test(name));
  const constants = outline.environs.flatMap((environ) => {
    const column = numbers.find((one) => isGrouping(one) && namesEnviron(one.name, environ));
    return column && environ.isWeather ? [[environ.id, column] as const] : [];
  });
  const by = (info?.columns ?? []).filter(
    (column) => constants.some(([, one]) => one === column) || (GROUP.test(words(column.name)) && isGrouping(column)),
  );
  const matches = numbers.flatMap((column) => {
    const target = by.includes(column) ? undefined : observedBy(column.name, own);
    return target ? [{ column, target }] : [];
  });
  const startsAtZero =
    Boolean(info?.dates) || numberColumns(info).some(({ name, extent }) => STEP_HEADER.test(name) && extent?.[0] === 0);
  const start =
    by.length > 0 && startsAtZero
      ? matches.find(({ target }) => outline.populations.some(({ id, hasInit }) => id === target.id && !hasInit))
      : undefined;
  // A column with little more than a value for each experiment only says how it starts.
  const observed = matches.filter((match) => match !== start || match.column.missing < 0.6 * rows);
  const first = [...constants, ...(start ? [[start.target.id, start.column] as const] : [])];
  return {
    columns: Object.fromEntries(
      observed.map(({ column, target }) => [String(column.key), expected(column.name, target)]),
    ),
    by: by.length > 0 ? by.map(({ key }) => key) : undefined,
    first: first.length > 0 ? Object.fromEntries(first.map(([id, { key }]) => [id, key])) : undefined,
  };
}
