//! Individuals with traits and genomes, by Gillespie's direct method over groups of the alike.

mod genome;
mod kernel;
mod newborn;
mod rate;
mod recorder;
mod roster;

use std::collections::BTreeSet;

use super::compile::Compiler;
use super::instructions::{SIZES, Slot};
use super::machine::Machine;
use super::random::{exponential, for_replicate, uniform};
use super::steps::Steps;
use super::{Engine, Snapshot, stopped};
use crate::model::{Event, Individuals, Model, Species, Var};
use crate::source::{Limit, Problem};
use kernel::{Kernel, load_sums};
use newborn::{Birth, Founders, Newborn};
use rate::Rate;
use recorder::Recorder;
use roster::{Roster, below, pick};

/// About this many groups are visited between two questions whether to go on.
const WORK_BETWEEN_LOOKS: usize = 1 << 17;
/// An individual counts against the limit once more for each of these, which bounds memory.
const LOCI_PER_INDIVIDUAL: usize = 1000;

#[derive(Clone)]
pub(super) struct IndividualEngine {
    prelude: Steps,
    prelude_reads_sizes: bool,
    founders: Vec<Founders>,
    rosters: Vec<Roster>,
    kernels: Vec<Kernel>,
    /// One of each for each event.
    rates: Vec<Rate>,
    births: Vec<Option<Birth>>,
    recorders: Vec<Recorder>,
    newborn: Newborn,
    events: usize,
}

fn system(model: &Model) -> &Individuals {
    model.individuals().expect("this engine was compiled from the model")
}

impl IndividualEngine {
    pub fn new(system: &Individuals, compiler: &mut Compiler<'_>) -> Self {
        let model = compiler.model;
        let reads = model.intermediate_reads();
        let mut deciding = BTreeSet::new();
        deciding.extend(system.deciding().flat_map(|formula| model.reads(&formula.expr, &reads).locals));
        let roster = |Species { own, partner, .. }: &Species| {
            let keyed = (0..own.len()).filter(|at| {
                deciding.contains(&(own.start + at)) || deciding.contains(&(partner.start + at))
            });
            let [first, second] = [own, partner].map(|locals| compiler.slot(Var::Local(locals.start)));
            Roster::new(first, second, own.len(), keyed.collect())
        };
        let rosters = system.species.iter().map(roster).collect();
        let populations = system.species.iter().zip(&model.populations);
        Self {
            prelude: Steps::new(&model.prelude, compiler),
            prelude_reads_sizes: reads.iter().any(|reads| reads.sizes),
            founders: populations
                .map(|(species, named)| Founders::new(species, &named.id, compiler))
                .collect(),
            rosters,
            kernels: system.sums.iter().map(|sum| Kernel::new(sum, &reads, compiler)).collect(),
            rates: system.events.iter().map(|event| Rate::new(event, system, &reads, compiler)).collect(),
            births: (system.events.iter())
                .map(|event| Some(Birth::new(event.newcomer.as_ref()?, &event.named.id, compiler)))
                .collect(),
            recorders: system.statistics.iter().map(|statistic| Recorder::new(statistic, compiler)).collect(),
            newborn: Newborn::default(),
            events: 0,
        }
    }

    #[inline]
    fn set_size(&self, population: usize, size: usize, machine: &mut Machine<'_>) -> Result<(), Problem> {
        machine[SIZES + population as Slot] = size as f64;
        let weight = size.saturating_mul(1 + self.rosters[population].loci / LOCI_PER_INDIVIDUAL);
        let checked = machine.model.limits.check(
            Limit::Individuals,
            weight,
            machine.model.populations[population].span,
        );
        checked.map_err(|problem| {
            if weight > size {
                problem.or_else("each counts once more for every 1,000 loci, so use fewer")
            } else {
                problem
            }
        })
    }

    /// With nobody left nothing reads an intermediate, and one may well divide by a size.
    fn run_prelude(&self, machine: &mut Machine<'_>) -> Result<(), Problem> {
        let is_extinct =
            machine.slots[SIZES as usize..][..self.rosters.len()].iter().all(|&size| size == 0.0);
        if is_extinct { Ok(()) } else { self.prelude.run(machine, &()) }
    }

    /// Returns the total rate.
    #[inline]
    fn refresh(&mut self, machine: &mut Machine<'_>) -> Result<f64, Problem> {
        let mut total = 0.0;
        for rate in &mut self.rates {
            rate.refresh(&self.rosters[rate.population], &self.kernels, machine)?;
            total += rate.total;
            if total == f64::INFINITY {
                return Err(rate.overflow());
            }
        }
        Ok(total)
    }

