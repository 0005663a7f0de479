//! Reactions as differential equations, solved by Dormand and Prince's method of order 8.

use std::cell::RefCell;

use ivp::dense::StepInterpolant;
use ivp::ivp::FirstOrderSystem;
use ivp::methods::DOP853;
use ivp::solout::{ControlFlag, SolOut};
use ivp::status::Status;

use super::Engine;
use super::compile::Compiler;
use super::machine::{CLOCK, Machine, Routine, SIZES};
use super::steps::Steps;
use crate::model::Reactions;
use crate::source::{Code, Limit, Problem, show};

/// Keeps a size of zero from making a zero tolerance.
const SMALLEST_TOLERANCE: f64 = 1e-300;

pub(super) struct Ode<'a> {
    system: &'a Reactions,
    prelude: Steps<'a>,
    /// Each rate, and what it changes.
    flows: Vec<(Routine<'a>, Vec<(usize, f64)>)>,
    /// The step that the solver would take next.
    stride: f64,
    records_outputs: bool,
}

/// The right-hand side, which the solver holds by shared reference.
struct Field<'f, 'a> {
    ode: &'f Ode<'a>,
    machine: RefCell<&'f mut Machine<'a>>,
    /// A fault at a trial point only makes the solver try a shorter step. It counts if that does not help.
    fault: RefCell<Option<Problem>>,
}

/// The last point that the solver accepted.
struct Reached {
    time: f64,
    sizes: Vec<f64>,
}

impl<'a> Ode<'a> {
    pub fn new(system: &'a Reactions, compiler: &mut Compiler<'a>) -> Self {
        let prelude = Steps::new(&compiler.model.prelude, compiler);
        let flows =
            system.reactions.iter().map(|one| (compiler.routine(&one.rate, &one.named.id), one.changes()));
        Self {
            system,
            prelude,
            flows: flows.collect(),
            stride: system.first_step,
            records_outputs: compiler.model.records_outputs(),
        }
    }

    fn slopes(
        &self,
        machine: &mut Machine<'a>,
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

    fn settle(&self, machine: &mut Machine<'a>, sizes: &[f64]) -> Result<(), Problem> {
        machine.slots[SIZES as usize..][..sizes.len()].copy_from_slice(sizes);
        if self.records_outputs { self.prelude.run(machine, &()) } else { Ok(()) }
    }
}

impl FirstOrderSystem for Field<'_, '_> {
    fn derivative(&self, time: f64, sizes: &[f64], slopes: &mut [f64]) {
        if let Err(problem) = self.ode.slopes(&mut self.machine.borrow_mut(), time, sizes, slopes) {
            slopes.fill(f64::NAN);
            // Later stages of the same step inherit the fault, and would hide its cause.
            if sizes.iter().all(|size| size.is_finite()) {
                self.fault.replace(Some(problem));
            }
        }
    }
}

impl SolOut for Reached {
    fn solout(
        &mut self,
        _: f64,
        time: &mut f64,
        sizes: &mut [f64],
        _: Option<&StepInterpolant<'_>>,
    ) -> ControlFlag {
        self.time = *time;
        self.sizes.copy_from_slice(sizes);
        ControlFlag::Continue
    }
}

impl<'a> Engine<'a> for Ode<'a> {
    fn start(&mut self, machine: &mut Machine<'a>) -> Result<(), Problem> {
        self.stride = self.system.first_step;
        self.settle(machine, &machine.setup.y0)
    }

    /// Each unit of time is solved apart, since `TIME` and the weather jump between them.
    fn step(&mut self, machine: &mut Machine<'a>, time: usize, _: &dyn Fn() -> bool) -> Result<(), Problem> {
        let model = machine.model;
        machine.set_time(time - 1);
        let sizes = machine.slots[SIZES as usize..][..model.populations.len()].to_vec();
        let solver = DOP853 {
            first_step: Some(self.stride.clamp(1e-9, 1.0)),
            max_steps: model.limits.get(Limit::SolverSteps),
            // A mildly stiff system can still be solved; the limit on steps catches the rest.
            stiff_test: usize::MAX,
            dense_output: false,
            ..DOP853::default()
        };
        let mut reached = Reached { time: time as f64 - 1.0, sizes: sizes.clone() };
        let (relative, absolute) =
            (self.system.relative_tolerance, self.system.absolute_tolerance.max(SMALLEST_TOLERANCE));
        let field = Field { ode: self, machine: RefCell::new(machine), fault: RefCell::new(None) };
        let solved = solver.solve(
            &field,
            reached.time,
            &sizes,
            time as f64,
            relative.into(),
            absolute.into(),
            Some(&mut reached),
        );
        let fault = field.fault.take();
        match solved {
            Ok(solved)
                if solved.status == Status::Success && reached.sizes.iter().all(|size| size.is_finite()) =>
            {
                self.stride = solved.h;
                machine[CLOCK] = time as f64;
                self.settle(machine, &reached.sizes)
            }
            Ok(solved) if solved.status == Status::NeedLargerNMax && fault.is_none() => {
                let fastest = self
                    .flows
                    .iter()
                    .map(|(rate, _)| rate)
                    .max_by(|a, b| machine[a.result].abs().total_cmp(&machine[b.result].abs()));
                let mut problem = model
                    .limits
                    .exceeded(Limit::SolverSteps, fastest.map(|rate| rate.span).unwrap_or_default());
                problem.message = format!(
                    "the system is stiff, with some rates far faster than others: {}",
                    problem.message
                );
                Err(problem.or_else("slow the fastest reactions, or replace them by their equilibrium"))
            }
            _ => Err(explain(fault, &reached, machine)),
        }
    }
}

/// Why the solver's steps shrank to nothing.
fn explain(fault: Option<Problem>, reached: &Reached, machine: &Machine<'_>) -> Problem {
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
