//! One population's step: its processes, in order.

use super::carry::note_lengths;
use super::classes::{Classes, Place, Scratch, TooMany};
use super::groups::{Formulas, Groups, blame};
use super::layout::Layout;
use super::leaving::{draw_share, draw_shares, take_from, take_share, take_shares};
use super::progress::Progress;
use super::spread::Spreader;
use super::survival::Survival;
use super::vector::vectorised;
use super::{Context, State};
use crate::engine::compile::Compiler;
use crate::engine::instructions::{SIZES, Slot};
use crate::engine::machine::Machine;
use crate::engine::random::Random;
use crate::model::{Expr, Group, JumpLength, Jumps, Lifetime, Op, Process, ProcessId, Rule, Stage, Var};
use crate::source::Problem;

/// Counts below this can be added and subtracted exactly.
const EXACT_COUNTS: f64 = (1u64 << 53) as f64;
/// Groups past this many take turns with one table of survival, which bounds memory.
const MOST_SURVIVALS: usize = 64;

#[derive(Clone)]
pub(super) struct Advance {
    population: usize,
    processes: Vec<Running>,
    /// Whether a `count` looks at this population while it is half advanced.
    counts_itself: bool,
}

#[derive(Clone)]
struct Running {
    rule: Rule,
    place: Place,
    formulas: Formulas,
    groups: Groups,
    spreader: Spreader,
    /// One for each group.
    survivals: Vec<Survival>,
    /// Whether anything looks at the classes of those who complete, and at this process's counter there.
    keeps_pool: bool,
    keeps_exit: bool,
    is_carried_from: bool,
    completed: f64,
    completed_slot: Slot,
}

vectorised! {
    fn grow_older(ages: &mut [f64]) {
        ages.iter_mut().for_each(|age| *age += 1.0);
    }

    fn look_up(survival: &mut Survival, counters: &[f64], lag: f64, shares: &mut [f64]) {
        survival.shares(counters, lag, shares);
    }

    /// Removes the cohorts that the processes have emptied, and returns the size if it is not known.
    fn settle(classes: &mut Classes, size: Option<f64>, is_stochastic: bool, scratch: &mut Scratch) -> f64 {
        let size = size.unwrap_or_else(|| classes.size());
        // A draw removes a cohort as it empties it.
        if size == 0.0 || (classes.cohorts > 1 && !is_stochastic) {
            classes.drop_empty(scratch);
        }
        size
    }
}

impl Advance {
    pub fn new(population: usize, stage: &Stage, layout: &Layout, compiler: &mut Compiler<'_>) -> Self {
        let per_class =
            stage.processes.iter().filter(|process| process.is_per_class).flat_map(Process::formulas);
        let counts_itself = compiler.model.any_part(
            per_class,
            |part| matches!(part, Expr::Count { group, .. } if *group == Group::Living(population)),
        );
        let places = &layout.places[population];
        let processes = stage.processes.iter().enumerate().map(|(position, process)| {
            let id = ProcessId { population, position };
            Running {
                rule: process.law().rule(),
                place: places[position],
                formulas: Formulas::new(process, places, compiler),
                groups: Groups::default(),
                spreader: Spreader::default(),
                survivals: Vec::new(),
                keeps_pool: layout.pool_readers(id) > 0,
                keeps_exit: layout.is_exit_read(id),
                is_carried_from: layout.is_carried_from(id),
                completed: 0.0,
                completed_slot: compiler.slot(Var::Completed(id)),
            }
        });
        Self { population, processes: processes.collect(), counts_itself }
    }

    pub fn start(&mut self) {
        for running in &mut self.processes {
            running.groups.start();
            running.spreader.start();
        }
    }

    /// Those of this step, for a process without `hazpar`.
    pub fn parameters(&self, position: usize) -> [f64; 2] {
        self.processes[position].groups.parameters[0]
    }

    pub fn finish(&mut self, stage: &Stage, istep: f64, machine: &mut Machine<'_>) {
        for (running, process) in self.processes.iter_mut().zip(&stage.processes) {
            if let Some(remark) = running.groups.remarks.finish(process, istep, &machine.model.limits) {
                machine.warn(remark);
            }
            if let Some(doubt) =
                process.law().doubt_brevity(running.groups.longest).filter(|_| !process.is_rate)
            {
                machine.warn(blame(process, doubt));
            }
        }
    }

