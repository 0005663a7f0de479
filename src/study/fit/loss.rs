//! How far predictions are from observations.

use libm::{exp, lgamma, log, log1p};

use crate::source::{Fields, Report};

/// A prediction of zero would make any count infinitely unlikely, and leave the search no slope.
const SMALLEST_MEAN: f64 = 1e-9;
/// The range in which a dispersion is looked for, as logarithms.
const DISPERSIONS: [f64; 2] = [-5.0, 14.0];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Loss {
    Squares,
    Poisson,
    /// The variance is mean + mean²/dispersion. Without one, each trial gets its best.
    NegativeBinomial(Option<f64>),
}

impl Loss {
    pub fn read(fields: Fields<'_>, report: &mut Report) -> Self {
        let dispersion =
            fields.get("dispersion").and_then(|node| report.within(node, |value| value > 0.0, "above 0"));
        match report.choice(fields, "loss") {
            Some("poisson") => Self::Poisson,
            Some("negative-binomial") => Self::NegativeBinomial(dispersion),
            _ => Self::Squares,
        }
    }

    /// Each pair is an observation and its prediction.
    pub fn of(self, pairs: &[(f64, f64)]) -> f64 {
        let counts = || pairs.iter().map(|&(count, mean)| (count, mean.max(SMALLEST_MEAN)));
        match self {
            Self::Squares => {
                pairs.iter().map(|(seen, predicted)| (seen - predicted) * (seen - predicted)).sum()
            }
            Self::Poisson => {
                counts().map(|(count, mean)| mean - count * log(mean) + lgamma(count + 1.0)).sum()
            }
            Self::NegativeBinomial(Some(k)) => {
                let term = |(count, mean): (f64, f64)| {
                    lgamma(count + 1.0) - lgamma(count + k) + k * log1p(mean / k) + count * log1p(k / mean)
                };
                counts().map(term).sum::<f64>() + pairs.len() as f64 * lgamma(k)
            }
            Self::NegativeBinomial(None) => {
                least(DISPERSIONS, |power| Self::NegativeBinomial(Some(exp(power))).of(pairs))
            }
        }
    }
}

/// The least value of a function with one dip, by golden section.
fn least([mut low, mut high]: [f64; 2], function: impl Fn(f64) -> f64) -> f64 {
    const SHORT: f64 = 0.381_966_011_250_105;
    let mut best = low + SHORT * (high - low);
    let mut lowest = function(best);
    while high - low > 0.01 {
        let probe =
            if best - low > high - best { best - SHORT * (best - low) } else { best + SHORT * (high - best) };
        let value = function(probe);
        let worse = if value < lowest { std::mem::replace(&mut best, probe) } else { probe };
        lowest = lowest.min(value);
        *if worse < best { &mut low } else { &mut high } = worse;
    }
    lowest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn losses_are_negative_log_likelihoods() {
        assert!((Loss::Poisson.of(&[(2.0, 3.0)]) + (4.5 * exp(-3.0)).ln()).abs() < 1e-12);
        // With dispersion 1 the count is geometric.
        assert!(
            (Loss::NegativeBinomial(Some(1.0)).of(&[(2.0, 3.0)]) + (0.25 * 0.75 * 0.75_f64).ln()).abs()
                < 1e-12
        );
    }

    #[test]
    fn a_free_dispersion_beats_any_fixed_one() {
        let pairs = [(0.0, 5.0), (14.0, 5.0), (2.0, 5.0), (6.0, 5.0)];
        let free = Loss::NegativeBinomial(None).of(&pairs);
        assert!(
            [0.1, 0.5, 1.0, 2.0, 100.0]
                .iter()
                .all(|&k| free <= Loss::NegativeBinomial(Some(k)).of(&pairs) + 1e-4)
        );
    }
}
