//! The engine of Population models: classes of individuals, advanced in whole steps.

mod advance;
mod classes;
mod grow;
mod interner;
mod march;
mod migration;
mod moves;
mod routes;
mod rules;
mod slab;
mod spread;
mod survival;
mod vector;

use std::collections::HashSet;

use super::compile::Compiler;
use super::machine::{Census, CountSite, Machine, Routine, SIZES, Slot, not_finite};
use super::random::LARGEST_COUNT;
use super::steps::Steps;
use super::{Engine, Snapshot};
use crate::model::{Cohorts, Dynamics, Group, Model};
use crate::source::{Code, Limit, Problem, show};
use advance::Advance;
use classes::{Classes, Spare};
use migration::Migrations;
use moves::{Destination, Transfer, Transformation};

const COARSER: &str =
    r#"make fewer classes with a coarser `istep`, as in "model": {"parameters": {"istep": 0.001}}"#;

pub(super) struct World<'a> {
    model: &'a Model,
    state: State,
    context: Context,
    /// The classes at time 0, each with the routine for its amount. Without one, it gets `y0`.
    founders: Vec<(usize, Destination<'a>, Option<Routine<'a>>)>,
    prelude: Steps<'a>,
    advances: Vec<Advance<'a>>,
    transformations: Vec<Transformation<'a>>,
    transfers: Vec<Transfer<'a>>,
    migrations: Migrations<'a>,
    pools_read: Vec<Group>,
}

struct State {
    living: Vec<Classes>,
    /// For each population, one for each process.
    pools: Vec<Vec<Classes>>,
}

/// Settings, and working memory that lasts so that a step allocates nothing.
#[derive(Default)]
struct Context {
    istep: f64,
    /// The limit on classes in a population.
    most: usize,
    spare: Spare,
    tiles: spread::Tiles,
    memo: rules::Memo,
    survival: survival::Survival,
    /// Rows of counters and an amount.
    arrivals: Vec<f64>,
    /// Slabs, what each holds, and what leaves it.
    departures: Vec<(slab::Slab, f64, f64)>,
    allowed: Vec<bool>,
}

impl<'a> World<'a> {
    pub fn new(cohorts: &'a Cohorts, compiler: &mut Compiler<'a>) -> Self {
        let model = compiler.model;
        let pools_read: HashSet<Group> = model.pools_read().into_iter().map(Group::Pool).collect();
        let (mut advances, mut living, mut pools, mut founders) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (population, stage) in cohorts.stages.iter().enumerate() {
            let advance =
                Advance::new(population, stage, |id| pools_read.contains(&Group::Pool(id)), compiler);
            let classes = Classes::new(advance.places(compiler.setup.is_stochastic));
            pools.push(vec![classes.clone(); stage.processes.len()]);
            living.push(classes);
            advances.push(advance);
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
            model,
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
            transfers: cohorts.transfers.iter().map(|one| Transfer::new(one, compiler)).collect(),
            migrations: Migrations::new(&cohorts.migrations, &living, compiler),
            state: State { living, pools },
            pools_read: pools_read.into_iter().collect(),
        }
    }

    fn empty_pools(&mut self) {
        self.pools_read.iter().for_each(|&pool| self.state.group_mut(pool).clear());
    }
}

impl<'a> Engine<'a> for World<'a> {
    fn start(&mut self, machine: &mut Machine<'a>) -> Result<(), Problem> {
        self.state.living.iter_mut().for_each(Classes::clear);
        self.advances.iter_mut().for_each(Advance::start);
        self.empty_pools();
        for (population, destination, amount) in &self.founders {
            let span = amount.map_or(self.model.populations[*population].span, |routine| routine.span);
            let amount = amount
                .as_ref()
                .map_or(Ok(machine.setup.y0[*population]), |routine| machine.value(routine, &self.state))?;
            if amount < 0.0 {
                let message = format!(
                    "`{}` starts with {}, which is negative",
                    self.model.populations[*population].id,
                    show(amount)
                );
                return Err(Problem::new(Code::BadValue, span, message));
            }
            destination.add(amount, &mut self.state, &mut self.context, machine)?;
        }
        Ok(())
    }

    fn step(&mut self, machine: &mut Machine<'a>, time: usize, _: &dyn Fn() -> bool) -> Result<(), Problem> {
        let (state, context) = (&mut self.state, &mut self.context);
        machine.set_time(time);
        self.prelude.run(machine, state)?;
        let mut held = 0;
        for (advance, named) in self.advances.iter_mut().zip(&self.model.populations) {
            held += advance.run(state, context, machine)?;
            self.model
                .limits
                .check(Limit::AllClasses, held, named.span)
                .map_err(|problem| problem.or_else(COARSER))?;
        }
        self.transformations
            .iter()
            .try_for_each(|transformation| transformation.run(state, context, machine))?;
        self.transfers.iter().try_for_each(|transfer| transfer.run(state, context, machine))?;
        self.migrations.run(state, context, machine)?;
        self.empty_pools();
        Ok(())
    }

    fn finish(&self, machine: &mut Machine<'a>) {
        self.advances.iter().for_each(|advance| advance.finish(machine));
    }

    fn snapshot(&mut self, population: usize) -> Snapshot {
        let classes = &mut self.state.living[population];
        classes.merge(&mut self.context.spare);
        let attributes =
            self.model.stages()[population].processes.iter().map(|process| process.named.id.clone());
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

impl Census for State {
    fn count<'a>(&self, site: &CountSite<'a>, machine: &mut Machine<'a>) -> Result<f64, Problem> {
        let (classes, mut total) = (self.group(site.group), 0.0);
        classes.each_slab(&site.reads, |slab, amount| {
            site.reads.iter().for_each(|&position| {
                machine[site.counters + position as Slot] = classes.counter(slab, position)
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
    if size <= if machine.setup.is_stochastic { LARGEST_COUNT } else { f64::MAX } {
        return Ok(());
    }
    let named = &machine.model.populations[population];
    Err(match size.is_finite() {
        true => Problem::new(
            Code::BadValue,
            named.span,
            format!("`{}` passes 9e18, the limit of a 64-bit count", named.id),
        )
        .hint("look for growth without bound, or run it deterministically"),
        false => not_finite(&named.id, size, named.span),
    })
}

#[cold]
fn too_many(population: usize, machine: &Machine<'_>) -> Problem {
    let named = &machine.model.populations[population];
    let mut problem = machine.model.limits.exceeded(Limit::Classes, named.span);
    problem.message = problem.message.replacen("this", &format!("`{}`", named.id), 1);
    if let Dynamics::Cohorts(cohorts) = &machine.model.dynamics {
        problem.edit = cohorts.coarser_istep.clone().filter(|_| cohorts.istep < 0.001);
    }
    problem.or_else(COARSER)
}
