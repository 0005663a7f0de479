//! One population's step: its processes, in order.

use super::classes::{AXES, Classes, Place};
use super::grow::TooMany;
use super::march::March;
use super::routes::Routes;
use super::rules::{Formulas, Rules, blame};
use super::spread::spread;
use super::{Context, State};
use crate::engine::compile::Compiler;
use crate::engine::machine::{Machine, Slot};
use crate::model::{Arbiter, Expr, Group, Process, ProcessId, Stage, Var};
use crate::source::{Code, Problem};

pub(super) struct Advance<'a> {
    population: usize,
    processes: Vec<Running<'a>>,
    /// Whether a `count` looks at this population while it is half advanced.
    counts_itself: bool,
}

struct Running<'a> {
    process: &'a Process,
    formulas: Formulas<'a>,
    rules: Rules,
    routes: Routes,
    /// Whether anything looks at the classes of those who complete.
    keeps_pool: bool,
    completed: f64,
    completed_slot: Slot,
    /// The greatest first parameter of this run.
    longest: f64,
}

impl<'a> Advance<'a> {
    pub fn new(
        population: usize,
        stage: &'a Stage,
        is_read: impl Fn(ProcessId) -> bool,
        compiler: &mut Compiler<'a>,
    ) -> Self {
        let per_class =
            stage.processes.iter().filter(|process| process.is_per_class).flat_map(Process::formulas);
        let counts_itself = compiler.model.any_part(
            per_class,
            |part| matches!(part, Expr::Count { group, .. } if *group == Group::Living(population)),
        );
        let processes = stage.processes.iter().enumerate().map(|(position, process)| {
            let id = ProcessId { population, position };
            Running {
                process,
                formulas: Formulas::new(process, compiler),
                rules: Rules::default(),
                routes: Routes::default(),
                keeps_pool: is_read(id),
                completed: 0.0,
                longest: 0.0,
                completed_slot: compiler.slot(Var::Completed(id)),
            }
        });
        Self { population, processes: processes.collect(), counts_itself }
    }

    /// Individuals are too sparse for axes, and a counter that decides parameters must be in the key.
    pub fn places(&self, is_stochastic: bool) -> Vec<Place> {
        let is_read =
            |position| self.processes.iter().any(|running| running.formulas.reads.contains(&position));
        let (mut keys, mut axes) = (0.., 0..if is_stochastic { 0 } else { AXES });
        let place = |(position, running): (usize, &Running<'_>)| {
            let axis =
                (running.process.arbiter.spreads() && !is_read(position)).then(|| axes.next()).flatten();
            axis.map_or_else(|| Place::Key(keys.next().unwrap_or_default()), Place::Axis)
        };
        self.processes.iter().enumerate().map(place).collect()
    }

    pub fn start(&mut self) {
        self.processes.iter_mut().for_each(|running| running.longest = 0.0);
    }

    pub fn finish(&self, machine: &mut Machine<'a>) {
        for Running { process, longest, .. } in &self.processes {
            if let Some(doubt) = process.law().doubt_brevity(*longest).filter(|_| !process.is_rate) {
                machine.warn(blame(process, doubt));
            }
        }
    }

    /// Returns the memory that the population now holds, counted in classes.
    pub fn run(
        &mut self,
        state: &mut State,
        context: &mut Context,
        machine: &mut Machine<'a>,
    ) -> Result<usize, Problem> {
        for running in &mut self.processes {
            running.completed = 0.0;
            if !running.process.is_per_class {
                running.rules.evaluate_once(&running.formulas, machine, state)?;
                running.check_parameters(machine)?;
            }
        }
        let population = self.population;
        if state.living[population].cohorts > 0 {
            let own = &mut state.living[population];
            let mut classes = if self.counts_itself { own.clone() } else { std::mem::take(own) };
            let outcome = self.apply_all(&mut classes, state, context, machine);
            state.living[population] = classes;
            outcome?;
            state.update_size(population, machine)?;
        }
        let mut held = state.living[population].amounts.len();
        for running in &self.processes {
            machine[running.completed_slot] = running.completed;
            held += running.routes.len() + running.rules.entries;
        }
        Ok(held)
    }

