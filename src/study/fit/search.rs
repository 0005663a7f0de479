//! The search: rounds of independent, seeded searches, so that cores and workers share it without talking.
//!
//! The first round explores the whole box with CMA-ES. The second takes the best points down their valleys
//! with BOBYQA, which needs few trials where the loss is smooth. The third is CMA-ES again, which gets past
//! the small steps that rounding leaves in a loss. None uses derivatives.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::super::driver::Worker;
use super::Fit;
use super::minimiser::{Cost, Plan};
use crate::engine::for_replicate;
use crate::source::order;

/// How many searches each round has.
pub const ROUNDS: [usize; 3] = [8, 4, 2];
/// How many trials a search of each round gets, for each free parameter.
const TRIALS: [f64; 3] = [12.0, 30.0, 45.0];
/// How far a search of each round first looks, as a share of each range.
const RADII: [f64; 3] = [0.15, 0.05, 0.02];
const LOCAL_ROUND: usize = 1;
/// A few parameters are cheap to search well.
const FEWEST_PARAMETERS: f64 = 6.0;

/// The best point of a search, with each parameter as a share of its range.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Trial {
    pub(super) point: Vec<f64>,
    /// Absent if nothing ran.
    pub(super) loss: Option<f64>,
    /// How many trials it took.
    pub(super) count: usize,
}

/// Best first; among equals, the earlier.
pub(super) fn ranked(trials: &[Trial]) -> Vec<&Trial> {
    let mut ranked: Vec<&Trial> = trials.iter().collect();
    order::sort_by(&mut ranked, |a, b| {
        a.loss.unwrap_or(f64::INFINITY).total_cmp(&b.loss.unwrap_or(f64::INFINITY))
    });
    ranked
}

impl Fit<'_> {
    /// One search of a round. `earlier` starts with the first trial, and has the results of the rounds before.
    pub(crate) fn search(
        &self,
        worker: &mut Worker<'_>,
        [round, index]: [usize; 2],
        earlier: &[Trial],
        minimise: &dyn Fn(Plan, Cost<'_>),
        improved: &dyn Fn(&Trial),
    ) -> Trial {
        let size = self.free.len();
        let mut random = for_replicate(self.simulation.setup.seed, (100 * round + index) as u64);
        let start: Vec<f64> = match round {
            // Half begin at the user's own guess, and half anywhere.
            0 if index % 2 == 1 => (0..size).map(|_| random.random()).collect(),
            0 => earlier[0].point.clone(),
            _ => ranked(earlier)[index.min(earlier.len() - 1)].point.clone(),
        };
        let budget = (self.effort * TRIALS[round] * FEWEST_PARAMETERS.max(size as f64)).ceil() as usize;
        let work = |rounds: usize| (0..rounds).map(|round| ROUNDS[round] as f64 * TRIALS[round]).sum::<f64>();
        // The share of the whole fit that is done before this search, and that each of its trials adds.
        let progress = [work(round) + index as f64 * TRIALS[round], TRIALS[round] / budget as f64]
            .map(|part| part / work(ROUNDS.len()));
        let mut best = Trial { point: start.clone(), loss: None, count: 0 };
        let mut cost = |mut point: Vec<f64>| {
            let done = progress[0] + progress[1] * best.count as f64;
            let go_on = |_: &[f64]| self.simulation.goes_on(done);
            if best.count >= budget || !go_on(&[]) || point.iter().any(|share| share.is_nan()) {
                return None;
            }
            best.count += 1;
            point.iter_mut().for_each(|share| *share = share.clamp(0.0, 1.0));
            let loss = self.score(worker, &point, self.simulation.if_watched(&go_on)).ok();
            if loss.is_some_and(|loss| best.loss.is_none_or(|lowest| loss < lowest)) {
                (best.point, best.loss) = (point, loss);
                improved(&best);
            }
            // Losses span many powers of ten, which no quadratic model fits. A failed trial is just a bad one.
            let tamed = |loss: f64| libm::log1p(loss.max(0.0));
            Some(loss.map_or(best.loss.map_or(1e3, |lowest| tamed(lowest) + 20.0), tamed))
        };
        let (seed, iterations) =
            if round == LOCAL_ROUND { (None, 10 * budget) } else { (Some(random.random()), budget) };
        minimise(Plan { start, radius: RADII[round], seed, most_iterations: iterations as u64 }, &mut cost);
        best
    }
}
