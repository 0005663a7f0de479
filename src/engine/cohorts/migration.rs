//! Migration between populations, by a sparse matrix.

use super::classes::{Classes, Place, TooMany};
use super::vector::{add_scaled, scale, sum, vectorised};
use super::{Context, State};
use crate::engine::Series;
use crate::engine::compile::Compiler;
use crate::engine::instructions::Routine;
use crate::engine::machine::Machine;
use crate::engine::random::binomial;
use crate::model::{self, Dynamics};
use crate::source::{Code, Problem, show};

/// How far a row may pass 1 through rounding in the user's data.
const ROW_SLACK: f64 = 1e-9;

#[derive(Clone)]
pub(super) struct Migrations {
    migrations: Vec<Migration>,
    /// Those on their way to each population.
    arrivals: Vec<Classes>,
    /// The populations that any migration touches.
    touched: Vec<usize>,
    /// Whether those have no keys, and their counters in the same places.
    is_keyless: bool,
}

#[derive(Clone)]
struct Migration {
    condition: Option<Routine>,
    is_allowed: bool,
    /// The array that `rows` were read from.
    matrix: Option<Series>,
    /// A faulty matrix matters only once the migration runs.
    rows: Result<Vec<Row>, Problem>,
}

#[derive(Clone)]
struct Row {
    source: usize,
    /// Each population that gets a share.
    shares: Vec<(usize, f64)>,
    /// What the shares leave over.
    rest: f64,
}

impl Migrations {
    pub fn new(migrations: &[model::Migration], living: &[Classes], compiler: &mut Compiler<'_>) -> Self {
        let mut touched: Vec<usize> =
            migrations.iter().flat_map(|migration| migration.targets.iter().copied()).collect();
        touched.sort_unstable();
        touched.dedup();
        let compiled = migrations.iter().map(|migration| Migration {
            condition: migration
                .condition
                .as_ref()
                .map(|condition| compiler.routine(condition, &migration.named.id)),
            is_allowed: false,
            matrix: None,
            rows: Ok(Vec::new()),
        });
        let arrivals = if touched.is_empty() { Vec::new() } else { living.to_vec() };
        let is_keyless = touched
            .iter()
            .all(|&one| living[one].keys.is_empty() && living[one].places == living[touched[0]].places);
        Self { migrations: compiled.collect(), arrivals, touched, is_keyless }
    }

    pub fn start(&mut self, machine: &Machine<'_>) {
        let Dynamics::Cohorts(cohorts) = &machine.model.dynamics else { return };
        for (own, migration) in self.migrations.iter_mut().zip(&cohorts.migrations) {
            let series = &machine.setup.environs[migration.environ];
            if !own.matrix.as_ref().is_some_and(|matrix| matrix.is(series)) {
                (own.rows, own.matrix) = (rows(migration, series, machine.model), Some(series.clone()));
            }
        }
        self.touched.iter().for_each(|&population| self.arrivals[population].clear());
    }

    #[inline]
    pub fn run(
        &mut self,
        state: &mut State,
        context: &mut Context,
        machine: &mut Machine<'_>,
    ) -> Result<(), Problem> {
        if self.migrations.is_empty() { Ok(()) } else { self.migrate(state, context, machine) }
    }

    #[inline(never)]
    fn migrate(
        &mut self,
        state: &mut State,
        context: &mut Context,
        machine: &mut Machine<'_>,
    ) -> Result<(), Problem> {
        // Conditions see the populations as they were before anyone left.
        for migration in &mut self.migrations {
            migration.is_allowed = machine.allows(migration.condition.as_ref(), state)?;
        }
        let mut occupied =
            self.touched.iter().map(|&one| &state.living[one]).filter(|classes| classes.cohorts > 0);
        if let Some(first) = occupied.next().filter(|_| self.is_keyless && !machine.is_stochastic)
            && occupied.all(|other| other.shares_axes(first))
        {
            self.arrivals[self.touched[0]].empty_like(first);
            return move_blocks(self, &mut state.living, &mut context.scratch.amounts, machine);
        }
        for migration in self.migrations.iter().filter(|migration| migration.is_allowed) {
            for row in migration.rows.as_ref().map_err(Problem::clone)? {
                let source = &mut state.living[row.source];
                let left = match machine.is_stochastic {
                    true => row.draw(source, &mut self.arrivals, context, machine),
                    false => divide(row, source, &mut self.arrivals, context),
                };
                left.map_err(|TooMany| super::too_many(row.source, machine))?;
            }
        }
        for &population in &self.touched {
            let (living, arrivals) = (&mut state.living[population], &mut self.arrivals[population]);
            if living.cohorts == 0 {
                std::mem::swap(living, arrivals);
            } else {
                let arrived = living.absorb(arrivals, 1.0, context.most, &mut context.scratch);
                arrived.map_err(|TooMany| super::too_many(population, machine))?;
            }
            arrivals.empty();
            state.update_size(population, machine)?;
        }
        Ok(())
    }
}

