//! Fitting parameters to observations.

mod loss;
mod minimiser;
mod observations;
mod search;

use serde::Serialize;
use serde_json::{Map, Value, json};

pub use minimiser::{Cost, Plan, minimise};
pub use observations::Observed;
pub use search::{ROUNDS, Trial};

use super::driver::Worker;
use crate::engine::{Watch, stopped};
use crate::model::Model;
use crate::run::{Entry, FIT, Memory, Missing, Reader, Run, Simulation};
use crate::source::{Code, Diagnostic, Diagnostics, Fields, Files, Problem, Report, parse_number};
use loss::Loss;

/// A parameter this near an end of its range, as a share of the range, is on it.
const ON_A_BOUND: f64 = 1e-4;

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
    /// The deterministic form of the run.
    pub(crate) simulation: Simulation<'m>,
    pub(crate) observed: Vec<Observed>,
    free: Vec<Free>,
    loss: Loss,
    /// Multiplies the number of trials.
    effort: f64,
    /// The settings that were given beside the model's own.
    settings: Map<String, Value>,
    warnings: Vec<Diagnostic>,
}

/// A parameter, and how a share from 0 to 1 maps to its range.
struct Free {
    index: usize,
    low: f64,
    high: f64,
}

/// The best parameters that a fit found.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Fitted {
    parameters: Vec<(String, f64)>,
    loss: f64,
    on_bounds: Vec<String>,
    trials: usize,
    #[serde(skip)]
    run: Value,
}

impl Free {
    /// A range over two powers of ten is searched by ratios.
    fn is_logarithmic(&self) -> bool {
        self.low > 0.0 && self.high >= 100.0 * self.low
    }

    fn value(&self, share: f64) -> f64 {
        let value = match share {
            1.0.. => self.high,
            _ if self.is_logarithmic() => self.low * libm::pow(self.high / self.low, share),
            _ => self.low + share * (self.high - self.low),
        };
        value.clamp(self.low, self.high)
    }

    fn share(&self, value: f64) -> f64 {
        let value = value.clamp(self.low, self.high);
        match self.is_logarithmic() {
            true => libm::log(value / self.low) / libm::log(self.high / self.low),
            false => (value - self.low) / (self.high - self.low),
        }
    }
}

impl<'m> Fit<'m> {
    /// Reads the `fit` key of the run, or of the model's own, and the observations that it names.
    pub fn new(model: &'m Model, run: &Run, files: &dyn Files) -> Result<Self, Diagnostics> {
        Self::prepare(model, run, files, Missing::Refuse, None)
    }

    pub(crate) fn prepare(
        model: &'m Model,
        run: &Run,
        files: &dyn Files,
        missing: Missing,
        memory: Option<&Memory>,
    ) -> Result<Self, Diagnostics> {
        let (layers, mut reports) = run.read(model)?;
        let simulation = Simulation::assemble(
            model,
            &layers,
            &mut Reader { memory, ..Reader::new(&model.limits, files, &mut reports) },
            missing,
            true,
        );
        if reports.has_errors() {
            return Err(Diagnostics(reports.finish()));
        }
        let refuse = |message: &str, hint: &str| {
            Err(Problem::new(Code::MissingInput, Default::default(), message)
                .hint(hint)
                .about(model.source.name())
                .into())
        };
        if !model.has_deterministic_form() {
            return refuse(
                "this kind of model has no deterministic form to fit",
                "compare parameter sets with a sweep",
            );
        }
        let Some((layer, node)) = layers.get("fit") else {
            return refuse(
                "the run has no `fit` key",
                "add \"fit\": {\"file\": \"counts.csv\", \"columns\": {\"header\": \"id\"}}",
            );
        };
        let Some(fields) = reports.layers[layer].strict_fields(node, &FIT) else {
            return Err(Diagnostics(reports.finish()));
        };
        let report = &mut reports.layers[layer];
        let (free, loss) = (free_parameters(model, fields, report), Loss::read(fields, report));
        let effort = fields.get("effort").and_then(|node| {
            report.within(node, |effort| (0.01..=1000.0).contains(&effort), "from 0.01 to 1000")
        });
        let mut reader = Reader::new(&model.limits, files, &mut reports);
        let entry = Entry { layer, fields, path: vec!["fit".to_owned()] };
        let observed = observations::read(&mut reader, &entry, &simulation, loss).unwrap_or_default();
        let warnings = Diagnostics::refuse_errors(reports.finish())?;
        let settings = layers.merged(usize::from(model.run.is_some()));
        Ok(Self { simulation, observed, free, loss, effort: effort.unwrap_or(1.0), settings, warnings })
    }

    /// Calls `progress` often, from any thread, with the share done. False ends the fit with the best so far.
    pub fn watch(mut self, progress: impl Fn(f64) -> bool + Send + Sync + 'm) -> Self {
        self.simulation = self.simulation.watch(progress);
        self
    }

