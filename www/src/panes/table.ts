/** A table's tab: what was understood of it, and the keys that say how to read it. */

import { html, nothing } from "lit-html";

import type { TableColumn, TableInfo } from "../engine/types.ts";
import type { Session } from "../session.ts";
import type { Reading } from "../settings.ts";
import { type Change, columnName, readingControls, sheetChoice } from "../tables/controls.ts";
import { columnKeys, readingOf, setInRun, type Use, usesOf, valueAt, withValue } from "../tables/entries.ts";
import { briefNotice } from "../tables/notices.ts";
import { sparkline } from "../tables/sparkline.ts";
import { choice, count, type Markup, menu, short, tucked } from "../widgets.ts";

const MOST_COLUMNS = 200;
const MOST_VALUES = 4;
const CALENDARS = { standard: "", noleap: ", in years without 29 February", "360-day": ", in years of 360 days" };
const NEW_ENTRY = "";

function spoken(date: string): string {
  return date.replace("T", " ");
}

function datesOf({ dates, rows, headerRow, dimensions }: TableInfo): Markup {
  const grid = dimensions?.map(({ name, size, ends }) => `${size} by ${name}, ${ends.join(" to ")}`).join("; ");
  const size = dimensions
    ? `NetCDF, with ${count(rows, "date")}${grid ? `, and sites: ${grid}` : ""}. Ranges are from a sample.`
    : `${count(rows, "row")}${headerRow === null ? ", with no header" : ` under the header on line ${headerRow}`}.`;
  if (!dates) return html`<p>${size} <span class="muted">No dates are read from it.</span></p>`;
  const { first, last, spacing, calendar, columns, repeats, gapCount, gaps } = dates;
  const listed = gaps.map(
    ({ from, to, steps }) =>
      html`<li>${spoken(from)}${from === to ? "" : ` to ${spoken(to)}`} <span class="muted">(${count(steps, "step")})</span></li>`,
  );
  return html`<p><b>${spoken(first)}</b> to <b>${spoken(last)}</b>, every ${spacing}${CALENDARS[calendar]}.</p>
    <p class="muted">${size} Dates are from ${columns.join(", ")}. ${repeats > 0 ? `${count(repeats, "row")} with a repeated date.` : ""} ${gapCount === 0 ? "No date is absent." : ""}</p>
    ${gapCount > 0 ? tucked(`${count(gapCount, "gap")} in the dates`, gaps.length <= 3, html`<ul class="gaps">${listed}${gapCount > gaps.length ? html`<li class="muted">and more</li>` : nothing}</ul>`) : nothing}`;
}

function contents({ kind, extent, unit, values }: TableColumn): string {
  if (kind === "number" && extent)
    return `${extent[0] === extent[1] ? `always ${short(extent[0])}` : `${short(extent[0])} to ${short(extent[1])}`} ${unit ?? ""}`;
  if (kind !== "text" || values.length === 0) return kind;
  return (
    values.slice(0, MOST_VALUES).join(" · ") +
    (values.length > MOST_VALUES ? ` and ${values.length - MOST_VALUES} more` : "")
  );
}

export class TableTab {
  /** For each file, the entry whose keys are shown. */
  private readonly chosen = new Map<string, string>();

  constructor(private readonly session: Session) {}

