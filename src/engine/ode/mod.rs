//! Reactions as differential equations.

mod solver;

use std::cell::RefCell;

use ivp::ivp::FirstOrderSystem;

use super::Engine;
use super::compile::Compiler;
use super::instructions::{CLOCK, Routine, SIZES};
use super::machine::Machine;
use super::steps::Steps;
use crate::model::{Expr, Reactions};
use crate::source::{Code, Limit, Problem, show};
use solver::Solver;

#[derive(Clone)]
pub(super) struct OdeEngine {
    equations: Equations,
    solver: Solver,
    first_step: f64,
    /// If so, the rates may jump at each whole time, and no step may pass one.
    reads_time: bool,
    records_outputs: bool,
}

#[derive(Clone)]
struct Equations {
    prelude: Steps,
    /// Each rate, and what it changes.
    flows: Vec<(Routine, Vec<(usize, f64)>)>,
}

/// The right-hand side, which the solver holds by shared reference.
struct Field<'f, 'm> {
    equations: &'f Equations,
    machine: RefCell<&'f mut Machine<'m>>,
    /// A fault at a trial point only makes the solver try a shorter step. It counts if that does not help.
    fault: RefCell<Option<Problem>>,
}

impl OdeEngine {
    pub fn new(system: &Reactions, compiler: &mut Compiler<'_>) -> Self {
        let (model, prelude) = (compiler.model, Steps::new(&compiler.model.prelude, compiler));
        let flows =
            system.reactions.iter().map(|one| (compiler.routine(&one.rate, &one.named.id), one.changes()));
        let Reactions { relative_tolerance, absolute_tolerance, first_step, .. } = *system;
        Self {
            equations: Equations { prelude, flows: flows.collect() },
            solver: Solver { relative_tolerance, absolute_tolerance, ..Solver::default() },
            first_step: first_step.clamp(1e-9, 1.0),
            reads_time: model
                .any_part(model.formulas(), |part| matches!(part, Expr::Var(var) if var.is_time())),
            records_outputs: model.records_outputs(),
        }
    }

    /// Takes the solver to `time`, or beyond it.
    fn solve(&mut self, time: f64, machine: &mut Machine<'_>) -> Result<(), Problem> {
        let limit = if self.reads_time { time } else { machine.setup.until as f64 };
        let most = machine.model.limits.get(Limit::SolverSteps);
        let field =
            Field { equations: &self.equations, machine: RefCell::new(machine), fault: RefCell::new(None) };
        let mut is_stuck = false;
        for _ in 0..most {
            is_stuck = !self.solver.step(&field, limit, time);
            if self.solver.time >= time {
                return Ok(());
            } else if is_stuck {
                break;
            }
        }
        let fault = field.fault.take();
        Err(if is_stuck || fault.is_some() {
            explain(fault, &self.solver, machine)
        } else {
            self.equations.too_stiff(machine)
        })
    }

    /// Shows the machine the state at a time within the last step.
    fn settle(&self, time: f64, machine: &mut Machine<'_>) -> Result<(), Problem> {
        machine[CLOCK] = time;
        let sizes = &mut machine.slots[SIZES as usize..][..self.solver.sizes.len()];
        match self.solver.segment.as_ref().filter(|_| time < self.solver.time) {
            Some(segment) => segment.interpolate(time, sizes),
            None => sizes.copy_from_slice(&self.solver.sizes),
        }
        if self.records_outputs { self.equations.prelude.run(machine, &()) } else { Ok(()) }
    }
}

impl Equations {
    fn slopes(
        &self,
        machine: &mut Machine<'_>,
        time: f64,
        sizes: &[f64],
        slopes: &mut [f64],
    ) -> Result<(), Problem> {
        machine[CLOCK] = time;
        machine.slots[SIZES as usize..][..sizes.len()].copy_from_slice(sizes);
        self.prelude.run(machine, &())?;
        slopes.fill(0.0);
        for (rate, changes) in &self.flows {
            let rate = machine.value(rate, &())?;
            changes.iter().for_each(|&(population, change)| slopes[population] += change * rate);
        }
        Ok(())
    }

    #[cold]
    fn too_stiff(&self, machine: &Machine<'_>) -> Problem {
        let rates = self.flows.iter().map(|(rate, _)| rate);
        let fastest = rates.max_by(|a, b| machine[a.result].abs().total_cmp(&machine[b.result].abs()));
        let mut problem = machine
            .model
            .limits
            .exceeded(Limit::SolverSteps, fastest.map(|rate| rate.span).unwrap_or_default());
        problem.message =
            format!("the system is stiff, with some rates far faster than others: {}", problem.message);
        problem.or_else("slow the fastest reactions, or replace them by their equilibrium")
    }
}

impl FirstOrderSystem for Field<'_, '_> {
    fn derivative(&self, time: f64, sizes: &[f64], slopes: &mut [f64]) {
        if let Err(problem) = self.equations.slopes(&mut self.machine.borrow_mut(), time, sizes, slopes) {
            slopes.fill(f64::NAN);
            // Later stages of the same step inherit the fault, and would hide its cause.
            if sizes.iter().all(|size| size.is_finite()) {
                self.fault.replace(Some(problem));
            }
        }
    }
}

impl Engine for OdeEngine {
    fn start(&mut self, machine: &mut Machine<'_>) -> Result<(), Problem> {
        (self.solver.time, self.solver.length, self.solver.segment) = (0.0, self.first_step, None);
        self.solver.sizes.clone_from(&machine.setup.y0);
        self.settle(0.0, machine)
    }

    fn step(&mut self, machine: &mut Machine<'_>, time: usize, _: &dyn Fn() -> bool) -> Result<(), Problem> {
        machine.set_time(time - 1);
        if self.solver.time < time as f64 {
            self.solve(time as f64, machine)?;
        }
        self.settle(time as f64, machine)
    }
}

/// Why the solver's steps shrank to nothing.
fn explain(fault: Option<Problem>, reached: &Solver, machine: &Machine<'_>) -> Problem {
    const ENORMOUS: f64 = 1e100;
    let largest = (0..reached.sizes.len())
        .max_by(|&a, &b| reached.sizes[a].abs().total_cmp(&reached.sizes[b].abs()))
        .unwrap_or(0);
    let (named, size) = (&machine.model.populations[largest], reached.sizes[largest]);
    fault.filter(|_| size.abs() < ENORMOUS).unwrap_or_else(|| {
        let message = format!(
            "the solution explodes or cannot be followed past time {}, where `{}` is {}",
            show(reached.time),
            named.id,
            show(size)
        );
        Problem::new(Code::Unsolvable, named.span, message)
            .hint("look for growth without bound or a division by nearly zero; or loosen `eps_rel`")
    })
}
