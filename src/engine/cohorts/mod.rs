//! The engine of Population models: classes of individuals, advanced in whole steps.

mod adding;
mod advance;
mod axis;
mod carry;
mod classes;
mod drawing;
mod groups;
mod layout;
mod leaving;
mod migration;
mod moves;
mod numbering;
mod parts;
mod progress;
mod remarks;
mod spread;
mod survival;
mod table;
mod tails;
mod transfer;
mod vector;

use super::compile::Compiler;
use super::instructions::{CountSite, Routine, SIZES, Slot};
use super::machine::{Lookup, Machine, not_finite};
use super::random::LARGEST_COUNT;
use super::steps::Steps;
use super::{Engine, Snapshot};
use crate::model::{Cohorts, Dynamics, Group, Model, ProcessId};
use crate::source::{Code, Limit, Problem, show};
use advance::Advance;
use classes::{Classes, Scratch};
use layout::Layout;
use migration::Migrations;
use moves::{Destination, Transformation};
use transfer::Transfer;

const COARSER: &str =
    r#"make fewer classes with a coarser `istep`, as in "model": {"parameters": {"istep": 0.001}}"#;

#[derive(Clone)]
pub(super) struct CohortEngine {
    state: State,
    context: Context,
    /// The classes at time 0, each with the routine for its amount. Without one, it gets `y0`.
    founders: Vec<(usize, Destination, Option<Routine>)>,
    prelude: Steps,
    advances: Vec<Advance>,
    transformations: Vec<Transformation>,
    transfers: Vec<Transfer>,
    migrations: Migrations,
    pools_read: Vec<Group>,
}

#[derive(Clone)]
struct State {
    living: Vec<Classes>,
    /// For each population, one for each process.
    pools: Vec<Vec<Classes>>,
    /// What `count` sees of the population that is advancing.
    unadvanced: Option<(usize, Classes)>,
}

/// Settings, and working memory that lasts so that a step allocates nothing.
#[derive(Clone, Default)]
struct Context {
    istep: f64,
    /// The limit on classes in a population.
    most: usize,
    scratch: Scratch,
    spreading: spread::Shared,
    /// One for each cohort.
    shares: Vec<f64>,
    /// Rows of counters and an amount.
    arrivals: Vec<f64>,
    /// Parts, what each holds, and what leaves it.
    departures: Vec<(parts::Part, f64, f64)>,
    carried: Vec<carry::Carried>,
}

impl CohortEngine {
    pub fn new(cohorts: &Cohorts, compiler: &mut Compiler<'_>) -> Self {
        let model = compiler.model;
        let layout = Layout::new(model, cohorts, compiler.method);
        let (mut advances, mut living, mut pools, mut founders, mut pools_read) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (population, stage) in cohorts.stages.iter().enumerate() {
            let classes = Classes::new(&layout.places[population]);
            let ids = (0..stage.processes.len()).map(|position| ProcessId { population, position });
            pools.push(Vec::from_iter(ids.clone().map(|id| classes.pool(layout.is_carried_from(id)))));
            living.push(classes);
            advances.push(Advance::new(population, stage, &layout, compiler));
            pools_read.extend(ids.filter(|&id| layout.pool_readers(id) > 0).map(Group::Pool));
            let subject = &model.populations[population].id;
            if stage.init.is_none() {
                founders.push((population, Destination::new(population, &[], subject, compiler), None));
            }
            for (amount, counters) in stage.init.iter().flatten().filter_map(|row| row.split_last()) {
                let destination = Destination::new(population, counters, subject, compiler);
                founders.push((population, destination, Some(compiler.routine(amount, subject))));
            }
        }
        Self {
            context: Context {
                istep: cohorts.istep,
                most: model.limits.get(Limit::Classes),
                ..Context::default()
            },
            founders,
            prelude: Steps::new(&model.prelude, compiler),
            advances,
            transformations: cohorts
                .transformations
                .iter()
                .map(|one| Transformation::new(one, compiler))
                .collect(),
            transfers: cohorts.transfers.iter().map(|one| Transfer::new(one, &layout, compiler)).collect(),
            migrations: Migrations::new(&cohorts.migrations, &living, compiler),
            state: State { living, pools, unadvanced: None },
            pools_read,
        }
    }
}

impl Engine for CohortEngine {
    fn start(&mut self, machine: &mut Machine<'_>) -> Result<(), Problem> {
        self.state.living.iter_mut().for_each(Classes::clear);
        self.pools_read.iter().for_each(|&pool| self.state.group_mut(pool).clear());
        self.state.unadvanced = None;
        self.advances.iter_mut().for_each(Advance::start);
        self.transformations.iter_mut().for_each(Transformation::start);
        self.migrations.start(machine);
        if let Some(classes) = &machine.setup.classes {
            return classes.iter().enumerate().try_for_each(|(population, rows)| {
                let added =
                    self.state.living[population].add(rows, self.context.most, &mut self.context.scratch);
                added.map_err(|_| too_many(population, machine))?;
                self.state.update_size(population, machine)
            });
        }
        for (population, destination, amount) in &self.founders {
            let span =
                amount.as_ref().map_or(machine.model.populations[*population].span, |routine| routine.span);
            let amount = amount
                .as_ref()
                .map_or(Ok(machine.setup.y0[*population]), |routine| machine.value(routine, &self.state))?;
            if amount < 0.0 {
                let message = format!(
                    "`{}` starts with {}, which is negative",
                    machine.model.populations[*population].id,
                    show(amount)
                );
                return Err(Problem::new(Code::BadValue, span, message));
            }
            destination.add(amount, &mut self.state, &mut self.context, machine)?;
        }
        Ok(())
    }

