//! Random draws that are the same on every platform.
//!
//! Libraries of distributions call the platform's `exp` and `log`, which differ in the last bit. These call `libm`.

mod counts;
mod exponential;

use rand::{RngExt, SeedableRng};

pub(super) use counts::{Odds, Trials, binomial, poisson};
pub(super) use exponential::exponential;

/// Named, since rand's own small generator differs between 32 and 64 bits.
pub(crate) type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// Counts are drawn as 64-bit integers.
pub(super) const LARGEST_COUNT: f64 = 9e18;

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

/// With mean 0 and sd 1, by Marsaglia's polar method.
pub(crate) fn standard_normal(random: &mut Random) -> f64 {
    loop {
        let [x, y] = [(); 2].map(|()| 2.0 * uniform(random) - 1.0);
        let square = x * x + y * y;
        if square > 0.0 && square < 1.0 {
            return x * (-2.0 * libm::log(square) / square).sqrt();
        }
    }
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
            (standard_normal(random), 0.0)
        };
        if (a..=b).contains(&tried) && uniform(random) < libm::exp(log_chance) {
            break tried;
        }
    };
    (mean + sign * sd * standard).clamp(low, high)
}
