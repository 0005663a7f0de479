//! What a sample reports.

use std::io::{self, Write};

use serde::Serialize;

use super::chains::{CHAINS, Chains};
use super::convergence::{LARGEST_R_HAT, LEAST_EFFECTIVE, Ranks, mean, quantile, sorted, variance};
use super::space::Space;
use crate::run::{csv_text, end_line};
use crate::source::{Code, Diagnostic, Problem, Span, listing};

/// Draws from the posterior of a fit's parameters.
#[derive(Clone, Debug)]
pub struct Posterior {
    columns: Vec<String>,
    values: Vec<f64>,
    estimates: Vec<Estimate>,
    is_converged: bool,
    seed: u64,
    pub(crate) warnings: Vec<Diagnostic>,
}

/// What the chains say of one parameter, from all their states after warm-up.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Estimate {
    /// A parameter's id, or `sd.HEADER` or `dispersion.HEADER`.
    pub id: String,
    /// The posterior's mean.
    pub mean: f64,
    /// Its standard deviation.
    pub sd: f64,
    /// Its 2.5% and 97.5% quantiles.
    pub interval: [f64; 2],
    /// The rank-normalised split R-hat. Chains that agree give at most 1.01.
    pub r_hat: f64,
    /// How many independent draws the chains are worth.
    pub effective_size: f64,
}

impl Estimate {
    fn is_converged(&self) -> bool {
        self.r_hat <= LARGEST_R_HAT && self.effective_size >= LEAST_EFFECTIVE
    }
}

impl Posterior {
    /// The chains must have walked a leg. `warnings` go after any about convergence.
    pub(super) fn new(
        space: &Space<'_>,
        chains: &Chains,
        is_stopped: bool,
        mut warnings: Vec<Diagnostic>,
    ) -> Self {
        let (fit, settled) = (space.fit, chains.settled());
        let spreads = fit.likelihood.spreads.iter().map(|spread| {
            spread.headers.iter().map(|header| format!("{}.{header}", spread.key)).collect::<Vec<_>>()
        });
        let names = fit.free.iter().map(|free| vec![fit.id(free).to_owned()]).chain(spreads).enumerate();
        let names: Vec<(usize, String)> =
            names.flat_map(|(axis, names)| names.into_iter().map(move |name| (axis, name))).collect();
        let ranks = Ranks::new(CHAINS, settled[0].len());
        let estimate = |(axis, id): &(usize, String)| {
            let values = space.natural(*axis, chains.coordinate(*axis));
            let all = sorted(values.concat());
            Estimate {
                id: id.clone(),
                mean: mean(&all),
                sd: variance(&all).sqrt(),
                interval: [0.025, 0.975].map(|level| quantile(&all, level)),
                r_hat: ranks.r_hat(&values),
                effective_size: ranks.effective_size(&values),
            }
        };
        let estimates: Vec<Estimate> = names.iter().map(estimate).collect();

        let count = space.sampling.draws.min(CHAINS * settled[0].len());
        let mut values = Vec::new();
        for (chain, draw) in (0..count).map(|row| (row % CHAINS, row / CHAINS)) {
            let place = (draw as u64 + 1) * settled[0].len() as u64 / count.div_ceil(CHAINS) as u64;
            let state = &settled[chain][place as usize - 1];
            let log_slopes: f64 = space.axes.iter().zip(state).map(|(axis, &own)| axis.log_slope(own)).sum();
            values.extend([chain as f64 + 1.0, draw as f64 + 1.0]);
            values.extend(names.iter().map(|&(axis, _)| space.axes[axis].value(state[axis])));
            values.push(state[space.axes.len()] - log_slopes);
        }

        let unsettled: Vec<&str> =
            estimates.iter().filter(|one| !one.is_converged()).map(|one| one.id.as_str()).collect();
        // A stop may come just as short chains agree by chance.
        let is_converged = unsettled.is_empty() && chains.is_long_enough();
        if !is_converged {
            let when = if is_stopped { "were stopped" } else { "spent their budget" };
            let which = if unsettled.is_empty() {
                String::new()
            } else {
                format!(", before they agreed on {}", listing(unsettled))
            };
            let message = format!(
                "these draws have not converged, so do not rely on them: the chains {when} after {} steps each{which}",
                chains.steps()
            );
            let hint = "raise `effort`; or fix or give priors to parameters that the data cannot determine, which `fit` names";
            warnings.insert(
                0,
                Problem::new(Code::Unconverged, Span::default(), message)
                    .hint(hint)
                    .about(fit.program.model.source.name()),
            );
        }
        let ids = names.into_iter().map(|(_, name)| name);
        let columns = ["chain", "draw"]
            .map(str::to_owned)
            .into_iter()
            .chain(ids)
            .chain(["log_posterior".to_owned()])
            .collect();
        Self { columns, values, estimates, is_converged, seed: fit.seed, warnings }
    }

    /// `chain`, `draw`, each free parameter, each estimated sd or dispersion, and `log_posterior`.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// Each draw's values. The chains take turns.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.values.chunks_exact(self.columns.len())
    }

    /// One column's value in each draw.
    pub fn column(&self, id: &str) -> Option<Vec<f64>> {
        let index = self.columns.iter().rposition(|column| column == id)?;
        Some(self.rows().map(|row| row[index]).collect())
    }

    /// A summary of each column between `draw` and `log_posterior`.
    pub fn estimates(&self) -> &[Estimate] {
        &self.estimates
    }

    /// Whether every estimate has an R-hat of at most 1.01, and an effective size of at least 400.
    pub fn is_converged(&self) -> bool {
        self.is_converged
    }

    /// The seed that was given or drawn.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// If the draws have not converged, the first says so.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Writes the draws as CSV, which a run takes as its `draws`.
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{}", self.columns.iter().map(|name| csv_text(name)).collect::<Vec<_>>().join(","))?;
        let mut line = String::new();
        self.rows().try_for_each(|row| end_line(row, &mut line, out))
    }
}