    /// Returns the memory that the population now holds, counted in classes.
    #[inline(always)]
    pub fn run(
        &mut self,
        stage: &Stage,
        state: &mut State,
        context: &mut Context,
        machine: &mut Machine<'_>,
    ) -> Result<usize, Problem> {
        for (running, process) in self.processes.iter_mut().zip(&stage.processes) {
            running.completed = 0.0;
            if !process.is_per_class {
                running.groups.evaluate_once((process, &running.formulas), machine, state)?;
            }
        }
        if state.living[self.population].cohorts > 0 {
            if self.counts_itself {
                state.unadvanced = Some((self.population, state.living[self.population].clone()));
            }
            self.apply_all(stage, state, context, machine)?;
            if self.counts_itself {
                state.unadvanced = None;
            }
        }
        let mut held = state.living[self.population].amounts.len();
        for running in &self.processes {
            machine[running.completed_slot] = running.completed;
            held += running.spreader.len() + running.groups.entries;
        }
        Ok(held)
    }

    #[inline(always)]
    fn apply_all(
        &mut self,
        stage: &Stage,
        state: &mut State,
        context: &mut Context,
        machine: &mut Machine<'_>,
    ) -> Result<(), Problem> {
        let population = self.population;
        // Known for as long as it follows from how many complete, without a loss of digits.
        let mut size = Some(machine[SIZES + population as Slot]);
        for (position, (running, process)) in self.processes.iter_mut().zip(&stage.processes).enumerate() {
            if process.is_per_class {
                let classes = &mut state.living[population];
                classes.drop_empty(&mut context.scratch);
                if running.formulas.is_random {
                    classes.merge(&mut context.scratch);
                }
                if classes.cohorts > 0 {
                    let (formulas, classes) = ((process, &running.formulas), &state.living[population]);
                    running.groups.evaluate_each(formulas, classes, &mut context.scratch, machine, state)?;
                }
            }
            let classes = &mut state.living[population];
            if classes.cohorts == 0 {
                size = Some(0.0);
                break;
            }
            if let Rule::Progress(_) = running.rule {
                running.groups.tabulate(process, lowest(classes, running.place), context.istep, machine)?;
            }
            let pool = running.keeps_pool.then(|| &mut state.pools[population][position]);
            let random = machine.is_stochastic.then_some(&mut machine.random);
            let before = size;
            let applied = running.apply(process, (classes, pool), &mut size, context, random);
            running.completed = applied.map_err(|TooMany| super::too_many(population, machine))?;
            if machine.is_stochastic {
                size = before.filter(|&size| size < EXACT_COUNTS).map(|size| size - running.completed);
            }
        }
        let classes = &mut state.living[population];
        let size = match size {
            None if classes.amounts.len() == 1 && classes.amounts[0] > 0.0 => classes.amounts[0],
            Some(size) if size > 0.0 && (classes.cohorts == 1 || machine.is_stochastic) => size,
            _ => settle(classes, size, machine.is_stochastic, &mut context.scratch),
        };
        classes
            .tidy(context.most, &mut context.scratch)
            .map_err(|TooMany| super::too_many(population, machine))?;
        super::set_size(population, size, machine)
    }
}

/// The lowest counter, or 0 if that is lower: tables made for 0 then last from step to step.
#[inline]
fn lowest(classes: &Classes, place: Place) -> f64 {
    match place {
        Place::Axis(axis) => classes.axis(axis)[0].min(0.0),
        Place::Key(column) if classes.has_negative => {
            classes.keys[column].iter().fold(0.0, |low, &counter| counter.min(low))
        }
        Place::Key(_) | Place::Nowhere => 0.0,
    }
}

