//! The rank-normalised split R-hat and the bulk effective size of Vehtari and others (2021).

use libm::{erfc, exp, log};

use super::super::matrix::dot;

pub(super) const LARGEST_R_HAT: f64 = 1.01;
pub(super) const LEAST_EFFECTIVE: f64 = 400.0;

/// For chains of one number and length, each cut in two.
pub(super) struct Ranks {
    half: usize,
    /// The normal score of each rank, in steps of a half, which ties need.
    scores: Vec<f64>,
}

/// By a rough formula, and then Newton's method.
fn normal_quantile(level: f64) -> f64 {
    let tail = level.min(1.0 - level);
    let root = (-2.0 * log(tail)).sqrt();
    let mut score = root - (2.30753 + 0.27061 * root) / (1.0 + 0.99229 * root + 0.04481 * root * root);
    for _ in 0..2 {
        let density = exp(-0.5 * score * score) / std::f64::consts::TAU.sqrt();
        score += (0.5 * erfc(score * std::f64::consts::FRAC_1_SQRT_2) - tail) / density;
    }
    score.copysign(level - 0.5)
}

pub(super) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub(super) fn variance(values: &[f64]) -> f64 {
    let centre = mean(values);
    values.iter().map(|value| (value - centre).powi(2)).sum::<f64>() / (values.len() as f64 - 1.0)
}

/// Of sorted values, interpolated as R and NumPy do.
pub(super) fn quantile(sorted: &[f64], level: f64) -> f64 {
    let rank = level * (sorted.len() - 1) as f64;
    let [low, high] = [rank.floor(), rank.ceil()].map(|rank| sorted[rank as usize]);
    low + (high - low) * rank.fract()
}

pub(super) fn sorted(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_unstable_by(f64::total_cmp);
    values
}

impl Ranks {
    pub fn new(chains: usize, length: usize) -> Self {
        let count = 2 * chains * (length / 2);
        let score =
            |halves: usize| normal_quantile((1.0 + halves as f64 / 2.0 - 0.375) / (count as f64 + 0.25));
        Self { half: length / 2, scores: (0..(2 * count).saturating_sub(1)).map(score).collect() }
    }

    /// The halves, end to end.
    fn split(&self, chains: &[Vec<f64>]) -> Vec<f64> {
        chains.iter().flat_map(|chain| &chain[chain.len() - 2 * self.half..]).copied().collect()
    }

    fn normalised(&self, values: &[f64]) -> Vec<f64> {
        let mut order: Vec<(f64, usize)> = values.iter().copied().zip(0..).collect();
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (mut scores, mut below) = (vec![0.0; values.len()], 0);
        for ties in order.chunk_by(|a, b| a.0 == b.0) {
            ties.iter().for_each(|&(_, place)| scores[place] = self.scores[2 * below + ties.len() - 1]);
            below += ties.len();
        }
        scores
    }

    /// The variance within a half, and an estimate of the whole.
    fn variances(&self, scores: &[f64]) -> [f64; 2] {
        let (means, variances): (Vec<f64>, Vec<f64>) =
            scores.chunks(self.half).map(|half| (mean(half), variance(half))).unzip();
        let within = mean(&variances);
        [within, within * (1.0 - 1.0 / self.half as f64) + variance(&means)]
    }

    /// The worse of those for the values and for their distances from the median. Chains that stand still get infinity.
    pub fn r_hat(&self, chains: &[Vec<f64>]) -> f64 {
        let values = self.split(chains);
        let median = quantile(&sorted(values.clone()), 0.5);
        let folded: Vec<f64> = values.iter().map(|value| (value - median).abs()).collect();
        let of = |values: &Vec<f64>| {
            let [within, whole] = self.variances(&self.normalised(values));
            if within > 1e-20 { (whole / within).sqrt() } else { f64::INFINITY }
        };
        of(&values).max(of(&folded))
    }

    /// Correlations are summed in pairs while those are positive and falling, as Geyer proposed.
    pub fn effective_size(&self, chains: &[Vec<f64>]) -> f64 {
        let mut scores = self.normalised(&self.split(chains));
        let ([within, whole], count) = (self.variances(&scores), scores.len() as f64);
        if within.is_nan() || within <= 1e-20 {
            return 0.0;
        }
        for half in scores.chunks_mut(self.half) {
            let centre = mean(half);
            half.iter_mut().for_each(|score| *score -= centre);
        }
        let correlation = |lag: usize| {
            let covariance =
                scores.chunks(self.half).map(|half| dot(half, &half[lag..])).sum::<f64>() / count;
            if lag == 0 { 1.0 } else { 1.0 - (within - covariance) / whole }
        };
        let pairs = (0..self.half / 2).map(|pair| correlation(2 * pair) + correlation(2 * pair + 1));
        let falling = pairs.take_while(|&pair| pair > 0.0).scan(f64::INFINITY, |lowest, pair| {
            *lowest = pair.min(*lowest);
            Some(*lowest)
        });
        count / (2.0 * falling.sum::<f64>() - 1.0).max(1.0 / libm::log10(count))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::{for_replicate, standard_normal};

    /// Four chains, each of which remembers `memory` of its last value, and is then changed by `alter`.
    fn judge(memory: f64, alter: impl Fn(u64, usize, f64) -> f64) -> [f64; 2] {
        let chain = |chain: u64| {
            let (mut random, mut value) = (for_replicate(1, chain), 0.0);
            let next = |step: usize| {
                value = memory * value + (1.0 - memory * memory).sqrt() * standard_normal(&mut random);
                alter(chain, step, value)
            };
            (0..5000).map(next).collect()
        };
        let (chains, ranks) = ((0..4).map(chain).collect::<Vec<Vec<f64>>>(), Ranks::new(4, 5000));
        [ranks.r_hat(&chains), ranks.effective_size(&chains)]
    }

    #[test]
    fn the_effective_size_is_that_of_theory() {
        for memory in [0.0, 0.5, 0.9] {
            let [r_hat, size] = judge(memory, |_, _, value| value.powi(3));
            assert!(
                r_hat < LARGEST_R_HAT
                    && (size / 20_000.0 * (1.0 + memory) / (1.0 - memory) - 1.0).abs() < 0.2
            );
        }
    }

    #[test]
    fn chains_that_differ_drift_or_stand_still_are_caught() {
        let faults: [fn(u64, usize, f64) -> f64; 4] = [
            |chain, _, value| value + if chain == 0 { 0.5 } else { 0.0 },
            |chain, _, value| value * if chain == 0 { 0.5 } else { 1.0 },
            |_, step, value| value + step as f64 / 5000.0,
            |_, _, _| 1.0,
        ];
        assert!(faults.into_iter().all(|fault| judge(0.0, fault)[0] > LARGEST_R_HAT));
    }
}
