//! Transformations and transfers.

use super::grow::TooMany;
use super::{Context, State};
use crate::engine::compile::Compiler;
use crate::engine::machine::{Machine, Routine, SIZES, Slot};
use crate::engine::random::binomial;
use crate::model::{self, Counter, Expr, Formula, Group, Var, negative_addition};
use crate::source::{Code, Problem, show};

/// The class that newcomers to a population join.
pub(super) struct Destination<'a> {
    population: usize,
    /// Whether no counter is given.
    is_origin: bool,
    /// No routine means 0.
    counters: Vec<(Counter, Option<Routine<'a>>)>,
}

impl<'a> Destination<'a> {
    pub fn new(
        population: usize,
        counters: &[Formula],
        subject: &'a str,
        compiler: &mut Compiler<'a>,
    ) -> Self {
        let mut routines = compiler.routines(counters, subject).into_iter();
        let processes = &compiler.model.stages()[population].processes;
        Self {
            population,
            is_origin: counters.is_empty(),
            counters: processes.iter().map(|process| (process.arbiter.counter(), routines.next())).collect(),
        }
    }

    /// Appends a row to `context.arrivals`.
    #[inline]
    fn queue(
        &self,
        amount: f64,
        state: &State,
        context: &mut Context,
        machine: &mut Machine<'a>,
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
    fn deliver(
        &self,
        total: f64,
        state: &mut State,
        context: &mut Context,
        machine: &mut Machine<'a>,
    ) -> Result<(), Problem> {
        let added = state.living[self.population].add(&context.arrivals, context.most, &mut context.spare);
        added.map_err(|TooMany| super::too_many(self.population, machine))?;
        super::set_size(self.population, machine[SIZES + self.population as Slot] + total, machine)
    }

    /// Adds one class.
    #[inline]
    pub fn add(
        &self,
        amount: f64,
        state: &mut State,
        context: &mut Context,
        machine: &mut Machine<'a>,
    ) -> Result<(), Problem> {
        let amount = if machine.setup.is_stochastic { amount.floor() } else { amount };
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
        context.arrivals.clear();
        self.queue(amount, state, context, machine)?;
        self.deliver(amount, state, context, machine)
    }
}

pub(super) struct Transformation<'a> {
    output: Slot,
    condition: Option<Routine<'a>>,
    value: Routine<'a>,
    destination: Option<Destination<'a>>,
}

impl<'a> Transformation<'a> {
    pub fn new(transformation: &model::Transformation, compiler: &mut Compiler<'a>) -> Self {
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
        }
    }

    #[inline]
    pub fn run(
        &self,
        state: &mut State,
        context: &mut Context,
        machine: &mut Machine<'a>,
    ) -> Result<(), Problem> {
        if !machine.allows(self.condition.as_ref(), state)? {
            return Ok(());
        }
        let value = machine.value(&self.value, state)?;
        machine[self.output] = if machine.setup.is_stochastic { value.floor() } else { value };
        match &self.destination {
            Some(_) if value < 0.0 => machine.warn(negative_addition(self.value.span)),
            Some(destination) => destination.add(value, state, context, machine)?,
            None => {}
        }
        Ok(())
    }
}

pub(super) struct Transfer<'a> {
    output: Slot,
    condition: Option<Routine<'a>>,
    from: Group,
    share: Routine<'a>,
    destination: Destination<'a>,
    /// The positions of the counters that the share and the destination read, and the first one's slot.
    reads: Vec<usize>,
    counters: Slot,
    /// Whether each class gets its own draw, so that equal classes must be one.
    is_random: bool,
}

impl<'a> Transfer<'a> {
    pub fn new(transfer: &model::Transfer, compiler: &mut Compiler<'a>) -> Self {
        let subject = &compiler.model.outputs[transfer.output].id;
        let mut reads = Vec::new();
        transfer.formulas().for_each(|formula| formula.expr.counters_read(&mut reads));
        Self {
            output: compiler.slot(Var::Output(transfer.output)),
            condition: transfer.condition.as_ref().map(|condition| compiler.routine(condition, subject)),
            from: transfer.from,
            share: compiler.routine(&transfer.share, subject),
            destination: Destination::new(transfer.to, &transfer.counters, subject, compiler),
            reads,
            counters: compiler.counters,
            is_random: compiler.model.any_part(transfer.formulas(), Expr::is_draw),
        }
    }

    pub fn run(
        &self,
        state: &mut State,
        context: &mut Context,
        machine: &mut Machine<'a>,
    ) -> Result<(), Problem> {
        if !machine.allows(self.condition.as_ref(), state)? {
            return Ok(());
        }
        if self.is_random {
            state.group_mut(self.from).merge(&mut context.spare);
        }
        // Everything is decided before anyone moves, so a population can transfer to itself.
        context.arrivals.clear();
        context.departures.clear();
        let (source, mut total) = (state.group(self.from), 0.0);
        source.each_slab(&self.reads, |slab, amount| {
            self.reads.iter().for_each(|&position| {
                machine[self.counters + position as Slot] = source.counter(slab, position)
            });
            let share = self.share(state, machine)?;
            let moved = if machine.setup.is_stochastic {
                binomial(&mut machine.random, amount, share)
            } else {
                amount * share
            };
            if moved > 0.0 {
                total += moved;
                context.departures.push((slab.clone(), amount, moved));
                self.destination.queue(moved, state, context, machine)?;
            }
            Ok(())
        })?;
        machine[self.output] = total;
        if total == 0.0 {
            return Ok(());
        }
        let source = state.group_mut(self.from);
        context.departures.iter().for_each(|(slab, amount, moved)| source.take(slab, *amount, *moved));
        if let Group::Living(population) = self.from {
            source.drop_empty();
            state.update_size(population, machine)?;
        }
        self.destination.deliver(total, state, context, machine)
    }

    #[inline]
    fn share(&self, state: &State, machine: &mut Machine<'a>) -> Result<f64, Problem> {
        let share = machine.value(&self.share, state)?;
        if (0.0..=1.0).contains(&share) {
            return Ok(share);
        }
        let message = format!("the share of `{}` is {}, outside 0 to 1", self.share.subject, show(share));
        Err(Problem::new(Code::BadValue, self.share.span, message).hint("bound it with `min` and `max`"))
    }
}
