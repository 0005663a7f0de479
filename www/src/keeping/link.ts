/** Share links: `#v1.` and then the stored workspace, gzipped, in URL-safe base64. Gzip's checksum catches damage. */

import type { Workspace } from "../workspace.ts";
import { deserialise, fromBase64, NewerVersion, serialise, toBase64, VERSION } from "./stored.ts";

/** A short link can unpack to gigabytes. */
const LARGEST_UNPACKED = 32_000_000;

export function isLink(fragment: string): boolean {
  return /^#v\d/.test(fragment);
}

export async function toFragment(workspace: Workspace): Promise<string> {
  const json = serialise(workspace);
  if (json.length > LARGEST_UNPACKED)
    throw new RangeError("These files pass a link's limit of 32 MB; send the files instead.");
  const packed = new Blob([json]).stream().pipeThrough(new CompressionStream("gzip"));
  const base64 = toBase64(new Uint8Array(await new Response(packed).arrayBuffer()));
  return `#v${VERSION}.${base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

async function unpack(base64: string): Promise<string> {
  const packed = new Blob([fromBase64(base64.replaceAll("-", "+").replaceAll("_", "/"))]).stream();
  const reader = packed.pipeThrough(new DecompressionStream("gzip")).pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    text += chunk.value;
    if (text.length > LARGEST_UNPACKED) {
      await reader.cancel();
      throw new RangeError("This link passes the limit of 32 MB; ask for the files instead.");
    }
  }
  return text;
}

/** Throws an error whose message is for the user. */
export async function fromFragment(fragment: string): Promise<Workspace> {
  const [, version, base64 = ""] = /^#v(\d+)\.?(.*)$/.exec(fragment) ?? [];
  try {
    if (Number(version) > VERSION) throw new NewerVersion();
    return deserialise(await unpack(base64));
  } catch (error) {
    if (error instanceof RangeError) throw error;
    const isNewer = error instanceof NewerVersion;
    throw new Error(
      isNewer
        ? "This link was made by a newer popbox than this one."
        : "This link is damaged, perhaps cut short when it was copied.",
      { cause: error },
    );
  }
}