    /// Warnings about the settings.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Searches on every core. The result depends on the seed, and not on the number of cores.
    ///
    /// It fails only if no trial ran, with the fault that the run's own parameters meet.
    pub fn run(&self) -> Result<Fitted, Diagnostics> {
        let mut trials = vec![self.first_trial()];
        for (round, searches) in ROUNDS.into_iter().enumerate() {
            let search = |worker: &mut Worker<'_>, index: u64| {
                self.search(worker, [round, index as usize], &trials, &minimise, &|_| {})
            };
            trials.extend(self.simulation.share_out(0..searches as u64, search));
        }
        self.conclude(&trials)
    }

    /// The run's own parameters.
    pub(crate) fn first_trial(&self) -> Trial {
        let point: Vec<f64> =
            self.free.iter().map(|free| free.share(self.simulation.setup.parameters[free.index])).collect();
        Trial { loss: self.score(&mut self.simulation.worker(), &point, None).ok(), point, count: 1 }
    }

    fn score(
        &self,
        Worker { workspace, setup, rows }: &mut Worker<'_>,
        point: &[f64],
        watch: Option<Watch<'_>>,
    ) -> Result<f64, Problem> {
        let values = self.free.iter().zip(point).map(|(free, &share)| (free.index, free.value(share)));
        setup.set_parameters(self.simulation.model, values);
        let last = self.observed.iter().flat_map(|series| &series.times).max().copied().unwrap_or(0);
        if let Some(fault) = workspace.run(setup, 0, last, rows, watch).fault {
            return Err(fault);
        }
        let width = self.simulation.model.columns.len();
        let pairs: Vec<_> = self.observed.iter().flat_map(|series| series.pairs(rows, width)).collect();
        let loss = self.loss.of(&pairs);
        if loss.is_finite() {
            Ok(loss)
        } else {
            Err(Problem::new(Code::NotFinite, Default::default(), "the loss is not finite"))
        }
    }

    pub(crate) fn conclude(&self, trials: &[Trial]) -> Result<Fitted, Diagnostics> {
        let model = self.simulation.model;
        let Some((best, loss)) = search::ranked(trials).first().and_then(|best| Some((*best, best.loss?)))
        else {
            let mut fault = self
                .score(&mut self.simulation.worker(), &self.first_trial().point, None)
                .err()
                .unwrap_or_else(stopped);
            fault.message =
                format!("no trial of the fit could run; with the run's own parameters, {}", fault.message);
            return Err(fault.within(&model.source).into());
        };
        let id = |free: &Free| model.parameters[free.index].named.id.clone();
        let shares = || self.free.iter().zip(best.point.iter().copied());
        let parameters: Vec<(String, f64)> =
            shares().map(|(free, share)| (id(free), free.value(share))).collect();
        let on_bounds: Vec<String> = shares()
            .filter(|(_, share)| share.min(1.0 - share) < ON_A_BOUND)
            .map(|(free, _)| id(free))
            .collect();
        let trials = trials.iter().map(|trial| trial.count).sum();
        let mut run = Value::Object(self.settings.clone());
        parameters.iter().for_each(|(id, value)| run["parameters"][id] = json!(value));
        run["fitted"] = json!({"loss": loss, "on_bounds": on_bounds, "trials": trials, "seed": self.simulation.setup.seed});
        Ok(Fitted { parameters, loss, on_bounds, trials, run })
    }
}

fn free_parameters(model: &Model, fields: Fields<'_>, report: &mut Report) -> Vec<Free> {
    let range = |index: usize| {
        let parameter = &model.parameters[index];
        let (low, high) =
            parameter.min.zip(parameter.max).filter(|(low, high)| low < high && !parameter.is_constant)?;
        Some(Free { index, low, high })
    };
    let mut free: Vec<Free> = Vec::new();
    if fields.get("free").is_none() {
        free.extend((0..model.parameters.len()).filter_map(range));
    }
    for node in report.items(fields.get("free")) {
        let ids = model.parameters.iter().map(|parameter| parameter.named.id.as_str());
        let Some((id, index)) =
            report.text(node).and_then(|id| Some((id, report.find(id, node.span, "parameter", ids)?)))
        else {
            continue;
        };
        match range(index) {
            Some(one) if free.iter().all(|earlier| earlier.index != index) => free.push(one),
            Some(_) => report.error(Code::Duplicate, node.span, format!("`{id}` is listed twice")),
            None => report.add(
                Problem::new(Code::WrongKind, node.span, format!("`{id}` has no range to search"))
                    .hint("give it a `min` below a `max`, and do not make it constant"),
            ),
        }
    }
    if free.is_empty() && !report.has_errors() {
        let problem =
            Problem::new(Code::MissingInput, fields.key_span("free"), "there is no parameter to fit");
        report.add(problem.hint("free one that has a `min` and a `max`"));
    }
    free
}

impl Fitted {
    /// Each free parameter's id and value.
    pub fn parameters(&self) -> &[(String, f64)] {
        &self.parameters
    }

    /// The sum of squares, or the negative log-likelihood.
    pub fn loss(&self) -> f64 {
        self.loss
    }

    /// The parameters that ended on their `min` or `max`. The best value may lie beyond it.
    pub fn on_bounds(&self) -> &[String] {
        &self.on_bounds
    }

    /// The run with the fitted parameters, as the text of a run file.
    pub fn to_json(&self) -> String {
        format!("{:#}\n", self.run)
    }

    /// `run` with the fitted parameters, for simulating the fitted curve.
    pub fn apply(&self, run: Run) -> Run {
        let parameters = self.run["parameters"].as_object().into_iter().flatten();
        let numbers = parameters
            .filter_map(|(id, value)| Some((id, value.as_f64().or_else(|| parse_number(value.as_str()?))?)));
        numbers.fold(run, |run, (id, value)| run.parameter(id, value))
    }
}
