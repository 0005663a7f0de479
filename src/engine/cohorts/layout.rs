//! Decides where each process's counter is kept, if at all.

use std::collections::HashSet;

use super::classes::{AXES, Place};
use crate::engine::Method;
use crate::model::{Cohorts, Expr, Formula, Group, Model, Process, ProcessId, Rule, Var};

pub(super) struct Layout {
    /// For each population, one for each process.
    pub places: Vec<Vec<Place>>,
    /// A process for each transfer or `count` that looks into its pool.
    pools_read: Vec<ProcessId>,
    /// The processes whose own counter is read in their pool.
    exits_read: HashSet<ProcessId>,
    /// The processes from which a transfer carries the rest of the step.
    carried: HashSet<ProcessId>,
}

impl Layout {
    pub fn new(model: &Model, cohorts: &Cohorts, method: Method) -> Self {
        let (mut read, mut exits_read) = (HashSet::new(), HashSet::new());
        let mut note_exit = |group: Group, expr: &Expr| {
            let Group::Pool(pool) = group else { return };
            // A draw is made for each class, so it tells classes apart too.
            model.walk(expr, &mut |part| {
                if part.is_draw() || matches!(part, Expr::Var(Var::Counter(id)) if *id == pool) {
                    exits_read.insert(pool);
                }
            });
        };
        for formula in model.formulas() {
            model.walk(&formula.expr, &mut |part| match part {
                Expr::Var(Var::Counter(id)) => _ = read.insert(*id),
                Expr::Count { group, test } => note_exit(*group, test),
                _ => {}
            });
        }
        for transfer in &cohorts.transfers {
            transfer.formulas().for_each(|formula| note_exit(transfer.from, &formula.expr));
        }
        let kept = kept_counters(cohorts, &read, method);
        let places =
            cohorts.stages.iter().zip(kept).map(|(stage, kept)| places(&stage.processes, &kept, method));
        let mut pools_read = model.pools_read();
        pools_read.sort_unstable();
        Self { places: places.collect(), pools_read, exits_read, carried: cohorts.carried_from().collect() }
    }

    /// How many places look at those who complete a process.
    pub fn pool_readers(&self, id: ProcessId) -> usize {
        self.pools_read.partition_point(|&read| read <= id)
            - self.pools_read.partition_point(|&read| read < id)
    }

    pub fn is_carried_from(&self, id: ProcessId) -> bool {
        self.carried.contains(&id)
    }

    pub fn is_exit_read(&self, id: ProcessId) -> bool {
        self.exits_read.contains(&id)
    }
}

/// For each population and process, whether its counter matters.
///
/// Leaving a counter out joins classes. That would change a seed's draws, and a snapshot must show the very run that
/// was plotted, so a stochastic run leaves out only those that are always 0.
fn kept_counters(cohorts: &Cohorts, read: &HashSet<ProcessId>, method: Method) -> Vec<Vec<bool>> {
    let keeps_all = method != Method::Deterministic;
    let matters = |process: &Process| match process.law().rule() {
        Rule::Progress(_) | Rule::Deadline | Rule::Lifetime(_) => true,
        Rule::Memory => keeps_all,
        Rule::Chance | Rule::Nobody => keeps_all && process.ages,
    };
    let stages = cohorts.stages.iter();
    let mut kept: Vec<Vec<bool>> =
        stages.map(|stage| stage.processes.iter().map(matters).collect()).collect();
    read.iter().for_each(|id| kept[id.population][id.position] = true);
    let mut note_written = |population: usize, counters: &[Formula]| {
        for (kept, counter) in kept[population].iter_mut().zip(counters) {
            *kept |= keeps_all && !matches!(counter.expr, Expr::Number(0.0));
        }
    };
    for (population, stage) in cohorts.stages.iter().enumerate() {
        stage.init.iter().flatten().for_each(|row| note_written(population, row));
    }
    cohorts
        .transformations
        .iter()
        .filter_map(|one| Some((one.to?, &one.key)))
        .for_each(|(to, key)| note_written(to, key));
    cohorts.transfers.iter().for_each(|one| note_written(one.to, &one.counters));
    // Migrants take their counters along, perhaps through several migrations.
    let mut is_settled = false;
    while !std::mem::replace(&mut is_settled, true) {
        for targets in cohorts.migrations.iter().map(|migration| &migration.targets) {
            for position in 0..targets.first().map_or(0, |&first| kept[first].len()) {
                if targets.iter().any(|&target| kept[target][position]) {
                    targets.iter().for_each(|&target| {
                        is_settled &= std::mem::replace(&mut kept[target][position], true)
                    });
                }
            }
        }
    }
    kept
}

/// Individuals are too sparse for axes, and a counter that decides parameters must be in the key.
fn places(processes: &[Process], kept: &[bool], method: Method) -> Vec<Place> {
    let mut deciding = Vec::new();
    processes
        .iter()
        .flat_map(Process::formulas)
        .for_each(|formula| formula.expr.counters_read(&mut deciding));
    let (mut columns, mut axes) = (0.., 0..if method == Method::Stochastic { 0 } else { AXES });
    let place = |(position, process): (usize, &Process)| {
        let axis =
            (process.arbiter.spreads() && !deciding.contains(&position)).then(|| axes.next()).flatten();
        let column = || kept[position].then(|| columns.next()).flatten().map_or(Place::Nowhere, Place::Key);
        axis.map_or_else(column, Place::Axis)
    };
    processes.iter().enumerate().map(place).collect()
}
