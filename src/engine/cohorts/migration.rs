//! Migration between populations, by a sparse matrix.

use super::classes::Classes;
use super::grow::TooMany;
use super::vector::scale;
use super::{Context, State};
use crate::engine::Series;
use crate::engine::compile::Compiler;
use crate::engine::machine::{Machine, Routine};
use crate::engine::random::binomial;
use crate::model;
use crate::source::{Code, Problem, show};

/// How far a row may pass 1 through rounding in the user's data.
const ROW_SLACK: f64 = 1e-9;

pub(super) struct Migrations<'a> {
    migrations: Vec<Migration<'a>>,
    /// Those on their way to each population.
    arrivals: Vec<Classes>,
    /// The populations that any migration touches.
    touched: Vec<usize>,
}

struct Migration<'a> {
    condition: Option<Routine<'a>>,
    /// A faulty matrix matters only once the migration runs.
    rows: Result<Vec<Row>, Problem>,
}

struct Row {
    source: usize,
    /// Each population that gets a share.
    shares: Vec<(usize, f64)>,
    /// What the shares leave over.
    rest: f64,
}

impl<'a> Migrations<'a> {
    pub fn new(migrations: &'a [model::Migration], living: &[Classes], compiler: &mut Compiler<'a>) -> Self {
        let mut touched: Vec<usize> =
            migrations.iter().flat_map(|migration| migration.targets.iter().copied()).collect();
        touched.sort_unstable();
        touched.dedup();
        let compiled = migrations.iter().map(|migration| Migration {
            condition: migration
                .condition
                .as_ref()
                .map(|condition| compiler.routine(condition, &migration.named.id)),
            rows: rows(migration, compiler),
        });
        let arrivals = if touched.is_empty() { Vec::new() } else { living.to_vec() };
        Self { migrations: compiled.collect(), arrivals, touched }
    }

    pub fn run(
        &mut self,
        state: &mut State,
        context: &mut Context,
        machine: &mut Machine<'a>,
    ) -> Result<(), Problem> {
        self.touched.iter().for_each(|&population| self.arrivals[population].clear());
        // Conditions see the populations as they were before anyone left.
        context.allowed.clear();
        for migration in &self.migrations {
            context.allowed.push(machine.allows(migration.condition.as_ref(), state)?);
        }
        for (index, migration) in self.migrations.iter().enumerate() {
            if !context.allowed[index] {
                continue;
            }
            for row in migration.rows.as_ref().map_err(Problem::clone)? {
                let source = &mut state.living[row.source];
                let left = match machine.setup.is_stochastic {
                    true => row.draw(source, &mut self.arrivals, context, machine),
                    false => row.divide(source, &mut self.arrivals, context),
                };
                left.map_err(|TooMany| super::too_many(row.source, machine))?;
                source.drop_empty();
            }
        }
        for &population in &self.touched {
            let (living, arrivals) = (&mut state.living[population], &mut self.arrivals[population]);
            if living.cohorts == 0 {
                std::mem::swap(living, arrivals);
            } else {
                let arrived = living.absorb(arrivals, 1.0, context.most, &mut context.spare);
                arrived.map_err(|TooMany| super::too_many(population, machine))?;
            }
            state.update_size(population, machine)?;
        }
        Ok(())
    }
}

impl Row {
    fn divide(
        &self,
        source: &mut Classes,
        arrivals: &mut [Classes],
        context: &mut Context,
    ) -> Result<(), TooMany> {
        for &(target, share) in &self.shares {
            arrivals[target].absorb(source, share, context.most, &mut context.spare)?;
        }
        scale(&mut source.amounts, self.rest);
        Ok(())
    }

    /// A multinomial draw for each class. Without axes, a key is all of a class's counters.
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
                    context.arrivals.extend(source.key(cohort).iter().chain([&moved]));
                }
            }
            arrivals[target].add(&context.arrivals, context.most, &mut context.spare)?;
        }
        Ok(())
    }
}

fn rows(migration: &model::Migration, compiler: &Compiler<'_>) -> Result<Vec<Row>, Problem> {
    let (model, count) = (compiler.model, migration.targets.len());
    let matrix = &model.environs[migration.environ].id;
    let faulty = |message: String, hint: &str| {
        Problem::new(Code::BadMatrix, migration.environ_span, message).hint(hint)
    };
    let series = &compiler.setup.environs[migration.environ];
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
