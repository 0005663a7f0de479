//! The peaks of the posterior, climbed from the ends of the searches. Chains start on them, and jump between them.

use serde::{Deserialize, Serialize};

use super::super::fit::descent::{Landscape, Measured, Spent, descend};
use super::super::fit::{Trial, Trier};
use super::hump::Hump;
use super::space::Space;

/// For each free parameter.
const TRIALS: usize = 25;
const MOST_MODES: usize = 16;
/// A peak with this much less log mass than the greatest is left out.
const NEGLIGIBLE: f64 = 12.0;
/// That of a uniform prior over a logit, on average. It keeps a hump within the ranges where the data say nothing.
const LEAST_CURVATURE: f64 = 0.3;

/// A peak of the posterior.
#[derive(Clone, Serialize, Deserialize)]
pub struct Mode {
    pub(super) hump: Hump,
    /// As Laplace's method has it.
    pub(super) log_mass: f64,
}

/// The posterior over the free parameters, with each spread at its most likely.
struct Climb<'c, 'f> {
    space: &'c Space<'c>,
    trier: &'c mut Trier<'f>,
    left: usize,
}

impl Landscape for Climb<'_, '_> {
    const BOUNDS: [f64; 2] = [-30.0, 30.0];
    const UNIT: f64 = 8.0;

    fn measure(&mut self, point: &[f64]) -> Result<Option<Measured>, Spent> {
        let fit = self.space.fit;
        self.left = self.left.checked_sub(1).filter(|_| fit.goes_on(self.trier.done)).ok_or(Spent)?;
        Ok(fit.predict(self.trier, &self.space.values(point)).ok().and_then(|()| {
            fit.likelihood.estimate_spreads(&mut self.trier.prediction);
            let loss = fit.likelihood.loss(&self.trier.prediction) - self.space.log_prior(point);
            loss.is_finite()
                .then(|| Measured { loss, outputs: fit.likelihood.outputs(&self.trier.prediction) })
        }))
    }

    fn penalty(&self, axis: usize, coordinate: f64) -> [f64; 2] {
        const STEP: f64 = 1e-3;
        let [left, here, right] =
            [-STEP, 0.0, STEP].map(|change| -self.space.axes[axis].log_prior(coordinate + change));
        [(right - left) / (2.0 * STEP), ((left + right - 2.0 * here) / (STEP * STEP)).max(LEAST_CURVATURE)]
    }

    fn is_negligible(&self, gain: f64, _loss: f64) -> bool {
        gain < 0.01
    }
}

impl Space<'_> {
    /// The peak above the end of a search.
    pub fn climb(&self, trier: &mut Trier<'_>, trial: &Trial) -> Option<Mode> {
        let (fit, free, size) = (self.fit, self.fit.free.len(), self.axes.len());
        let start = self
            .axes
            .iter()
            .zip(fit.values(&trial.point))
            .map(|(axis, value)| axis.coordinate(value))
            .collect();
        let mut climb = Climb { space: self, trier, left: TRIALS * (free + 2) };
        let top = descend(&mut climb, start).filter(|top| !top.curvature.is_empty())?;
        climb.left = 1;
        climb.measure(&top.point).ok()?;
        let (mut centre, mut curvature) = (top.point, vec![0.0; size * size]);
        curvature
            .chunks_mut(size)
            .zip(top.curvature.chunks(free))
            .for_each(|(row, own)| row[..free].copy_from_slice(own));
        for (which, spread) in fit.likelihood.spreads.iter().enumerate() {
            let axis = free + which;
            centre.push(
                self.axes[axis]
                    .coordinate(fit.likelihood.spread(which, &trier.prediction))
                    .min(if spread.key == "sd" { f64::MAX } else { 2.0 }),
            );
            curvature[axis * size + axis] = if spread.key == "sd" { 2.0 * spread.count as f64 } else { 4.0 };
        }
        let hump = Hump::with_curvature(centre, &curvature)?;
        Some(Mode { log_mass: self.log_density(trier, &hump.centre)? + hump.log_volume, hump })
    }
}

/// Those that matter and differ, the greatest first.
pub(super) fn distinct(mut modes: Vec<Mode>) -> Vec<Mode> {
    modes.sort_by(|a, b| b.log_mass.total_cmp(&a.log_mass));
    let mut kept: Vec<Mode> = Vec::new();
    for mode in modes {
        let covers =
            |other: &Mode| other.hump.remoteness(&mode.hump.centre) < 2.0 + mode.hump.centre.len() as f64;
        let matters = kept.first().is_none_or(|greatest| mode.log_mass > greatest.log_mass - NEGLIGIBLE);
        if matters && kept.len() < MOST_MODES && !kept.iter().any(covers) {
            kept.push(mode);
        }
    }
    kept
}
