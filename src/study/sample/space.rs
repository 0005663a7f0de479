//! The posterior over coordinates that have no bounds: the logit of each range, and the logarithm of each sd.

use libm::{exp, log, log1p};

use super::super::fit::{Fit, Free, Trier};
use super::priors::Prior;
use crate::model::Model;
use crate::source::{Code, Diagnostic, Diagnostics, Fields, Problem, Report, Source};

const DEFAULT_DRAWS: u64 = 1000;
const MOST_DRAWS: u64 = 1_000_000;
const DISPERSIONS: Free = Free { index: 0, low: 0.01, high: 10_000.0 };
/// A chain cannot start on a bound, so it starts this share of the range inside.
const INSIDE: f64 = 1e-6;

#[derive(Clone, Copy)]
pub(super) struct Axis {
    /// An estimated sd has none.
    range: Option<Free>,
    prior: Prior,
}

/// The keys of `fit` that only sampling reads.
pub(in crate::study) struct Sampling {
    axes: Vec<Axis>,
    pub draws: usize,
    pub warnings: Vec<Diagnostic>,
}

impl Sampling {
    pub fn read(
        model: &Model,
        free: &[Free],
        fields: Fields<'_>,
        source: &Source,
    ) -> Result<Self, Diagnostics> {
        let mut report = Report::new(source);
        let mut axes: Vec<Axis> =
            free.iter().map(|&range| Axis { range: Some(range), prior: Prior::Uniform }).collect();
        for member in report.members(fields.get("priors")) {
            let index = model.find_parameter(&member.key, member.key_span, &mut report);
            let Some((index, prior)) = index.zip(Prior::read(&member.value, &mut report)) else { continue };
            let problem = |code: Code, rest: &str| {
                Problem::new(code, member.key_span, format!("`{}` {rest}", member.key))
            };
            let Some(place) = free.iter().position(|free| free.index == index) else {
                let ignored = problem(Code::IgnoredValue, "is not free, so its prior is ignored");
                report.add(
                    ignored
                        .hint("a free parameter has a `min` and a `max`, and is in `free` if there is one"),
                );
                continue;
            };
            let [low, high] = prior.support();
            let range = Free { index, low: low.max(free[place].low), high: high.min(free[place].high) };
            if range.low >= range.high {
                report.add(
                    problem(Code::OutOfRange, "has a range that its prior rules out")
                        .hint("change its `min` and `max`, or the prior"),
                );
            } else if matches!(prior, Prior::Loguniform) && range.low == 0.0 {
                report.add(
                    problem(Code::OutOfRange, "can be 0, which a log-uniform prior cannot")
                        .hint("give it a `min` above 0"),
                );
            }
            axes[place] = Axis { range: Some(range), prior };
        }
        let draws =
            fields.get("draws").and_then(|node| report.whole(node, 4, MOST_DRAWS)).unwrap_or(DEFAULT_DRAWS)
                as usize;
        Ok(Self { axes, draws, warnings: Diagnostics::refuse_errors(report.finish())? })
    }
}

impl Axis {
    pub fn value(self, coordinate: f64) -> f64 {
        self.range.map_or_else(|| exp(coordinate), |range| range.value(1.0 / (1.0 + exp(-coordinate))))
    }

    pub fn coordinate(self, value: f64) -> f64 {
        let Some(range) = self.range else { return log(value) };
        let share = range.share(value).clamp(INSIDE, 1.0 - INSIDE);
        log(share / (1.0 - share))
    }

    /// The logarithm of how fast the value rises with the coordinate.
    pub fn log_slope(self, coordinate: f64) -> f64 {
        let Some(range) = self.range else { return coordinate };
        log(range.slope(self.value(coordinate))) - coordinate.abs() - 2.0 * log1p(exp(-coordinate.abs()))
    }

    /// The logarithm of the prior's density over the coordinate.
    pub fn log_prior(self, coordinate: f64) -> f64 {
        self.prior.log_density(self.value(coordinate)) + self.log_slope(coordinate)
    }
}

pub(super) struct Space<'s> {
    pub fit: &'s Fit<'s>,
    /// The free parameters, and then the estimated spreads.
    pub axes: Vec<Axis>,
    pub sampling: &'s Sampling,
}

impl<'s> Space<'s> {
    pub fn of(fit: &'s Fit<'s>) -> Result<Self, Diagnostics> {
        let sampling = fit.sampling.as_ref().map_err(Diagnostics::clone)?;
        let spreads = fit.likelihood.spreads.iter().map(|spread| Axis {
            range: (spread.key == "dispersion").then_some(DISPERSIONS),
            prior: Prior::Loguniform,
        });
        Ok(Self { fit, axes: sampling.axes.iter().copied().chain(spreads).collect(), sampling })
    }

    pub fn values(&self, point: &[f64]) -> Vec<f64> {
        self.axes.iter().zip(point).map(|(axis, &coordinate)| axis.value(coordinate)).collect()
    }

    /// One coordinate of each chain, as values.
    pub fn natural(&self, axis: usize, mut chains: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        chains.iter_mut().flatten().for_each(|own| *own = self.axes[axis].value(*own));
        chains
    }

    pub fn log_prior(&self, point: &[f64]) -> f64 {
        self.axes.iter().zip(point).map(|(axis, &coordinate)| axis.log_prior(coordinate)).sum()
    }

    /// The logarithm of the posterior's density, up to a constant. A trial that fails has none.
    pub fn log_density(&self, trier: &mut Trier<'_>, point: &[f64]) -> Option<f64> {
        let (values, likelihood) = (self.values(point), &self.fit.likelihood);
        let (parameters, spreads) = values.split_at(self.fit.free.len());
        let prior = Some(self.log_prior(point)).filter(|prior| prior.is_finite())?;
        self.fit.predict(trier, parameters).ok()?;
        spreads
            .iter()
            .enumerate()
            .for_each(|(which, &value)| likelihood.set_spread(which, value, &mut trier.prediction));
        Some(prior - likelihood.loss(&trier.prediction)).filter(|density| density.is_finite())
    }
}
