/** Calls the wasm for workbooks. */

import { __wbg_reset_state, initSync, unpack as unpackInWasm } from "../../pkg/workbook.js";

export function unpack(module: WebAssembly.Module, bytes: Uint8Array): Uint8Array {
  initSync({ module });
  try {
    return unpackInWasm(bytes);
  } finally {
    // A fresh instance gives the memory back, and can be trusted after a trap.
    __wbg_reset_state();
  }
}
