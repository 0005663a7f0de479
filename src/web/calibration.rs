//! The exports of `calibration_bg.wasm`, which has the engine too, and is fetched only for fits and samples.
//!
//! What only passes from worker to worker crosses as JSON text, which the page does not open.
#![allow(missing_docs)]

use js_sys::{Array, Function, Uint8Array};
use serde::Serialize;
use serde_json::{from_str, to_string};
use wasm_bindgen::prelude::*;

use super::pace::{listen, report};
use super::values::{refusal, tables};
use crate::Diagnostics;
use crate::sandbox::{self, Answer, Notice};

/// JSON: `{"Ok": …}`, or `{"Err": notices}`.
fn answer(result: Result<impl Serialize, Diagnostics>) -> Result<String, JsError> {
    Ok(to_string(&result.map_err(|found| found.iter().map(Notice::from).collect::<Vec<_>>()))?)
}

fn text(result: Result<impl Serialize, Diagnostics>) -> Result<String, JsError> {
    Ok(to_string(&result.map_err(refusal)?)?)
}

/// Each job is JSON.
#[wasm_bindgen]
pub struct Calibrator(sandbox::Calibrator);

#[wasm_bindgen]
impl Calibrator {
    #[wasm_bindgen(constructor)]
    pub fn new(names: Vec<String>, contents: Vec<Uint8Array>, listener: Function) -> Self {
        listen(listener);
        let mut calibrator = sandbox::Calibrator::new(report);
        *calibrator.bench.files() = names.into_iter().zip(contents.iter().map(Uint8Array::to_vec)).collect();
        Self(calibrator)
    }

    pub fn compare(&mut self, job: &str) -> Result<String, JsError> {
        answer(self.0.compare(&from_str(job)?))
    }

    pub fn search(
        &mut self,
        job: &str,
        round: usize,
        index: usize,
        earlier: &str,
        is_for_sample: bool,
        improved: &Function,
    ) -> Result<String, JsError> {
        let tell =
            |trial: &_| _ = to_string(trial).map(|trial| improved.call1(&JsValue::NULL, &trial.into()));
        text(self.0.search(
            &from_str(job)?,
            [round, index],
            (&from_str::<Vec<_>>(earlier)?, is_for_sample),
            &tell,
        ))
    }

    pub fn conclude(&mut self, job: &str, trials: &str, is_finished: bool) -> Result<String, JsError> {
        text(self.0.conclude(&from_str(job)?, &from_str::<Vec<_>>(trials)?, is_finished))
    }

    pub fn climb(&mut self, job: &str, trial: &str) -> Result<String, JsError> {
        text(self.0.climb(&from_str(job)?, &from_str(trial)?))
    }

    #[wasm_bindgen(js_name = openChains)]
    pub fn open_chains(&mut self, job: &str, modes: &str, trials: &str) -> Result<(), JsError> {
        let modes = from_str::<Vec<Option<_>>>(modes)?.into_iter().flatten().collect();
        self.0.open_chains(&from_str(job)?, modes, &from_str::<Vec<_>>(trials)?).map_err(refusal)
    }

    #[wasm_bindgen(js_name = nextLeg)]
    pub fn next_leg(&mut self, job: &str, walks: &str) -> Result<String, JsError> {
        text(self.0.next_leg(&from_str(job)?, from_str(walks)?))
    }

    pub fn walk(&mut self, job: &str, leg: &str, chain: usize) -> Result<String, JsError> {
        text(self.0.walk(&from_str(job)?, &from_str(leg)?, chain))
    }

    #[wasm_bindgen(js_name = closeChains)]
    pub fn close_chains(&mut self, job: &str, trials: &str, is_stopped: bool) -> Result<String, JsError> {
        text(self.0.close_chains(&from_str(job)?, &from_str::<Vec<_>>(trials)?, is_stopped))
    }

    /// A whole fit, for the npm package.
    pub fn fit(&mut self, job: &str) -> Result<String, JsError> {
        answer(self.0.bench.fit(&from_str(job)?))
    }

    pub fn sample(&mut self, job: &str) -> Result<String, JsError> {
        answer(self.0.bench.sample(&from_str(job)?))
    }

    /// For each set, or else for the refusal: its answer, and its tables.
    pub fn sweep(&mut self, job: &str, sets: &str, is_summary: bool) -> Result<Array, JsError> {
        let answers = self
            .0
            .bench
            .sweep(&from_str(job)?, sets, is_summary)
            .unwrap_or_else(|found| vec![Answer::from(found)]);
        answers
            .iter()
            .map(|answer| Ok(Array::of2(&to_string(answer)?.into(), &tables(&answer.tables))))
            .collect()
    }
}
