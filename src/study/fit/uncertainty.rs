//! Standard errors, and the parameters that the data cannot determine.
//!
//! Directions in which no expected value moves are found from first derivatives, since along a bent ridge second
//! differences of the loss see a curvature that is not there. The Hessian is then taken in the other directions.

use super::super::matrix::{eigenpairs, shift, standardised};
use super::descent::information;
use super::loss::Output;
use super::profile::{Profile, Shapes};
use super::{Fit, Free, Trial, Trier};

/// A direction whose standardised information is less than this has none.
const NO_INFORMATION: f64 = 1e-8;
/// A parameter with more than this share in such a direction is part of it.
const INVOLVED: f64 = 1e-4;
/// Steps for the Hessian, in standard errors. The first that agrees with its double is used.
const HESSIAN_STEPS: [f64; 3] = [0.02, 0.08, 0.3];
/// A log-likelihood this much lower still fits about as well: it is the edge of a 95% interval.
pub(super) const AS_GOOD: f64 = 1.92;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Certainty {
    Error(f64),
    OnBound,
    /// It acts through a whole shape, and has a range of those in place of an error.
    Stepped,
    NoEffect,
    /// Other parameters can make up for it.
    Confounded,
    /// Its interval would be wider than its range.
    Vague,
    /// This other value fits about as well.
    Rival(f64),
    /// The model cannot be run near the fit, or the observations are too few.
    Unknown,
}

/// The best point of a fit.
pub(super) struct Optimum<'o> {
    pub fit: &'o Fit<'o>,
    pub values: &'o [f64],
    pub loss: f64,
    pub is_on_bound: &'o [bool],
    pub profile: &'o Profile<'o>,
    /// One for each stair.
    pub shapes: &'o [Shapes],
}

