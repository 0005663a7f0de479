//! Free parameters that act only through a whole shape, so that the loss is a staircase in them.
//!
//! A search moves such a parameter by the coordinate 1/√shape, and then solves for its value. So the shape stands
//! still while the others move, even if it is an sd beside a free mean.

use super::Fit;
use super::comparison::Amount;
use super::widths::{Width, Widths, is_same};
use crate::model::{Expr, Var};

pub(super) struct Stair {
    /// Its place among the free parameters.
    pub axis: usize,
    width: Width,
    /// The values of the parameters that are not free.
    fixed: Vec<f64>,
}

pub(super) fn coordinate_of(shape: f64) -> f64 {
    1.0 / shape.sqrt()
}

pub(super) fn shape_at(coordinate: f64) -> f64 {
    (1.0 / (coordinate * coordinate)).round().max(1.0)
}

fn parameters_in(expr: &Expr) -> Vec<usize> {
    let mut found = Vec::new();
    expr.walk(&mut |part| {
        found.extend(if let Expr::Var(Var::Parameter(index)) = part { Some(*index) } else { None })
    });
    found
}

impl Fit<'_> {
    /// Each decides one shape, which several processes may have.
    pub(super) fn find_stairs(&self) -> Vec<Stair> {
        let (model, mut stairs) = (&self.program.model, Vec::<Stair>::new());
        let widths = Widths::new(model);
        let processes = model.stages().iter().flat_map(|stage| &stage.processes);
        let (all, spreads): (Vec<Width>, Vec<_>) =
            processes.filter_map(|one| Some((widths.of(one)?, &one.parameters[1]))).unzip();
        if all.is_empty() {
            return stairs;
        }
        let smooth = widths.read_outside(&spreads, &self.read_by_fit());
        for (axis, free) in self.free.iter().enumerate().filter(|(_, free)| !smooth.contains(&free.index)) {
            let mut own =
                all.iter().filter(|width| parameters_in(&width.inverse_shape).contains(&free.index));
            let Some(width) = own.next() else { continue };
            let is_this = |other: &Width| is_same(&other.inverse_shape, &width.inverse_shape);
            let Some(fixed) = self.shared_parameters(width, free.index) else { continue };
            let stair = Stair { axis, width: width.clone(), fixed };
            if own.all(is_this)
                && !stairs.iter().any(|earlier| is_this(&earlier.width))
                && stair.is_monotone(self)
            {
                stairs.push(stair);
            }
        }
        stairs
    }

    /// What is compared, what scales it, and the starting sizes.
    fn read_by_fit(&self) -> Vec<Expr> {
        let mut roots = Vec::new();
        for comparison in self.likelihood.series.iter().map(|series| &series.comparison) {
            roots.extend(
                comparison
                    .quantity
                    .columns
                    .iter()
                    .map(|&column| Expr::Var(self.program.model.columns[column])),
            );
            for amount in [comparison.scale, comparison.spread] {
                if let Some(Amount::Parameter(index)) = amount {
                    roots.push(Expr::Var(Var::Parameter(index)));
                }
            }
        }
        let starts = self.conditions.iter().flat_map(|condition| condition.setup.starts.iter());
        roots.extend(starts.map(|(_, expr)| expr.clone()));
        roots
    }

    /// The parameters of the experiments in which `own` is free, if they all give a width the same value.
    fn shared_parameters(&self, width: &Width, own: usize) -> Option<Vec<f64>> {
        let mut conditions = self.conditions.iter().filter(|condition| !condition.pinned.contains(&own));
        let (first, read) =
            (&conditions.clone().next()?.setup.parameters, parameters_in(&width.inverse_shape));
        let do_agree = conditions.all(|condition| {
            read.iter().all(|index| match self.free.iter().any(|free| free.index == *index) {
                true => !condition.pinned.contains(index),
                false => condition.setup.parameters[*index] == first[*index],
            })
        });
        do_agree.then(|| first.clone())
    }

    /// A search's coordinates, from shares of the ranges.
    pub(super) fn coordinates(&self, shares: &[f64]) -> Vec<f64> {
        let (mut point, values) = (shares.to_vec(), self.values(shares));
        self.stairs.iter().for_each(|stair| point[stair.axis] = coordinate_of(stair.shape(self, &values)));
        point
    }

    /// The inverse of [`Fit::coordinates`], as far as the ranges allow.
    pub(super) fn shares(&self, point: &[f64]) -> Vec<f64> {
        let mut shares = point.to_vec();
        for stair in &self.stairs {
            let value = stair.value_for(self, &self.values(&shares), shape_at(point[stair.axis]));
            shares[stair.axis] = self.free[stair.axis].share(value);
        }
        shares
    }

    /// `values`, changed so as to have the shapes of `model`.
    pub(super) fn with_shapes_of(&self, values: &[f64], model: &[f64]) -> Vec<f64> {
        let mut values = values.to_vec();
        for stair in &self.stairs {
            values[stair.axis] = stair.value_for(self, &values, stair.shape(self, model));
        }
        values
    }
}

