//! One chain's moves while the archive stands still. Each is a Metropolis-Hastings step.
//!
//! Most are differential evolution (ter Braak and Vrugt 2008): a multiple of the difference between two archived points.
//! The others ignore where the chain is, and draw from humps: they cross valleys, and are far quicker where a hump fits.

use libm::{exp, log};
use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::super::fit::Trier;
use super::super::matrix::shift;
use super::hump::{Hump, difference};
use super::space::Space;
use crate::engine::{Random, for_replicate, standard_normal};

/// Keeps the streams of the legs apart from those of the searches.
const FIRST_STREAM: u64 = 1 << 20;

/// What all chains do next.
#[derive(Serialize, Deserialize)]
pub struct Leg {
    pub(super) number: u64,
    /// How many states each keeps, and how many steps lie between them.
    pub(super) states: usize,
    pub(super) every: usize,
    /// Each chain's point and log density, or nothing at first.
    pub(super) heads: Vec<Vec<f64>>,
    pub(super) archive: Vec<Vec<f64>>,
    /// The modes come first.
    pub(super) humps: Vec<(f64, Hump)>,
    pub(super) modes: usize,
    pub(super) tuning: Tuning,
    /// The share of the job to report.
    pub(super) done: f64,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Tuning {
    /// The share of the moves that draw from the humps.
    pub draws: f64,
    /// Multiplies the differences.
    pub scale: f64,
}

/// What one chain did.
#[derive(Default, Serialize, Deserialize)]
pub struct Walked {
    /// Each is a point, and then its log density.
    pub(super) states: Vec<Vec<f64>>,
    pub(super) draws: Acceptance,
    /// Of the scaled differences.
    pub(super) differences: Acceptance,
}

/// How many moves of one kind were tried, and how many of those were taken.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Acceptance {
    pub tried: f64,
    pub taken: f64,
}

/// The kinds of move whose acceptance tunes the next leg.
enum Tuned {
    Draw,
    Difference,
}

impl Leg {
    fn log_humps(&self, point: &[f64]) -> f64 {
        let parts: Vec<f64> =
            self.humps.iter().map(|(weight, hump)| log(*weight) + hump.log_density(point)).collect();
        let highest = parts.iter().copied().fold(f64::MIN, f64::max);
        highest + log(parts.iter().map(|part| exp(part - highest)).sum())
    }

    /// A point, the log of how much likelier the way back is, and its kind if that is tuned.
    fn propose(&self, point: &[f64], random: &mut Random) -> (Vec<f64>, f64, Option<Tuned>) {
        if random.random_bool(self.tuning.draws) {
            let mut level = random.random::<f64>() * self.humps.iter().map(|(weight, _)| weight).sum::<f64>();
            let is_passed = |(weight, _): &&(f64, Hump)| {
                level -= weight;
                level < 0.0
            };
            let next = self.humps.iter().find(is_passed).unwrap_or(&self.humps[0]).1.draw(1.0, random);
            let odds = self.log_humps(point) - self.log_humps(&next);
            return (next, odds, Some(Tuned::Draw));
        }
        let [first, second] =
            [(); 2].map(|()| &self.archive[random.random_range(0..self.archive.len() as u32) as usize]);
        let (mut apart, mut next, size) = (difference(first, second), point.to_vec(), point.len());
        // Without some noise, a chain could only reach sums of differences.
        apart.iter_mut().for_each(|part| *part *= 1.0 + 1e-4 * standard_normal(random));
        let (kind, varied) = (random.random::<f64>(), exp(0.5 * standard_normal(random)));
        if kind < 0.05 {
            // A whole difference leads from one mode to another.
            shift(&mut next, 1.0, &apart);
        } else if kind < 0.2 {
            // One that the data leave free can go far by itself.
            let axis = random.random_range(0..size as u32) as usize;
            next[axis] += varied * varied * apart[axis];
        } else {
            shift(&mut next, varied * self.tuning.scale * 2.38 / (2.0 * size as f64).sqrt(), &apart);
        }
        (next, 0.0, (kind >= 0.2).then_some(Tuned::Difference))
    }
}

impl Space<'_> {
    /// `None` if it was stopped. It depends only on the seed, the leg and the chain.
    pub fn walk(&self, trier: &mut Trier<'_>, leg: &Leg, chain: usize) -> Option<Walked> {
        let mut random = for_replicate(self.fit.seed, FIRST_STREAM * (leg.number + 1) + chain as u64);
        let mut walked = Walked::default();
        trier.done = leg.done;
        let (mut point, mut density) = match leg.heads.get(chain).and_then(|head| head.split_last()) {
            Some((&density, point)) => (point.to_vec(), density),
            None => self.start(trier, &leg.humps[chain % leg.modes].1, &mut random)?,
        };
        for step in 1..=leg.states * leg.every {
            let (next, odds, tuned) = leg.propose(&point, &mut random);
            let level = density - odds + log(1.0 - random.random::<f64>());
            let taken = self.log_density(trier, &next).filter(|&there| there > level);
            if !self.fit.goes_on(leg.done) {
                return None;
            }
            if let Some(kind) = tuned {
                let acceptance = match kind {
                    Tuned::Draw => &mut walked.draws,
                    Tuned::Difference => &mut walked.differences,
                };
                acceptance.tried += 1.0;
                acceptance.taken += f64::from(taken.is_some());
            }
            (point, density) = taken.map_or((point, density), |there| (next, there));
            if step.is_multiple_of(leg.every) {
                walked.states.push([&point[..], &[density]].concat());
            }
        }
        Some(walked)
    }

    /// Further from the mode than the posterior reaches, so that chains which agree have really moved; but not absurdly far.
    fn start(&self, trier: &mut Trier<'_>, hump: &Hump, random: &mut Random) -> Option<(Vec<f64>, f64)> {
        let peak = self.log_density(trier, &hump.centre)?;
        let lowest = peak - 5.0 * (2 + self.axes.len()) as f64;
        let mut points = (0..20).map(|tries| hump.draw(2.0 * libm::pow(0.7, f64::from(tries)), random));
        let found = points.find_map(|point| {
            self.log_density(trier, &point)
                .filter(|&density| density > lowest)
                .map(|density| (point, density))
        });
        Some(found.unwrap_or((hump.centre.clone(), peak)))
    }
}
