//! The export of `minimiser_bg.wasm`.
#![allow(missing_docs)]

use js_sys::{Float64Array, Function};
use wasm_bindgen::prelude::*;

use crate::sandbox::{self, Plan};

/// `cost` takes a point, and ends the search by giving no number.
#[wasm_bindgen]
pub fn minimise(start: Vec<f64>, radius: f64, seed: Option<u64>, most_iterations: u64, cost: &Function) {
    let mut cost =
        |point: Vec<f64>| cost.call1(&JsValue::NULL, &Float64Array::from(&point[..])).ok()?.as_f64();
    sandbox::minimise(Plan { start, radius, seed, most_iterations }, &mut cost);
}
