//! What a fit reports.

use serde_json::{Map, Value, json};

use super::profile::{Profile, Shapes};
use super::search::ranked;
use super::uncertainty::{Certainty, Optimum};
use super::{Fit, Trial, Trier};
use crate::run::Run;
use crate::source::{Code, Diagnostic, Diagnostics, Problem, listing, parse_number, plural, show};

/// A parameter this near an end of its range, as a share of the range, is on it.
const ON_A_BOUND: f64 = 1e-4;

/// The best parameters that a fit found, and how sure they are.
#[derive(Clone, Debug)]
pub struct Fitted {
    parameters: Vec<(String, f64)>,
    standard_errors: Vec<Option<f64>>,
    shapes: Vec<Shapes>,
    loss: f64,
    aic: f64,
    on_bounds: Vec<String>,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) run: Value,
}

impl Fit<'_> {
    /// A fit that was stopped is not `is_finished`, and gets no standard errors.
    pub(crate) fn conclude(&self, trials: &[Trial], is_finished: bool) -> Result<Fitted, Diagnostics> {
        let profile = is_finished.then(|| Profile::new(self, trials)).flatten();
        // Among equals the earlier wins, and a profile's values are in the middle of their stairs.
        let trials: &Vec<Trial> = &profile.iter().flat_map(Profile::trials).chain(trials).cloned().collect();
        let is_finished = is_finished && self.goes_on(1.0);
        let (trier, values, loss) = self.best(trials)?;
        let is_on_bound: Vec<bool> =
            (0..values.len()).map(|axis| self.is_on_bound(axis, &values, loss)).collect();
        let (mut shapes, mut certainties) = (Vec::new(), Vec::new());
        if let Some(profile) = profile.as_ref().filter(|_| is_finished) {
            shapes = profile.shapes(trials, &values);
            let optimum = Optimum {
                fit: self,
                values: &values,
                loss,
                is_on_bound: &is_on_bound,
                profile,
                shapes: &shapes,
            };
            certainties = optimum.certainties(trials);
        }
        let error = |axis: usize| {
            if let Some(&Certainty::Error(error)) = certainties.get(axis) { Some(error) } else { None }
        };
        let standard_errors: Vec<Option<f64>> = (0..values.len()).map(error).collect();
        let ids = || self.free.iter().map(|free| self.id(free).to_owned());
        let parameters: Vec<(String, f64)> = ids().zip(values.iter().copied()).collect();
        let on_bounds: Vec<String> =
            ids().zip(&is_on_bound).filter_map(|(id, is_on)| is_on.then_some(id)).collect();

        let (likelihood, count) = (&self.likelihood, self.likelihood.count() as f64);
        let aic = 2.0 * values.len() as f64
            + match likelihood.is_squares() {
                true => count * (libm::log(std::f64::consts::TAU * loss / count) + 1.0) + 2.0,
                false => 2.0 * (loss + likelihood.spreads.len() as f64),
            };
        let by_id = |values: Vec<Value>| Value::Object(ids().zip(values).collect::<Map<_, _>>());
        let mut report = json!({
            "loss": loss,
            "aic": aic,
            "parameters": by_id(values.iter().map(|&value| value.into()).collect()),
            "standard_errors": by_id(standard_errors.iter().map(|&error| error.into()).collect()),
            "on_bounds": on_bounds,
            "trials": trials.iter().map(|trial| trial.count).sum::<usize>(),
            "seed": self.seed,
        });
        for Shapes { id, best, allowed, cv } in &shapes {
            let whole = |shape: f64| shape.is_finite().then_some(shape as u64);
            report["shapes"][id] = json!({"best": whole(*best), "allowed": allowed.map(whole), "cv": cv});
        }
        if !is_finished {
            report["stopped"] = json!(true);
        }
        for (which, spread) in likelihood.spreads.iter().enumerate().filter(|_| !likelihood.is_squares()) {
            spread.headers.iter().for_each(|header| {
                report[spread.key][header] = json!(likelihood.spread(which, &trier.prediction))
            });
        }
        let mut run = Value::Object(self.settings.clone());
        parameters.iter().for_each(|(id, value)| run["parameters"][id] = json!(value));
        run["fitted"] = report;
        let mut warnings = [self.misfits(&trier), self.doubts(&certainties, &values)].concat();
        if run["draws"].is_string() {
            let problem = Problem::new(
                Code::IgnoredValue,
                Default::default(),
                "in a run, its `draws` will win over the fitted values",
            );
            warnings
                .push(problem.hint("to run the fit, remove `draws`").about(self.program.model.source.name()));
        }
        Ok(Fitted { parameters, standard_errors, shapes, loss, aic, on_bounds, warnings, run })
    }

    /// A trier that has run the best trial, its values, and its loss.
    pub(in crate::study) fn best(&self, trials: &[Trial]) -> Result<(Trier<'_>, Vec<f64>, f64), Diagnostics> {
        let best = ranked(trials)
            .first()
            .copied()
            .filter(|best| best.loss.is_some())
            .ok_or_else(|| self.failure())?;
        let (mut trier, values) = (Trier { done: f64::NAN, ..self.trier() }, self.values(&best.point));
        let loss = self.score(&mut trier, &values).map_err(|_| self.failure())?;
        Ok((trier, values, loss))
    }

    fn is_on_bound(&self, axis: usize, values: &[f64], loss: f64) -> bool {
        if let Some(stair) = self.stairs.iter().find(|stair| stair.axis == axis) {
            // No shape lies beyond 1.
            let shape = stair.shape(self, values);
            return shape > 1.0 && stair.reach(self, values).contains(&shape);
        }
        let (free, value) = (self.free[axis], values[axis]);
        let end = if free.share(value) < 0.5 { free.low } else { free.high };
        // A value that is tiny beside its range may still be many standard errors from 0.
        (free.share(value) - free.share(end)).abs() < ON_A_BOUND
            && self.is_no_worse_at(free.index, end, values, loss)
    }

    fn is_no_worse_at(&self, parameter: usize, end: f64, values: &[f64], loss: f64) -> bool {
        let moved = |(free, &value): (&super::Free, &f64)| if free.index == parameter { end } else { value };
        let moved: Vec<f64> = self.free.iter().zip(values).map(moved).collect();
        let slack =
            if self.likelihood.is_squares() { 0.1 * loss / self.likelihood.count() as f64 } else { 0.05 };
        moved == values || self.score(&mut self.trier(), &moved).map_or(true, |there| there <= loss + slack)
    }

    /// A warning for each column that has an observation which the trier's prediction makes impossible.
    pub(in crate::study) fn misfits(&self, trier: &Trier<'_>) -> Vec<Diagnostic> {
        let mut found: Vec<(&str, Diagnostic, usize)> = Vec::new();
        for (series, expected) in self.likelihood.series.iter().zip(&trier.prediction.expected) {
            let (header, table) =
                (series.comparison.header.0.as_str(), &self.experiments[series.experiment].table);
            for at in (0..expected.len())
                .filter(|&at| series.comparison.loss.is_impossible(series.data[at], expected[at]))
            {
                if let Some((.., count)) = found
                    .iter_mut()
                    .find(|(known, first, _)| (*known, first.file()) == (header, table.source.name()))
                {
                    *count += 1;
                    continue;
                }
                let [seen, expected] = [series.data[at].value, expected[at]].map(show);
                let message = format!(
                    "has {seen} under `{header}`, which the best fit makes impossible, since it expects {expected}"
                );
                let problem = table.fault_at(series.starts[at], message).coded(Code::Misfit);
                let hint =
                    "check the row, and that the model can reach it; the loss counts it as very unlikely";
                found.push((header, problem.hint(hint).within(&table.source), 0));
            }
        }
        let counted = |(_, mut warning, more): (&str, Diagnostic, usize)| {
            if more > 0 {
                warning.problem.message += &format!("; so it does {}", plural(more, "other row"));
            }
            warning
        };
        found.into_iter().map(counted).collect()
    }

    /// A warning for each kind of parameter that has no standard error.
    fn doubts(&self, certainties: &[Certainty], values: &[f64]) -> Vec<Diagnostic> {
        const FIX: &str = "fix it at a known value, add data that bear on it, or sample with a prior";
        let model = &self.program.model;
        let warn = |axis: usize, message: String, hint: &str| {
            let span = model.parameters[self.free[axis].index].named.span;
            Problem::new(Code::Undetermined, span, message).hint(hint).within(&model.source)
        };
        let kinds = [
            (
                Certainty::NoEffect,
                "near the fit, no expected value changes with it",
                "leave it out of `free`, or add data that bear on it",
            ),
            (
                Certainty::Confounded,
                "a change in one can be made up for by the others",
                "fix one of them at a known value",
            ),
            (Certainty::Vague, "the interval would be wider than the range", FIX),
            (Certainty::Unknown, "there are too few observations, or the model fails beside the fit", FIX),
        ];
        let mut warnings = Vec::new();
        for (kind, cause, hint) in kinds {
            let axes: Vec<usize> = (0..certainties.len()).filter(|&axis| certainties[axis] == kind).collect();
            // A listing is cut short past this many, and each must be named.
            for some in axes.chunks(12) {
                let ids = listing(some.iter().map(|&axis| self.id(&self.free[axis])));
                warnings.push(warn(some[0], format!("the data cannot determine {ids}: {cause}"), hint));
            }
        }
        for (axis, certainty) in certainties.iter().enumerate() {
            if let Certainty::Rival(other) = certainty {
                let (id, [own, other]) = (self.id(&self.free[axis]), [values[axis], *other].map(show));
                warnings.push(warn(
                    axis,
                    format!("the data cannot determine `{id}`: {other} fits about as well as {own}"),
                    FIX,
                ));
            }
        }
        warnings
    }
}

