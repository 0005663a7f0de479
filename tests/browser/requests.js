// The cases of tests/requests, and how a front end's reply is compared with the recorded one. Its README has the rules.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { inRoot } from "../../www/tools/run.js";

const TOLERANCES = { fit: 1e-4, sample: 0.05 };

const read = (...path) => readFileSync(inRoot("tests/requests", ...path));

export const FILES = Object.fromEntries(
  readdirSync(inRoot("tests/requests/files")).map((name) => [name, read("files", name)]),
);

export const CASES = readdirSync(inRoot("tests/requests"))
  .filter((name) => name.endsWith(".json"))
  .map((name) => ({ name, arguments: {}, ...JSON.parse(read(name)) }));
assert.ok(CASES.length > 0, "tests/requests has no cases");

/** A copy of `found` in which each number that is near enough is the wanted one, so that a failure shows only what differs. */
function rounded(found, wanted, tolerance) {
  if (typeof found === "number")
    return Number.isNaN(found)
      ? null
      : Math.abs(found - wanted) <= tolerance * Math.abs(wanted ?? NaN)
        ? wanted
        : found;
  if (typeof found !== "object" || found === null) return found;
  if (typeof found.length === "number")
    return Array.from(found, (item, index) => rounded(item, wanted?.[index], tolerance));
  return Object.fromEntries(
    Object.entries(found).map(([key, value]) => [key, rounded(value, wanted?.[key], tolerance)]),
  );
}

/** `found` has the keys of a reply, but a `text` in place of `contains`, and `notices` in place of `codes`. */
export function assertReply({ name, verb, reply }, { notices, text, ...found }) {
  found.codes = [...new Set(notices.map(({ code }) => code))].sort();
  if (text !== undefined) found.contains = reply.contains?.filter((part) => text.includes(part));
  assert.deepEqual({ name, ...rounded(found, reply, TOLERANCES[verb] ?? 1e-12) }, { name, ...reply });
  assert.deepEqual(Object.keys(found.columns ?? {}), Object.keys(reply.columns ?? {}), name);
}
