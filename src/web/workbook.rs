//! The export of the wasm that is loaded only when a workbook or gzip is opened.

use wasm_bindgen::prelude::*;

use crate::table::container::parcel;

/// What a workbook or gzip holds, or why it cannot be had, as a file that the page's wasm reads.
#[wasm_bindgen]
pub fn unpack(bytes: Vec<u8>) -> Vec<u8> {
    parcel::of_packed(bytes)
}
