//! A model compiled once, and the memory in which it runs.

use std::sync::{Arc, Mutex, PoisonError};

use super::compile::Compiler;
use super::instructions::{Listing, Slot};
use super::machine::Machine;
use super::{Engine, Setup, Snapshot, agents, cohorts, for_replicate, gillespie, individuals, ode, stopped};
use crate::model::{Dynamics, Model};
use crate::source::{Problem, show};

/// What a program is compiled for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    /// Counters that cannot change a row are left out.
    Deterministic,
    /// The same rows, with every counter kept for a snapshot.
    Itemised,
    Stochastic,
}

/// An external model, with its own.
#[derive(Debug)]
pub(crate) struct Nested {
    pub model: Model,
    pub externals: Arc<[Nested]>,
}

/// Sees the rows that are done, and answers whether to go on.
pub(crate) type Watch<'w> = &'w dyn Fn(&[f64]) -> bool;

/// How a run ended.
#[derive(Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Outcome {
    pub fault: Option<Problem>,
    pub warnings: Vec<Problem>,
    /// When each intervention acted, and which it was.
    pub interventions: Vec<(f64, usize)>,
}

/// Owns all that it needs, and serves any parameters and arrays, on any thread.
pub(crate) struct Program {
    pub model: Model,
    listing: Listing,
    /// It never runs: each workspace has a copy.
    engine: Box<dyn Engine>,
    /// The slots that a row records, as runs of neighbours.
    columns: Vec<std::ops::Range<usize>>,
    idle: Mutex<Vec<State>>,
}

/// All that a run writes to.
pub(super) struct State {
    memory: Memory,
    engine: Box<dyn Engine>,
}

/// What a [`Machine`] writes to.
pub(super) struct Memory {
    pub slots: Vec<f64>,
    /// One for each external model.
    pub nested: Vec<State>,
}

/// One thread's state for a program, which gets it back for the next user.
pub(crate) struct Workspace<'p> {
    program: &'p Program,
    state: Option<State>,
}

impl Method {
    pub fn of(is_stochastic: bool) -> Self {
        if is_stochastic { Self::Stochastic } else { Self::Deterministic }
    }
}

impl Memory {
    pub fn new(listing: &Listing) -> Self {
        Self { slots: listing.slots.clone(), nested: listing.nested.iter().map(Program::state).collect() }
    }
}

impl Program {
    pub fn new(model: &Model, externals: &[Nested], method: Method) -> Self {
        let mut compiler = Compiler::new(model, externals, method);
        let engine: Box<dyn Engine> = match &model.dynamics {
            Dynamics::Individuals(system) => {
                Box::new(individuals::IndividualEngine::new(system, &mut compiler))
            }
            Dynamics::Agents(agents) => Box::new(agents::AgentEngine::new(agents, &mut compiler)),
            Dynamics::Cohorts(cohorts) => Box::new(cohorts::CohortEngine::new(cohorts, &mut compiler)),
            Dynamics::Reactions(system) if method == Method::Stochastic => {
                Box::new(gillespie::GillespieEngine::new(system, &mut compiler))
            }
            Dynamics::Reactions(system) => Box::new(ode::OdeEngine::new(system, &mut compiler)),
        };
        let slots: Vec<Slot> = model.columns.iter().map(|&var| compiler.slot(var)).collect();
        let runs = slots.chunk_by(|slot, next| slot + 1 == *next);
        let columns = runs.map(|run| run[0] as usize..run[0] as usize + run.len()).collect();
        Self { model: model.clone(), listing: compiler.finish(), engine, columns, idle: Mutex::default() }
    }

    pub(super) fn is_stochastic(&self) -> bool {
        self.listing.is_stochastic
    }

    fn state(&self) -> State {
        State { memory: Memory::new(&self.listing), engine: self.engine.duplicate() }
    }

    pub fn workspace(&self) -> Workspace<'_> {
        let idle = self.idle.lock().unwrap_or_else(PoisonError::into_inner).pop();
        Workspace { program: self, state: idle }
    }

    /// Fills `rows` with those from 0 to `last`, up to any fault.
    pub(super) fn run_in(
        &self,
        State { memory, engine }: &mut State,
        setup: &Setup,
        (replicate, last): (u64, usize),
        rows: &mut Vec<f64>,
        watch: Option<Watch<'_>>,
    ) -> Outcome {
        rows.clear();
        rows.reserve((last + 1) * self.model.columns.len());
        let random = for_replicate(setup.seed ^ setup.stream, replicate);
        let mut machine = Machine::new(&self.model, &self.listing, setup, memory, random);
        for row in 0..=last {
            let go_on = || watch.is_none_or(|watch| watch(rows));
            let stepped = match row {
                0 => setup.check_starts(&self.model).and_then(|()| engine.start(&mut machine)),
                _ if !go_on() => Err(stopped()),
                _ => engine.step(&mut machine, row, &go_on),
            };
            if let Err(mut problem) = stepped {
                problem.message = match setup.every.0 {
                    1.0 if setup.times.is_none() => format!("at step {row}, {}", problem.message),
                    _ => format!("by time {}, {}", show(setup.time_of(row)), problem.message),
                };
                return machine.outcome(Some(problem));
            }
            for run in &self.columns {
                match machine.slots[run.clone()] {
                    // A call to `memcpy` would cost more.
                    [only] => rows.push(only),
                    [first, second] => rows.extend([first, second]),
                    ref values => rows.extend_from_slice(values),
                }
            }
        }
        engine.finish(&mut machine);
        machine.outcome(None)
    }
}

impl<'p> Workspace<'p> {
    pub fn model(&self) -> &'p Model {
        &self.program.model
    }

    /// Fills `rows` with one replicate's, up to any fault. It stops at `last`, which may be before the run's end.
    pub fn run(
        &mut self,
        setup: &Setup,
        replicate: u64,
        last: usize,
        rows: &mut Vec<f64>,
        watch: Option<Watch<'_>>,
    ) -> Outcome {
        let state = self.state.get_or_insert_with(|| self.program.state());
        self.program.run_in(state, setup, (replicate, last), rows, watch)
    }

    /// What a population held when the last run ended.
    pub fn snapshot(&mut self, population: usize) -> Snapshot {
        let model = self.model();
        self.state.as_mut().map(|state| state.engine.snapshot(population, model)).unwrap_or_default()
    }
}

impl Drop for Workspace<'_> {
    fn drop(&mut self) {
        self.program.idle.lock().unwrap_or_else(PoisonError::into_inner).extend(self.state.take());
    }
}