    #[inline]
    fn fire(&mut self, index: usize, event: &Event, machine: &mut Machine<'_>) -> Result<(), Problem> {
        self.events += 1;
        machine.model.limits.check(Limit::Events, self.events, event.named.span)?;
        let roster = &self.rosters[event.population];
        let group = self.rates[index].group_at(roster, uniform(&mut machine.random));
        let place = below(&mut machine.random, roster.groups[group].len());
        let mut target = None;
        if let Some(birth) = &self.births[index] {
            roster.load(roster.groups[group][place], roster.own, machine);
            load_sums(&self.kernels, event.population, group, machine);
            let home = (&self.founders[birth.population], self.rosters[birth.population].loci);
            target =
                self.newborn.breed(birth, (roster, group, place), home, machine)?.then_some(birth.population);
        }
        if event.removes {
            let population = event.population;
            let is_gone = self.rosters[population].remove(group, place);
            machine[SIZES + population as Slot] -= 1.0;
            self.kernels.iter_mut().for_each(|kernel| kernel.removed(population, group, is_gone));
            if is_gone {
                self.rates
                    .iter_mut()
                    .filter(|rate| rate.population == population)
                    .for_each(|rate| rate.close(group));
            }
        }
        if let Some(population) = target {
            self.set_size(population, self.rosters[population].size + 1, machine)?;
            let joined = self.rosters[population].add(&self.newborn.attributes, &self.newborn.genome);
            if let (group, true) = joined {
                // Each event visits every group, so an explosion would crawl long before it met another limit.
                let checked = machine.model.limits.check(Limit::Groups, group + 1, event.named.span);
                checked.map_err(|problem| {
                    problem.or_else("look for growth without bound, or round the traits that rates read")
                })?;
            }
            for kernel in &mut self.kernels {
                kernel.added(population, joined, &self.rosters, machine)?;
            }
        }
        if self.prelude_reads_sizes { self.run_prelude(machine) } else { Ok(()) }
    }

    fn record(&mut self, time: usize, machine: &mut Machine<'_>) -> Result<(), Problem> {
        self.recorders
            .iter_mut()
            .try_for_each(|recorder| recorder.record(time, &self.rosters, &self.kernels, machine))
    }
}

impl Engine for IndividualEngine {
    fn start(&mut self, machine: &mut Machine<'_>) -> Result<(), Problem> {
        self.events = 0;
        self.rates.iter_mut().for_each(Rate::forget);
        for population in 0..self.rosters.len() {
            let [size, loci] = self.founders[population].dimensions(machine.setup.y0[population], machine)?;
            self.rosters[population].reset(loci);
            self.set_size(population, size, machine)?;
        }
        self.run_prelude(machine)?;
        for ((roster, founders), slot) in self.rosters.iter_mut().zip(&self.founders).zip(SIZES..) {
            for _ in 0..machine[slot] as usize {
                self.newborn.found(founders, roster.loci, machine)?;
                roster.add(&self.newborn.attributes, &self.newborn.genome);
            }
        }
        self.kernels.iter_mut().try_for_each(|kernel| kernel.rebuild(&self.rosters, machine))?;
        self.record(0, machine)
    }

    /// Waiting times have no memory, so the one that overshoots the step is dropped.
    fn step(
        &mut self,
        machine: &mut Machine<'_>,
        time: usize,
        go_on: &dyn Fn() -> bool,
    ) -> Result<(), Problem> {
        machine.set_time(time - 1);
        self.run_prelude(machine)?;
        self.rates.iter_mut().filter(|rate| rate.is_timed).for_each(Rate::forget);
        for kernel in self.kernels.iter_mut().filter(|kernel| kernel.is_stale()) {
            kernel.rebuild(&self.rosters, machine)?;
        }
        let (events, mut elapsed, mut work) = (&system(machine.model).events, 0.0, 0);
        loop {
            let total = self.refresh(machine)?;
            if total == 0.0 {
                break;
            }
            elapsed += exponential(&mut machine.random) / total;
            if elapsed >= 1.0 {
                break;
            }
            let index = pick(self.rates.iter().map(|rate| rate.total), total * uniform(&mut machine.random));
            self.fire(index, &events[index], machine)?;
            work +=
                self.rosters.iter().map(|roster| 1 + roster.groups.len() + roster.loci / 64).sum::<usize>();
            if work > WORK_BETWEEN_LOOKS {
                work = 0;
                go_on().then_some(()).ok_or_else(stopped)?;
            }
        }
        self.record(time, machine)
    }

    /// A random sample, in which each stands for an equal share of the population.
    fn snapshot(&mut self, population: usize, model: &Model) -> Snapshot {
        let (roster, species) = (&self.rosters[population], &system(model).species[population]);
        let (mut records, mut random) = (roster.groups.concat(), for_replicate(0, 0));
        let (count, mut rows) = (species.sample.min(roster.size), Vec::new());
        for _ in 0..count {
            let record = records.swap_remove(below(&mut random, records.len()));
            rows.extend(roster.attributes(record));
            rows.push(roster.size as f64 / count as f64);
        }
        let attributes = model.locals[species.own.clone()].iter().map(|named| named.id.clone());
        Snapshot { attributes: attributes.collect(), rows }
    }
}