impl Fitted {
    /// Each free parameter's id and value.
    pub fn parameters(&self) -> &[(String, f64)] {
        &self.parameters
    }

    /// In the same order. One on a bound has none, nor has one that the data cannot determine, or that has [`Fitted::shapes`].
    pub fn standard_errors(&self) -> &[Option<f64>] {
        &self.standard_errors
    }

    /// For each free `cv` or sd that acts only through a whole shape, the shapes that the data allow.
    pub fn shapes(&self) -> &[Shapes] {
        &self.shapes
    }

    /// Each sd that was estimated, by the header of its column.
    pub fn sd(&self) -> Vec<(String, f64)> {
        self.spreads("sd")
    }

    /// Each negative binomial dispersion that was estimated, by the header of its column.
    pub fn dispersion(&self) -> Vec<(String, f64)> {
        self.spreads("dispersion")
    }

    fn spreads(&self, key: &str) -> Vec<(String, f64)> {
        let by_header = self.run["fitted"][key].as_object().into_iter().flatten();
        by_header.map(|(header, value)| (header.clone(), value.as_f64().unwrap_or(f64::NAN))).collect()
    }

    /// Akaike's criterion, for comparing models of the same observations. Lower is better.
    pub fn aic(&self) -> f64 {
        self.aic
    }

    /// Parameters that the data cannot determine, and observations that the fit makes impossible.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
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
