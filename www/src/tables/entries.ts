/** The entries of a run that read a table, and changes to them. */

import { applyEdits, modify } from "jsonc-parser";

import type { TableInfo } from "../engine/types.ts";
import { entry, isRecord } from "../json.ts";
import type { Session } from "../session.ts";
import { layered, type Reading, type RunSettings, type TableEntry } from "../settings.ts";

/** An environ array or the fit, as a reader of a table. */
export interface Use {
  label: string;
  path: string[];
  entry: TableEntry;
}

const READING_KEYS = ["sheet", "date", "dates", "decimal", "where", "missing"] as const;

/** The keys that say how a file is read, whichever column is taken from it. */
export function readingOf(keys: Reading): Reading {
  return Object.fromEntries(READING_KEYS.filter((key) => keys[key] !== undefined).map((key) => [key, keys[key]]));
}

/** The keys that take a column: a NetCDF file's variable, or a table's column, with its sites if it plainly has some. */
export function columnKeys(info: TableInfo, column: TableEntry["column"], { where }: Reading): TableEntry {
  if (info.dimensions) {
    const variable = info.columns.find(({ key }) => key === [column].flat()[0]);
    return { variable: variable?.name, convert: variable?.unit === "K" ? "kelvin" : undefined };
  }
  const hasRepeats = (info.dates?.repeats ?? 0) > 0 && where === undefined;
  return {
    column,
    site: hasRepeats
      ? info.columns.find(({ name }) => /^(station|site|location|place|city)[ _]?(id|name)?$/i.test(name))?.key
      : undefined,
  };
}

/** A run may give a path, where the page has only the file's name. */
export function openName(tables: ReadonlyMap<string, unknown>, file: string): string {
  return tables.has(file) ? file : (file.split(/[\\/]/).pop() ?? file);
}

export function usesOf({ defaults, controls, workspace }: Session, file: string): Use[] {
  const { environ = {}, fit } = layered(defaults, controls);
  const all = [
    ...Object.entries(environ).map(([id, keys]) => ({ label: id, path: ["environ", id], keys })),
    { label: "the fit", path: ["fit"], keys: fit },
  ];
  return all.flatMap(({ keys, ...use }) =>
    isRecord(keys) && typeof keys.file === "string" && openName(workspace.tables, keys.file) === file
      ? [{ ...use, entry: keys }]
      : [],
  );
}

/** How a new entry for a file starts: as its tab reads it, or else as the run does. */
export function knownReading(session: Session, file: string): Reading {
  return readingOf(usesOf(session, file)[0]?.entry ?? session.readings.get(file) ?? {});
}

export function valueAt(holder: unknown, path: string[]): unknown {
  return path.reduce((inner, key) => (isRecord(inner) ? entry(inner, key) : undefined), holder);
}

/** A copy with `value` at `path`. Null removes the key, and an object that this empties. */
export function withValue(holder: unknown, [key, ...rest]: string[], value: unknown): unknown {
  if (key === undefined) return value ?? undefined;
  if (Array.isArray(holder) && Object.hasOwn(holder, key))
    return holder.with(Number(key), withValue(holder[Number(key)], rest, value) ?? {});
  const changed = Object.entries({
    ...(isRecord(holder) ? holder : {}),
    [key]: withValue(valueAt(holder, [key]), rest, value),
  });
  const kept = changed.filter(([, one]) => one !== undefined);
  return kept.length > 0 ? Object.fromEntries(kept) : undefined;
}

/** Sets a value anywhere in the run. An entry wins whole, so one of the model's own is first copied to the controls. */
export function setInRun(session: Session, path: string[], value: unknown): void {
  const [key, id] = path;
  const isInMap =
    (key === "environ" || key === "y0" || key === "parameters" || key === "indicators") && id !== undefined;
  const [outer, inner] = [path.slice(0, isInMap ? 2 : 1), path.slice(isInMap ? 2 : 1)];
  const [controlled, own] = [valueAt(session.model.run, outer), valueAt(session.defaults, outer)];
  const changed = withValue(controlled ?? own, inner, value);
  if (isInMap) session.setEntry(key, id, changed);
  else session.set(key as keyof RunSettings, changed as never);
  if (changed === undefined && own !== undefined) removeFromModel(session, outer);
}

/** The controls can override a key of the model's own run, but not take it away. */
function removeFromModel(session: Session, path: string[]): void {
  const { workspace, model } = session;
  const text = applyEdits(model.text, modify(model.text, ["run", ...path], undefined, {}));
  session.replace(
    { ...workspace, models: workspace.models.with(workspace.active, { ...model, text }) },
    `Removed \`${path.join(".")}\` from the model's run.`,
  );
}
