//! The parameters that a process has in this step, for each cohort.

use super::classes::{Classes, Place, Scratch};
use super::remarks::Remarks;
use super::table::Table;
use crate::engine::compile::Compiler;
use crate::engine::instructions::{Routine, Slot};
use crate::engine::machine::{Lookup, Machine};
use crate::engine::steps::Steps;
use crate::model::{Expr, JumpLength, Jumps, Process};
use crate::source::{Code, Limit, Problem};

/// A process's formulas, compiled.
#[derive(Clone)]
pub(super) struct Formulas {
    prelude: Steps,
    parameters: Vec<Routine>,
    /// The position of each counter that they read, and its column in the key.
    reads: Vec<(usize, usize)>,
    counters: Slot,
    /// Whether equal classes can get different values.
    pub is_random: bool,
    /// Whether they are the same throughout a run.
    is_fixed: bool,
}

impl Formulas {
    pub fn new(process: &Process, places: &[Place], compiler: &mut Compiler<'_>) -> Self {
        let mut reads = Vec::new();
        process.formulas().for_each(|formula| formula.expr.counters_read(&mut reads));
        let column = |position: usize| match places[position] {
            Place::Key(column) => (position, column),
            Place::Axis(_) | Place::Nowhere => {
                unreachable!("a counter that decides parameters is in the key")
            }
        };
        let mut externals = process.prelude.iter().filter_map(|step| step.external());
        let draws = compiler.model.any_part(process.formulas(), Expr::is_draw)
            || externals.any(|index| compiler.listing.nested[index].is_stochastic());
        let (prelude, parameters) = (
            Steps::new(&process.prelude, compiler),
            compiler.routines(&process.parameters, &process.named.id),
        );
        Self {
            is_fixed: prelude.is_empty() && parameters.iter().all(|routine| compiler.is_fixed(routine)),
            prelude,
            parameters,
            reads: reads.into_iter().map(column).collect(),
            counters: compiler.counters,
            is_random: process.is_per_class && compiler.listing.is_stochastic && draws,
        }
    }

    #[inline(always)]
    fn evaluate(
        &self,
        process: &Process,
        machine: &mut Machine<'_>,
        lookup: &dyn Lookup,
    ) -> Result<[f64; 2], Problem> {
        self.prelude.run(machine, lookup)?;
        let mut values = [0.0; 2];
        for (value, routine) in values.iter_mut().zip(&self.parameters) {
            *value = machine.value(routine, lookup)?;
        }
        Ok(process.settle(values))
    }
}

/// Cohorts in *groups* that share their parameters.
#[derive(Clone, Default)]
pub(super) struct Groups {
    /// One pair for each group.
    pub parameters: Vec<[f64; 2]>,
    /// Each cohort's group. Empty when there is only one.
    pub group_of: Vec<u32>,
    /// One for each group of an accumulating process, and spare ones after those.
    pub tables: Vec<Table>,
    /// How many jumps the groups' tables have between them.
    pub entries: usize,
    /// The greatest first parameter of this run.
    pub longest: f64,
    /// The lowest counter that the tables are for, if they are for these parameters.
    tabulated_for: Option<f64>,
    pub remarks: Remarks,
}

impl Groups {
    pub fn start(&mut self) {
        self.parameters.clear();
        self.tables.iter_mut().for_each(|table| table.is_remarked = false);
        (self.entries, self.longest) = (0, 0.0);
        self.remarks.start();
    }

    /// Evaluates for all classes alike, unless the values stand.
    #[inline(always)]
    pub fn evaluate_once(
        &mut self,
        own: (&Process, &Formulas),
        machine: &mut Machine<'_>,
        lookup: &dyn Lookup,
    ) -> Result<(), Problem> {
        if own.1.is_fixed && !self.parameters.is_empty() {
            Ok(())
        } else {
            self.evaluate_anew(own, machine, lookup)
        }
    }

    fn evaluate_anew(
        &mut self,
        (process, formulas): (&Process, &Formulas),
        machine: &mut Machine<'_>,
        lookup: &dyn Lookup,
    ) -> Result<(), Problem> {
        let values = formulas.evaluate(process, machine, lookup)?;
        if self.parameters[..] == [values] {
            return Ok(());
        }
        self.parameters.clear();
        self.parameters.push(values);
        self.tabulated_for = None;
        // The values behind a class's parameters are gone by the time of a message.
        self.check(process, values, if process.is_per_class { &[] } else { &formulas.parameters }, machine)
    }

