/** The API of keparser.js, usable at once, with its wasm inside. */

import { inflateSync } from "fflate";

import { __wbg_reset_state, initSync, translate } from "../../pkg/keparser.js";

/** The wasm, deflated and in base64, which the build puts here. A server's gzip does poorly on plain base64. */
declare const PACKED_WASM: string;

export interface Result {
  /** The C. */
  model: string;
  /** Empty when the model is valid. */
  error: string;
  /** The model with its loops expanded. */
  json: unknown;
}

let isStarted = false;

function start(): void {
  const binary = atob(PACKED_WASM);
  const packed = new Uint8Array(binary.length);
  for (let index = 0; index < binary.length; index += 1) packed[index] = binary.charCodeAt(index);
  initSync({ module: inflateSync(packed) });
  isStarted = true;
}

function attempt(text: () => unknown): Result {
  try {
    if (!isStarted) start();
    const [model = "", error = "", json] = translate(String(text() ?? ""));
    return { model, error, json: json ? JSON.parse(json) : {} };
  } catch (error) {
    // After a trap, such as for lack of memory, the instance cannot be trusted.
    if (error instanceof WebAssembly.RuntimeError) __wbg_reset_state();
    // Whatever else a caller's getter throws may not even turn into text.
    const reason = error instanceof Error ? error.message : "it cannot be written as JSON";
    return { model: "", error: `error: the model could not be read: ${reason}`, json: {} };
  }
}

export class PopJSON {
  parse_json(text: string): Result {
    return attempt(() => text);
  }

  process_json(json: unknown): Result {
    return attempt(() => JSON.stringify(json, null, 1));
  }
}

/** The release of the language that this follows. */
export const version = "1.6.1";
/** That of the Population library's interface. */
export const version_pop = "0.2.0";
