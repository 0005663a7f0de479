//! The page's exports. `www/src/engine/types.ts` describes the data that cross here.
#![allow(missing_docs)]

use js_sys::{Array, Float64Array, Function, Uint32Array};
use plotters::prelude::IntoDrawingArea;
use plotters_canvas::CanvasBackend;
use serde::Serialize;
use serde_wasm_bindgen::from_value;
use wasm_bindgen::prelude::*;
use web_sys::HtmlCanvasElement;

use super::pace::{Previews, listen, report};
use super::values::{refusal, tables};
use crate::CRuntime;
use crate::sandbox::{self, Answer, Chart, Job, Notes, Theme};

/// Maps become plain objects, and absent values `null`.
fn to_js(value: &impl Serialize) -> Result<JsValue, JsError> {
    Ok(value.serialize(&serde_wasm_bindgen::Serializer::json_compatible())?)
}

fn runtime(is_standalone: bool) -> CRuntime {
    if is_standalone { CRuntime::Standalone } else { CRuntime::Population }
}

#[wasm_bindgen]
#[derive(Default)]
pub struct Workbench(sandbox::Workbench);

#[wasm_bindgen]
impl Workbench {
    #[wasm_bindgen(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    #[wasm_bindgen(js_name = onProgress)]
    pub fn on_progress(&self, listener: Function) {
        listen(listener);
    }

    #[wasm_bindgen(js_name = setFile)]
    pub fn set_file(&mut self, name: String, bytes: Vec<u8>) {
        self.0.files().insert(name, bytes);
    }

    #[wasm_bindgen(js_name = clearFiles)]
    pub fn clear_files(&mut self) {
        self.0.files().clear();
    }

    pub fn decode(&self, name: &str) -> Result<String, JsError> {
        Ok(self.0.decode(name).map_err(refusal)?.text().to_owned())
    }

    #[wasm_bindgen(js_name = describeTable)]
    pub fn describe_table(&self, name: &str, keys: &str) -> Result<JsValue, JsError> {
        to_js(&self.0.describe_table(name, keys))
    }

    pub fn inspect(&mut self, job: JsValue) -> Result<JsValue, JsError> {
        to_js(&self.0.inspect(&from_value(job)?))
    }

    pub fn check(&mut self, job: JsValue) -> Result<JsValue, JsError> {
        to_js(&self.0.check(&from_value(job)?).unwrap_or_else(Answer::from))
    }

    /// Returns the answer, and its tables.
    pub fn simulate(&mut self, job: JsValue, is_summary: bool) -> Result<Array, JsError> {
        let answer = self.0.simulate(&from_value(job)?, is_summary).unwrap_or_else(Answer::from);
        Ok(Array::of2(&to_js(&answer)?, &tables(&answer.tables)))
    }

    #[wasm_bindgen(js_name = toC)]
    pub fn to_c(&mut self, job: JsValue, is_standalone: bool) -> Result<String, JsError> {
        self.0.to_c(&from_value(job)?, runtime(is_standalone)).map_err(refusal)
    }

    #[wasm_bindgen(js_name = inForce)]
    pub fn in_force(&mut self, job: JsValue) -> Result<JsValue, JsError> {
        to_js(&self.0.in_force(&from_value(job)?))
    }

    /// Returns the C, and its links to the model.
    #[wasm_bindgen(js_name = toLinkedC)]
    pub fn to_linked_c(&mut self, job: JsValue, is_standalone: bool) -> Result<Array, JsError> {
        let (code, links) = self.0.to_linked_c(&from_value(job)?, runtime(is_standalone)).map_err(refusal)?;
        Ok(Array::of2(&code.into(), &Uint32Array::from(&links[..])))
    }

    /// Returns the replicates' tables, and the notices.
    pub fn run(&mut self, job: JsValue, first: u32, count: u32) -> Result<Array, JsError> {
        let job: Job = from_value(job)?;
        let batch =
            self.0.run(&job, first.into()..u64::from(first) + u64::from(count), report).map_err(refusal)?;
        Ok(Array::of2(&tables(&batch.replicates), &to_js(&batch.notices)?))
    }

    /// Returns the first replicate's table, and the notices. A slow run calls `show` with its share and its rows so far.
    pub fn trace(&mut self, job: JsValue, show: &Function) -> Result<Array, JsError> {
        let previews = Previews::start();
        let show = |share: f64, rows: &[f64]| {
            _ = show.call2(&JsValue::NULL, &share.into(), &Float64Array::from(rows))
        };
        let (rows, notices) =
            self.0.trace(&from_value(job)?, &|share| previews.is_due(share), &show).map_err(refusal)?;
        Ok(Array::of2(&Float64Array::from(&rows[..]), &to_js(&notices)?))
    }