    /// Evaluates once for each distinct class, as far as the formulas can tell.
    pub fn evaluate_each(
        &mut self,
        (process, formulas): (&Process, &Formulas),
        classes: &Classes,
        scratch: &mut Scratch,
        machine: &mut Machine<'_>,
        lookup: &dyn Lookup,
    ) -> Result<(), Problem> {
        if formulas.reads.is_empty() && !formulas.is_random {
            return self.evaluate_once((process, formulas), machine, lookup);
        }
        let numbering = &mut scratch.numbering;
        if formulas.is_random {
            numbering.firsts.clear();
            numbering.firsts.extend(0..classes.cohorts as u32);
            numbering.numbers.clone_from(&numbering.firsts);
        } else {
            let column = |index: usize| &classes.keys[formulas.reads[index].1][..];
            numbering.number([classes.cohorts, formulas.reads.len()], 1, column);
        }
        self.parameters.clear();
        self.tabulated_for = None;
        for &cohort in &numbering.firsts {
            for &(position, column) in &formulas.reads {
                machine[formulas.counters + position as Slot] = classes.keys[column][cohort as usize];
            }
            let values = formulas.evaluate(process, machine, lookup)?;
            self.parameters.push(values);
            self.check(process, values, &[], machine)?;
        }
        self.group_of.clone_from(&numbering.numbers);
        if process.arbiter.spreads() {
            // Classes with equal values share a table.
            numbering.number([self.parameters.len(), 2], 2, |index| &self.parameters.as_flattened()[index..]);
            if numbering.firsts.len() < self.parameters.len() {
                self.group_of.iter_mut().for_each(|group| *group = numbering.numbers[*group as usize]);
                for (group, &first) in numbering.firsts.iter().enumerate() {
                    self.parameters[group] = self.parameters[first as usize];
                }
                self.parameters.truncate(numbering.firsts.len());
            }
        }
        Ok(())
    }

    /// `routines` gave the parameters, and explain any fault.
    #[inline]
    fn check(
        &mut self,
        process: &Process,
        [mean, sd]: [f64; 2],
        routines: &[Routine],
        machine: &mut Machine<'_>,
    ) -> Result<(), Problem> {
        let law = process.law();
        self.longest = self.longest.max(mean);
        law.check_spread(mean, sd).map_err(|problem| machine.explain(blame(process, problem), routines))?;
        let is_said = |warning: &Problem| (warning.code, warning.span) == (Code::OutsideRange, process.span);
        if law.is_doubtful(mean) && !machine.warnings.iter().any(is_said) {
            machine.warnings.push(machine.explain(blame(process, law.doubt(mean)), routines));
        }
        Ok(())
    }

    /// Makes each group's table of jumps, for counters of `lowest` or more.
    #[inline(always)]
    pub fn tabulate(
        &mut self,
        process: &Process,
        lowest: f64,
        istep: f64,
        machine: &mut Machine<'_>,
    ) -> Result<(), Problem> {
        if self.tabulated_for == Some(lowest) {
            Ok(())
        } else {
            self.tabulate_anew(process, lowest, istep, machine)
        }
    }

    fn tabulate_anew(
        &mut self,
        process: &Process,
        lowest: f64,
        istep: f64,
        machine: &mut Machine<'_>,
    ) -> Result<(), Problem> {
        if self.tables.len() < self.parameters.len() {
            self.tables.resize_with(self.parameters.len(), Table::default);
        }
        (self.entries, self.tabulated_for) = (0, Some(lowest));
        for (table, &parameters) in self.tables.iter_mut().zip(&self.parameters) {
            let is_new = table.jumps.set(process.arbiter, parameters, lowest, istep, &machine.model.limits);
            if is_new.map_err(|problem| blame(process, problem))? {
                table.forget();
            }
            let Table { jumps, is_remarked, .. } = table;
            if !std::mem::replace(is_remarked, true) {
                self.remarks.see(jumps, parameters[0], process, istep, machine);
            }
            self.entries += jumps.chances.len();
            machine.model.limits.check(Limit::AllClasses, self.entries, process.span)?;
        }
        Ok(())
    }

    #[inline]
    pub fn jumps(&self) -> impl ExactSizeIterator<Item = &Jumps> + Clone {
        self.tables[..self.parameters.len()].iter().map(|table| &table.jumps)
    }

    /// The length of a cohort's jumps.
    #[inline]
    pub fn length(&self, cohort: usize) -> JumpLength {
        self.tables[self.group(cohort)].jumps.length
    }

    #[inline]
    pub fn group(&self, cohort: usize) -> usize {
        self.group_of.get(cohort).map_or(0, |&group| group as usize)
    }
}

/// The cohorts of each group, as linked lists.
#[derive(Clone, Default)]
pub(super) struct Members {
    first: Vec<u32>,
    next: Vec<u32>,
}

impl Members {
    #[inline]
    pub fn link(&mut self, groups: &Groups) {
        self.first.clear();
        if groups.parameters.len() > 1 {
            self.first.resize(groups.parameters.len(), u32::MAX);
            self.next.resize(groups.group_of.len(), u32::MAX);
            for (cohort, &group) in groups.group_of.iter().enumerate().rev() {
                self.next[cohort] = std::mem::replace(&mut self.first[group as usize], cohort as u32);
            }
        }
    }

    #[inline]
    pub fn of(&self, group: usize, cohorts: usize) -> impl Iterator<Item = usize> {
        let first = self.first.get(group).map(|&first| first as usize);
        let next = move |&cohort: &usize| {
            Some(if first.is_some() { *self.next.get(cohort)? as usize } else { cohort + 1 })
        };
        std::iter::successors(Some(first.unwrap_or(0)), next).take_while(move |&cohort| cohort < cohorts)
    }
}

/// Points a fault in an arbiter's parameters at its process.
#[cold]
pub(super) fn blame(process: &Process, mut problem: Problem) -> Problem {
    problem.message = format!("in `{}`, {}", process.named.id, problem.message);
    problem.at(process.span)
}
