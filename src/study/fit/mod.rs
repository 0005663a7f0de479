//! Fitting parameters to observations.

mod comparison;
pub(super) mod descent;
mod experiments;
mod first;
mod fitted;
mod free;
mod likelihood;
mod loss;
mod minimiser;
mod observations;
mod panels;
mod profile;
mod search;
mod series;
mod stairs;
mod timing;
mod uncertainty;
mod widths;

use std::sync::Arc;

use serde_json::{Map, Value};

pub use fitted::Fitted;
pub(super) use free::Free;
pub(crate) use panels::Panel;
pub use profile::Shapes;
pub(crate) use search::{ROUNDS, Trial};

use super::sample::Sampling;
use crate::engine::{Method, Program, Setup, Workspace, stopped};
use crate::model::Model;
use crate::run::{Draws, Entry, FIT, Memory, Missing, Reader, Run, Shared};
use crate::source::{Code, Diagnostic, Diagnostics, Files, Problem, Span};
use experiments::{Condition, Design, Experiment};
use likelihood::{Likelihood, Prediction};
use stairs::Stair;

/// A model, a run and the run's `fit` key, checked against each other.
///
/// ```
/// use std::collections::BTreeMap;
/// use popbox::{Fit, Model, Run};
///
/// let model = Model::parse(
///     r#"{"parameters": [{"id": "risk", "value": 0.1, "min": 0, "max": 1}],
///         "populations": [{"id": "egg", "processes": [{"id": "death", "arbiter": "AGE_CONST", "value": "risk"}]}],
///         "run": {"y0": {"egg": 80}, "fit": {"file": "counts.csv", "columns": {"eggs": "egg"}}}}"#,
/// )?;
/// let files = BTreeMap::from([("counts.csv".to_owned(), b"day,eggs\n1,40\n2,20\n".to_vec())]);
/// let fitted = Fit::new(&model, &Run::new().seed(1), &files)?.run()?;
/// assert!((fitted.parameters()[0].1 - 0.5).abs() < 1e-4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Fit<'m> {
    /// The model's deterministic form, which records all that is compared.
    pub(crate) program: Program,
    experiments: Vec<Experiment>,
    conditions: Vec<Condition>,
    pub(super) likelihood: Likelihood,
    pub(super) free: Vec<Free>,
    stairs: Vec<Stair>,
    /// Multiplies the number of trials.
    pub(super) effort: f64,
    pub(crate) seed: u64,
    pub(crate) drew_seed: bool,
    /// A fit does not need these, so their faults wait.
    pub(super) sampling: Result<Sampling, Diagnostics>,
    pub(crate) draws: Draws,
    /// The ids of the inputs that were made up.
    pub(crate) placeholders: Vec<String>,
    /// The settings that were given beside the model's own.
    settings: Map<String, Value>,
    warnings: Vec<Diagnostic>,
    progress: Option<Arc<dyn Fn(f64) -> bool + Send + Sync + 'm>>,
}

/// What one thread reuses from trial to trial.
pub(crate) struct Trier<'f> {
    workspace: Workspace<'f>,
    /// One for each condition.
    setups: Vec<Setup>,
    rows: Vec<f64>,
    pub(super) prediction: Prediction,
    /// The share of the job to report.
    pub(super) done: f64,
}

impl<'m> Fit<'m> {
    /// Reads the `fit` key of the run, or of the model's own, and the observations that it names.
    pub fn new(model: &'m Model, run: &Run, files: &dyn Files) -> Result<Self, Diagnostics> {
        Self::prepare(model, run, files, Missing::Refuse, &Memory::default())
    }

    pub(crate) fn prepare(
        model: &Model,
        run: &Run,
        files: &dyn Files,
        missing: Missing,
        memory: &Memory,
    ) -> Result<Self, Diagnostics> {
        let (layers, mut reports) = run.read(model)?;
        let refusal = |message: &str, hint: &str| {
            Problem::new(Code::MissingInput, Span::default(), message).hint(hint).about(model.source.name())
        };
        if !model.has_deterministic_form() {
            let message = "this kind of model has no deterministic form to fit";
            return Err(refusal(message, "compare parameter sets with a sweep").into());
        }
        let Some((layer, node)) = layers.get("fit") else {
            let hint = "add \"fit\": {\"file\": \"counts.csv\", \"columns\": {\"header\": \"id\"}}";
            return Err(Diagnostics(
                [reports.finish(), vec![refusal("the run has no `fit` key", hint)]].concat(),
            ));
        };
        let Some(fields) = reports.layers[layer].strict_fields(node, &FIT) else {
            return Err(Diagnostics(reports.finish()));
        };
        let mut reader = Reader { memory: Some(memory), ..Reader::new(&model.limits, files, &mut reports) };
        let Shared { seed, drew_seed, externals, .. } = Shared::read(model, &layers, &mut reader, true);
        // Only the page shows draws beside a fit, and a run may name those that it is about to make.
        let draws = if missing == Missing::Invent {
            Draws::read(model, &layers, &mut reader)
        } else {
            Draws::default()
        };
        let entry = Entry { layer, fields, path: vec!["fit".to_owned()] };
        let Design { model: recording, experiments, conditions, series, given, placeholders, .. } =
            Design::read(model, &entry, &layers, &mut reader, missing);
        let report = &mut reports.layers[layer];
        let is_pinned =
            |index: usize| !conditions.is_empty() && conditions.iter().all(|one| one.pinned.contains(&index));
        let free = free::read(model, fields, |index| given.contains(&index) || is_pinned(index), report);
        let effort = fields.get("effort").and_then(|node| {
            report.within(node, |effort| (0.01..=1000.0).contains(&effort), "from 0.01 to 1000")
        });
        let sampling = Sampling::read(model, &free, fields, report.source());
        let fit = Self {
            warnings: Diagnostics::refuse_errors(reports.finish())?,
            program: Program::new(&recording, &externals, Method::Deterministic),
            experiments,
            conditions,
            likelihood: Likelihood::new(series),
            free,
            stairs: Vec::new(),
            effort: effort.unwrap_or(1.0),
            seed,
            drew_seed,
            sampling,
            draws,
            placeholders: placeholders.into_iter().collect(),
            settings: layers.merged(usize::from(model.run.is_some())),
            progress: None,
        };
        Ok(Self { stairs: fit.find_stairs(), ..fit })
    }

