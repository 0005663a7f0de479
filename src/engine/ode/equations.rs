//! The right-hand side. The state is the sizes, and then how much of each recorded reaction has happened.

use std::cell::{Cell, RefCell};

use ivp::ivp::FirstOrderSystem;
use ivp::matrix::Matrix;

use super::past::Recall;
use super::watch::Ranges;
use crate::engine::compile::Compiler;
use crate::engine::gauges::Gauge;
use crate::engine::instructions::{CLOCK, Routine, SIZES};
use crate::engine::machine::{Lookup, Machine};
use crate::engine::steps::Steps;
use crate::model::{Reactions, Var};
use crate::source::Problem;

#[derive(Clone)]
pub(super) struct Equations {
    pub prelude: Steps,
    /// Each rate, and what it changes.
    pub flows: Vec<(Routine, Vec<(usize, f64)>)>,
    /// The interventions' tests, which are worked out here only for their gauges.
    tests: Vec<Routine>,
    pub gauges: Vec<Gauge>,
    pub populations: usize,
    pub width: usize,
}

/// The equations during one step, which the library holds by shared reference. Its time counts from the step's start.
pub(super) struct Field<'f, 'm> {
    pub equations: &'f Equations,
    pub machine: RefCell<&'f mut Machine<'m>>,
    pub recall: Recall<'f>,
    pub start: f64,
    /// The clock is kept just inside the step, so that a jump at either end is on its proper side.
    pub inside: [f64; 2],
    /// The state and the slopes at the start.
    pub known: (&'f [f64], &'f [f64]),
    /// A fault at a trial point only calls for a shorter step. It counts if that does not help.
    pub fault: RefCell<Option<Problem>>,
    /// The greatest rate at which a size acts on itself, once the implicit method has asked.
    pub fastest: Cell<f64>,
    pub ranges: RefCell<&'f mut Ranges>,
}

/// How far a time must be moved to be clear of its rounding errors.
pub(in crate::engine) fn margin(time: f64) -> f64 {
    4e-15 * time.max(1.0)
}

impl Equations {
    /// It takes over the gauges that the compiler has gathered so far.
    pub fn new(system: &Reactions, compiler: &mut Compiler<'_>) -> Self {
        let steering = system.steering(compiler.model).into_iter();
        compiler.gauges.intermediates = steering.map(|index| compiler.slot(Var::Output(index))).collect();
        let (prelude, populations) =
            (Steps::new(&compiler.model.prelude, compiler), compiler.model.populations.len());
        let mut width = populations;
        compiler.gauges.is_on = true;
        let flows = system.reactions.iter().map(|one| {
            let mut changes = one.changes();
            changes.extend(one.record.map(|_| (width, 1.0)));
            width += usize::from(one.record.is_some());
            (compiler.routine(&one.rate, &one.named.id), changes)
        });
        let flows = flows.collect();
        let tests = system.tests().map(|(named, test)| compiler.routine(test, &named.id)).collect();
        Self { prelude, flows, tests, gauges: std::mem::take(&mut compiler.gauges).list, populations, width }
    }

    /// Shows the machine a state, and computes its intermediates.
    #[inline]
    pub fn load(
        &self,
        time: f64,
        state: &[f64],
        machine: &mut Machine<'_>,
        lookup: &dyn Lookup,
    ) -> Result<(), Problem> {
        machine[CLOCK] = time;
        machine.slots[SIZES as usize..][..self.populations].copy_from_slice(&state[..self.populations]);
        self.prelude.run(machine, lookup)
    }

    pub fn slopes(
        &self,
        (time, state): (f64, &[f64]),
        slopes: &mut [f64],
        machine: &mut Machine<'_>,
        lookup: &dyn Lookup,
    ) -> Result<(), Problem> {
        self.gauges.iter().for_each(|gauge| machine[gauge.slot] = f64::NAN);
        self.load(time, state, machine, lookup)?;
        slopes.fill(0.0);
        for (reaction, (routine, changes)) in self.flows.iter().enumerate() {
            let mut rate = machine.unchecked(routine, lookup)?;
            if !rate.is_finite() {
                rate = machine.rate_without_value(reaction, routine, rate)?;
            }
            changes.iter().for_each(|&(entry, change)| slopes[entry] += change * rate);
        }
        // A test's fault is reported when it is tried in earnest.
        self.tests.iter().for_each(|test| drop(machine.unchecked(test, lookup)));
        Ok(())
    }

    /// The sum of the flows into and out of each entry, at the last evaluation. Rounding errors are a share of it.
    pub fn turnover(&self, machine: &Machine<'_>, turnover: &mut [f64]) {
        turnover.fill(0.0);
        for (routine, changes) in &self.flows {
            // `max` drops a rate of 0/0.
            let rate = machine[routine.result].abs().max(0.0);
            changes.iter().for_each(|&(entry, change)| turnover[entry] += change.abs() * rate);
        }
    }
}

impl FirstOrderSystem for Field<'_, '_> {
    fn derivative(&self, elapsed: f64, state: &[f64], slopes: &mut [f64]) {
        if elapsed == 0.0 && state == self.known.0 {
            return slopes.copy_from_slice(self.known.1);
        }
        // Later stages of a step inherit a fault, and would hide its cause.
        if !state.iter().all(|size| size.is_finite()) {
            return slopes.fill(f64::NAN);
        }
        let time = (self.start + elapsed).min(self.inside[1]).max(self.inside[0]);
        let machine = &mut self.machine.borrow_mut();
        if let Err(problem) = self.equations.slopes((time, state), slopes, machine, &self.recall) {
            slopes.fill(f64::NAN);
            self.fault.replace(Some(problem));
        }
        self.ranges.borrow_mut().widen(&self.equations.gauges, machine);
    }

    /// The library's own differences are too coarse for an amount far below 1.
    fn jac(&self, elapsed: f64, state: &[f64], jacobian: &mut Matrix) {
        let (mut moved, mut here, mut there) =
            (state.to_vec(), vec![0.0; state.len()], vec![0.0; state.len()]);
        self.derivative(elapsed, state, &mut here);
        let largest = state.iter().fold(1e-100_f64, |largest, size| largest.max(size.abs()));
        for column in 0..self.equations.populations {
            let size = state[column];
            moved[column] += if size.abs() > 1e-290 { 1e-6 * size } else { 1e-12 * largest };
            self.derivative(elapsed, &moved, &mut there);
            let change = std::mem::replace(&mut moved[column], size) - size;
            for row in 0..state.len() {
                let slope = (there[row] - here[row]) / change;
                jacobian[(row, column)] = if slope.is_finite() { slope } else { 0.0 };
            }
            self.fastest.set(self.fastest.get().max(jacobian[(column, column)].abs()));
        }
    }
}
