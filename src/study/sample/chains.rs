//! The chains between legs: what they have kept, what they learn from it, and when they are done.

use libm::exp;

use super::convergence::{LARGEST_R_HAT, LEAST_EFFECTIVE, Ranks};
use super::hump::Hump;
use super::modes::{Mode, distinct};
use super::space::Space;
use super::walk::{Acceptance, Leg, Tuning, Walked};
use crate::engine::for_replicate;

/// How many chains there are, whatever the number of cores.
pub const CHAINS: usize = 8;
/// The share of the whole job that the search and the climbs are taken to be.
pub(crate) const BEFORE_CHAINS: f64 = 0.1;
/// Each chain's steps: at least, and at most for the first coordinate and for each other.
const FEWEST_STEPS: usize = 1000;
const BUDGET: [f64; 2] = [20_000.0, 5000.0];
/// How many states a chain keeps before it drops every second one.
const KEPT: usize = 2000;
const ARCHIVE: usize = 2000;

/// A sample that is under way.
pub struct Chains {
    modes: Vec<Mode>,
    /// Each chain's states from its start: a point, and then its log density. The first half is warm-up.
    history: Vec<Vec<Vec<f64>>>,
    every: usize,
    legs: u64,
    tuning: Tuning,
    done: f64,
}

impl Chains {
    /// `None` if there is no mode to start from.
    pub(super) fn new(modes: Vec<Mode>) -> Option<Self> {
        let (history, tuning) = (vec![Vec::new(); CHAINS], Tuning { draws: 0.5, scale: 1.0 });
        Some(Self { modes: distinct(modes), history, every: 1, legs: 0, tuning, done: 0.0 })
            .filter(|chains| !chains.modes.is_empty())
    }

    /// Of each chain.
    pub(super) fn steps(&self) -> usize {
        self.history[0].len() * self.every
    }

    /// Each chain's states after its warm-up.
    pub(super) fn settled(&self) -> Vec<&[Vec<f64>]> {
        self.history.iter().map(|states| &states[states.len() / 2..]).collect()
    }

    pub(super) fn coordinate(&self, axis: usize) -> Vec<Vec<f64>> {
        self.settled().into_iter().map(|states| states.iter().map(|state| state[axis]).collect()).collect()
    }

    pub(super) fn is_long_enough(&self) -> bool {
        self.steps() >= FEWEST_STEPS
    }

    /// How near they are to converging, from 0 to 1, which is there.
    fn nearness(&self, space: &Space<'_>) -> f64 {
        if !self.is_long_enough() {
            return 0.0;
        }
        let ranks = Ranks::new(CHAINS, self.settled()[0].len());
        let values = |axis: usize| space.natural(axis, self.coordinate(axis));
        let worst = (0..space.axes.len()).map(|axis| ranks.r_hat(&values(axis))).fold(1.0, f64::max);
        if worst > LARGEST_R_HAT {
            return ((LARGEST_R_HAT - 1.0) / (worst - 1.0)).min(0.99);
        }
        (0..space.axes.len())
            .map(|axis| ranks.effective_size(&values(axis)) / LEAST_EFFECTIVE)
            .fold(1.0, f64::min)
    }

    /// `None` once they have converged or spent their budget.
    pub(super) fn next_leg(&mut self, space: &Space<'_>) -> Option<Leg> {
        let (size, wanted) = (space.axes.len(), 2 * space.sampling.draws.div_ceil(CHAINS));
        if self.history[0].len() >= KEPT.max(2 * wanted) {
            self.history
                .iter_mut()
                .for_each(|states| *states = states.iter().skip(1).step_by(2).cloned().collect());
            self.every *= 2;
        }
        let spent = self.steps() as f64 / (space.fit.effort * (BUDGET[0] + BUDGET[1] * size as f64));
        let done = spent.max(self.nearness(space)).min(self.history[0].len() as f64 / wanted as f64);
        if done >= 1.0 {
            return None;
        }
        self.done = self.done.max(done);
        self.legs += 1;
        let settled: Vec<&[f64]> = self.settled().into_iter().flatten().map(|state| &state[..size]).collect();
        let stride = settled.len().div_ceil(ARCHIVE).max(1);
        let mut archive: Vec<Vec<f64>> = settled.iter().step_by(stride).map(|point| point.to_vec()).collect();
        let mut humps = self.weighted_modes();
        if self.steps() < 200 + 30 * size {
            // Until the chains have seen enough, the modes stand in for the posterior.
            let mut random = for_replicate(space.fit.seed, u64::MAX - self.legs);
            let modes = self.modes.iter().cycle().take((20 * size).max(archive.len()));
            archive.extend(modes.map(|mode| mode.hump.draw(1.0, &mut random)));
        } else {
            humps.extend(
                Hump::around(&settled).map(|hump| (if self.modes.len() == 1 { 4.0 } else { 1.5 }, hump)),
            );
        }
        Some(Leg {
            number: self.legs,
            // An even number, so that halving keeps the last.
            states: 2 * (self.history[0].len() / 14).max(25),
            every: self.every,
            heads: self.history.iter().filter_map(|states| states.last().cloned()).collect(),
            archive,
            humps,
            modes: self.modes.len(),
            tuning: self.tuning,
            done: BEFORE_CHAINS + (1.0 - BEFORE_CHAINS) * self.done,
        })
    }

    /// Half by mass and half alike, since a mass is only a guess, and no mode may be forgotten.
    fn weighted_modes(&self) -> Vec<(f64, Hump)> {
        let mass = |mode: &Mode| exp(mode.log_mass - self.modes[0].log_mass);
        let total: f64 = self.modes.iter().map(mass).sum();
        self.modes
            .iter()
            .map(|mode| (0.5 * mass(mode) / total + 0.5 / self.modes.len() as f64, mode.hump.clone()))
            .collect()
    }

    /// Takes every chain's part of a leg, in order.
    pub(crate) fn add(&mut self, walks: Vec<Walked>) {
        // One imagined try, a fifth taken, keeps the share defined.
        let share_taken = |kind: fn(&Walked) -> Acceptance| {
            let add = |(tried, taken), own: Acceptance| (tried + own.tried, taken + own.taken);
            let (tried, taken) = walks.iter().map(kind).fold((1.0, 0.2), add);
            taken / tried
        };
        let (draws, differences) =
            (share_taken(|walked| walked.draws), share_taken(|walked| walked.differences));
        self.history.iter_mut().zip(walks).for_each(|(states, walked)| states.extend(walked.states));
        self.tuning = Tuning {
            draws: (5.0 * draws).clamp(0.1, 0.75),
            scale: (self.tuning.scale * exp(2.0 * (differences - 0.2))).clamp(0.02, 1.5),
        };
    }
}
