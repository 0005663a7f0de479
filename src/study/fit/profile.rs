//! The shapes that the data allow, by profile likelihood: at each shape tried, the other parameters are fitted again.

use super::search::{NARROW, ranked};
use super::stairs::{Stair, coordinate_of, shape_at};
use super::uncertainty::AS_GOOD;
use super::{Fit, Trial, Trier};

/// A walk that ends best at its limit goes twice as far, if it gained this much log-likelihood.
const WORTHWHILE: f64 = 0.5;
/// A walk that finds a better shape starts again from there, up to this many times.
const MOST_PASSES: usize = 12;

/// What the data say of a parameter that acts only through the whole shape of an Erlang or Pascal duration.
#[derive(Clone, Debug, serde::Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[non_exhaustive]
pub struct Shapes {
    /// The parameter's id.
    pub id: String,
    /// The shape of the best fit.
    pub best: f64,
    /// The lowest and highest shape in a 95% interval. The highest is infinite if there may be no spread at all.
    pub allowed: [f64; 2],
    /// The lowest and highest cv that those amount to.
    pub cv: [f64; 2],
}

/// The best fit at one shape of one stair.
struct Rung {
    axis: usize,
    shape: f64,
    trial: Trial,
}

pub(super) struct Profile<'p> {
    fit: &'p Fit<'p>,
    trier: Trier<'p>,
    rungs: Vec<Rung>,
    best: Trial,
    /// For each stair, where a walk to higher shapes ends. Data that allow it are taken to allow all above it.
    limits: Vec<f64>,
}

impl<'p> Profile<'p> {
    /// Starts from the best of the searches' `trials`.
    pub fn new(fit: &'p Fit<'p>, trials: &[Trial]) -> Option<Self> {
        let best = ranked(trials).into_iter().next().filter(|best| best.loss.is_some())?.clone();
        let values = fit.values(&best.point);
        let limits = fit.stairs.iter().map(|stair| NARROW.max(2.0 * stair.shape(fit, &values))).collect();
        let mut profile = Self { fit, trier: fit.trier(), rungs: Vec::new(), best, limits };
        for _ in 0..MOST_PASSES {
            let (before, earlier) = (profile.best_shapes(), profile.best.clone());
            for (stair, limit) in fit.stairs.iter().zip(profile.limits.clone()) {
                profile.walk(stair, limit);
            }
            if profile.best_shapes() == before {
                break;
            }
            if profile.excess(&earlier) > WORTHWHILE {
                let shapes = profile.best_shapes();
                for (limit, _) in
                    profile.limits.iter_mut().zip(shapes).filter(|(limit, shape)| *shape >= **limit)
                {
                    *limit *= 2.0;
                }
            }
        }
        Some(profile)
    }

    pub fn trials(&self) -> impl Iterator<Item = &Trial> {
        self.rungs.iter().map(|rung| &rung.trial)
    }

    /// One for each stair. `trials` are all there are, and `values` are those of the best.
    pub fn shapes(&self, trials: &[Trial], values: &[f64]) -> Vec<Shapes> {
        let fit = self.fit;
        let good = || trials.iter().filter(|trial| self.excess(trial) < AS_GOOD);
        let of = |(stair, &limit): (&Stair, &f64)| {
            let best = stair.shape(fit, values);
            let shapes = || good().map(|trial| stair.shape(fit, &fit.values(&trial.point)));
            let (lowest, highest) = (shapes().fold(best, f64::min), shapes().fold(best, f64::max));
            let highest = if highest >= limit { stair.reach(fit, values)[1].max(highest) } else { highest };
            let cv = [highest, lowest].map(|shape| stair.cv(fit, values, shape));
            Shapes { id: fit.id(&fit.free[stair.axis]).to_owned(), best, allowed: [lowest, highest], cv }
        };
        fit.stairs.iter().zip(&self.limits).map(of).collect()
    }