impl Running {
    /// Returns how many complete. It brings `size` up to date, or forgets it.
    #[inline]
    fn apply(
        &mut self,
        process: &Process,
        (classes, mut pool): (&mut Classes, Option<&mut Classes>),
        size: &mut Option<f64>,
        context: &mut Context,
        random: Option<&mut Random>,
    ) -> Result<f64, TooMany> {
        let column = match self.place {
            Place::Axis(axis) => {
                *size = None;
                // What is left of the step follows from the exit, where there is no spread.
                let is_fixed = |jumps: &Jumps| matches!(jumps.length, JumpLength::Fixed(_));
                let keeps_exit =
                    self.keeps_exit || (self.is_carried_from && self.groups.jumps().any(is_fixed));
                let both = (&mut *classes, pool.as_deref_mut());
                let completed = self.spreader.spread(both, axis, &self.groups, keeps_exit, context)?;
                if let Some(pool) = pool.filter(|_| self.is_carried_from) {
                    note_lengths(pool, (0..classes.cohorts).map(|cohort| self.groups.length(cohort)));
                }
                return Ok(completed);
            }
            Place::Key(column) => Some(column),
            Place::Nowhere => None,
        };
        pool.iter_mut().for_each(|pool| pool.empty_like(classes));
        if let Some(column) = column.filter(|_| process.ages) {
            match &mut classes.keys[column][..] {
                [age] => *age += 1.0,
                ages => grow_older(ages),
            }
        }
        // A hazard is asked at the age before this step.
        let lag = f64::from(u8::from(process.ages && process.hazard.is_some()));
        let (known, groups, shares) = (size.take(), &self.groups, &mut context.shares);
        let first_of = |cohort: usize| groups.parameters[groups.group(cohort)][0];
        let deadline = |duration: f64| Op::Round.apply(duration, 0.0) + lag;
        match (self.rule, column, &groups.parameters[..]) {
            (Rule::Nobody, ..) | (Rule::Memory, None, _) | (Rule::Chance, _, [[..=0.0, _]]) => {
                *size = known;
                return Ok(0.0);
            }
            (Rule::Memory, Some(column), _) => {
                (0..classes.cohorts).for_each(|cohort| classes.keys[column][cohort] = first_of(cohort) + 0.0);
                classes.merge(&mut context.scratch);
                *size = known;
                return Ok(0.0);
            }
            (Rule::Progress(_), Some(column), _) => {
                let Context { istep, most, scratch, .. } = context;
                let progress = Progress {
                    classes,
                    pool,
                    column,
                    istep: *istep,
                    keeps_exit: self.keeps_exit,
                    is_carried_from: self.is_carried_from,
                    scratch,
                    completed: 0.0,
                };
                let completed = progress.run(&mut self.groups, random, *most)?;
                return classes.tidy(context.most, &mut context.scratch).map(|()| completed);
            }
            (Rule::Chance, _, &[[chance, _]]) => {
                let share = chance.min(1.0);
                if let Some(random) = random {
                    return Ok(draw_share(classes, pool, share, random));
                }
                let before = known.unwrap_or_else(|| classes.size());
                *size = Some(before * (1.0 - share));
                return Ok(take_share(classes, pool, share, before));
            }
            (Rule::Deadline, Some(column), &[[duration, _]]) => {
                let completed =
                    take_from(classes, pool, column, deadline(duration), &mut context.scratch.places);
                *size = known.filter(|_| completed == 0.0);
                return Ok(completed);
            }
            (Rule::Chance, ..) => {
                shares.clear();
                shares.extend((0..classes.cohorts).map(|cohort| first_of(cohort).clamp(0.0, 1.0)));
            }
            (Rule::Deadline, Some(column), _) => {
                let is_due =
                    |(cohort, &age): (usize, &f64)| f64::from(u8::from(age >= deadline(first_of(cohort))));
                shares.clear();
                shares.extend(classes.keys[column].iter().enumerate().map(is_due));
            }
            (Rule::Lifetime(lifetime), Some(column), _) => {
                self.survive(lifetime, &classes.keys[column], lag, shares)
            }
            (Rule::Progress(_) | Rule::Deadline | Rule::Lifetime(_), None, _) => {
                unreachable!("a counter that decides who completes is kept")
            }
        }
        Ok(match random {
            Some(random) => draw_shares(classes, pool, shares, random),
            None => take_shares(classes, pool, shares),
        })
    }

    /// Gives each cohort the share of its age.
    #[inline]
    fn survive(&mut self, lifetime: Lifetime, counters: &[f64], lag: f64, shares: &mut Vec<f64>) {
        let parameters = &self.groups.parameters;
        if self.survivals.len() < parameters.len().min(MOST_SURVIVALS) {
            self.survivals.resize_with(parameters.len().min(MOST_SURVIVALS), Survival::default);
        }
        shares.resize(counters.len(), 0.0);
        if let &[only] = &parameters[..] {
            let survival = &mut self.survivals[0];
            survival.set(lifetime, only);
            return match counters {
                [counter] => shares[0] = survival.share(counter - lag),
                _ => look_up(survival, counters, lag, shares),
            };
        }
        for (cohort, (share, counter)) in shares.iter_mut().zip(counters).enumerate() {
            let group = self.groups.group(cohort);
            let survival = &mut self.survivals[group.min(MOST_SURVIVALS - 1)];
            survival.set(lifetime, parameters[group]);
            *share = survival.share(counter - lag);
        }
    }
}
