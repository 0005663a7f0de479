/** The controls for the keys of an entry that reads a table. */

import { html, nothing } from "lit-html";

import type { ColumnKey, TableColumn, TableInfo } from "../engine/types.ts";
import { isRecord } from "../json.ts";
import type { Session } from "../session.ts";
import type { Reading, TableEntry } from "../settings.ts";
import { choice, filePicker, type Markup, menu, numberField, textField } from "../widgets.ts";
import { cellControls } from "./cells.ts";
import { openName } from "./entries.ts";

/** Sets a value at a path inside the entry. Nothing removes the key. */
export type Change = (path: string[], value: unknown) => void;
export type Option = [value: string, text: string];

const DATES: Option[] = [
  ["", "As found"],
  ["day-first", "Day first"],
  ["month-first", "Month first"],
  ["year-first", "Year first"],
  ["year-week", "Year and week"],
  ["excel", "Spreadsheet days"],
];
const DECIMALS: Option[] = [
  ["", "As found"],
  [".", "1.5"],
  [",", "1,5"],
];
const GAPS: Option[] = [
  ["", "Are an error"],
  ["interpolate", "Interpolate"],
  ["previous", "Repeat the previous"],
  ["zero", "Are zero"],
];
const COMBINE: Option[] = [
  ["mean", "Mean"],
  ["sum", "Sum"],
  ["min", "Minimum"],
  ["max", "Maximum"],
];
const CONVERT: Option[] = [
  ["", "No"],
  ["kelvin", "Kelvin to °C"],
  ["fahrenheit", "Fahrenheit to °C"],
];
const NO_DATE = "(none)";
const MOST_OPTIONS = 500;

export function columnName({ name, key }: TableColumn): string {
  return typeof key === "number" ? `Column ${key}${name && ` (${name})`}` : name;
}

/** A value that the run gives is shown, even if it is not among the options. */
export function including(options: Option[], value: string): Option[] {
  return options.some(([one]) => one === value) ? options : [...options, [value, value]];
}

function columnOptions(columns: TableColumn[]): Option[] {
  return columns.slice(0, MOST_OPTIONS).map((column) => [String(column.key), columnName(column)]);
}

function keyAmong(columns: TableColumn[], chosen: string): ColumnKey | undefined {
  return chosen === "" ? undefined : (columns.find(({ key }) => String(key) === chosen)?.key ?? chosen);
}

/** One value stands alone, and several make a list. */
function oneOrList<T>(values: (T | undefined)[]): T | T[] | undefined {
  const kept = [...new Set(values.filter((value) => value !== undefined))];
  return kept.length > 1 ? kept : kept[0];
}

export function listed<T>(value: T | T[] | undefined): T[] {
  return value === undefined ? [] : Array.isArray(value) ? value : [value];
}

export function columnChoice(
  label: string,
  blank: string,
  columns: TableColumn[],
  chosen: ColumnKey | undefined,
  set: (key?: ColumnKey) => void,
): Markup {
  const shown = String(chosen ?? "");
  return choice(label, including([["", blank], ...columnOptions(columns)], shown), shown, (value) =>
    set(keyAmong(columns, value)),
  );
}

/** A menu for each column after the first, and one to add another. */
function furtherColumns(
  label: string,
  columns: TableColumn[],
  keys: ColumnKey[],
  set: (value: unknown) => void,
): Markup[] {
  const places: (ColumnKey | undefined)[] = [...keys, undefined];
  return keys.map((_, index) =>
    columnChoice(label, "–", columns, places[index + 1], (key) => set(oneOrList(places.with(index + 1, key)))),
  );
}

function keyChoice(
  label: string,
  key: keyof TableEntry,
  options: Option[],
  value: string | undefined,
  change: Change,
): Markup {
  return choice(label, including(options, value ?? ""), value ?? "", (chosen) => change([key], chosen || undefined));
}

/** A menu of the open tables, and a button to open another. */
export function tableChooser(
  session: Session,
  label: string,
  file: string | undefined,
  choose: (file: string) => unknown,
): Markup {
  const open = async (files: File[]): Promise<void> => {
    await session.addFiles(files);
    const table = files.find(({ name }) => session.workspace.tables.has(name));
    if (table) choose(table.name);
  };
  const { tables } = session.workspace;
  const [names, shown] = [[...tables.keys()], openName(tables, file ?? "")];
  const options: (string | Option)[] = tables.has(shown) ? names : [["", "Choose…"], ...names];
  return html`${names.length > 0 ? choice(label, options, shown, (name) => name && choose(name)) : nothing} ${filePicker("Open a table", open)}`;
}

export function sheetChoice(info: TableInfo | undefined, { sheet }: Reading, change: Change): Markup {
  if (!info || (info.sheets.length < 2 && sheet === undefined)) return nothing;
  const options = info.sheets.map((name): Option => [name, name]);
  return keyChoice(
    "Sheet",
    "sheet",
    [["", "As found"], ...options],
    sheet === undefined ? undefined : String(sheet),
    change,
  );
}

