//! Conversions that several modules share.

use js_sys::{Array, Float64Array};
use wasm_bindgen::JsError;

use crate::Diagnostics;

pub(super) fn refusal(diagnostics: Diagnostics) -> JsError {
    JsError::new(
        diagnostics.iter().find(|one| one.is_error()).map_or("the model has errors", |first| first.message()),
    )
}

pub(super) fn tables(tables: &[Vec<f64>]) -> Array {
    tables.iter().map(|table| Float64Array::from(&table[..])).collect()
}
