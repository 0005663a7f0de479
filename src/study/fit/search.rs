//! The search: rounds of independent, seeded searches, so that cores and workers share it without talking.
//!
//! The first round explores the whole box with CMA-ES. The second takes the best points down their valleys
//! with BOBYQA, which needs few trials where the loss is smooth. The third is CMA-ES again, which gets past
//! the small steps that rounding leaves in a loss. None uses derivatives.

use crate::source::order;
use std::cell::RefCell;

use basin::{
    Bobyqa, BoundedCmaEs, BoxBounds, ConstraintDescription, ConstraintSet, Constraints, CostFunction,
    DenseMatrix, Executor,
};
use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::super::driver::Worker;
use super::Fit;
use crate::engine::for_replicate;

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

struct Objective<'o, 'w> {
    fit: &'o Fit<'o>,
    worker: RefCell<&'o mut Worker<'w>>,
    bounds: [Vec<f64>; 2],
    best: &'o RefCell<Trial>,
    budget: usize,
    /// The share of the whole fit that is done before this search, and that each of its trials adds.
    progress: [f64; 2],
    improved: &'o dyn Fn(&Trial),
}

/// The budget is spent, or the user has stopped the fit.
struct Enough;

impl CostFunction for Objective<'_, '_> {
    type Param = Vec<f64>;
    type Output = f64;
    type Error = Enough;

    fn cost(&self, point: &Vec<f64>) -> Result<f64, Enough> {
        let mut best = self.best.borrow_mut();
        let done = self.progress[0] + self.progress[1] * best.count as f64;
        let go_on = |_: &[f64]| self.fit.simulation.goes_on(done);
        if best.count >= self.budget || !go_on(&[]) || point.iter().any(|share| share.is_nan()) {
            return Err(Enough);
        }
        best.count += 1;
        let point: Vec<f64> = point.iter().map(|share| share.clamp(0.0, 1.0)).collect();
        let loss = self
            .fit
            .score(&mut self.worker.borrow_mut(), &point, self.fit.simulation.if_watched(&go_on))
            .ok();
        if loss.is_some_and(|loss| best.loss.is_none_or(|lowest| loss < lowest)) {
            (best.point, best.loss) = (point, loss);
            (self.improved)(&best);
        }
        // Losses span many powers of ten, which no quadratic model fits. A failed trial is just a bad one.
        let tamed = |loss: f64| libm::log1p(loss.max(0.0));
        Ok(loss.map_or(best.loss.map_or(1e3, |lowest| tamed(lowest) + 20.0), tamed))
    }
}

impl Constraints for Objective<'_, '_> {
    type Set = ConstraintSet<BoxBounds<Vec<f64>>>;

    fn constraints(&self) -> <Self::Set as ConstraintDescription>::Borrowed<'_> {
        ConstraintSet::new().with_bounds(BoxBounds::new(Some(&self.bounds[0]), Some(&self.bounds[1])))
    }
}

impl Fit<'_> {
    /// One search of a round. `earlier` starts with the first trial, and has the results of the rounds before.
    pub(crate) fn search(
        &self,
        worker: &mut Worker<'_>,
        [round, index]: [usize; 2],
        earlier: &[Trial],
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
        let progress = [work(round) + index as f64 * TRIALS[round], TRIALS[round] / budget as f64]
            .map(|part| part / work(ROUNDS.len()));
        let best = RefCell::new(Trial { point: start.clone(), loss: None, count: 0 });
        let objective = Objective {
            fit: self,
            worker: RefCell::new(worker),
            bounds: [vec![0.0; size], vec![1.0; size]],
            best: &best,
            budget,
            progress,
            improved,
        };
        // However a solver ends, the objective holds the best that it saw.
        let radius = RADII[round];
        if round != LOCAL_ROUND {
            let solver = BoundedCmaEs::<Vec<f64>, DenseMatrix>::new(random.random(), radius);
            let _ = Executor::from_start(objective, solver, start).max_iter(budget as u64).run();
        } else {
            let solver = Bobyqa::new().with_initial_radius(radius).with_final_radius(1e-8);
            let _ = Executor::from_start(objective, solver, start).max_iter(10 * budget as u64).run();
        }
        best.into_inner()
    }
}
