/** What axes and legends call things: the model's names, which hold the units, or else its ids. */

import type { Scene } from "../session.ts";

/** For anything but a column. */
export function nameOf({ outline }: Scene, id: string): string {
  const isIt = (item: { id: string }): boolean => item.id === id;
  const named =
    outline.parameters.find(isIt) ??
    outline.environs.find(isIt) ??
    outline.populations.find(isIt) ??
    outline.display.profiles.find(isIt);
  return (named?.name ?? outline.ids.find(([own]) => own === id)?.[2]) || id;
}

export function isTotal({ job, outline }: Scene, column: number): boolean {
  return job.isCumulative && outline.display.columns[column]?.role === "flow";
}

/** A column's `label`, or its `id` for a header or a description. */
export function columnName(
  scene: Scene,
  column: number,
  key: "id" | "label" = "label",
  isSummed = isTotal(scene, column),
): string {
  return `${scene.outline.display.columns[column]?.[key] ?? ""}${isSummed ? " (total)" : ""}`;
}

/** The title of an axis that several columns share: their unit, or what they all are. */
export function sharedTitle(scene: Scene, columns: number[]): string {
  const all = columns.map((column) => scene.outline.display.columns[column]);
  const [unit, ...others] = new Set(all.map((column) => /\(([^()]+)\)$/.exec(column?.label ?? "")?.[1]));
  if (columns.length < 2) return columnName(scene, columns[0] ?? -1);
  if (unit && others.length === 0) return unit;
  return all.every((column) => column?.role === "population") ? "Population size" : "";
}
