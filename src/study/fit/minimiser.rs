//! The library's minimisers, behind one call.

use basin::{
    Bobyqa, BoundedCmaEs, BoxBounds, ConstraintDescription, ConstraintSet, Constraints, CostFunction,
    DenseMatrix, Executor,
};
use std::cell::RefCell;

/// The cost of a point in the unit box. `None` ends the search.
pub(super) type Cost<'c> = &'c mut dyn FnMut(Vec<f64>) -> Option<f64>;

/// How to search.
pub(super) struct Plan {
    /// Each coordinate is from 0 to 1.
    pub start: Vec<f64>,
    /// How far to look at first.
    pub radius: f64,
    /// CMA-ES has a seed, and BOBYQA has none.
    pub seed: Option<u64>,
    /// A bound that the cost's own budget nearly always forestalls.
    pub most_iterations: u64,
}

struct Objective<'c> {
    cost: RefCell<Cost<'c>>,
    bounds: [Vec<f64>; 2],
}

impl CostFunction for Objective<'_> {
    type Param = Vec<f64>;
    type Output = f64;
    type Error = ();

    fn cost(&self, point: &Vec<f64>) -> Result<f64, ()> {
        self.cost.borrow_mut()(point.clone()).ok_or(())
    }
}

impl Constraints for Objective<'_> {
    type Set = ConstraintSet<BoxBounds<Vec<f64>>>;

    fn constraints(&self) -> <Self::Set as ConstraintDescription>::Borrowed<'_> {
        ConstraintSet::new().with_bounds(BoxBounds::new(Some(&self.bounds[0]), Some(&self.bounds[1])))
    }
}

/// It returns nothing: however it ends, `cost` has seen the best point.
pub(super) fn minimise(Plan { start, radius, seed, most_iterations }: Plan, cost: Cost<'_>) {
    let objective =
        Objective { cost: RefCell::new(cost), bounds: [0.0, 1.0].map(|end| vec![end; start.len()]) };
    if let Some(seed) = seed {
        let solver = BoundedCmaEs::<Vec<f64>, DenseMatrix>::new(seed, radius);
        let _ = Executor::from_start(objective, solver, start).max_iter(most_iterations).run();
    } else {
        let solver = Bobyqa::new().with_initial_radius(radius).with_final_radius(1e-8);
        let _ = Executor::from_start(objective, solver, start).max_iter(most_iterations).run();
    }
}