    /// From a parameter's standard error at the best shapes, the one whose 95% interval holds those at all allowed shapes.
    pub fn widen(&self, axis: usize, value: f64, error: f64) -> f64 {
        let needed = |trial: &Trial| {
            let room = Some(1.0 - self.excess(trial) / AS_GOOD).filter(|&room| room > 0.0)?;
            let shift = (self.fit.free[axis].value(trial.point[axis]) - value).abs();
            Some(shift / (2.0 * AS_GOOD).sqrt() + error * room.sqrt())
        };
        self.trials().filter_map(needed).fold(error, f64::max)
    }

    fn best_shapes(&self) -> Vec<f64> {
        let values = self.fit.values(&self.best.point);
        self.fit.stairs.iter().map(|stair| stair.shape(self.fit, &values)).collect()
    }

    /// How much lower a trial's log-likelihood is than the best.
    fn excess(&self, trial: &Trial) -> f64 {
        let Some((own, lowest)) = trial.loss.zip(self.best.loss) else { return f64::INFINITY };
        if own <= lowest { 0.0 } else { (own - lowest) / self.fit.loss_per_likelihood(lowest) }
    }

    /// Goes each way from the best shape, in growing strides, to where the data object.
    fn walk(&mut self, stair: &Stair, limit: f64) {
        let values = self.fit.values(&self.best.point);
        let (centre, [lowest, highest]) = (stair.shape(self.fit, &values), stair.reach(self.fit, &values));
        let centre = if centre.is_finite() { centre } else { NARROW.max(lowest) };
        self.try_shape(stair.axis, centre);
        for (sign, end) in [(-1.0, lowest), (1.0, highest.min(limit))] {
            let (mut inside, mut distance) = (centre, 1.0_f64);
            while sign * (end - inside) > 0.0 {
                let shape = centre + sign * distance.min(sign * (end - centre));
                if self.try_shape(stair.axis, shape) >= AS_GOOD {
                    self.find_edge(stair.axis, inside, shape);
                    break;
                }
                (inside, distance) = (shape, (1.5 * distance).ceil().max((0.05 * centre).round()));
            }
        }
    }

    /// Narrows the gap between an allowed shape and one that is not, until they are neighbours.
    fn find_edge(&mut self, axis: usize, mut inside: f64, mut outside: f64) {
        for turn in 0..64 {
            if (outside - inside).abs() <= 1.0 {
                break;
            }
            // The root of the excess is nearly a straight line in the coordinate.
            let [near, far] = [inside, outside].map(|shape| self.try_shape(axis, shape).sqrt());
            let part = Some((AS_GOOD.sqrt() - near) / (far - near)).filter(|part| turn < 3 && *part > 0.0);
            let [from, to] = [inside, outside].map(coordinate_of);
            let shape = shape_at(from + part.unwrap_or(0.5) * (to - from))
                .max(inside.min(outside) + 1.0)
                .min(inside.max(outside) - 1.0);
            *if self.try_shape(axis, shape) < AS_GOOD { &mut inside } else { &mut outside } = shape;
        }
    }

    /// Returns its excess. A new shape is fitted from the nearest one that was.
    fn try_shape(&mut self, axis: usize, shape: f64) -> f64 {
        let own = || self.rungs.iter().filter(|rung| rung.axis == axis);
        if let Some(known) = own().find(|rung| rung.shape == shape) {
            return self.excess(&known.trial);
        }
        let distance = |rung: &Rung| (rung.shape - shape).abs();
        let good = own().filter(|rung| self.excess(&rung.trial) < AS_GOOD);
        let from =
            good.min_by(|a, b| distance(a).total_cmp(&distance(b))).map_or(&self.best, |rung| &rung.trial);
        let trial = self.fit.search_at_shape(&mut self.trier, &from.point, axis, shape);
        if trial.loss.is_some() && trial.loss < self.best.loss {
            self.best = trial.clone();
        }
        let excess = self.excess(&trial);
        self.rungs.push(Rung { axis, shape, trial });
        excess
    }
}
