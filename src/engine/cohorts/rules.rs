//! The parameters that a process has in this step, for each cohort.

use super::classes::{Classes, Place};
use super::interner::Interner;
use crate::engine::compile::Compiler;
use crate::engine::machine::{Census, Machine, Routine, Slot};
use crate::engine::steps::Steps;
use crate::model::{Expr, Jumps, Process};
use crate::source::{Limit, Problem};

const END: u32 = u32::MAX;

/// A process's formulas, compiled.
pub(super) struct Formulas<'a> {
    process: &'a Process,
    prelude: Steps<'a>,
    pub parameters: Vec<Routine<'a>>,
    /// The positions of the counters that they read, and the slot of the first position.
    pub reads: Vec<usize>,
    counters: Slot,
    /// Whether equal classes can get different values.
    pub is_random: bool,
}

impl<'a> Formulas<'a> {
    pub fn new(process: &'a Process, compiler: &mut Compiler<'a>) -> Self {
        let mut reads = Vec::new();
        process.formulas().for_each(|formula| formula.expr.counters_read(&mut reads));
        let draws = compiler.model.any_part(process.formulas(), Expr::is_draw)
            || process.prelude.iter().any(|step| {
                step.external().is_some_and(|index| compiler.setup.externals[index].model.is_stochastic)
            });
        Self {
            process,
            prelude: Steps::new(&process.prelude, compiler),
            parameters: compiler.routines(&process.parameters, &process.named.id),
            reads,
            counters: compiler.counters,
            is_random: process.is_per_class && compiler.setup.is_stochastic && draws,
        }
    }

    #[inline]
    fn evaluate(&self, machine: &mut Machine<'a>, census: &dyn Census) -> Result<[f64; 2], Problem> {
        self.prelude.run(machine, census)?;
        let mut values = [0.0; 2];
        for (value, routine) in values.iter_mut().zip(&self.parameters) {
            *value = machine.value(routine, census)?;
        }
        Ok(self.process.settle(values))
    }
}

/// Cohorts in *groups* that share their parameters.
#[derive(Default)]
pub(super) struct Rules {
    /// One pair for each group.
    pub parameters: Vec<[f64; 2]>,
    /// One table for each group of an accumulating process, and spare ones after those.
    tables: Vec<Jumps>,
    /// How many jumps the groups' tables have between them.
    pub entries: usize,
    /// Each cohort's group. Empty when there is only one.
    group_of: Vec<u32>,
    /// The members of each group, as linked lists.
    first: Vec<u32>,
    next: Vec<u32>,
}

/// Working memory for evaluating once for each distinct class.
#[derive(Default)]
pub(super) struct Memo {
    inputs: Interner,
    outputs: Interner,
    group_of_input: Vec<u32>,
    row: Vec<f64>,
}

impl Rules {
    #[inline]
    pub fn evaluate_once<'a>(
        &mut self,
        formulas: &Formulas<'a>,
        machine: &mut Machine<'a>,
        census: &dyn Census,
    ) -> Result<(), Problem> {
        self.parameters.clear();
        self.group_of.clear();
        self.parameters.push(formulas.evaluate(machine, census)?);
        Ok(())
    }

    pub fn evaluate_each<'a>(
        &mut self,
        formulas: &Formulas<'a>,
        classes: &Classes,
        memo: &mut Memo,
        machine: &mut Machine<'a>,
        census: &dyn Census,
    ) -> Result<(), Problem> {
        if formulas.reads.is_empty() && !formulas.is_random {
            return self.evaluate_once(formulas, machine, census);
        }
        self.parameters.clear();
        self.group_of.clear();
        memo.inputs.reset(formulas.reads.len());
        memo.outputs.reset(2);
        memo.group_of_input.clear();
        for cohort in 0..classes.cohorts {
            memo.row.clear();
            for &position in &formulas.reads {
                let Place::Key(column) = classes.places[position] else {
                    unreachable!("a counter that is read is no axis")
                };
                let counter = classes.key(cohort)[column];
                memo.row.push(counter);
                machine[formulas.counters + position as Slot] = counter;
            }
            let (input, is_new) =
                if formulas.is_random { (cohort, true) } else { memo.inputs.intern(&memo.row) };
            if is_new {
                let values = formulas.evaluate(machine, census)?;
                let (group, is_new) = memo.outputs.intern(&values);
                self.parameters.extend(is_new.then_some(values));
                memo.group_of_input.push(group as u32);
            }
            self.group_of.push(memo.group_of_input[input]);
        }
        self.link_members();
        Ok(())
    }

    fn link_members(&mut self) {
        self.first.clear();
        self.first.resize(self.parameters.len(), END);
        self.next.resize(self.group_of.len(), END);
        for (cohort, &group) in self.group_of.iter().enumerate().rev() {
            self.next[cohort] = std::mem::replace(&mut self.first[group as usize], cohort as u32);
        }
    }

    /// Makes each group's table of jumps, for counters of `lowest` or more.
    #[inline]
    pub fn tabulate(
        &mut self,
        process: &Process,
        lowest: f64,
        istep: f64,
        machine: &mut Machine<'_>,
    ) -> Result<(), Problem> {
        if self.tables.len() < self.parameters.len() {
            self.tables.resize_with(self.parameters.len(), Jumps::default);
        }
        self.entries = 0;
        for (jumps, &parameters) in self.tables.iter_mut().zip(&self.parameters) {
            let is_new = jumps.set(process.arbiter, parameters, lowest, istep, &machine.model.limits);
            if is_new.map_err(|problem| blame(process, problem))? {
                jumps.remark(process, istep, &mut machine.warnings);
            }
            self.entries += jumps.chances.len();
            machine.model.limits.check(Limit::AllClasses, self.entries, process.span)?;
        }
        Ok(())
    }

    #[inline]
    pub fn tables(&self) -> &[Jumps] {
        &self.tables[..self.parameters.len()]
    }

    #[inline]
    pub fn group(&self, cohort: usize) -> usize {
        self.group_of.get(cohort).map_or(0, |&group| group as usize)
    }

    #[inline]
    pub fn members(&self, group: usize, cohorts: usize) -> impl Iterator<Item = usize> {
        let is_linked = !self.group_of.is_empty();
        let first = if is_linked { self.first[group] as usize } else { 0 };
        let next = move |&cohort: &usize| {
            Some(if is_linked { *self.next.get(cohort)? as usize } else { cohort + 1 })
        };
        std::iter::successors(Some(first), next).take_while(move |&cohort| cohort < cohorts)
    }
}

/// Points a fault in an arbiter's parameters at its process.
#[cold]
pub(super) fn blame(process: &Process, mut problem: Problem) -> Problem {
    problem.message = format!("in `{}`, {}", process.named.id, problem.message);
    problem.at(process.span)
}
