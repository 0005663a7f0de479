//! Fits and samples.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::library::within;
use super::texts::NamedValue;
use super::verbs::Question;
use super::{Context, DataFrame};
use crate::{Diagnostics, Estimate, Files, Fitted, Model, Posterior, Run, Shapes};

/// Finds the parameters that best match the observations under the run's `fit` key.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct FitModel {}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(crate) struct FitReport {
    estimates: Vec<FittedValue>,
    shapes: Vec<Shapes>,
    /// These two are by header, where they were estimated.
    sd: Vec<NamedValue>,
    dispersion: Vec<NamedValue>,
    on_bounds: Vec<String>,
    loss: f64,
    aic: f64,
    trials: f64,
    seed: f64,
    is_stopped: bool,
    /// The run file with the fitted parameters, as the command prints it.
    run: String,
    #[serde(skip)]
    pub fitted: Fitted,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
struct FittedValue {
    id: String,
    value: f64,
    standard_error: Option<f64>,
}

impl FitReport {
    pub(super) fn new(fitted: Fitted, context: &Context<'_>) -> Self {
        context.say(fitted.warnings());
        let report = &fitted.run["fitted"];
        let number = |value: &Value| value.as_f64().unwrap_or(f64::NAN);
        let named = |values: Vec<(String, f64)>| {
            values.into_iter().map(|(id, value)| NamedValue { id, value }).collect()
        };
        let estimate = |((id, value), &standard_error): (&(String, f64), _)| FittedValue {
            id: id.clone(),
            value: *value,
            standard_error,
        };
        Self {
            estimates: fitted.parameters().iter().zip(fitted.standard_errors()).map(estimate).collect(),
            shapes: fitted.shapes().to_vec(),
            sd: named(fitted.sd()),
            dispersion: named(fitted.dispersion()),
            on_bounds: fitted.on_bounds().to_vec(),
            loss: fitted.loss(),
            aic: fitted.aic(),
            trials: number(&report["trials"]),
            seed: number(&report["seed"]),
            is_stopped: report["stopped"] == true,
            run: fitted.to_json(),
            fitted,
        }
    }
}

impl Question for FitModel {
    type Body = FitReport;

    fn answer(self, context: &Context<'_>) -> Result<FitReport, Diagnostics> {
        Ok(FitReport::new(context.fit()?.run()?, context))
    }
}

/// Draws plausible parameters, given those observations.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct SampleModel {}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(crate) struct SampleReport {
    draws: DataFrame,
    /// The same, as the command prints them and as a run's `draws` reads them.
    pub csv: String,
    estimates: Vec<Estimate>,
    is_converged: bool,
    seed: f64,
    #[serde(skip)]
    pub posterior: Posterior,
}

impl SampleReport {
    pub(super) fn new(posterior: Posterior, context: &Context<'_>) -> Self {
        context.say(posterior.warnings());
        let mut csv = Vec::new();
        // Writing to memory cannot fail.
        let _ = posterior.write_csv(&mut csv);
        Self {
            draws: DataFrame::of_rows(
                posterior.columns(),
                &Vec::from_iter(posterior.rows().flatten().copied()),
            ),
            csv: String::from_utf8_lossy(&csv).into_owned(),
            estimates: posterior.estimates().to_vec(),
            is_converged: posterior.is_converged(),
            seed: posterior.seed() as f64,
            posterior,
        }
    }
}

impl Question for SampleModel {
    type Body = SampleReport;

    fn answer(self, context: &Context<'_>) -> Result<SampleReport, Diagnostics> {
        Ok(SampleReport::new(context.fit()?.sample()?, context))
    }
}

impl Model {
    /// Fits the parameters to the observations that the run's `fit` key names. Its warnings cover the settings too.
    pub fn fit(&self, run: &Run, files: &dyn Files) -> Result<Fitted, Diagnostics> {
        let (mut report, found) = within(Some(self), run, files, |context| context.ask(FitModel {}))?;
        report.fitted.warnings = found;
        Ok(report.fitted)
    }

    /// Samples the posterior of that fit. The warnings about the settings come last.
    pub fn sample(&self, run: &Run, files: &dyn Files) -> Result<Posterior, Diagnostics> {
        let (mut report, mut found) = within(Some(self), run, files, |context| context.ask(SampleModel {}))?;
        found.rotate_right(report.posterior.warnings.len());
        report.posterior.warnings = found;
        Ok(report.posterior)
    }
}