impl Optimum<'_> {
    /// `trials` are the results of all the searches.
    pub fn certainties(&self, trials: &[Trial]) -> Vec<Certainty> {
        let Self { fit, values, loss, .. } = *self;
        let unit = fit.loss_per_likelihood(loss);
        let variance = if fit.likelihood.is_squares() { 0.5 * unit } else { 1.0 };
        let found = if variance.is_finite() && variance >= 0.0 { self.local(variance) } else { None };
        let mut certainties = found.unwrap_or(vec![Certainty::Unknown; values.len()]);
        for (stair, shapes) in fit.stairs.iter().zip(self.shapes) {
            let [lowest, highest] = stair.reach(fit, values);
            let allows_all = lowest < highest && shapes.allowed[0] <= lowest && shapes.allowed[1] >= highest;
            certainties[stair.axis] = if allows_all { Certainty::Vague } else { Certainty::Stepped };
        }
        for trial in trials {
            let Some(excess) = trial.loss.map(|own| (own - loss) / unit).filter(|&excess| excess < AS_GOOD)
            else {
                continue;
            };
            for (((certainty, free), &value), &share) in
                certainties.iter_mut().zip(&fit.free).zip(values).zip(&trial.point)
            {
                let (other, apart) = (free.value(share), (share - free.share(value)).abs());
                let is_rival = match *certainty {
                    // Twice as far as the standard error allows, and then some.
                    Certainty::Error(error) => {
                        apart > 1e-3 && (other - value).abs() > 2.0 * error * (1.0 + (2.0 * excess).sqrt())
                    }
                    Certainty::OnBound => apart > 0.5,
                    _ => false,
                };
                if is_rival {
                    *certainty = Certainty::Rival(other);
                }
            }
        }
        certainties
    }

    fn local(&self, variance: f64) -> Option<Vec<Certainty>> {
        let (trier, size) = (&mut Trier { done: 1.0, ..self.fit.trier() }, self.values.len());
        let here = self.outputs(trier, self.values)?;
        let columns: Vec<Vec<f64>> =
            (0..size).map(|axis| self.derivative(trier, axis, &here, variance)).collect::<Option<_>>()?;
        let whole = information(&columns, &here);
        let part = |axes: &[usize]| -> Vec<f64> {
            axes.iter()
                .flat_map(|row| axes.iter().map(move |column| row * size + column))
                .map(|at| whole[at])
                .collect()
        };
        let mut certainties = vec![Certainty::NoEffect; size];
        // One that could not move the fit by a thousandth of an error, over all its range, would only add noise.
        let matters = |&axis: &usize| whole[axis * size + axis] * self.width(axis).powi(2) > 1e-6 * variance;
        let mut axes: Vec<usize> = (0..size).filter(matters).collect();
        let (_, pairs) = standardised(&part(&axes))?;
        for (place, &axis) in axes.iter().enumerate() {
            let hidden: f64 = pairs
                .iter()
                .filter(|(value, _)| *value < NO_INFORMATION)
                .map(|(_, vector)| vector[place].powi(2))
                .sum();
            certainties[axis] = match (hidden > INVOLVED, self.is_on_bound[axis]) {
                (true, _) => Certainty::Confounded,
                (false, true) => Certainty::OnBound,
                (false, false) => Certainty::Unknown,
            };
        }
        axes.retain(|&axis| certainties[axis] != Certainty::OnBound);
        // Each is one standard error long, and they are independent.
        let (roots, pairs) = standardised(&part(&axes))?;
        let direction = |(value, vector): &(f64, Vec<f64>)| {
            let mut direction = vec![0.0; size];
            (0..axes.len()).for_each(|place| {
                direction[axes[place]] = vector[place] / roots[place] * (variance / value).sqrt()
            });
            direction
        };
        let mut directions: Vec<Vec<f64>> =
            pairs.iter().filter(|(value, _)| *value >= NO_INFORMATION).map(direction).collect();
        if !self.fit.likelihood.is_squares() {
            directions = self.by_hessian(trier, &directions).unwrap_or(directions);
        }
        for axis in
            axes.into_iter().filter(|&axis| certainties[axis] == Certainty::Unknown).collect::<Vec<_>>()
        {
            let error = directions.iter().map(|direction| direction[axis].powi(2)).sum::<f64>().sqrt();
            let error = self.profile.widen(axis, self.values[axis], error);
            certainties[axis] =
                if 2.0 * error < self.width(axis) { Certainty::Error(error) } else { Certainty::Vague };
        }
        Some(certainties)
    }

    /// The whole range, on the scale of the search.
    fn width(&self, axis: usize) -> f64 {
        self.fit.free[axis].slope(self.values[axis])
    }

    /// At the shapes of the best fit, so that no difference straddles a stair.
    fn score(&self, trier: &mut Trier<'_>, values: &[f64]) -> Option<f64> {
        self.fit.score(trier, &self.fit.with_shapes_of(values, self.values)).ok()
    }

    fn outputs(&self, trier: &mut Trier<'_>, values: &[f64]) -> Option<Vec<Output>> {
        self.score(trier, values).map(|_| self.fit.likelihood.outputs(&trier.prediction))
    }

    /// How each output moves with a parameter. The step grows until it shows above the jumps that rounding makes.
    fn derivative(
        &self,
        trier: &mut Trier<'_>,
        axis: usize,
        here: &[Output],
        variance: f64,
    ) -> Option<Vec<f64>> {
        const SHOWS: f64 = 0.1;
        let (Free { low, high, .. }, value) = (self.fit.free[axis], self.values[axis]);
        let longest = (0.05 * self.width(axis)).min(0.25 * (high - low));
        let (mut step, mut found) = ((1e-4 * value.abs()).clamp(1e-5 * longest, longest), None);
        loop {
            let mut at = |change: f64| {
                let mut values = self.values.to_vec();
                values[axis] += change;
                (low..=high).contains(&values[axis]).then(|| self.outputs(trier, &values))?
            };
            // Two points on one side are as accurate as one on each.
            let stencil = match (at(step), at(-step)) {
                (Some(up), Some(down)) => Some((up, down, [0.5, -0.5])),
                (Some(up), None) => at(2.0 * step).map(|far| (up, far, [2.0, -0.5])),
                (None, Some(down)) => at(-2.0 * step).map(|far| (down, far, [-2.0, 0.5])),
                (None, None) => None,
            };
            let Some((first, second, weights)) = stencil else { return found };
            let rise = |((first, second), here): ((&Output, &Output), &Output)| {
                (weights[0] * (first.value - here.value) + weights[1] * (second.value - here.value)) / step
            };
            let column = found.insert(first.iter().zip(&second).zip(here).map(rise).collect::<Vec<f64>>());
            let shown = step * (information(std::slice::from_ref(column), here)[0] / variance).sqrt();
            if shown > 0.5 * SHOWS || step >= longest || shown.is_nan() {
                return found;
            }
            step = (step * (SHOWS / shown).min(10.0)).min(longest);
        }
    }

    /// The same directions, corrected by the loss's own curvature. `None` where that is too rough to measure.
    fn by_hessian(&self, trier: &mut Trier<'_>, directions: &[Vec<f64>]) -> Option<Vec<Vec<f64>>> {
        let size = directions.len();
        let mut bend = |along: &[usize], step: f64| {
            let mut at = |sign: f64| {
                let mut values = self.values.to_vec();
                along.iter().for_each(|&one| shift(&mut values, sign * step, &directions[one]));
                self.score(trier, &values)
            };
            Some((at(1.0)? + at(-1.0)? - 2.0 * self.loss) / (step * step))
        };
        let (step, diagonal) = HESSIAN_STEPS.into_iter().find_map(|step| {
            let steady = |one: usize| {
                let (near, far) = (bend(&[one], step)?, bend(&[one], 2.0 * step)?);
                ((far - near).abs() < 0.03 * near).then_some(near)
            };
            Some((step, (0..size).map(steady).collect::<Option<Vec<f64>>>()?))
        })?;
        let mut hessian = vec![0.0; size * size];
        for row in 0..size {
            hessian[row * size + row] = diagonal[row];
            for column in 0..row {
                let mixed = 0.5 * (bend(&[row, column], step)? - diagonal[row] - diagonal[column]);
                (hessian[row * size + column], hessian[column * size + row]) = (mixed, mixed);
            }
        }
        let corrected = |(value, vector): (f64, Vec<f64>)| {
            let mut direction = vec![0.0; self.values.len()];
            vector
                .iter()
                .zip(directions)
                .for_each(|(part, own)| shift(&mut direction, part / value.sqrt(), own));
            (value > 1e-3).then_some(direction)
        };
        eigenpairs(&hessian)?.into_iter().map(corrected).collect()
    }
}