  render(file: string): Markup {
    const { session } = this;
    const uses = usesOf(session, file);
    const use =
      this.chosen.get(file) === NEW_ENTRY
        ? undefined
        : (uses.find(({ label }) => label === this.chosen.get(file)) ?? uses[0]);
    const reading = readingOf(use?.entry ?? session.readings.get(file) ?? {});
    const change: Change = (path, value) => {
      // Entries that differ in this key, such as two stations of one file, stay different.
      const agrees = ({ entry }: Use): boolean =>
        JSON.stringify(valueAt(entry, path)) === JSON.stringify(valueAt(reading, path));
      if (use) for (const other of uses.filter(agrees)) setInRun(session, [...other.path, ...path], value);
      else session.readings.set(file, withValue(session.readings.get(file), path, value) ?? {});
      session.notify();
    };
    const info = session.tables.peek(file, reading);
    const { sheet, ...others } = reading;
    const hasChoice =
      uses.length > 0 &&
      (!use ||
        (info?.sheets.length ?? 0) > 1 ||
        uses.some(({ entry }) => entry.where ?? JSON.stringify(readingOf(entry)) !== JSON.stringify(reading)));
    const body =
      info &&
      html`${hasChoice || info.sheets.length > 1 || sheet !== undefined ? html`<div class="row">${hasChoice ? this.entryChoice(file, uses, use) : nothing} ${sheetChoice(info, reading, change)}</div>` : nothing}
      ${info.notices.map((notice) => briefNotice(notice, change))} ${info.columns.length > 0 ? html`<div>${datesOf(info)}</div>${this.columns(file, info, uses, use?.entry ?? session.readings.get(file) ?? {})}` : nothing}
      ${tucked("How it is read", Object.keys(others).length > 0, html`<div class="row">${readingControls(session, file, reading, change)}</div>`)}
      ${tucked("As an entry of a run file", false, html`<pre>${JSON.stringify(info.entry)}</pre>`)}`;
    return html`<div class="table" role="group" aria-label="Table ${file}" tabindex="0">${body ?? html`<p class="muted">Reading…</p>`}</div>`;
  }

  private entryChoice(file: string, uses: Use[], use?: Use): Markup {
    const choose = (label: string): void => {
      if (use) this.session.readings.set(file, readingOf(use.entry));
      this.chosen.set(file, label);
      this.session.notify();
    };
    return choice(
      "Read for",
      [...uses.map(({ label }) => label), [NEW_ENTRY, "another array"]],
      use?.label ?? NEW_ENTRY,
      choose,
    );
  }

  private columns(file: string, info: TableInfo, uses: Use[], reading: Reading): Markup {
    const arrays =
      this.session.outline?.environs
        .filter(({ places }) => places === null)
        .slice(0, MOST_COLUMNS)
        .map(({ id }) => id) ?? [];
    const row = (column: TableColumn): Markup => {
      const name = columnName(column);
      const isHere = ({ entry }: Use): boolean =>
        (entry.sheet ?? info.sheet) === info.sheet && [entry.variable ?? entry.column].flat().includes(column.key);
      const users = uses
        .filter(isHere)
        .map(({ label }) => label)
        .join(", ");
      const feed = (id: string): void => {
        // The keys that a remedy gave a table with no entry yet go to its first one.
        const keys = uses.length === 0 ? reading : readingOf(reading);
        this.chosen.set(file, id);
        this.session.setEntry("environ", id, {
          file,
          ...columnKeys(info, column.key, keys),
          ...keys,
          ...(info.sheets.length > 1 && { sheet: info.sheet }),
        });
      };
      return html`<tr>
        <th scope="row">${name}</th>
        <td class="course">${info.dimensions ? html`<span class="muted">by ${column.values.join(", ")}</span>` : column.kind === "number" ? sparkline(`Course of ${name}`, column.preview) : nothing}</td>
        <td class="range ${column.kind === "number" ? "" : "muted"}">
          ${contents(column)} ${column.missing > 0 && column.kind !== "empty" ? html`<span class="badge">${column.missing} missing</span>` : nothing}
        </td>
        <td class="use ${users ? "used" : ""}">${column.kind === "number" && arrays.length > 0 ? menu(`Use ${name} for`, [["", users || "Use for…"], ...arrays], "", feed) : nothing}</td>
      </tr>`;
    };
    const rest = info.columns.length - MOST_COLUMNS;
    return html`<table aria-label="Columns"><tbody>${info.columns.slice(0, MOST_COLUMNS).map(row)}</tbody></table>
      ${rest > 0 ? html`<p class="muted">And ${count(rest, "more column")}.</p>` : nothing}`;
  }
}