impl Stair {
    /// With its own parameter at `own`, and the other free ones at `values`.
    fn evaluate(&self, expr: &Expr, fit: &Fit<'_>, values: &[f64], own: f64) -> f64 {
        let parameter = |index: usize| match fit.free.iter().position(|free| free.index == index) {
            Some(axis) if axis == self.axis => own,
            Some(axis) => values[axis],
            None => self.fixed[index],
        };
        fit.program.model.constant(expr, &parameter, &[]).unwrap_or(f64::NAN)
    }

    /// Before it is rounded to that of a whole shape.
    fn coordinate(&self, fit: &Fit<'_>, values: &[f64], own: f64) -> f64 {
        self.evaluate(&self.width.inverse_shape, fit, values, own).max(0.0).sqrt()
    }

    fn is_monotone(&self, fit: &Fit<'_>) -> bool {
        let (values, free) = (fit.own_values(), fit.free[self.axis]);
        let along = || (0..=32).map(|part| self.coordinate(fit, &values, free.value(f64::from(part) / 32.0)));
        along().is_sorted() || along().rev().is_sorted()
    }

    pub fn shape(&self, fit: &Fit<'_>, values: &[f64]) -> f64 {
        shape_at(self.coordinate(fit, values, values[self.axis]))
    }

    /// The lowest and highest shape that its range allows.
    pub fn reach(&self, fit: &Fit<'_>, values: &[f64]) -> [f64; 2] {
        let free = fit.free[self.axis];
        let [one, other] = [free.low, free.high].map(|end| shape_at(self.coordinate(fit, values, end)));
        [one.min(other), one.max(other)]
    }

    /// The cv that a shape amounts to.
    pub fn cv(&self, fit: &Fit<'_>, values: &[f64], shape: f64) -> f64 {
        (1.0 / shape + self.evaluate(&self.width.excess, fit, values, values[self.axis])).sqrt()
    }

    /// The value that gives this shape with no rounding, or else the end of the range that comes nearest.
    fn value_for(&self, fit: &Fit<'_>, values: &[f64], shape: f64) -> f64 {
        let (free, target) = (fit.free[self.axis], coordinate_of(shape));
        let miss = |value: f64| self.coordinate(fit, values, value) - target;
        let (mut ends, mut misses) = ([free.low, free.high], [free.low, free.high].map(miss));
        // A chord finds a plain cv at once, and halving makes sure of the rest.
        for turn in 0..120 {
            if misses[0] * misses[1] >= 0.0 || misses.iter().any(|miss| miss.abs() < 1e-13 * target) {
                break;
            }
            let chord = Some(misses[0] / (misses[0] - misses[1])).filter(|part| turn % 2 == 0 && *part > 0.0);
            let value = ends[0] + chord.unwrap_or(0.5) * (ends[1] - ends[0]);
            let there = miss(value);
            let side = usize::from((there > 0.0) == (misses[1] > 0.0));
            (ends[side], misses[side]) = (value, there);
        }
        ends[usize::from(misses[1].abs() < misses[0].abs())]
    }
}
