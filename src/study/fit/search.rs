//! The search: rounds of independent, seeded searches, so that cores and workers share it without talking.
//!
//! The first round goes downhill from all over the box. Later ones jump away from the best points, and go downhill
//! again. The last polishes: CMA-ES gets past the small steps that rounding leaves in a loss, and BOBYQA finds the bottom.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::descent::{Landscape, Measured, Spent, descend};
use super::minimiser::{Plan, minimise};
use super::stairs::{Stair, coordinate_of, shape_at};
use super::{Fit, Trier};
use crate::engine::{Random, for_replicate, standard_normal};

/// How many searches each round has.
pub const ROUNDS: [usize; 4] = [16, 8, 8, 2];
/// How many trials a search of each round gets, for each free parameter.
const TRIALS: [f64; 4] = [22.0, 22.0, 22.0, 40.0];
const LAST_ROUND: usize = ROUNDS.len() - 1;
/// A few parameters are cheap to search well.
const FEWEST_PARAMETERS: f64 = 6.0;
/// A run's cost grows with its shapes. Past this one, a search tries at most twice the shape of its best point.
const CHEAP_SHAPE: f64 = 25.0;
/// Past this shape, runs are slow and hardly differ. Only a profile climbs higher.
pub(super) const NARROW: f64 = 1000.0;

/// The best point of a search, with each parameter as a share of its range.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Trial {
    pub(in crate::study) point: Vec<f64>,
    /// Absent if nothing ran.
    pub(crate) loss: Option<f64>,
    /// How many trials it took.
    pub(super) count: usize,
}

/// Best first; among equals, the earlier.
pub(super) fn ranked(trials: &[Trial]) -> Vec<&Trial> {
    let mut ranked: Vec<&Trial> = trials.iter().collect();
    ranked.sort_by(|a, b| a.loss.unwrap_or(f64::INFINITY).total_cmp(&b.loss.unwrap_or(f64::INFINITY)));
    ranked
}

/// Its points are in [`Fit::coordinates`].
struct Search<'s, 'f> {
    fit: &'s Fit<'s>,
    trier: &'s mut Trier<'f>,
    best: Trial,
    /// The coordinates of the best point.
    place: Vec<f64>,
    /// The axis of a stair that may not move, and its shape.
    held: Option<(usize, f64)>,
    budget: usize,
    /// The share of the job that is done before this search, and that each of its trials adds.
    progress: [f64; 2],
    improved: &'s dyn Fn(&Trial),
}

impl Search<'_, '_> {
    /// The shares of the nearest point that may be tried.
    fn shares(&self, point: &[f64]) -> Vec<f64> {
        let mut point: Vec<f64> = point.iter().map(|share| share.clamp(0.0, 1.0)).collect();
        for &Stair { axis, .. } in &self.fit.stairs {
            let own = Some(shape_at(self.place[axis])).filter(|shape| shape.is_finite()).unwrap_or(0.0);
            let highest = (2.0 * own).clamp(CHEAP_SHAPE, NARROW).max(own);
            point[axis] = match self.held {
                Some((held, shape)) if held == axis => coordinate_of(shape),
                _ => point[axis].max(coordinate_of(highest)),
            };
        }
        self.fit.shares(&point)
    }

    /// The coordinates of that point.
    fn nearest(&self, point: &[f64]) -> Vec<f64> {
        self.fit.coordinates(&self.shares(point))
    }

    fn descend(&mut self, from: &[f64]) {
        descend(self, self.nearest(from));
    }

    fn score(&mut self, point: &[f64]) -> Result<Option<f64>, Spent> {
        self.trier.done = self.progress[0] + self.progress[1] * self.best.count as f64;
        if self.best.count >= self.budget
            || !self.fit.goes_on(self.trier.done)
            || point.iter().any(|share| share.is_nan())
        {
            return Err(Spent);
        }
        self.best.count += 1;
        let shares = self.shares(point);
        let place = self.fit.coordinates(&shares);
        if self.held.is_some_and(|(axis, shape)| shape_at(place[axis]) != shape) {
            return Ok(None);
        }
        let loss = self.fit.score(self.trier, &self.fit.values(&shares)).ok();
        if loss.is_some_and(|loss| self.best.loss.is_none_or(|lowest| loss < lowest)) {
            (self.best.point, self.best.loss, self.place) = (shares, loss, place);
            (self.improved)(&self.best);
        }
        Ok(loss)
    }

    /// CMA-ES if there is a seed, and else BOBYQA, for up to `trials`.
    fn minimise(&mut self, start: Vec<f64>, radius: f64, seed: Option<u64>, trials: usize) {
        let last = self.best.count + trials;
        minimise(Plan { start, radius, seed, most_iterations: 10 * trials as u64 }, &mut |point| {
            let loss = self.score(&point).ok().filter(|_| self.best.count < last)?;
            // Losses span many powers of ten, which no quadratic model fits. A failed trial is just a bad one.
            Some(loss.map_or(self.best.loss.map_or(1e3, |lowest| libm::asinh(lowest) + 20.0), libm::asinh))
        });
    }

