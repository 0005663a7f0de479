//! An event's rate in each group, evaluated no more often than what it reads demands.

use super::kernel::{Kernel, load_sums};
use super::roster::{Roster, pick};
use crate::engine::compile::Compiler;
use crate::engine::instructions::Routine;
use crate::engine::machine::{Machine, not_finite};
use crate::model::{Event, Expr, Individuals, Op, Reads, Var};
use crate::source::{Code, Problem, show};

/// A sum kept by increments can fall this far below a true zero.
const ROUNDING: f64 = 1e-9;

#[derive(Clone, Copy)]
enum Form {
    /// Reads no size and no sum, so a group's rate lasts.
    Fixed,
    /// The same for everyone.
    Shared,
    /// A straight line in this kernel's sum, so a group's intercept and slope last.
    Linear(usize),
    General,
}

#[derive(Clone)]
pub(super) struct Rate {
    pub population: usize,
    routine: Routine,
    form: Form,
    pub is_timed: bool,
    /// For one member of each group.
    each: Vec<f64>,
    lines: Vec<[f64; 2]>,
    pub total: f64,
}

/// The degree of an expression as a polynomial in a local; 2 or more if it is no straight line.
fn degree(expr: &Expr, local: usize) -> usize {
    let degrees: Vec<usize> = expr.operands().iter().map(|operand| degree(operand, local)).collect();
    let highest = degrees.iter().copied().max().unwrap_or(0);
    match expr {
        Expr::Var(var) => usize::from(*var == Var::Local(local)),
        Expr::Apply(Op::Add | Op::Subtract | Op::Negate, _) => highest,
        Expr::Apply(Op::Multiply, _) => degrees.iter().sum::<usize>().min(2),
        Expr::Apply(Op::Divide, _) if degrees[1..].iter().all(|&degree| degree == 0) => highest,
        _ => 2 * highest.min(1),
    }
}

/// A value that cannot be negative, such as a rate or a weight.
#[inline]
pub(super) fn amount(routine: &Routine, noun: &str, machine: &mut Machine<'_>) -> Result<f64, Problem> {
    let value = machine.value(routine, &())?;
    if value >= -ROUNDING { Ok(value.max(0.0)) } else { Err(bad_value(routine, noun, value, "0 or more")) }
}

#[cold]
pub(super) fn bad_value(routine: &Routine, noun: &str, value: f64, wanted: &str) -> Problem {
    let message = format!("the {noun} of `{}` is {}, but must be {wanted}", routine.subject, show(value));
    Problem::new(Code::BadValue, routine.span, message).hint("bound it with `min` and `max`")
}

impl Rate {
    pub fn new(
        event: &Event,
        system: &Individuals,
        intermediates: &[Reads],
        compiler: &mut Compiler<'_>,
    ) -> Self {
        let reads = compiler.model.reads(&event.rate.expr, intermediates);
        let sums: Vec<usize> =
            (0..system.sums.len()).filter(|&sum| reads.locals.contains(&system.sums[sum].local)).collect();
        let form = match (sums.as_slice(), reads.sizes) {
            ([], false) => Form::Fixed,
            ([], true) if reads.locals.is_empty() => Form::Shared,
            (&[sum], false) if degree(&event.rate.expr, system.sums[sum].local) == 1 => Form::Linear(sum),
            _ => Form::General,
        };
        let routine = compiler.routine(&event.rate, &event.named.id);
        let (population, is_timed) = (event.population, reads.time);
        Self { population, routine, form, is_timed, each: Vec::new(), lines: Vec::new(), total: 0.0 }
    }

    pub fn forget(&mut self) {
        self.each.clear();
        self.lines.clear();
    }

    /// Follows the end of a group, in a rate that is up to date.
    pub fn close(&mut self, group: usize) {
        self.each.swap_remove(group);
        if !self.lines.is_empty() {
            self.lines.swap_remove(group);
        }
    }

    /// Brings `total` up to date.
    #[inline]
    pub fn refresh(
        &mut self,
        roster: &Roster,
        kernels: &[Kernel],
        machine: &mut Machine<'_>,
    ) -> Result<(), Problem> {
        let (known, groups) = (self.each.len(), roster.groups.len());
        self.each.resize(groups, 0.0);
        let first_stale = match self.form {
            Form::Fixed => known,
            Form::Shared if groups > 0 => {
                self.each.fill(amount(&self.routine, "rate", machine)?);
                groups
            }
            Form::Linear(sum) => {
                let is_sound = self.follow_lines(roster, &kernels[sum], machine)?;
                if is_sound { groups } else { 0 }
            }
            _ => 0,
        };
        for group in first_stale..groups {
            roster.load_group(group, roster.own, machine);
            load_sums(kernels, self.population, group, machine);
            self.each[group] = amount(&self.routine, "rate", machine)?;
        }
        self.total = self.weights(roster).sum();
        if self.total.is_finite() { Ok(()) } else { Err(self.overflow()) }
    }

    pub fn overflow(&self) -> Problem {
        not_finite(&self.routine.subject, f64::INFINITY, self.routine.span)
    }

    /// Returns whether every rate is sound. If not, evaluating them one by one will say why.
    #[inline]
    fn follow_lines(
        &mut self,
        roster: &Roster,
        kernel: &Kernel,
        machine: &mut Machine<'_>,
    ) -> Result<bool, Problem> {
        for group in self.lines.len()..roster.groups.len() {
            roster.load_group(group, roster.own, machine);
            machine[kernel.slot] = 0.0;
            let intercept = machine.unchecked(&self.routine, &())?;
            machine[kernel.slot] = 1.0;
            self.lines.push([intercept, machine.unchecked(&self.routine, &())? - intercept]);
        }
        let mut is_sound = true;
        for ((each, [intercept, slope]), sum) in self.each.iter_mut().zip(&self.lines).zip(&kernel.sums) {
            *each = intercept + slope * sum;
            is_sound &= *each >= 0.0;
        }
        Ok(is_sound)
    }

    #[inline]
    fn weights(&self, roster: &Roster) -> impl Iterator<Item = f64> {
        self.each.iter().zip(&roster.counts).map(|(each, count)| each * count)
    }

    /// The group at this share of the total.
    #[inline]
    pub fn group_at(&self, roster: &Roster, share: f64) -> usize {
        pick(self.weights(roster), share * self.total)
    }
}
