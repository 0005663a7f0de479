//! The loss of all the observations together, with the sds and dispersions that are estimated.

use libm::{exp, log};

use super::comparison::Amount;
use super::loss::{Loss, Output};
use super::series::Series;

/// The range in which a dispersion is looked for, as logarithms.
const DISPERSIONS: [f64; 2] = [-5.0, 14.0];
/// Keeps the loss of a perfect fit finite.
const LEAST_SD: f64 = 1e-100;

/// An sd or a dispersion that is not given.
pub(in crate::study) struct Spread {
    /// `sd` or `dispersion`.
    pub key: &'static str,
    /// The columns that share it.
    pub headers: Vec<String>,
    /// How many observations they have.
    pub count: usize,
    members: Vec<usize>,
}

pub(in crate::study) struct Likelihood {
    pub(super) series: Vec<Series>,
    pub spreads: Vec<Spread>,
    constant: f64,
}

/// For each series: what is expected of its observations, and its sd or dispersion.
#[derive(Clone)]
pub(in crate::study) struct Prediction {
    pub(super) expected: Vec<Vec<f64>>,
    pub(super) spreads: Vec<f64>,
}

impl Likelihood {
    pub(super) fn new(series: Vec<Series>) -> Self {
        let (mut spreads, mut owners) = (Vec::<Spread>::new(), Vec::new());
        for (index, Series { comparison, data, .. }) in series.iter().enumerate() {
            let Some(key) = comparison.loss.spread_key().filter(|_| comparison.spread.is_none()) else {
                continue;
            };
            let header = &comparison.header.0;
            let owner = (comparison.has_own_loss.then_some(header), key, comparison.loss == Loss::Lognormal);
            let place = owners.iter().position(|known| *known == owner).unwrap_or_else(|| {
                owners.push(owner);
                spreads.push(Spread { key, headers: Vec::new(), count: 0, members: Vec::new() });
                spreads.len() - 1
            });
            let has = |spread: &Spread, name: &String| spread.key == key && spread.headers.contains(name);
            // Two experiments may give one header different losses.
            let is_taken =
                spreads.iter().enumerate().any(|(other, spread)| other != place && has(spread, header));
            let name = if is_taken { format!("{header}.{}", place + 1) } else { header.clone() };
            let spread = &mut spreads[place];
            if !has(spread, &name) {
                spread.headers.push(name);
            }
            spread.count += data.len();
            spread.members.push(index);
        }
        let constants =
            series.iter().flat_map(|one| one.data.iter().map(|&datum| one.comparison.loss.constant(datum)));
        Self { constant: constants.sum(), series, spreads }
    }

    pub fn blank(&self) -> Prediction {
        Prediction { expected: vec![Vec::new(); self.series.len()], spreads: vec![1.0; self.series.len()] }
    }

    /// Whether a fit's loss is the plain sum of squares.
    pub fn is_squares(&self) -> bool {
        self.series.iter().all(|series| series.comparison.loss == Loss::Squares)
    }

    pub fn count(&self) -> usize {
        self.series.iter().map(|series| series.data.len()).sum()
    }

    pub(super) fn squares(&self, members: impl Iterator<Item = usize>, prediction: &Prediction) -> f64 {
        let of = |index: usize| {
            let Series { comparison, data, .. } = &self.series[index];
            comparison.loss.squares(data, &prediction.expected[index])
        };
        members.map(of).sum()
    }

    fn varying(&self, index: usize, prediction: &Prediction, spread: f64) -> f64 {
        let Series { comparison, data, .. } = &self.series[index];
        comparison.loss.varying(data, &prediction.expected[index], spread)
    }

    /// The negative log-likelihood.
    pub fn loss(&self, prediction: &Prediction) -> f64 {
        let parts = prediction
            .spreads
            .iter()
            .enumerate()
            .map(|(index, &spread)| self.varying(index, prediction, spread));
        self.constant + parts.sum::<f64>()
    }

    pub fn spread(&self, which: usize, prediction: &Prediction) -> f64 {
        prediction.spreads[self.spreads[which].members[0]]
    }

    pub fn set_spread(&self, which: usize, value: f64, prediction: &mut Prediction) {
        self.spreads[which].members.iter().for_each(|&index| prediction.spreads[index] = value);
    }

    /// Gives each estimated spread its most likely value.
    pub fn estimate_spreads(&self, prediction: &mut Prediction) {
        for (which, Spread { key, count, members, .. }) in self.spreads.iter().enumerate() {
            let value = if *key == "sd" {
                (self.squares(members.iter().copied(), prediction) / *count as f64).sqrt().max(LEAST_SD)
            } else {
                let loss =
                    |power| members.iter().map(|&index| self.varying(index, prediction, exp(power))).sum();
                exp(lowest_place(DISPERSIONS, loss))
            };
            self.set_spread(which, value, prediction);
        }
    }

    /// Every expected value, and the logarithm of each spread that is a parameter.
    pub fn outputs(&self, prediction: &Prediction) -> Vec<Output> {
        let mut outputs = Vec::new();
        for ((series, expected), &spread) in
            self.series.iter().zip(&prediction.expected).zip(&prediction.spreads)
        {
            let (loss, pairs) = (series.comparison.loss, series.data.iter().zip(expected));
            outputs.extend(pairs.clone().map(|(&datum, &expected)| loss.output(datum, expected, spread)));
            if let Some(Amount::Parameter(_)) = series.comparison.spread {
                let slopes = pairs.map(|(&datum, &expected)| {
                    let at = |power: f64| loss.varying(&[datum], &[expected], spread * exp(power));
                    (at(1e-3) - at(-1e-3)) / 2e-3
                });
                let (slope, squares) =
                    slopes.fold((0.0, 0.0), |(sum, squares), one| (sum + one, squares + one * one));
                let information =
                    if loss == Loss::NegativeBinomial { squares } else { 2.0 * expected.len() as f64 };
                outputs.push(Output { value: log(spread), slope, information });
            }
        }
        outputs
    }
}

/// Where a function with one dip is least: by golden section, and then by a parabola, which leaves no steps in the loss.
fn lowest_place(range @ [mut low, mut high]: [f64; 2], function: impl Fn(f64) -> f64) -> f64 {
    const SHORT: f64 = 0.381_966_011_250_105;
    const NEAR: f64 = 0.03;
    let mut best = low + SHORT * (high - low);
    let mut lowest = function(best);
    while high - low > NEAR {
        let probe =
            if best - low > high - best { best - SHORT * (best - low) } else { best + SHORT * (high - best) };
        let value = function(probe);
        let worse = if value < lowest { std::mem::replace(&mut best, probe) } else { probe };
        lowest = lowest.min(value);
        *if worse < best { &mut low } else { &mut high } = worse;
    }
    let [left, right] = [best - NEAR, best + NEAR].map(function);
    let shift = 0.5 * NEAR * (left - right) / (left + right - 2.0 * lowest).max(f64::MIN_POSITIVE);
    (best + shift.clamp(-NEAR, NEAR)).clamp(range[0], range[1])
}
