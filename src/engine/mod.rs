//! The simulators. Each takes a checked model and a [`Setup`], and produces one row for each time.

mod agents;
mod causes;
mod cohorts;
mod compile;
mod foresight;
mod gillespie;
mod individuals;
mod machine;
mod ode;
mod probe;
mod random;
mod rates;
mod steps;

use std::sync::Arc;

pub(crate) use foresight::foresee_crowding;
pub(crate) use probe::{respond, tabulate};
pub(crate) use random::{Random, for_replicate};
pub(crate) use rates::RateTable;

use crate::model::{Dynamics, Expr, Model};
use crate::source::{Code, Problem, Span, show};
use compile::Compiler;
use machine::{Machine, Slot};

/// Everything that a run needs besides the model, by index.
#[derive(Clone, Debug, Default)]
pub(crate) struct Setup {
    pub until: usize,
    pub y0: Vec<f64>,
    /// The populations whose `y0` follows the parameters.
    pub starts: Arc<[(usize, Expr)]>,
    pub parameters: Vec<f64>,
    pub environs: Vec<Series>,
    pub externals: Arc<[Nested]>,
    /// Of a network that comes from a file.
    pub edges: Arc<[[u32; 2]]>,
    pub is_stochastic: bool,
    pub seed: u64,
}

impl Setup {
    /// Sets some parameters, by index, and the initial sizes that follow them.
    pub fn set_parameters(&mut self, model: &Model, values: impl IntoIterator<Item = (usize, f64)>) {
        values.into_iter().for_each(|(index, value)| self.parameters[index] = value);
        for (population, expr) in self.starts.iter() {
            self.y0[*population] =
                model.constant(expr, &|index| self.parameters[index], &[]).unwrap_or(f64::NAN);
        }
    }

    /// Whether an expression has made an initial size impossible.
    fn faulty_start(&self, model: &Model) -> Option<Problem> {
        // An ODE's variables need not be counts.
        let least = if matches!(model.dynamics, Dynamics::Reactions(_)) { f64::MIN } else { 0.0 };
        let &(population, _) = self
            .starts
            .iter()
            .find(|&&(population, _)| !(least..=f64::MAX).contains(&self.y0[population]))?;
        let named = &model.populations[population];
        let message = format!(
            "with these parameters, the initial size of `{}` is {}",
            named.id,
            show(self.y0[population])
        );
        Some(Problem::new(Code::BadValue, named.span, message).hint("check its expression in `y0`"))
    }
}

/// The data of an environ array.
#[derive(Clone, Debug)]
pub(crate) enum Series {
    /// The same at every index.
    Constant(f64),
    Values(Arc<[f64]>),
}

/// An external model, with its own.
#[derive(Debug)]
pub(crate) struct Nested {
    pub model: Model,
    pub externals: Arc<[Nested]>,
}

/// Sees the rows that are done, and answers whether to go on.
pub(crate) type Watch<'w> = &'w dyn Fn(&[f64]) -> bool;

/// One replicate's rows, up to its fault if it had one.
#[derive(Debug, Default)]
pub(crate) struct Trajectory {
    pub values: Vec<f64>,
    pub fault: Option<Problem>,
    pub warnings: Vec<Problem>,
}

/// What a population holds besides its size: a value for each attribute, then an amount, for each member.
#[derive(Debug, Default)]
pub(crate) struct Snapshot {
    pub attributes: Vec<String>,
    pub rows: Vec<f64>,
}

trait Engine<'a> {
    /// Brings the state to time 0, whatever ran before.
    fn start(&mut self, machine: &mut Machine<'a>) -> Result<(), Problem>;

    /// Brings the state from `time - 1` to `time`. A long step asks `go_on` from time to time.
    fn step(
        &mut self,
        machine: &mut Machine<'a>,
        time: usize,
        go_on: &dyn Fn() -> bool,
    ) -> Result<(), Problem>;

    /// Adds the warnings that only a whole run can give.
    fn finish(&self, _machine: &mut Machine<'a>) {}

    fn snapshot(&mut self, _population: usize) -> Snapshot {
        Snapshot::default()
    }
}

/// A model compiled for one setup, with working memory that replicates reuse.
pub(crate) struct Runner<'a> {
    setup: &'a Setup,
    engine: Box<dyn Engine<'a> + 'a>,
    machine: Machine<'a>,
    columns: Vec<Slot>,
}

impl<'a> Runner<'a> {
    pub fn new(model: &'a Model, setup: &'a Setup) -> Self {
        let mut compiler = Compiler::new(model, setup);
        let engine: Box<dyn Engine<'a>> = match &model.dynamics {
            Dynamics::Individuals(system) => Box::new(individuals::Community::new(system, &mut compiler)),
            Dynamics::Agents(agents) => Box::new(agents::Epidemic::new(agents, &mut compiler)),
            Dynamics::Cohorts(cohorts) => Box::new(cohorts::World::new(cohorts, &mut compiler)),
            Dynamics::Reactions(system) if setup.is_stochastic => {
                Box::new(gillespie::Gillespie::new(system, &mut compiler))
            }
            Dynamics::Reactions(system) => Box::new(ode::Ode::new(system, &mut compiler)),
        };
        let columns = model.columns.iter().map(|&var| compiler.slot(var)).collect();
        Self { setup, engine, machine: compiler.finish(), columns }
    }

    pub fn run(&mut self, replicate: u64, watch: Watch<'_>) -> Trajectory {
        self.run_until(self.setup.until, replicate, watch)
    }

    /// Stops early, so that the state at `until` can be looked at.
    pub fn run_until(&mut self, until: usize, replicate: u64, watch: Watch<'_>) -> Trajectory {
        let mut values = Vec::with_capacity((until + 1) * self.columns.len());
        self.machine.reset(random::for_replicate(self.setup.seed, replicate));
        let mut fault = None;
        for time in 0..=until {
            let go_on = || watch(&values);
            let outcome = match time {
                0 => match self.setup.faulty_start(self.machine.model) {
                    Some(problem) => Err(problem),
                    None => self.engine.start(&mut self.machine),
                },
                _ if !go_on() => Err(stopped()),
                _ => self.engine.step(&mut self.machine, time, &go_on),
            };
            if let Err(mut problem) = outcome {
                problem.message = format!("at step {time}, {}", problem.message);
                fault = Some(problem);
                break;
            }
            values.extend(self.columns.iter().map(|&slot| self.machine[slot]));
        }
        if fault.is_none() {
            self.engine.finish(&mut self.machine);
        }
        Trajectory { values, fault, warnings: std::mem::take(&mut self.machine.warnings) }
    }

    pub fn snapshot(&mut self, population: usize) -> Snapshot {
        self.engine.snapshot(population)
    }
}

pub(crate) fn stopped() -> Problem {
    Problem::new(Code::Stopped, Span::default(), "the run was stopped")
}
