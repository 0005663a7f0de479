//! Binomial and Poisson draws: by inversion for small means, and else by Hörmann's transformed rejection (1993).

use super::{Random, exponential, uniform};

/// Rejection needs a mean of 10, and is the quicker from about here.
const LARGE_MEAN: f64 = 12.0;
/// Up to this many, tossing for each individual is the quickest.
const FEW_TRIALS: f64 = 3.0;
/// Up to this many expected successes, each is found by its gap from the last.
const FEW_SUCCESSES: f64 = 2.5;

/// A chance that many draws share.
#[derive(Clone, Copy, Debug)]
pub(in crate::engine) struct Odds {
    chance: f64,
    /// −ln(1 − chance).
    hazard: f64,
}

impl Odds {
    pub fn new(chance: f64) -> Self {
        Self { chance, hazard: -libm::log1p(-chance.min(1.0)) }
    }
}

/// Binomial draws as parts of one long run of trials, so that a part with no success costs no random number.
pub(in crate::engine) struct Trials {
    /// The hazard that is left before the next success.
    gap: f64,
}

impl Trials {
    pub fn new(random: &mut Random) -> Self {
        Self { gap: exponential(random) }
    }

    /// Goes past the parts that have no success, up to one that may. Returns how many they are.
    #[inline(always)]
    pub fn pass_over(&mut self, parts: &[f64], Odds { hazard, .. }: Odds) -> usize {
        let mut gap = self.gap;
        let is_spared = |&&trials: &&f64| {
            let exposure = trials * hazard;
            // A large part has a draw of its own, whatever the gap; else looking at the gap would bias that draw.
            let is_spared = exposure <= gap && exposure <= FEW_SUCCESSES;
            gap -= if is_spared { exposure } else { 0.0 };
            is_spared
        };
        let count = parts.iter().take_while(is_spared).count();
        self.gap = gap;
        count
    }

    /// `trials` is at least 1.
    #[inline(always)]
    pub fn successes(&mut self, random: &mut Random, mut trials: f64, Odds { chance, hazard }: Odds) -> f64 {
        let mut exposure = trials * hazard;
        if exposure > FEW_SUCCESSES {
            return match chance <= 0.5 && trials * chance < LARGE_MEAN {
                true => invert_binomial(random, trials, chance, libm::exp(-exposure)),
                false => binomial(random, trials, chance),
            };
        }
        let mut successes = 0.0;
        while self.gap < exposure {
            trials -= (self.gap / hazard) as i64 as f64 + 1.0;
            (successes, exposure, self.gap) =
                (successes + 1.0, trials.max(0.0) * hazard, exponential(random));
        }
        self.gap -= exposure;
        successes
    }
}

#[inline]
pub(in crate::engine) fn binomial(random: &mut Random, trials: f64, chance: f64) -> f64 {
    if chance <= 0.0 {
        0.0
    } else if chance >= 1.0 {
        trials
    } else if trials <= FEW_TRIALS {
        (0..trials as u32).map(|_| u32::from(uniform(random) < chance)).sum::<u32>().into()
    } else if chance > 0.5 {
        trials - rare_binomial(random, trials, 1.0 - chance)
    } else {
        rare_binomial(random, trials, chance)
    }
}

/// For a chance up to a half.
fn rare_binomial(random: &mut Random, trials: f64, chance: f64) -> f64 {
    if trials * chance >= LARGE_MEAN {
        return binomial_by_rejection(random, trials, chance);
    }
    let none = match trials {
        ..256.0 => power(1.0 - chance, trials as u8),
        _ => libm::exp(trials * libm::log1p(-chance)),
    };
    invert_binomial(random, trials, chance, none)
}

fn invert_binomial(random: &mut Random, trials: f64, chance: f64, chance_of_none: f64) -> f64 {
    let odds = chance / (1.0 - chance);
    invert(random, chance_of_none, |count| odds * (trials - count))
}

