//! A multivariate t distribution, which stands for a peak of the posterior in proposals.

use libm::{log, log1p};
use serde::{Deserialize, Serialize};

use super::super::matrix::{dot, shift, standardised};
use crate::engine::{Random, standard_normal};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Hump {
    pub centre: Vec<f64>,
    /// Independent directions, each one sd long.
    spokes: Vec<Vec<f64>>,
    /// What measures a displacement along each.
    rulers: Vec<Vec<f64>>,
    pub log_volume: f64,
}

impl Hump {
    /// From a covariance, or with `power` -1 from its inverse.
    fn new(centre: Vec<f64>, matrix: &[f64], power: i32) -> Option<Self> {
        let (roots, pairs) = standardised(matrix)?;
        let lengths = || pairs.iter().map(|(value, vector)| (value.max(1e-13).sqrt(), vector));
        let scaled = |power: i32| -> Vec<Vec<f64>> {
            lengths()
                .map(|(length, vector)| {
                    vector.iter().zip(&roots).map(|(part, root)| part * (length * root).powi(power)).collect()
                })
                .collect()
        };
        let log_volume = f64::from(power)
            * lengths().map(|(length, _)| length).chain(roots.iter().copied()).map(log).sum::<f64>();
        let is_sound = log_volume.is_finite() && roots.iter().all(|&root| root > 1e-100);
        is_sound.then(|| Self { centre, spokes: scaled(power), rulers: scaled(-power), log_volume })
    }

    pub fn with_curvature(centre: Vec<f64>, curvature: &[f64]) -> Option<Self> {
        Self::new(centre, curvature, -1)
    }

    /// With the mean and covariance of some points.
    pub fn around(points: &[&[f64]]) -> Option<Self> {
        let (size, share) = (points.first()?.len(), 1.0 / points.len() as f64);
        let (mut centre, mut covariance) = (vec![0.0; size], vec![0.0; size * size]);
        points.iter().for_each(|point| shift(&mut centre, share, point));
        for point in points {
            let apart = difference(point, &centre);
            covariance.chunks_mut(size).zip(&apart).for_each(|(row, own)| shift(row, share * own, &apart));
        }
        Self::new(centre, &covariance, 1)
    }

    /// Heavy tails guard against a posterior that is wider than it looks, but cost more the more coordinates there are.
    fn degrees(&self) -> usize {
        5 + self.centre.len()
    }

    /// The square of a point's distance, in sds.
    pub fn remoteness(&self, point: &[f64]) -> f64 {
        let apart = difference(point, &self.centre);
        self.rulers.iter().map(|ruler| dot(ruler, &apart).powi(2)).sum()
    }

    /// Up to a constant that all humps of this size share.
    pub fn log_density(&self, point: &[f64]) -> f64 {
        let degrees = self.degrees() as f64;
        -self.log_volume - 0.5 * (degrees + point.len() as f64) * log1p(self.remoteness(point) / degrees)
    }

    /// `reach` multiplies its distance from the centre.
    pub fn draw(&self, reach: f64, random: &mut Random) -> Vec<f64> {
        let squares: f64 = (0..self.degrees()).map(|_| standard_normal(random).powi(2)).sum();
        let (mut point, stretch) = (self.centre.clone(), reach * (self.degrees() as f64 / squares).sqrt());
        self.spokes.iter().for_each(|spoke| shift(&mut point, stretch * standard_normal(random), spoke));
        point
    }
}

pub(super) fn difference(point: &[f64], from: &[f64]) -> Vec<f64> {
    point.iter().zip(from).map(|(own, other)| own - other).collect()
}
