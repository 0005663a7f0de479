//! Random draws that are the same on every platform.

use rand::{RngExt, SeedableRng};
use rand_distr::{Binomial, Distribution, Poisson, StandardNormal};

/// Named, since rand's own small generator differs between 32 and 64 bits.
pub(crate) type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// Counts are drawn as 64-bit integers.
pub(super) const LARGEST_COUNT: f64 = 9e18;

/// Up to this many, tossing for each individual beats setting up a distribution.
pub(super) const FEW: f64 = 12.0;

/// The generator of one replicate, which depends on nothing else.
pub(crate) fn for_replicate(seed: u64, replicate: u64) -> Random {
    // Scrambling the seed first keeps the replicates of nearby seeds apart.
    let base: u64 = Random::seed_from_u64(seed).random();
    Random::seed_from_u64(base ^ replicate)
}

/// In [0, 1).
#[inline]
pub(super) fn uniform(random: &mut Random) -> f64 {
    random.random()
}

#[inline]
pub(super) fn binomial(random: &mut Random, trials: f64, chance: f64) -> f64 {
    if chance <= 0.0 {
        0.0
    } else if chance >= 1.0 {
        trials
    } else if trials <= FEW {
        (0..trials as u32).filter(|_| uniform(random) < chance).count() as f64
    } else {
        let distribution = Binomial::new(trials.min(LARGEST_COUNT) as u64, chance);
        distribution.map_or(0.0, |distribution| distribution.sample(random) as f64)
    }
}

/// A mean of zero gives zero.
pub(super) fn poisson(random: &mut Random, mean: f64) -> f64 {
    Poisson::new(mean).map_or(0.0, |distribution| distribution.sample(random))
}

/// A normal draw, given that it lies between the bounds. Each way accepts a fair share of its tries.
pub(super) fn normal(random: &mut Random, mean: f64, sd: f64, [low, high]: [f64; 2]) -> f64 {
    /// So many sds away, all the mass lies on the nearer bound.
    const REMOTE: f64 = 1e100;
    let (a, b) = ((low - mean) / sd, (high - mean) / sd);
    // Mirroring puts a tail on the right.
    let (sign, a, b) = if b < 0.0 { (-1.0, -b, -a) } else { (1.0, a, b) };
    if sd == 0.0 || a > REMOTE {
        return mean.clamp(low, high);
    }
    let nearest = a.max(0.0);
    let standard = loop {
        let (tried, log_chance) = if (b - a) * nearest.max(1.0) < 1.0 {
            let tried = a + (b - a) * uniform(random);
            (tried, (nearest - tried) * (nearest + tried) / 2.0)
        } else if a > 1.0 {
            let excess = -libm::log(1.0 - uniform(random)) / a;
            (a + excess, -excess * excess / 2.0)
        } else {
            (StandardNormal.sample(random), 0.0)
        };
        if (a..=b).contains(&tried) && uniform(random) < libm::exp(log_chance) {
            break tried;
        }
    };
    (mean + sign * sd * standard).clamp(low, high)
}
