//! The export of the wasm that is loaded only when a workbook is opened.

use wasm_bindgen::prelude::*;

use crate::table::container::parcel;

/// The sheets of a workbook, or the reason why it has none, as a file that the page's wasm reads.
#[wasm_bindgen]
pub fn unpack(bytes: Vec<u8>) -> Vec<u8> {
    parcel::of_workbook(bytes)
}