    fn step(&mut self, machine: &mut Machine<'_>, time: usize, _: &dyn Fn() -> bool) -> Result<(), Problem> {
        let (state, context) = (&mut self.state, &mut self.context);
        machine.set_time(time);
        self.prelude.run(machine, state)?;
        if machine.setup.is_still {
            return Ok(());
        }
        let (model, mut held) = (machine.model, 0);
        for (population, (advance, stage)) in self.advances.iter_mut().zip(model.stages()).enumerate() {
            held += advance.run(stage, state, context, machine)?;
            if held > model.limits.get(Limit::AllClasses) {
                let span = model.populations[population].span;
                return Err(model.limits.refusal(Limit::AllClasses, held as u64, span).or_else(COARSER));
            }
        }
        self.transformations
            .iter_mut()
            .try_for_each(|transformation| transformation.run(state, context, machine))?;
        self.transfers
            .iter_mut()
            .try_for_each(|transfer| transfer.run(&self.advances, state, context, machine))?;
        self.migrations.run(state, context, machine)?;
        self.pools_read.iter().for_each(|&pool| state.group_mut(pool).empty());
        Ok(())
    }

    fn finish(&mut self, machine: &mut Machine<'_>) {
        self.advances
            .iter_mut()
            .zip(machine.model.stages())
            .for_each(|(advance, stage)| advance.finish(stage, self.context.istep, machine));
    }

    fn snapshot(&mut self, population: usize, model: &Model) -> Snapshot {
        let classes = &mut self.state.living[population];
        classes.merge(&mut self.context.scratch);
        let attributes = model.stages()[population].processes.iter().map(|process| process.named.id.clone());
        Snapshot { attributes: attributes.collect(), rows: classes.rows(1.0) }
    }
}

impl State {
    #[inline]
    fn group(&self, group: Group) -> &Classes {
        match group {
            Group::Living(population) => &self.living[population],
            Group::Pool(id) => &self.pools[id.population][id.position],
        }
    }

    #[inline]
    fn group_mut(&mut self, group: Group) -> &mut Classes {
        match group {
            Group::Living(population) => &mut self.living[population],
            Group::Pool(id) => &mut self.pools[id.population][id.position],
        }
    }

    #[inline]
    fn update_size(&self, population: usize, machine: &mut Machine<'_>) -> Result<(), Problem> {
        set_size(population, self.living[population].size(), machine)
    }
}

impl Lookup for State {
    fn count(&self, site: &CountSite, machine: &mut Machine<'_>) -> Result<f64, Problem> {
        let classes = match &self.unadvanced {
            Some((population, classes)) if site.group == Group::Living(*population) => classes,
            _ => self.group(site.group),
        };
        let mut total = 0.0;
        classes.each_part(&site.reads, |part, amount| {
            site.reads.iter().for_each(|&position| {
                machine[site.counters + position as Slot] = classes.counter(part, position)
            });
            if machine.unchecked(&site.test, self)? != 0.0 {
                total += amount;
            }
            Ok::<(), Problem>(())
        })?;
        Ok(total)
    }
}

#[inline]
fn set_size(population: usize, size: f64, machine: &mut Machine<'_>) -> Result<(), Problem> {
    machine[SIZES + population as Slot] = size;
    if size <= if machine.is_stochastic { LARGEST_COUNT } else { f64::MAX } {
        Ok(())
    } else {
        Err(too_large(population, size, machine))
    }
}

#[cold]
fn too_large(population: usize, size: f64, machine: &Machine<'_>) -> Problem {
    let named = &machine.model.populations[population];
    match size.is_finite() {
        true => Problem::new(
            Code::BadValue,
            named.span,
            format!("`{}` passes 9e18, the limit of a 64-bit count", named.id),
        )
        .hint("look for growth without bound, or run it deterministically"),
        false => not_finite(&named.id, size, named.span),
    }
}

#[cold]
fn too_many(population: usize, machine: &Machine<'_>) -> Problem {
    let named = &machine.model.populations[population];
    let mut problem =
        machine.model.limits.refusal_of(&format!("`{}`", named.id), Limit::Classes, 0, named.span);
    if let Dynamics::Cohorts(cohorts) = &machine.model.dynamics {
        problem.edit = cohorts.coarser_istep.clone().filter(|_| cohorts.istep < 0.001);
    }
    problem.or_else(COARSER)
}
