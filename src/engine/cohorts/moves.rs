//! Newcomers to a population, and the transformations that bring them.

use super::classes::TooMany;
use super::{Context, State};
use crate::engine::compile::Compiler;
use crate::engine::instructions::{Routine, SIZES, Slot};
use crate::engine::machine::Machine;
use crate::engine::random::{LARGEST_COUNT, uniform};
use crate::model::{self, Counter, Expr, Formula, Var, negative_addition, random_rounding};
use crate::source::Problem;

/// A stochastic run rounds a start down.
#[inline]
fn counted(amount: f64, machine: &Machine<'_>) -> f64 {
    match amount {
        _ if !machine.is_stochastic => amount,
        // On plain x86-64, `floor` is a call.
        0.0..LARGEST_COUNT => amount as i64 as f64,
        _ => amount.floor(),
    }
}

/// The class that newcomers to a population join.
#[derive(Clone)]
pub(super) struct Destination {
    population: usize,
    /// Whether every counter is 0.
    is_origin: bool,
    /// No routine means 0.
    counters: Vec<(Counter, Option<Routine>)>,
}

impl Destination {
    pub fn new(population: usize, counters: &[Formula], subject: &str, compiler: &mut Compiler<'_>) -> Self {
        let mut routines = compiler.routines(counters, subject).into_iter();
        let processes = &compiler.model.stages()[population].processes;
        Self {
            population,
            is_origin: counters.iter().all(|counter| matches!(counter.expr, Expr::Number(0.0))),
            counters: processes.iter().map(|process| (process.arbiter.counter(), routines.next())).collect(),
        }
    }

    /// Appends a row to `context.arrivals`.
    #[inline(always)]
    pub fn queue(
        &self,
        amount: f64,
        state: &State,
        context: &mut Context,
        machine: &mut Machine<'_>,
    ) -> Result<(), Problem> {
        for (counter, routine) in &self.counters {
            context.arrivals.push(match routine {
                Some(routine) => counter.store(machine.value(routine, state)?, context.istep),
                None => 0.0,
            });
        }
        context.arrivals.push(amount);
        Ok(())
    }

    /// Adds the queued rows, which hold `total` between them.
    #[inline]
    pub fn deliver(
        &self,
        total: f64,
        state: &mut State,
        context: &mut Context,
        machine: &mut Machine<'_>,
    ) -> Result<(), Problem> {
        let added = state.living[self.population].add(&context.arrivals, context.most, &mut context.scratch);
        added.map_err(|TooMany| super::too_many(self.population, machine))?;
        super::set_size(self.population, machine[SIZES + self.population as Slot] + total, machine)
    }

    /// Adds one class.
    #[inline(always)]
    pub fn add(
        &self,
        amount: f64,
        state: &mut State,
        context: &mut Context,
        machine: &mut Machine<'_>,
    ) -> Result<(), Problem> {
        let amount = counted(amount, machine);
        if amount <= 0.0 {
            return Ok(());
        }
        if self.is_origin && state.living[self.population].add_to_origin(amount) {
            return super::set_size(
                self.population,
                machine[SIZES + self.population as Slot] + amount,
                machine,
            );
        }
        self.add_elsewhere(amount, state, context, machine)
    }

    #[inline(never)]
    fn add_elsewhere(
        &self,
        amount: f64,
        state: &mut State,
        context: &mut Context,
        machine: &mut Machine<'_>,
    ) -> Result<(), Problem> {
        context.arrivals.clear();
        self.queue(amount, state, context, machine)?;
        self.deliver(amount, state, context, machine)
    }
}

#[derive(Clone)]
pub(super) struct Transformation {
    output: Slot,
    condition: Option<Routine>,
    value: Routine,
    destination: Option<Destination>,
    /// Whether this run has had the note on rounding.
    is_noted: bool,
}

impl Transformation {
    pub fn new(transformation: &model::Transformation, compiler: &mut Compiler<'_>) -> Self {
        let subject = &compiler.model.outputs[transformation.output].id;
        Self {
            output: compiler.slot(Var::Output(transformation.output)),
            condition: transformation
                .condition
                .as_ref()
                .map(|condition| compiler.routine(condition, subject)),
            value: compiler.routine(&transformation.value, subject),
            destination: transformation
                .to
                .map(|to| Destination::new(to, &transformation.key, subject, compiler)),
            is_noted: false,
        }
    }

    pub fn start(&mut self) {
        self.is_noted = false;
    }

    /// A stochastic run rounds up with the chance of the fraction, which keeps the mean.
    #[inline]
    fn rounded(&mut self, value: f64, machine: &mut Machine<'_>) -> f64 {
        let whole = counted(value, machine);
        if whole == value {
            return value;
        }
        if !std::mem::replace(&mut self.is_noted, true) {
            machine.warn(random_rounding(self.value.span));
        }
        whole + f64::from(u8::from(uniform(&mut machine.random) < value - whole))
    }

    #[inline]
    pub fn run(
        &mut self,
        state: &mut State,
        context: &mut Context,
        machine: &mut Machine<'_>,
    ) -> Result<(), Problem> {
        if !machine.allows(self.condition.as_ref(), state)? {
            return Ok(());
        }
        let value = machine.value(&self.value, state)?;
        let amount = self.rounded(value, machine);
        machine[self.output] = amount;
        match &self.destination {
            Some(_) if value < 0.0 => machine.warn(negative_addition(self.value.span)),
            Some(destination) => destination.add(amount, state, context, machine)?,
            None => {}
        }
        Ok(())
    }
}