function dateControls(columns: TableColumn[], { date }: Reading, change: Change): Markup {
  const keys = date === false ? [] : listed(date);
  const shown = date === false ? NO_DATE : String(keys[0] ?? "");
  const set = (chosen: string): void =>
    change(
      ["date"],
      chosen === NO_DATE ? false : chosen === "" ? undefined : oneOrList([keyAmong(columns, chosen), ...keys.slice(1)]),
    );
  return html`${choice("Date column", including([["", "As found"], [NO_DATE, "None: rows in order"], ...columnOptions(columns)], shown), shown, set)}
  ${furtherColumns("with", columns, keys, (value) => change(["date"], value))}`;
}

function whereControls(columns: TableColumn[], { where = {} }: Reading, change: Change): Markup {
  const filters = Object.entries(where).map(([header, wanted]) => {
    const column = columns.find(({ key }) => String(key).toLowerCase() === header.toLowerCase());
    const [label, chosen] = [
      `${column ? columnName(column) : header} is`,
      listed(isRecord(wanted) ? [] : wanted).map(String),
    ];
    const set = (values: (string | undefined)[]): void =>
      change(["where", header], oneOrList(values.map((value) => value?.trim() || undefined)));
    if (!column?.values.length) return textField(label, chosen.join("; "), (text) => set(text.split(";")), "a; b");
    const options = column.values.filter(Boolean).map((value): Option => [value, value]);
    return [...chosen, ""].map((value, index, all) =>
      choice(
        index === 0 ? label : "or",
        including([["", index === 0 ? "anything" : "–"], ...options], value),
        value,
        (other) => set(all.with(index, other)),
      ),
    );
  });
  const others = columns.filter(({ key, kind }) => kind !== "empty" && !Object.hasOwn(where, key));
  const add = (header: string): void =>
    change(["where", header], others.find(({ key }) => String(key) === header)?.values.find(Boolean) ?? "");
  return html`${filters}${menu("Keep rows by", [["", "Keep rows by…"], ...columnOptions(others)], "", add)}`;
}

/** A comma with a digit straight after it is a decimal comma. "none" makes every number data. */
function missingValues(text: string): unknown[] | undefined {
  const items = text
    .replaceAll("−", "-")
    .split(/(?:[\s;]|,(?!\d))+/)
    .filter(Boolean);
  if (items.length === 0) return undefined;
  return items
    .filter((item) => item !== "none")
    .map((item) => (Number.isFinite(Number(item.replace(",", "."))) ? Number(item.replace(",", ".")) : item));
}

/** For the keys that every kind of entry has, but for the sheet. */
export function readingControls(session: Session, file: string | undefined, reading: Reading, change: Change): Markup {
  // Rows that are filtered out hold the other values that a filter can take.
  const { columns = [], dimensions } = session.tables.peek(file, { ...reading, where: undefined }) ?? {};
  if (dimensions) return cellControls(dimensions, reading, change);
  const missing = reading.missing === undefined ? "" : listed(reading.missing).join(" ") || "none";
  return html`${dateControls(columns, reading, change)} ${keyChoice("Dates", "dates", DATES, reading.dates, change)}
  ${keyChoice("Decimals", "decimal", DECIMALS, reading.decimal, change)}
  ${textField("No data is", missing, (text) => change(["missing"], missingValues(text)), "as found")} ${whereControls(columns, reading, change)}`;
}

export function combineChoice(blank: string, { combine }: TableEntry, change: Change): Markup {
  return keyChoice("Rows in one step", "combine", [["", blank], ...COMBINE], combine, change);
}

export function numberColumns(info?: TableInfo): TableColumn[] {
  return info?.columns.filter(({ kind }) => kind === "number") ?? [];
}

export function firstColumnChoice(
  info: TableInfo | undefined,
  { column, variable }: TableEntry,
  change: Change,
): Markup {
  if (info?.dimensions)
    return columnChoice("Variable", "Choose…", info.columns, variable ?? listed(column)[0], (key) =>
      change(["variable"], key),
    );
  const [first, ...rest] = listed(column);
  const menus = furtherColumns("averaged with", numberColumns(info), listed(column), (value) =>
    change(["column"], value),
  );
  const set = (key?: ColumnKey): void => change(["column"], oneOrList([key, ...rest]));
  return info
    ? html`${columnChoice("Column", "Choose…", numberColumns(info), first, set)} ${menus.slice(0, -1)}`
    : nothing;
}

/** For the keys that turn a column into an environ array. */
export function seriesControls(info: TableInfo | undefined, keys: TableEntry, change: Change): Markup {
  const [site, ...moreSites] = listed(keys.site);
  const ofTable = html`${furtherColumns("Average with", numberColumns(info), listed(keys.column), (value) => change(["column"], value)).at(-1)}
  ${columnChoice("Sites by", "No sites", info?.columns ?? [], site, (key) => change(["site"], oneOrList([key, ...moreSites])))}
  ${furtherColumns("and", info?.columns ?? [], listed(keys.site), (value) => change(["site"], value))}`;
  return html`${info?.dimensions ? nothing : ofTable}
  ${keyChoice("Gaps", "gaps", GAPS, keys.gaps === "error" ? undefined : keys.gaps, change)} ${combineChoice("Default (mean)", keys, change)}
  ${numberField("Scale", keys.scale, (value) => change(["scale"], value))} ${numberField("Offset", keys.offset, (value) => change(["offset"], value))}
  ${keyChoice("Convert", "convert", CONVERT, keys.convert, change)}`;
}