    #[wasm_bindgen(js_name = openEnsemble)]
    pub fn open_ensemble(&mut self, job: JsValue) -> Result<(), JsError> {
        self.0.open_ensemble(&from_value(job)?).map_err(refusal)
    }

    pub fn gather(&mut self, replicate: Vec<f64>) {
        self.0.gather(replicate);
    }

    #[wasm_bindgen(js_name = closeEnsemble)]
    pub fn close_ensemble(&mut self) -> Array {
        tables(&self.0.close_ensemble())
    }

    #[wasm_bindgen(js_name = toCsv)]
    pub fn to_csv(&mut self, job: JsValue) -> Result<Vec<u8>, JsError> {
        self.0.to_csv(&from_value(job)?, report).map_err(refusal)
    }

    /// Returns the attributes' names, and the rows.
    pub fn members(&mut self, job: JsValue, population: usize, time: usize) -> Result<Array, JsError> {
        let (attributes, rows) = self.0.members(&from_value(job)?, population, time).map_err(refusal)?;
        Ok(Array::of2(&to_js(&attributes)?, &Float64Array::from(&rows[..])))
    }

    pub fn interventions(&mut self, job: JsValue) -> Result<Vec<f64>, JsError> {
        self.0.interventions(&from_value(job)?).map_err(refusal)
    }

    pub fn weather(&mut self, job: JsValue, environ: usize) -> Result<Vec<f64>, JsError> {
        self.0.weather(&from_value(job)?, environ).map_err(refusal)
    }

    pub fn response(
        &mut self,
        job: JsValue,
        column: usize,
        environ: usize,
        inputs: &[f64],
    ) -> Result<Vec<f64>, JsError> {
        self.0.response(&from_value(job)?, column, environ, inputs).map_err(refusal)
    }
}

#[cfg(feature = "sites")]
#[wasm_bindgen]
impl Workbench {
    pub fn atlas(&mut self, job: JsValue) -> Result<JsValue, JsError> {
        to_js(&self.0.atlas(&from_value(job)?).map_err(refusal)?)
    }

    /// Returns some sites' values, their states, and the notices.
    pub fn tile(&mut self, job: JsValue, first: usize, count: usize) -> Result<Array, JsError> {
        let tile = self.0.tile(&from_value(job)?, first..first + count).map_err(refusal)?;
        let states = js_sys::Uint8Array::from(&tile.states[..]);
        Ok(Array::of3(&Float64Array::from(&tile.values[..]), &states, &to_js(&tile.notices)?))
    }
}

#[wasm_bindgen]
pub fn vocabulary() -> Result<JsValue, JsError> {
    to_js(&sandbox::vocabulary())
}

#[wasm_bindgen(js_name = dateLabel)]
pub fn date_label(calendar: JsValue, time: f64) -> Result<String, JsError> {
    Ok(sandbox::date_label(serde_wasm_bindgen::Deserializer::from(calendar), time)?)
}

/// How many searches each round of a fit has.
#[wasm_bindgen(js_name = fitRounds)]
pub fn fit_rounds() -> Vec<usize> {
    sandbox::ROUNDS.to_vec()
}

#[wasm_bindgen(js_name = chainCount)]
pub fn chain_count() -> usize {
    sandbox::CHAINS
}

/// Fills the canvas, and returns where the data landed. Only the page's first wasm draws.
#[cfg_attr(not(feature = "sites"), wasm_bindgen(js_name = drawChart))]
pub fn draw_chart(
    canvas: HtmlCanvasElement,
    chart: JsValue,
    theme: JsValue,
    warning: &str,
    caption: &str,
) -> Result<JsValue, JsError> {
    let (chart, theme): (Chart, Theme) = (from_value(chart)?, from_value(theme)?);
    let backend = CanvasBackend::with_canvas_object(canvas)
        .ok_or_else(|| JsError::new("the canvas has no 2D context"))?;
    to_js(
        &chart
            .draw(&backend.into_drawing_area(), theme, Notes { warning, caption })
            .map_err(|error| JsError::new(&error.to_string()))?,
    )
}

#[cfg_attr(not(feature = "sites"), wasm_bindgen(js_name = chartToSvg))]
pub fn chart_to_svg(
    chart: JsValue,
    width: u32,
    height: u32,
    warning: &str,
    caption: &str,
) -> Result<String, JsError> {
    Ok(from_value::<Chart>(chart)?.to_svg(width, height, Notes { warning, caption }))
}