    /// Goes downhill from the best of a few points, again and again while there are trials left.
    fn descend_from(&mut self, tries: usize, mut point: impl FnMut() -> Vec<f64>) -> Result<(), Spent> {
        loop {
            let mut start: Option<(f64, Vec<f64>)> = None;
            for _ in 0..tries {
                let point = point();
                let loss = self
                    .score(&point)?
                    .filter(|&loss| start.as_ref().is_none_or(|(lowest, _)| loss < *lowest));
                start = loss.map(|loss| (loss, point)).or(start);
            }
            if let Some((_, point)) = start {
                self.descend(&point);
            }
        }
    }
}

impl Landscape for Search<'_, '_> {
    const BOUNDS: [f64; 2] = [0.0, 1.0];
    const UNIT: f64 = 1.0;

    fn measure(&mut self, point: &[f64]) -> Result<Option<Measured>, Spent> {
        Ok(self
            .score(point)?
            .map(|loss| Measured { loss, outputs: self.fit.likelihood.outputs(&self.trier.prediction) }))
    }

    fn next_stair(&self, point: &[f64], axis: usize) -> Option<f64> {
        self.fit.stairs.iter().find(|stair| stair.axis == axis)?;
        let shape = shape_at(point[axis]);
        let change_to = |next: f64| {
            let mut moved = point.to_vec();
            moved[axis] = coordinate_of(next.max(1.0));
            self.nearest(&moved)[axis] - point[axis]
        };
        Some(
            [shape + 1.0, shape - 1.0]
                .into_iter()
                .map(change_to)
                .find(|&change| change != 0.0)
                .unwrap_or(0.0),
        )
    }

    fn landings(&self, point: &[f64]) -> Vec<(usize, f64)> {
        let nearest = self.nearest(point);
        self.fit.stairs.iter().map(|stair| (stair.axis, nearest[stair.axis])).collect()
    }

    fn is_negligible(&self, gain: f64, loss: f64) -> bool {
        let is_behind = self.best.loss.is_some_and(|lowest| lowest < loss - gain);
        gain < if is_behind { 1e-3 } else { 1e-6 }
            * if self.fit.likelihood.is_squares() { loss } else { 10.0 }
    }
}

/// A point with a few coordinates drawn afresh, and the rest shaken.
fn jump(from: &[f64], random: &mut Random) -> Vec<f64> {
    let chance = (2.5 / from.len() as f64).min(0.5);
    let mut moved = |share: f64| {
        if random.random_bool(chance) { random.random() } else { share + 0.01 * standard_normal(random) }
    };
    from.iter().map(|&share| moved(share).clamp(0.0, 1.0)).collect()
}

impl Fit<'_> {
    /// One search of a round. `earlier` starts with the first trial, and has the results of the rounds before.
    /// `part` is how much of the job all the searches are.
    pub(crate) fn search(
        &self,
        trier: &mut Trier<'_>,
        [round, index]: [usize; 2],
        earlier: &[Trial],
        part: f64,
        improved: &dyn Fn(&Trial),
    ) -> Trial {
        let size = self.free.len();
        let mut random = for_replicate(self.seed, (100 * round + index) as u64);
        let budget = (self.effort * TRIALS[round] * FEWEST_PARAMETERS.max(size as f64)).ceil() as usize;
        let work = |rounds: usize| (0..rounds).map(|round| ROUNDS[round] as f64 * TRIALS[round]).sum::<f64>();
        let progress = [work(round) + index as f64 * TRIALS[round], TRIALS[round] / budget as f64]
            .map(|share| part * share / work(ROUNDS.len()));
        let ranked = ranked(earlier);
        let from = &ranked[if round == LAST_ROUND { 0 } else { index % 4 }.min(ranked.len() - 1)].point;
        let (best, start) = (Trial { point: from.clone(), loss: None, count: 0 }, self.coordinates(from));
        let mut search =
            Search { fit: self, trier, best, place: start.clone(), held: None, budget, progress, improved };
        match (round, index) {
            // A few begin at the user's own guess.
            (0, 0..4) => {
                if index > 0 {
                    search.minimise(start.clone(), 0.15, Some(random.random()), budget / 3);
                }
                search.descend(&search.place.clone());
                _ = search.descend_from(size, || jump(&start, &mut random));
            }
            (0, _) => _ = search.descend_from(2 * size, || (0..size).map(|_| random.random()).collect()),
            (LAST_ROUND, 0) => {
                search.descend(&start);
                search.minimise(search.place.clone(), 1e-3, None, budget);
            }
            (LAST_ROUND, _) => {
                search.minimise(start, 0.01, Some(random.random()), 2 * budget / 3);
                search.minimise(search.place.clone(), 1e-3, None, budget);
            }
            _ => _ = search.descend_from(2, || jump(&start, &mut random)),
        }
        search.best
    }

    /// Goes downhill from some shares, while the stair on `axis` has this shape.
    pub(super) fn search_at_shape(
        &self,
        trier: &mut Trier<'_>,
        from: &[f64],
        axis: usize,
        shape: f64,
    ) -> Trial {
        let (best, place) = (Trial { point: from.to_vec(), loss: None, count: 0 }, self.coordinates(from));
        let budget = (TRIALS[LAST_ROUND] * FEWEST_PARAMETERS.max(from.len() as f64)) as usize;
        let (held, progress) = (Some((axis, shape)), [1.0, 0.0]);
        let mut search = Search { fit: self, trier, best, place, held, budget, progress, improved: &|_| {} };
        search.descend(&search.place.clone());
        search.best
    }
}