vectorised! {
    /// Where each population is at most one block, on the axes that the first one's `arrivals` have.
    fn move_blocks(all: &Migrations, living: &mut [Classes], arriving: &mut Vec<f64>, machine: &mut Machine<'_>) -> Result<(), Problem> {
        let (first, last) = (all.touched[0], all.touched[all.touched.len() - 1]);
        let (axes, block) = (&all.arrivals[first], all.arrivals[first].block_len());
        arriving.clear();
        arriving.resize((last + 1 - first) * block, 0.0);
        for migration in all.migrations.iter().filter(|migration| migration.is_allowed) {
            for Row { source, shares, rest } in migration.rows.as_ref().map_err(Problem::clone)? {
                match &mut living[*source].amounts[..] {
                    [] => {}
                    [only] => {
                        shares.iter().for_each(|&(target, share)| arriving[target - first] += share * *only);
                        *only *= rest;
                    }
                    amounts => {
                        for &(target, share) in shares {
                            add_scaled(&mut arriving[(target - first) * block..][..block], amounts, share);
                        }
                        scale(amounts, *rest);
                    }
                }
            }
        }
        for &population in &all.touched {
            let (classes, arrived) = (&mut living[population], &arriving[(population - first) * block..][..block]);
            if classes.cohorts == 0 && arrived.iter().any(|&amount| amount != 0.0) {
                classes.empty_like(axes);
                classes.push_empty_block();
            }
            add_scaled(&mut classes.amounts, arrived, 1.0);
            super::set_size(population, sum(&classes.amounts), machine)?;
        }
        Ok(())
    }

    fn divide(row: &Row, source: &mut Classes, arrivals: &mut [Classes], context: &mut Context) -> Result<(), TooMany> {
        for &(target, share) in &row.shares {
            arrivals[target].absorb(source, share, context.most, &mut context.scratch)?;
        }
        if row.rest == 0.0 { source.empty() } else { scale(&mut source.amounts, row.rest) }
        Ok(())
    }
}

impl Row {
    /// A multinomial draw for each class.
    fn draw(
        &self,
        source: &mut Classes,
        arrivals: &mut [Classes],
        context: &mut Context,
        machine: &mut Machine<'_>,
    ) -> Result<(), TooMany> {
        let mut unassigned = 1.0;
        for (index, &(target, share)) in self.shares.iter().enumerate() {
            let is_last = index + 1 == self.shares.len() && self.rest == 0.0;
            let chance = if is_last || share >= unassigned { 1.0 } else { share / unassigned };
            unassigned -= share;
            context.arrivals.clear();
            for cohort in 0..source.cohorts {
                let moved = binomial(&mut machine.random, source.amounts[cohort], chance);
                if moved > 0.0 {
                    source.amounts[cohort] -= moved;
                    let counters = source.places.iter().map(|place| match *place {
                        Place::Key(column) => source.keys[column][cohort],
                        Place::Axis(_) | Place::Nowhere => 0.0,
                    });
                    context.arrivals.extend(counters.chain([moved]));
                }
            }
            arrivals[target].add(&context.arrivals, context.most, &mut context.scratch)?;
        }
        source.drop_empty(&mut context.scratch);
        Ok(())
    }
}

fn rows(migration: &model::Migration, series: &Series, model: &model::Model) -> Result<Vec<Row>, Problem> {
    let count = migration.targets.len();
    let matrix = &model.environs[migration.environ].id;
    let faulty = |message: String, hint: &str| {
        Problem::new(Code::BadMatrix, migration.environ_span, message).hint(hint)
    };
    if let Series::Values(values) = series
        && values.len() != count * count
    {
        let message =
            format!("`{matrix}` has {} values, but {count} targets need {}", values.len(), count * count);
        return Err(faulty(message, "give one row for each target, with one share for each target"));
    }
    let row = |(index, &source): (usize, &usize)| {
        let entry = |column: usize| match series {
            Series::Constant(value) => *value,
            Series::Values(values) => values[index * count + column],
        };
        let shares: Vec<(usize, f64)> = migration
            .targets
            .iter()
            .enumerate()
            .map(|(column, &target)| (target, entry(column)))
            .filter(|&(_, share)| share != 0.0)
            .collect();
        let total: f64 = shares.iter().map(|(_, share)| share).sum();
        let place = || format!("the row of `{matrix}` for `{}`", model.populations[source].id);
        if let Some((_, share)) = shares.iter().find(|(_, share)| *share < 0.0) {
            return Err(faulty(
                format!("{} has a negative share, {}", place(), show(*share)),
                "shares are from 0 to 1",
            ));
        }
        if total > 1.0 + ROW_SLACK {
            let message = format!("{} adds up to {total}, which is more than 1", place());
            return Err(faulty(message, "a row divides one population; what it leaves over stays"));
        }
        Ok(Row { source, shares, rest: (1.0 - total).max(0.0) })
    };
    migration.targets.iter().enumerate().map(row).collect()
}
