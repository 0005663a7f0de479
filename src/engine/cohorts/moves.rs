//! Transformations and transfers.

use super::classes::TooMany;
use super::layout::Layout;
use super::{Context, State};
use crate::engine::compile::Compiler;
use crate::engine::instructions::{Routine, SIZES, Slot};
use crate::engine::machine::Machine;
use crate::engine::random::{LARGEST_COUNT, binomial};
use crate::model::{self, Counter, Expr, Formula, Group, Var, negative_addition};
use crate::source::{Code, Problem, show};

/// A stochastic run rounds down.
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
    fn queue(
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
    fn deliver(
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
        }
    }

    #[inline]
    pub fn run(
        &self,
        state: &mut State,
        context: &mut Context,
        machine: &mut Machine<'_>,
    ) -> Result<(), Problem> {
        if !machine.allows(self.condition.as_ref(), state)? {
            return Ok(());
        }
        let value = machine.value(&self.value, state)?;
        machine[self.output] = counted(value, machine);
        match &self.destination {
            Some(_) if value < 0.0 => machine.warn(negative_addition(self.value.span)),
            Some(destination) => destination.add(value, state, context, machine)?,
            None => {}
        }
        Ok(())
    }
}

#[derive(Clone)]
pub(super) struct Transfer {
    output: Slot,
    condition: Option<Routine>,
    from: Group,
    share: Routine,
    destination: Destination,
    /// The positions of the counters that the share and the destination read, and the first one's slot.
    reads: Vec<usize>,
    counters: Slot,
    /// Whether each class gets its own draw, so that equal classes must be one.
    is_random: bool,
    /// Whether anything looks at the source afterwards.
    is_source_read: bool,
}

impl Transfer {
    pub fn new(transfer: &model::Transfer, layout: &Layout, compiler: &mut Compiler<'_>) -> Self {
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
            is_source_read: match transfer.from {
                Group::Living(_) => true,
                Group::Pool(id) => layout.pool_readers(id) > 1,
            },
        }
    }

    #[inline(never)]
    pub fn run(
        &self,
        state: &mut State,
        context: &mut Context,
        machine: &mut Machine<'_>,
    ) -> Result<(), Problem> {
        if !machine.allows(self.condition.as_ref(), state)? {
            return Ok(());
        }
        if self.is_random {
            state.group_mut(self.from).merge(&mut context.scratch);
        }
        // Everything is decided before anyone moves, so a population can transfer to itself.
        context.arrivals.clear();
        context.departures.clear();
        let (source, mut total) = (state.group(self.from), 0.0);
        // The share of the last part, and whether its destination is queued.
        let mut last: Option<(f64, bool)> = None;
        source.each_part(&self.reads, |part, amount| {
            let mut is_same = !self.is_random;
            for &position in &self.reads {
                let counter = source.counter(part, position);
                is_same &=
                    std::mem::replace(&mut machine[self.counters + position as Slot], counter) == counter;
            }
            let (share, is_queued) = match last.filter(|_| is_same) {
                Some(last) => last,
                None => (self.share(state, machine)?, false),
            };
            let moved = if machine.is_stochastic {
                binomial(&mut machine.random, amount, share)
            } else {
                amount * share
            };
            last = Some((share, is_queued || moved > 0.0));
            if moved > 0.0 {
                total += moved;
                context.departures.extend(self.is_source_read.then_some((part, amount, moved)));
                match context.arrivals.last_mut().filter(|_| is_queued) {
                    Some(queued) => *queued += moved,
                    None => self.destination.queue(moved, state, context, machine)?,
                }
            }
            Ok(())
        })?;
        machine[self.output] = total;
        if total == 0.0 {
            return Ok(());
        }
        let source = state.group_mut(self.from);
        context.departures.iter().for_each(|&(part, amount, moved)| source.take(part, amount, moved));
        if let Group::Living(population) = self.from {
            source.drop_empty(&mut context.scratch);
            state.update_size(population, machine)?;
        }
        self.destination.deliver(total, state, context, machine)
    }

    #[inline]
    fn share(&self, state: &State, machine: &mut Machine<'_>) -> Result<f64, Problem> {
        let share = machine.value(&self.share, state)?;
        if (0.0..=1.0).contains(&share) {
            return Ok(share);
        }
        let message = format!("the share of `{}` is {}, outside 0 to 1", self.share.subject, show(share));
        Err(Problem::new(Code::BadValue, self.share.span, message).hint("bound it with `min` and `max`"))
    }
}