/// By squaring, without a branch.
#[inline]
fn power(mut base: f64, exponent: u8) -> f64 {
    let mut product = 1.0;
    for bit in 0..u8::BITS {
        product *= [1.0, base][usize::from(exponent >> bit & 1)];
        base *= base;
    }
    product
}

/// The chance of the next count over that of this one is `growth` of this one, over the next.
#[inline]
fn invert(random: &mut Random, chance_of_none: f64, growth: impl Fn(f64) -> f64) -> f64 {
    loop {
        let (mut count, mut chance, mut level) = (0.0, chance_of_none, uniform(random));
        // Rounding may leave the level above the sum of all chances. Scaling both saves a division.
        while chance > 0.0 && count < 100.0 {
            if level < chance {
                return count;
            }
            (level, chance, count) = ((level - chance) * (count + 1.0), chance * growth(count), count + 1.0);
        }
    }
}

/// A count near `centre`, its distance from the edge of the unit interval, and a level to accept it by.
#[inline]
fn propose(random: &mut Random, a: f64, b: f64, centre: f64) -> (f64, f64, f64) {
    let (offset, level) = (uniform(random) - 0.5, uniform(random));
    let margin = 0.5 - offset.abs();
    let place = (2.0 * a / margin + b) * offset + centre;
    (if place < 0.0 { -1.0 } else { whole(place) }, margin, level)
}

/// `floor` of a number that is not negative, without a call.
#[inline]
fn whole(x: f64) -> f64 {
    if x < 9e18 { x as i64 as f64 } else { x }
}

fn binomial_by_rejection(random: &mut Random, trials: f64, chance: f64) -> f64 {
    /// This near the mode, a product of ratios is quicker than logarithms.
    const NEAR: f64 = 12.0;
    let odds = chance / (1.0 - chance);
    let sd = (trials * chance * (1.0 - chance)).sqrt();
    let b = 1.15 + 2.53 * sd;
    let a = -0.0873 + 0.0248 * b + 0.01 * chance;
    loop {
        let (count, margin, level) = propose(random, a, b, trials * chance + 0.5);
        if !(0.0..=trials).contains(&count) {
            continue;
        }
        if margin >= 0.07 && level * b <= 0.92 * b - 4.2 {
            return count;
        }
        let (level, mode) =
            (level * (2.83 + 5.1 / b) * sd / (a / (margin * margin) + b), whole((trials + 1.0) * chance));
        let distance = count - mode;
        let is_accepted = if distance.abs() <= NEAR {
            let ratios = (0..distance.abs() as u32).map(|index| count.min(mode) + f64::from(index));
            let ratio: f64 = ratios.map(|lower| odds * (trials - lower) / (lower + 1.0)).product();
            if distance > 0.0 { level <= ratio } else { level * ratio <= 1.0 }
        } else {
            // Written in the distance, so that nothing cancels however many the trials.
            libm::log(level)
                <= distance * libm::log(odds * (trials - count + 1.0) / (count + 1.0))
                    - (mode + 0.5) * libm::log1p(distance / (mode + 1.0))
                    - (trials - mode + 0.5) * libm::log1p(-distance / (trials - mode + 1.0))
                    + (stirling_error(mode) + stirling_error(trials - mode))
                    - (stirling_error(count) + stirling_error(trials - count))
        };
        if is_accepted {
            return count;
        }
    }
}

/// ln k! less Stirling's approximation of it at k + 1.
fn stirling_error(k: f64) -> f64 {
    let next = k + 1.0;
    if k < 16.0 {
        return libm::lgamma(next) - (k + 0.5) * libm::log(next) + next
            - 0.5 * libm::log(std::f64::consts::TAU);
    }
    let inverse = 1.0 / (next * next);
    (1.0 / 12.0 - (1.0 / 360.0 - inverse / 1260.0) * inverse) / next
}

