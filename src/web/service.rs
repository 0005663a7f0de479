//! The service, for the page and the npm package. `www/src/engine/generated.ts` has the types of what crosses here.
#![allow(missing_docs)]

use std::sync::Arc;

use js_sys::Function;
use serde::Serialize;
use serde_wasm_bindgen::{Serializer, from_value};
use wasm_bindgen::prelude::*;

use super::pace::Pace;
use crate::service;
use crate::table::Calendar;
use crate::table::container::{Format, Refusal, parcel};

/// Maps become plain objects, and absent values `null`.
pub(super) fn to_js(value: &impl Serialize) -> Result<JsValue, JsError> {
    Ok(value.serialize(&Serializer::new().serialize_maps_as_objects(true).serialize_missing_as_null(true))?)
}

#[wasm_bindgen]
pub struct Service(service::Service);

#[wasm_bindgen]
impl Service {
    /// While a request is at work, `listener` hears `{progress}`, `{progress, rows}` and `{interim}`.
    #[wasm_bindgen(constructor)]
    pub fn new(listener: Option<Function>) -> Self {
        Self(
            listener.map_or_else(Default::default, |listener| {
                service::Service::new(Arc::new(Pace::new(listener)))
            }),
        )
    }

    #[wasm_bindgen(js_name = setFile)]
    pub fn set_file(&mut self, name: String, bytes: Vec<u8>) {
        self.0.files().insert(name, bytes);
    }

    #[wasm_bindgen(js_name = clearFiles)]
    pub fn clear_files(&mut self) {
        self.0.files().clear();
    }

    /// It throws only if the request has the wrong shape.
    pub fn answer(&self, request: JsValue) -> Result<JsValue, JsError> {
        Pace::start();
        to_js(&self.0.answer(from_value(request)?))
    }
}

#[wasm_bindgen]
pub fn vocabulary() -> Result<JsValue, JsError> {
    to_js(&service::vocabulary())
}

/// The date of the step that holds `time`. Drawing asks this too often to make a request of it.
#[wasm_bindgen(js_name = dateLabel)]
pub fn date_label(calendar: JsValue, time: f64) -> Result<String, JsError> {
    Ok(from_value::<Calendar>(calendar)?.label(time.floor() as i64))
}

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
