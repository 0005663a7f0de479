//! The wasm boundary: conversions and calls, and nothing else.

#[cfg(feature = "sandbox")]
pub mod sandbox;

use serde::Serialize;
use wasm_bindgen::prelude::*;

/// Maps become plain objects, and absent values `null`.
fn to_js(value: &impl Serialize) -> Result<JsValue, JsError> {
    Ok(value.serialize(&serde_wasm_bindgen::Serializer::json_compatible())?)
}
