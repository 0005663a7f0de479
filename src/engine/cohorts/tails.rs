//! The upper tails of the distributions of lifetimes.
//!
//! Libraries that have these call the platform's `exp` and `log`, which differ in the last bit. These call `libm`.

use crate::model::Lifetime;

/// Past this shape the series converge slowly, and a normal distribution is as good.
const NEARLY_NORMAL: f64 = 1e8;
const MOST_TERMS: u32 = 1_000_000;

#[derive(Clone, Debug)]
pub(super) enum Tail {
    /// Everyone lives this long.
    Point(f64),
    Normal {
        mean: f64,
        sd: f64,
    },
    Gamma {
        shape: f64,
        scale: f64,
        log_gamma: f64,
    },
    NegativeBinomial {
        successes: f64,
        chance: f64,
    },
}

impl Tail {
    pub fn new(lifetime: Lifetime, [mean, sd]: [f64; 2]) -> Self {
        let (scale, chance) = (sd * sd / mean, mean / (sd * sd));
        match (lifetime, mean / scale) {
            (_, shape) if mean <= 0.0 || shape == 0.0 || shape.is_nan() => Self::Point(0.0),
            (Lifetime::Gamma, f64::INFINITY) => Self::Point(mean),
            (Lifetime::Gamma, NEARLY_NORMAL..) => Self::Normal { mean, sd: sd.abs() },
            (Lifetime::Gamma, shape) => Self::Gamma { shape, scale, log_gamma: libm::lgamma(shape) },
            (Lifetime::NegativeBinomial, _) => {
                Self::NegativeBinomial { successes: mean * chance / (1.0 - chance), chance }
            }
        }
    }

    /// P(X > age), or for the negative binomial P(X ≥ age). The age is above 0.
    pub fn beyond(&self, age: f64) -> f64 {
        let chance = match *self {
            Self::Point(lifetime) => f64::from(u8::from(age < lifetime)),
            Self::Normal { mean, sd } => 0.5 * libm::erfc((age - mean) / (sd * std::f64::consts::SQRT_2)),
            Self::Gamma { shape, scale, log_gamma } => upper_gamma(shape, age / scale, log_gamma),
            Self::NegativeBinomial { successes, chance } => incomplete_beta(age, successes, 1.0 - chance),
        };
        if chance.is_nan() { 0.0 } else { chance }
    }
}

/// The regularised Q(a, x).
fn upper_gamma(a: f64, x: f64, log_gamma: f64) -> f64 {
    let front = libm::exp(a * libm::log(x) - x - log_gamma);
    if x >= a + 1.0 {
        return if front > 0.0 {
            front / fraction(x + 1.0 - a, |n| (n * (a - n), x + 1.0 - a + 2.0 * n))
        } else {
            0.0
        };
    }
    let (mut term, mut sum, mut divisor) = (1.0, 1.0, a);
    while term > 1e-17 * sum {
        divisor += 1.0;
        term *= x / divisor;
        sum += term;
    }
    1.0 - front * sum / a
}

/// The regularised I(x; a, b).
fn incomplete_beta(a: f64, b: f64, x: f64) -> f64 {
    let log_beta = libm::lgamma(a) + libm::lgamma(b) - libm::lgamma(a + b);
    let front = libm::exp(a * libm::log(x) + b * libm::log1p(-x) - log_beta);
    // The fraction converges quickly only on one side of the mean.
    let is_flipped = x > (a + 1.0) / (a + b + 2.0);
    let (a, b, x) = if is_flipped { (b, a, 1.0 - x) } else { (a, b, x) };
    let term = |n: f64| {
        let m = (n / 2.0).floor();
        let top = if n > 2.0 * m { -(a + m) * (a + b + m) } else { m * (b - m) };
        (top * x / ((a + n - 1.0) * (a + n)), 1.0)
    };
    let side = if front > 0.0 { front / (a * fraction(1.0, term)) } else { 0.0 };
    if is_flipped { 1.0 - side } else { side }
}

/// first + a₁/(b₁ + a₂/(b₂ + …)), where `term` gives aₙ and bₙ. The forward recurrence needs no division.
#[inline]
fn fraction(first: f64, term: impl Fn(f64) -> (f64, f64)) -> f64 {
    /// A power of two, so that rescaling by it is exact.
    const HUGE: f64 = (1u128 << 100) as f64;
    // Two convergents, and their cross product, which says how far apart they are.
    let (mut top, mut bottom, mut gap) = ([1.0, first], [0.0, 1.0], 1.0);
    for n in 1..MOST_TERMS {
        let (a, b) = term(f64::from(n));
        (top, bottom) = ([top[1], b * top[1] + a * top[0]], [bottom[1], b * bottom[1] + a * bottom[0]]);
        gap *= a.abs();
        if gap <= 1e-16 * (top[1] * bottom[0]).abs() {
            break;
        }
        if !(1.0 / HUGE..HUGE).contains(&top[1].abs()) {
            let factor = if top[1].abs() > 1.0 { 1.0 / HUGE } else { HUGE };
            (top, bottom, gap) = (top.map(|x| x * factor), bottom.map(|x| x * factor), gap * factor * factor);
        }
    }
    top[1] / bottom[1]
}

#[cfg(all(test, not(target_arch = "wasm32")))]
mod tests {
    use statrs::function::{beta::beta_reg, gamma::gamma_ur};

    use super::*;

    #[test]
    fn the_tails_agree_with_a_library_far_out() {
        for [mean, sd] in [[0.7, 2.0], [3.0, 1.8], [10.0, 4.0], [25.0, 25.0], [25.0, 90.0], [200.0, 15.0]] {
            let (gamma, counted) =
                [Lifetime::Gamma, Lifetime::NegativeBinomial].map(|one| Tail::new(one, [mean, sd])).into();
            let chance = mean / (sd * sd);
            for age in (1..1500).map(f64::from) {
                let pairs = [
                    (gamma.beyond(age), gamma_ur(mean * chance, age * chance)),
                    (counted.beyond(age), beta_reg(age, mean * chance / (1.0 - chance), 1.0 - chance)),
                ];
                for (ours, theirs) in pairs {
                    assert!(
                        (ours - theirs).abs() <= 1e-9 * theirs + 1e-200,
                        "{mean} {sd} {age}: {ours} {theirs}"
                    );
                }
            }
        }
    }
}
