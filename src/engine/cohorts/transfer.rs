//! Transfers, which move individuals class by class.

use super::advance::Advance;
use super::carry::{Carried, HeadStart, rest_of_step};
use super::layout::Layout;
use super::moves::Destination;
use super::{Context, State};
use crate::engine::compile::Compiler;
use crate::engine::instructions::{Routine, Slot};
use crate::engine::machine::Machine;
use crate::engine::random::binomial;
use crate::model::{self, Expr, Group, Var};
use crate::source::{Code, Problem, show};

#[derive(Clone)]
pub(super) struct Transfer {
    output: Slot,
    condition: Option<Routine>,
    from: Group,
    share: Routine,
    destination: Destination,
    /// With `carry`: the position of the process that they completed, and what they then start.
    carry: Option<(usize, HeadStart)>,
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
        let carry = match transfer.from {
            Group::Pool(id) if transfer.carries => {
                reads.extend((!reads.contains(&id.position)).then_some(id.position));
                Some((
                    id.position,
                    HeadStart::new(transfer.to, &compiler.model.stages()[transfer.to].processes),
                ))
            }
            Group::Pool(_) | Group::Living(_) => None,
        };
        Self {
            carry,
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
        &mut self,
        advances: &[Advance],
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
        context.carried.clear();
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
                if let Some((position, _)) = self.carry {
                    let rest = rest_of_step(source, part, position);
                    match context.carried.last_mut().filter(|last| last.rest == rest) {
                        Some(last) => last.amount += moved,
                        None => context.carried.push(Carried { rest, amount: moved }),
                    }
                    return Ok(());
                }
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
        if let Some((_, head_start)) = &mut self.carry {
            for &carried in &context.carried {
                head_start.queue(carried, advances, context.istep, &mut context.arrivals, machine)?;
            }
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
