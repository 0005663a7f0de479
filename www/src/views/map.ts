/** A family's members as a heat map, at one time. */

import { html } from "lit-html";

import type { Axis, Column } from "../engine/types.ts";
import type { Scene } from "../session.ts";
import { choice, short, toggle } from "../widgets.ts";
import { timeCells, timeHeaders } from "./csv.ts";
import { columnName, isTotal } from "./names.ts";
import {
  captionOf,
  chosenTime,
  columnIndex,
  columnsOf,
  type Host,
  medianNote,
  pick,
  rowCount,
  setters,
  timeLabel,
  timeSlider,
  type View,
} from "./view.ts";

function families(scene: Scene): Column[] {
  return columnsOf(scene).filter((column) => column.members.length > 0);
}

export function mapView(host: Host): View {
  const state: { family?: string; time?: number; isLog: boolean } = { isLog: false };
  const set = setters(host, state);
  const ids = (scene: Scene): string[] => families(scene).map(({ id }) => id);
  return {
    label: "Map",
    fits: (scene) => families(scene).length > 0 && !scene.run.site,
    controls: (scene) =>
      html`${choice("Family", ids(scene), pick(ids(scene), state.family), set("family"))} ${toggle("Log scale", state.isLog, set("isLog"))}
      ${timeSlider(scene, state.time, set("time"))}`,
    picture(scene) {
      const [label, columns, time] = [pick(ids(scene), state.family), columnsOf(scene), chosenTime(scene, state.time)];
      const { members = [], rowLength = 1, startsLate } = families(scene).find(({ id }) => id === label) ?? {};
      const family = columnIndex(scene, label);
      const at = (row: number, member: number): number => scene.outcome.values[row * columns.length + member] ?? NaN;
      const drawn = (member: number): number => (startsLate && time === 0 ? NaN : at(time, member));
      // One scale for the whole run, so that moving the slider shows change.
      let [low, high] = [0, 0];
      for (let row = 0; row < rowCount(scene); row += 1) {
        for (const member of members) {
          low = Math.min(low, at(row, member));
          high = Math.max(high, at(row, member));
        }
      }
      const z = {
        label: columnName(scene, family),
        isLog: state.isLog && high > 0,
        range: [state.isLog ? high / 1e6 : low, high] as [number, number],
      };
      // Loops mostly count from 1, and so do these.
      const axis = (label: string, cells: number): Axis => ({ label, isWhole: true, range: [0.5, cells + 0.5] });
      const [x, y] = [axis("Column", rowLength), axis("Row", Math.ceil(members.length / rowLength))];
      return {
        chart: { kind: "heat", x, y, z, columns: rowLength, values: members.map(drawn) },
        description: `Heat map of ${label} at ${timeLabel(scene.run, time)}`,
        caption: captionOf(scene, time, false) + medianNote(scene),
        rows: () => [
          [
            ...timeHeaders(scene.run),
            "id",
            "row",
            "column",
            `${scene.outcome.band ? "median" : "value"}${isTotal(scene, family) ? " (total)" : ""}`,
          ],
          ...members.map((member, place) => [
            ...timeCells(scene.run, time),
            columns[member]?.id ?? "",
            Math.floor(place / rowLength) + 1,
            (place % rowLength) + 1,
            at(time, member),
          ]),
        ],
        readout(column, row) {
          const member = members[Math.round(row - 1) * rowLength + Math.round(column - 1)];
          return member === undefined ? [] : [`${columns[member]?.id}: ${short(drawn(member))}`];
        },
      };
    },
  };
}