    fn apply_all(
        &mut self,
        classes: &mut Classes,
        state: &mut State,
        context: &mut Context,
        machine: &mut Machine<'a>,
    ) -> Result<(), Problem> {
        for (position, running) in self.processes.iter_mut().enumerate() {
            if classes.cohorts == 0 {
                break;
            }
            if running.process.is_per_class {
                if running.formulas.is_random {
                    classes.merge(&mut context.spare);
                }
                running.rules.evaluate_each(&running.formulas, classes, &mut context.memo, machine, state)?;
                running.check_parameters(machine)?;
            }
            let place = classes.places[position];
            if running.process.arbiter.accumulates() {
                running.rules.tabulate(running.process, lowest(classes, place), context.istep, machine)?;
            }
            let pool = running.keeps_pool.then(|| &mut state.pools[self.population][position]);
            let outcome = match place {
                Place::Axis(axis) => running.along_axis(axis, classes, pool, context),
                Place::Key(column) => running.along_key(column, classes, pool, context, machine),
            };
            outcome.map_err(|TooMany| super::too_many(self.population, machine))?;
        }
        Ok(())
    }
}

/// The lowest counter, or 0 if that is lower: tables made for 0 then last from step to step.
#[inline]
fn lowest(classes: &Classes, place: Place) -> f64 {
    match place {
        Place::Axis(axis) => classes.axes[axis][0].min(0.0),
        Place::Key(column) if classes.has_negative => classes
            .keys
            .iter()
            .skip(column)
            .step_by(classes.key_width)
            .fold(0.0, |low, &counter| counter.min(low)),
        Place::Key(_) => 0.0,
    }
}

impl Running<'_> {
    #[inline]
    fn check_parameters(&mut self, machine: &mut Machine<'_>) -> Result<(), Problem> {
        let (process, law) = (self.process, self.process.law());
        for &[mean, sd] in &self.rules.parameters {
            self.longest = self.longest.max(mean);
            // Those of a class are gone by now.
            let routines = if process.is_per_class { &[][..] } else { &self.formulas.parameters };
            law.check_spread(mean, sd)
                .map_err(|problem| machine.explain(blame(process, problem), routines))?;
            let is_said =
                |warning: &Problem| (warning.code, warning.span) == (Code::OutsideRange, process.span);
            if law.is_doubtful(mean) && !machine.warnings.iter().any(is_said) {
                machine.warnings.push(machine.explain(blame(process, law.doubt(mean)), routines));
            }
        }
        Ok(())
    }

    fn along_axis(
        &mut self,
        axis: usize,
        classes: &mut Classes,
        pool: Option<&mut Classes>,
        context: &mut Context,
    ) -> Result<(), TooMany> {
        let tables = self.rules.tables();
        if !self.routes.serve(&classes.axes[axis], tables) {
            // A new stride would spread from every stale value too.
            if tables.iter().any(|jumps| self.routes.lattice(jumps).is_none()) {
                classes.narrow(axis, &mut context.spare);
            }
            self.routes.build(&classes.axes[axis], tables, context.istep, self.keeps_pool, context.most)?;
        }
        let longest = self.routes.to.len().max(self.routes.exits.len());
        if longest > classes.axes[axis].len()
            && (classes.amounts.len() / classes.axes[axis].len()).saturating_mul(longest) > context.most
        {
            return Err(TooMany);
        }
        self.completed =
            spread(classes, pool, axis, &self.routes, &self.rules, &mut context.tiles, &mut context.spare);
        classes.drop_empty();
        Ok(())
    }

    fn along_key(
        &mut self,
        column: usize,
        classes: &mut Classes,
        mut pool: Option<&mut Classes>,
        context: &mut Context,
        machine: &mut Machine<'_>,
    ) -> Result<(), TooMany> {
        let (process, before) = (self.process, classes.cohorts);
        let is_idle = process.law().parameters().is_empty() && !process.ages;
        if is_idle {
            return Ok(());
        }
        if let Some(pool) = &mut pool {
            pool.clear_like(classes);
        }
        let random = machine.setup.is_stochastic.then_some(&mut machine.random);
        let mut march = March {
            classes,
            pool,
            column,
            rules: &self.rules,
            random,
            spare: &mut context.spare,
            completed: 0.0,
        };
        match process.arbiter {
            Arbiter::Memory => march.remember(),
            arbiter if arbiter.accumulates() => march.accumulate(context.istep, context.most)?,
            _ => march.age(process, &mut context.survival),
        }
        self.completed = march.completed;
        if self.completed > 0.0 || classes.cohorts > before {
            classes.drop_empty();
            classes.tidy(&mut context.spare);
        }
        classes.check(context.most)
    }
}
