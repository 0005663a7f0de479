//! The share of an age class that completes an ageing process.

use statrs::function::{beta::checked_beta_reg, gamma::checked_gamma_ur};

use super::interner::Interner;
use crate::model::Arbiter;

/// Below this, 1 minus the survival is 1 in floats: the point at which it has vanished.
const VANISHED: f64 = f64::EPSILON / 4.0;
/// Past this shape the series converge slowly, and a normal distribution is as good.
const NEARLY_NORMAL: f64 = 1e8;
const MOST_REMEMBERED: usize = 1 << 16;

/// Remembers survival by arbiter, age and parameters, so that each is computed once while they stand.
#[derive(Default)]
pub(super) struct Survival {
    cases: Interner,
    values: Vec<f64>,
}

impl Survival {
    #[inline]
    pub fn share(&mut self, law: Arbiter, age: f64, [mean, sd]: [f64; 2]) -> f64 {
        match law {
            Arbiter::AgeConst | Arbiter::NoageConst => mean.clamp(0.0, 1.0),
            Arbiter::AgeFixed => f64::from(u8::from(age >= mean.round())),
            Arbiter::AgeGamma | Arbiter::AgeNbinom if mean <= 0.0 => 1.0,
            Arbiter::AgeGamma | Arbiter::AgeNbinom => match self.past(law, age - 1.0, mean, sd) {
                before if before > VANISHED => (1.0 - self.past(law, age, mean, sd) / before).clamp(0.0, 1.0),
                _ => 1.0,
            },
            _ => 0.0,
        }
    }

    fn past(&mut self, law: Arbiter, age: f64, mean: f64, sd: f64) -> f64 {
        if age <= 0.0 {
            return 1.0;
        }
        if self.values.is_empty() || self.values.len() == MOST_REMEMBERED {
            self.cases.reset(4);
            self.values.clear();
        }
        let (case, is_new) = self.cases.intern(&[f64::from(law as u8), age, mean, sd]);
        if is_new {
            self.values.push(if law == Arbiter::AgeGamma {
                gamma(age, mean, sd)
            } else {
                negative_binomial(age, mean, sd)
            });
        }
        self.values[case]
    }
}

/// P(X > age).
fn gamma(age: f64, mean: f64, sd: f64) -> f64 {
    let scale = sd * sd / mean;
    match mean / scale {
        f64::INFINITY => f64::from(u8::from(age < mean)),
        shape if shape > NEARLY_NORMAL => {
            0.5 * libm::erfc((age - mean) / (sd.abs() * std::f64::consts::SQRT_2))
        }
        shape => checked_gamma_ur(shape, age / scale).unwrap_or(0.0),
    }
}

/// P(X ≥ age).
fn negative_binomial(age: f64, mean: f64, sd: f64) -> f64 {
    let p = mean / (sd * sd);
    checked_beta_reg(age, mean * p / (1.0 - p), 1.0 - p).unwrap_or(0.0)
}
