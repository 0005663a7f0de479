//! How far one observation is from what is expected of it.

use libm::{lgamma, log, log1p};

use crate::source::{Fields, Report, show};

/// Nothing is taken as less likely than about this. An impossible observation would leave a search no slope.
const FLOOR: f64 = 1e-9;
const HALF_LOG_TAU: f64 = 0.918_938_533_204_672_7;

/// Each is a negative log-likelihood. `Squares` is `Normal`, unless every column has it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Loss {
    Squares,
    Poisson,
    /// The variance is mean + mean²/dispersion.
    NegativeBinomial,
    Normal,
    Lognormal,
    Binomial,
}

/// A value as it was written. Only a binomial one has a size.
#[derive(Clone, Copy)]
pub(super) struct Datum {
    pub value: f64,
    pub size: f64,
}

/// An expected value on the scale where its error is simplest, and how the loss depends on it.
#[derive(Clone, Copy)]
pub(in crate::study) struct Output {
    pub value: f64,
    /// The loss's derivative.
    pub slope: f64,
    /// Its second derivative, averaged over data.
    pub information: f64,
}

impl Loss {
    pub fn read(fields: Fields<'_>, report: &mut Report) -> Option<Self> {
        Some(match report.choice(fields, "loss")? {
            "poisson" => Self::Poisson,
            "negative-binomial" => Self::NegativeBinomial,
            "normal" => Self::Normal,
            "lognormal" => Self::Lognormal,
            "binomial" => Self::Binomial,
            _ => Self::Squares,
        })
    }

    /// The key of the number that says how widely observations scatter.
    pub fn spread_key(self) -> Option<&'static str> {
        match self {
            Self::Squares | Self::Normal | Self::Lognormal => Some("sd"),
            Self::NegativeBinomial => Some("dispersion"),
            Self::Poisson | Self::Binomial => None,
        }
    }

    /// Why it cannot hold a datum.
    pub fn objection(self, Datum { value, size }: Datum) -> Option<String> {
        Some(match self {
            Self::Squares | Self::Normal => return None,
            Self::Lognormal if value <= 0.0 => "a lognormal value must be above 0".to_owned(),
            _ if value < 0.0 => "a count cannot be negative".to_owned(),
            Self::Binomial if size.is_nan() => "its `size` is missing".to_owned(),
            Self::Binomial if value > size => format!("its `size` is only {}", show(size)),
            _ => return None,
        })
    }

    pub fn is_impossible(self, Datum { value, size }: Datum, expected: f64) -> bool {
        match self {
            Self::Squares | Self::Normal => false,
            Self::Poisson | Self::NegativeBinomial => expected <= FLOOR && value > 0.0,
            Self::Lognormal => expected <= FLOOR * value,
            Self::Binomial => {
                (expected <= FLOOR && value > 0.0)
                    || (expected >= 1.0 - FLOOR && value < size)
                    || !(-FLOOR..=1.0 + FLOOR).contains(&expected)
            }
        }
    }

    /// The part of the loss that nothing changes.
    pub fn constant(self, Datum { value, size }: Datum) -> f64 {
        match self {
            Self::Squares | Self::Normal => HALF_LOG_TAU,
            Self::Lognormal => HALF_LOG_TAU + log(value),
            Self::Poisson | Self::NegativeBinomial => lgamma(value + 1.0),
            Self::Binomial => lgamma(value + 1.0) + lgamma(size - value + 1.0) - lgamma(size + 1.0),
        }
    }

    /// For a loss with an sd: what is squared.
    pub fn error(self, Datum { value, .. }: Datum, expected: f64) -> f64 {
        if self == Self::Lognormal { -log((expected / value).max(FLOOR)) } else { value - expected }
    }

    /// The rest of the loss, over some data.
    pub fn varying(self, data: &[Datum], expected: &[f64], spread: f64) -> f64 {
        let (pairs, count) = (data.iter().copied().zip(expected.iter().copied()), data.len() as f64);
        match self {
            Self::Squares | Self::Normal | Self::Lognormal => {
                count * log(spread) + 0.5 * self.squares(data, expected) / (spread * spread)
            }
            Self::Poisson => pairs
                .map(|(one, mean)| (one.value, mean.max(FLOOR)))
                .map(|(seen, mean)| mean - seen * log(mean))
                .sum(),
            Self::NegativeBinomial => {
                let (k, whole) = (spread, lgamma(spread));
                let term = |(Datum { value, .. }, mean): (Datum, f64)| {
                    let mean = mean.max(FLOOR);
                    let more =
                        if value > 0.0 { whole - lgamma(value + k) + value * log1p(k / mean) } else { 0.0 };
                    k * log1p(mean / k) + more
                };
                pairs.map(term).sum()
            }
            Self::Binomial => {
                let term = |(Datum { value, size }, chance): (Datum, f64)| {
                    let chance = chance.clamp(FLOOR, 1.0 - FLOOR);
                    -value * log(chance) - (size - value) * log1p(-chance)
                };
                pairs.map(term).sum()
            }
        }
    }

    pub fn squares(self, data: &[Datum], expected: &[f64]) -> f64 {
        data.iter().zip(expected).map(|(&datum, &expected)| self.error(datum, expected).powi(2)).sum()
    }

    pub fn output(self, datum: Datum, expected: f64, spread: f64) -> Output {
        // Far below its count, a mean would seem to be known far too well.
        let mean = expected.max(FLOOR).max(1e-3 * datum.value);
        let (value, seen, variance) = match self {
            Self::Squares | Self::Normal => (expected, datum.value, spread * spread),
            Self::Lognormal => (log(expected.max(FLOOR * datum.value)), log(datum.value), spread * spread),
            Self::Poisson => (expected, datum.value, mean),
            Self::NegativeBinomial => (expected, datum.value, mean + mean * mean / spread),
            Self::Binomial => {
                let seen = datum.value / datum.size.max(FLOOR);
                let [hit, miss] = [(expected, seen), (1.0 - expected, 1.0 - seen)]
                    .map(|(chance, seen)| chance.clamp(FLOOR, 1.0).max(1e-3 * seen));
                (expected, seen, hit * miss / datum.size)
            }
        };
        Output { value, slope: (value - seen) / variance, information: 1.0 / variance }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn losses_are_whole_negative_log_likelihoods() {
        let datum = Datum { value: 2.0, size: 5.0 };
        let peak = 1.0 / (0.5 * std::f64::consts::TAU.sqrt());
        for (loss, expected, spread, likelihood) in [
            (Loss::Poisson, 3.0, 0.0, 4.5 * (-3.0_f64).exp()),
            // With dispersion 1 the count is geometric.
            (Loss::NegativeBinomial, 3.0, 1.0, 0.25 * 0.75 * 0.75),
            (Loss::Normal, 3.0, 0.5, peak * (-2.0_f64).exp()),
            (Loss::Lognormal, 2.0, 0.5, peak / 2.0),
            (Loss::Binomial, 0.5, 0.0, 10.0 / 32.0),
        ] {
            let found = loss.constant(datum) + loss.varying(&[datum], &[expected], spread);
            assert!((found + f64::ln(likelihood)).abs() < 1e-12);
        }
    }
}
