//! Exponential draws, by the ziggurat of Marsaglia and Tsang (2000).

use std::sync::LazyLock;

use rand::RngExt;

use super::{Random, uniform};

const LAYERS: usize = 256;
/// Where the tail begins, and the area of each layer.
const TAIL: f64 = 7.697_117_470_131_05;
const AREA: f64 = 0.003_949_659_822_581_557;

/// The width of each layer, from the base up, and then 0.
static WIDTHS: LazyLock<[f64; LAYERS + 1]> = LazyLock::new(|| {
    let mut widths = [0.0; LAYERS + 1];
    (widths[0], widths[1]) = (AREA * libm::exp(TAIL), TAIL);
    for layer in 1..LAYERS - 1 {
        widths[layer + 1] = -libm::log(AREA / widths[layer] + libm::exp(-widths[layer]));
    }
    widths
});

/// With mean 1.
#[inline(always)]
pub(in crate::engine) fn exponential(random: &mut Random) -> f64 {
    let widths = &*WIDTHS;
    loop {
        let bits: u64 = random.random();
        let layer = bits as usize % LAYERS;
        let x = (bits >> 11) as i64 as f64 / (1u64 << 53) as f64 * widths[layer];
        if x < widths[layer + 1] {
            return x;
        }
        if let Some(x) = at_the_edge(x, layer, uniform(random)) {
            return x;
        }
    }
}

#[cold]
fn at_the_edge(x: f64, layer: usize, level: f64) -> Option<f64> {
    if layer == 0 {
        return Some(TAIL - libm::log(1.0 - level));
    }
    let [low, high] = [layer, layer + 1].map(|layer| libm::exp(-WIDTHS[layer]));
    (low + (high - low) * level < libm::exp(-x)).then_some(x)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::for_replicate;

    #[test]
    fn each_share_of_draws_lies_beyond_its_quantile() {
        const DRAWS: usize = 2_000_000;
        let mut random = for_replicate(1, 0);
        let draws: Vec<f64> = (0..DRAWS).map(|_| exponential(&mut random)).collect();
        for x in [0.01, 0.05, 0.3, 1.0, 2.5, 5.0, 7.6, 8.0, 10.0] {
            let (count, chance) = (draws.iter().filter(|&&draw| draw > x).count() as f64, libm::exp(-x));
            let expected = DRAWS as f64 * chance;
            assert!((count - expected).abs() < 4.0 * (expected * (1.0 - chance)).sqrt(), "{x}: {count}");
        }
    }
}
