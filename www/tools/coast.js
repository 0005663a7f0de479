// Writes src/plot/coast.bin from land-50m.json of the npm package world-atlas, which is Natural Earth's land at 1:50 million.
// Natural Earth is in the public domain. Run it by hand:
//
//   node www/tools/coast.js PATH/land-50m.json
//
// Each line is its number of points, and then each point's change in longitude and latitude, in fiftieths of a degree.
// Every number is a zigzag varint.

import { readFileSync, writeFileSync } from "node:fs";
import { inRoot } from "./run.js";

const PARTS = 50;

/** @type {{arcs: [number, number][][], transform: {scale: [number, number], translate: [number, number]}}} */
const {
  arcs,
  transform: { scale, translate },
} = JSON.parse(readFileSync(process.argv[2] ?? "", "utf8"));

/** @type {[number, number][][]} */
const lines = [];
for (const arc of arcs) {
  let [across, up] = [0, 0];
  lines.push([]);
  for (const [east, north] of arc) {
    [across, up] = [across + east, up + north];
    const [x, y] = [
      Math.round(PARTS * (across * scale[0] + translate[0])),
      Math.round(PARTS * (up * scale[1] + translate[1])),
    ];
    const [lastX, lastY] = lines.at(-1)?.at(-1) ?? [NaN, NaN];
    // The edges of the sheet are no coast.
    if (Math.abs(x - lastX) > 180 * PARTS || (x === lastX && Math.abs(x) === 180 * PARTS) || y < -89 * PARTS)
      lines.push([]);
    if (x !== lastX || y !== lastY) lines.at(-1)?.push([x, y]);
  }
}

const numbers = lines
  .filter((line) => line.length > 2)
  .flatMap((line) => [
    line.length,
    ...line.flatMap(([x, y], at) => [x - (line[at - 1]?.[0] ?? 0), y - (line[at - 1]?.[1] ?? 0)]),
  ]);
const bytes = [];
for (const number of numbers) {
  let rest = (number << 1) ^ (number >> 31);
  for (; rest > 127; rest >>= 7) bytes.push(128 | (rest & 127));
  bytes.push(rest);
}
writeFileSync(inRoot("src/plot/coast.bin"), Uint8Array.from(bytes));
