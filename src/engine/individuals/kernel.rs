//! A kernel's sum for each group, kept by increments.

use super::roster::Roster;
use crate::engine::compile::Compiler;
use crate::engine::instructions::{Routine, Slot};
use crate::engine::machine::Machine;
use crate::model::{KernelSum, Reads, Var};
use crate::source::{Limit, Problem};

/// Increments gather rounding errors, so after this many for each group the sums are made afresh.
const MOST_INCREMENTS: usize = 10_000;

#[derive(Clone)]
pub(super) struct Kernel {
    pub owner: usize,
    over: usize,
    pub slot: Slot,
    routine: Routine,
    is_timed: bool,
    /// For each of the owner's groups.
    pub sums: Vec<f64>,
    /// What one member of each group of `over` adds to each sum.
    effects: Vec<Vec<f64>>,
    increments: usize,
}

/// Lets expressions read a group's sums.
#[inline]
pub(super) fn load_sums(kernels: &[Kernel], population: usize, group: usize, machine: &mut Machine<'_>) {
    for kernel in kernels.iter().filter(|kernel| kernel.owner == population) {
        machine[kernel.slot] = kernel.sums[group];
    }
}

impl Kernel {
    pub fn new(sum: &KernelSum, intermediates: &[Reads], compiler: &mut Compiler<'_>) -> Self {
        let model = compiler.model;
        Self {
            owner: sum.owner,
            over: sum.over,
            slot: compiler.slot(Var::Local(sum.local)),
            routine: compiler.routine(&sum.kernel, &model.locals[sum.local].id),
            is_timed: model.reads(&sum.kernel.expr, intermediates).time,
            sums: Vec::new(),
            effects: Vec::new(),
            increments: 0,
        }
    }

    pub fn is_stale(&self) -> bool {
        self.is_timed || self.increments / MOST_INCREMENTS > self.effects.len()
    }

    pub fn rebuild(&mut self, rosters: &[Roster], machine: &mut Machine<'_>) -> Result<(), Problem> {
        self.check_size(rosters, machine)?;
        self.sums = vec![0.0; rosters[self.owner].groups.len()];
        self.effects.clear();
        for (other, &count) in rosters[self.over].counts.iter().enumerate() {
            self.add_source(rosters, machine)?;
            self.shift(other, count);
        }
        self.increments = 0;
        Ok(())
    }

    fn check_size(&self, rosters: &[Roster], machine: &Machine<'_>) -> Result<(), Problem> {
        let pairs = rosters[self.owner].groups.len().saturating_mul(rosters[self.over].groups.len());
        machine.model.limits.check(Limit::Pairs, pairs, self.routine.span)
    }

    /// Computes the effects of the first group of `over` that has none.
    fn add_source(&mut self, rosters: &[Roster], machine: &mut Machine<'_>) -> Result<(), Problem> {
        let (owner, over) = (&rosters[self.owner], &rosters[self.over]);
        over.load_group(self.effects.len(), over.partner, machine);
        let mut effects = Vec::with_capacity(self.sums.len() + self.sums.len() / 8);
        for group in 0..self.sums.len() {
            owner.load_group(group, owner.own, machine);
            effects.push(machine.value(&self.routine, &())?);
        }
        self.effects.push(effects);
        Ok(())
    }

    #[inline]
    fn shift(&mut self, other: usize, by: f64) {
        self.sums.iter_mut().zip(&self.effects[other]).for_each(|(sum, effect)| *sum += by * effect);
        self.increments += 1;
    }

    /// Follows [`Roster::add`].
    #[inline]
    pub fn added(
        &mut self,
        population: usize,
        (group, is_new): (usize, bool),
        rosters: &[Roster],
        machine: &mut Machine<'_>,
    ) -> Result<(), Problem> {
        if is_new {
            self.check_size(rosters, machine)?;
        }
        if is_new && population == self.owner {
            let (owner, over, mut sum) = (&rosters[self.owner], &rosters[self.over], 0.0);
            owner.load_group(group, owner.own, machine);
            for (other, effects) in self.effects.iter_mut().enumerate() {
                over.load_group(other, over.partner, machine);
                let effect = machine.value(&self.routine, &())?;
                effects.push(effect);
                sum += effect * over.counts[other];
            }
            self.sums.push(sum);
        }
        if population == self.over {
            if is_new {
                self.add_source(rosters, machine)?;
            }
            self.shift(group, 1.0);
        }
        Ok(())
    }

    /// Follows [`Roster::remove`].
    #[inline]
    pub fn removed(&mut self, population: usize, group: usize, is_gone: bool) {
        if population == self.over {
            self.shift(group, -1.0);
            if is_gone {
                self.effects.swap_remove(group);
            }
            if self.effects.is_empty() {
                self.sums.fill(0.0);
            }
        }
        if is_gone && population == self.owner {
            self.sums.swap_remove(group);
            self.effects.iter_mut().for_each(|effects| _ = effects.swap_remove(group));
        }
    }
}