/// A mean of zero gives zero.
pub(in crate::engine) fn poisson(random: &mut Random, mean: f64) -> f64 {
    if mean < LARGE_MEAN {
        return invert(random, libm::exp(-mean), |_| mean);
    }
    let b = 0.931 + 2.53 * mean.sqrt();
    let a = -0.059 + 0.02483 * b;
    loop {
        let (count, margin, level) = propose(random, a, b, mean + 0.43);
        if margin >= 0.07 && level <= 0.9277 - 3.6224 / (b - 2.0) {
            return count;
        }
        if count < 0.0 || (margin < 0.013 && level > margin) {
            continue;
        }
        let level = level * (1.1239 + 1.1328 / (b - 3.4)) / (a / (margin * margin) + b);
        let excess = count + 1.0 - mean;
        if libm::log(level * (std::f64::consts::TAU * (count + 1.0)).sqrt())
            <= excess - count * libm::log1p(excess / mean) - stirling_error(count)
        {
            return count;
        }
    }
}

#[cfg(all(test, not(target_arch = "wasm32")))]
mod tests {
    use statrs::distribution::{Binomial, DiscreteCDF, Poisson};

    use super::*;
    use crate::engine::for_replicate;

    const DRAWS: usize = 200_000;

    /// Kolmogorov's test at the level 1e-4, and then both far tails.
    #[track_caller]
    fn assert_follows(mut draw: impl FnMut(&mut Random) -> f64, cdf: impl Fn(u64) -> f64) {
        let (mut random, total) = (for_replicate(1, 0), DRAWS as f64);
        let mut draws: Vec<u64> = (0..DRAWS).map(|_| draw(&mut random) as u64).collect();
        draws.sort_unstable();
        let mut seen = 0.0;
        for run in draws.chunk_by(|a, b| a == b) {
            seen += run.len() as f64;
            let share = cdf(run[0]);
            let allowed =
                (2.2 / total.sqrt()).min(5.0 * (share * (1.0 - share) / total).sqrt() + 3.0 / total);
            assert!((seen / total - share).abs() < allowed, "up to {}: {} for {share}", run[0], seen / total);
        }
    }

    #[test]
    fn binomials_follow_their_distribution_by_every_method() {
        let cases =
            [(1, 0.3), (3, 0.9), (9, 0.2), (40, 0.95), (255, 0.05), (256, 0.05), (48, 0.5), (90, 0.7)];
        for (trials, chance) in cases.into_iter().chain([(500, 0.004), (5000, 0.3), (1_000_000, 3e-5)]) {
            let exact = Binomial::new(chance, trials).unwrap();
            assert_follows(|random| binomial(random, trials as f64, chance), |count| exact.cdf(count));
            let (mut run, odds) = (Trials::new(&mut for_replicate(2, 0)), Odds::new(chance));
            assert_follows(|random| run.successes(random, trials as f64, odds), |count| exact.cdf(count));
        }
    }

    #[test]
    fn poissons_follow_their_distribution_by_every_method() {
        for mean in [0.01, 3.0, 23.9, 24.0, 200.0, 1e5] {
            let exact = Poisson::new(mean).unwrap();
            assert_follows(|random| poisson(random, mean), |count| exact.cdf(count));
        }
        assert_eq!(poisson(&mut for_replicate(1, 0), 0.0), 0.0);
    }

    #[test]
    fn the_largest_counts_keep_their_spread() {
        let mut random = for_replicate(1, 0);
        let mut assert_spread = |draw: &dyn Fn(&mut Random) -> f64, mean: f64, variance: f64| {
            let squares: f64 = (0..DRAWS).map(|_| (draw(&mut random) - mean).powi(2)).sum();
            assert!((squares / DRAWS as f64 / variance - 1.0).abs() < 0.02, "{mean}");
        };
        assert_spread(&|random| binomial(random, 8e18, 0.25), 2e18, 1.5e18);
        assert_spread(&|random| binomial(random, 8e18, 1e-18), 8.0, 8.0);
        assert_spread(&|random| poisson(random, 8e18), 8e18, 8e18);
    }
}
