/** A workspace as versioned JSON: what links hold, and version 1's drafts. Every released version must stay readable. */

import { isRecord } from "../json.ts";
import type { ModelFile, Workspace } from "../workspace.ts";

export const VERSION = 1;

export class NewerVersion extends Error {}

export function toBase64(bytes: Uint8Array): string {
  const CHUNK = 0x4000;
  let binary = "";
  for (let start = 0; start < bytes.length; start += CHUNK)
    binary += String.fromCharCode(...bytes.subarray(start, start + CHUNK));
  return btoa(binary);
}

export function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  return Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
}

export function serialise({ models, active, tables, view }: Workspace): string {
  const stored = [...tables].map(([name, bytes]) => ({ name, base64: toBase64(bytes) }));
  return JSON.stringify({ version: VERSION, models, active, tables: stored, view });
}

function field(record: unknown, key: string): string {
  const value = isRecord(record) ? record[key] : undefined;
  if (typeof value !== "string") throw new Error(`it has no ${key}`);
  return value;
}

export function deserialise(json: string): Workspace {
  const stored: unknown = JSON.parse(json);
  if (isRecord(stored) && typeof stored.version === "number" && stored.version > VERSION) throw new NewerVersion();
  if (!isRecord(stored) || stored.version !== VERSION || !Array.isArray(stored.models) || stored.models.length === 0) {
    throw new Error("it holds no model");
  }
  const models = stored.models.map((model: unknown): ModelFile => {
    const run = isRecord(model) && isRecord(model.run) ? model.run : {};
    return { name: field(model, "name"), text: field(model, "text").replace(/\r\n?/g, "\n"), run };
  });
  const tables = (Array.isArray(stored.tables) ? stored.tables : []).map(
    (table: unknown) => [field(table, "name"), fromBase64(field(table, "base64"))] as const,
  );
  const active = typeof stored.active === "number" && stored.active in models ? stored.active : 0;
  return { models, active, tables: new Map(tables), view: typeof stored.view === "string" ? stored.view : undefined };
}
