//! What the page must know of a file before it hands it to a workbench.

use wasm_bindgen::prelude::*;

use crate::table::container::{Format, Refusal, parcel};

/// Whether a file that starts so is a workbook, gzip or NetCDF, and so can only be a table.
#[wasm_bindgen(js_name = isContainer)]
pub fn is_container(start: &[u8]) -> bool {
    Format::of(start) != Format::Text
}

/// Whether a file that starts so needs the wasm for workbooks and gzip.
#[wasm_bindgen(js_name = isPacked)]
pub fn is_packed(start: &[u8]) -> bool {
    matches!(Format::of(start), Format::Gzip | Format::Workbook)
}

/// Stands in for a workbook that could not be unpacked, so that a run which names it is told the cause.
#[wasm_bindgen(js_name = unreadableFile)]
pub fn unreadable_file(cause: String) -> Vec<u8> {
    parcel::wrap(Err(Refusal::Unreadable(cause)))
}