    /// Calls `progress` often, from any thread, with the share done. False ends the work with what there is so far.
    pub fn watch(mut self, progress: impl Fn(f64) -> bool + Send + Sync + 'm) -> Self {
        self.progress = Some(Arc::new(progress));
        self
    }

    /// Warnings about the settings.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    pub(super) fn goes_on(&self, share: f64) -> bool {
        self.progress.as_ref().is_none_or(|progress| progress(share))
    }

    pub(crate) fn trier(&self) -> Trier<'_> {
        let setups = self.conditions.iter().map(|condition| condition.setup.clone()).collect();
        Trier {
            workspace: self.program.workspace(),
            setups,
            rows: Vec::new(),
            prediction: self.likelihood.blank(),
            done: 0.0,
        }
    }

    pub(super) fn id(&self, free: &Free) -> &str {
        &self.program.model.parameters[free.index].named.id
    }

    /// The run's own value of each free parameter.
    fn own_values(&self) -> Vec<f64> {
        let own = |index: usize| {
            self.conditions
                .iter()
                .find(|one| !one.pinned.contains(&index))
                .map(|one| one.setup.parameters[index])
        };
        self.free.iter().map(|free| own(free.index).unwrap_or(free.low)).collect()
    }

    pub(super) fn values(&self, shares: &[f64]) -> Vec<f64> {
        self.free.iter().zip(shares).map(|(free, &share)| free.value(share)).collect()
    }

    /// The run's own parameters.
    pub(crate) fn first_trial(&self) -> Trial {
        let point: Vec<f64> =
            self.free.iter().zip(self.own_values()).map(|(free, value)| free.share(value)).collect();
        let mut trier = Trier { done: f64::NAN, ..self.trier() };
        Trial { loss: self.score(&mut trier, &self.values(&point)).ok(), point, count: 1 }
    }

    /// Runs every experiment with these values of the free parameters. A trier that is not `done` a number cannot be stopped.
    pub(super) fn predict(&self, trier: &mut Trier<'_>, values: &[f64]) -> Result<(), Problem> {
        let (Trier { workspace, setups, rows, prediction, done }, model) = (trier, &self.program.model);
        let go_on = |_: &[f64]| self.goes_on(*done);
        let is_watched = self.progress.is_some() && !done.is_nan();
        for (condition, setup) in self.conditions.iter().zip(setups).filter(|(one, _)| !one.series.is_empty())
        {
            let values = self.free.iter().map(|free| free.index).zip(values.iter().copied());
            setup.set_parameters(model, values.filter(|(index, _)| !condition.pinned.contains(index)));
            let outcome =
                workspace.run(setup, 0, condition.schedule.last_row, rows, is_watched.then_some(&go_on));
            if let Some(mut fault) = outcome.fault {
                let name = &self.experiments[self.likelihood.series[condition.series[0]].experiment].name;
                if !name.is_empty() {
                    fault.message = format!("in {name}, {}", fault.message);
                }
                return Err(fault);
            }
            for &index in &condition.series {
                let series = &self.likelihood.series[index];
                let [scale, spread] = [series.comparison.scale, series.comparison.spread]
                    .map(|amount| amount.map_or(1.0, |amount| amount.value(&setup.parameters)));
                series.expect(
                    (rows, model.columns.len()),
                    &condition.schedule,
                    scale,
                    &mut prediction.expected[index],
                );
                prediction.spreads[index] = spread;
            }
        }
        Ok(())
    }

    /// The loss that a fit minimises.
    fn score(&self, trier: &mut Trier<'_>, values: &[f64]) -> Result<f64, Problem> {
        self.predict(trier, values)?;
        let (likelihood, prediction) = (&self.likelihood, &mut trier.prediction);
        let loss = if likelihood.is_squares() {
            likelihood.squares(0..likelihood.series.len(), prediction)
        } else {
            likelihood.estimate_spreads(prediction);
            likelihood.loss(prediction)
        };
        if loss.is_finite() {
            Ok(loss)
        } else {
            Err(Problem::new(Code::NotFinite, Span::default(), "the loss is not finite"))
        }
    }

    /// How much the loss rises as the log-likelihood falls by 1, given the `lowest` loss.
    fn loss_per_likelihood(&self, lowest: f64) -> f64 {
        let spare = self.likelihood.count().saturating_sub(self.free.len());
        if self.likelihood.is_squares() { 2.0 * lowest / spare as f64 } else { 1.0 }
    }

    /// Why no trial ran.
    pub(super) fn failure(&self) -> Diagnostics {
        let values = self.values(&self.first_trial().point);
        let mut fault = self.score(&mut self.trier(), &values).err().unwrap_or_else(stopped);
        fault.message =
            format!("no trial of the fit could run; with the run's own parameters, {}", fault.message);
        fault.within(&self.program.model.source).into()
    }
}
