//! Individuals with traits and genomes, by Gillespie's direct method over groups of the alike.

mod crowd;
mod genome;
mod kernel;
mod nursery;
mod rate;
mod recorder;

use std::collections::BTreeSet;

use super::compile::Compiler;
use super::machine::{Machine, SIZES, Slot};
use super::random::{for_replicate, uniform};
use super::steps::Steps;
use super::{Engine, Snapshot, stopped};
use crate::model::{Individuals, Model, Species, Var};
use crate::source::{Limit, Problem};
use crowd::{Crowd, below, pick};
use kernel::{Kernel, load_sums};
use nursery::{Founding, Nursery, Recipe};
use rate::Rate;
use recorder::Recorder;

/// About this many groups are visited between two questions whether to go on.
const WORK_BETWEEN_LOOKS: usize = 1 << 17;
/// An individual counts against the limit once more for each of these, which bounds memory.
const LOCI_PER_INDIVIDUAL: usize = 1000;

pub(super) struct Community<'a> {
    model: &'a Model,
    system: &'a Individuals,
    prelude: Steps<'a>,
    prelude_reads_sizes: bool,
    foundings: Vec<Founding<'a>>,
    crowds: Vec<Crowd>,
    kernels: Vec<Kernel<'a>>,
    /// One of each for each event.
    rates: Vec<Rate<'a>>,
    recipes: Vec<Option<Recipe<'a>>>,
    recorders: Vec<Recorder<'a>>,
    nursery: Nursery,
    events: usize,
}

impl<'a> Community<'a> {
    pub fn new(system: &'a Individuals, compiler: &mut Compiler<'a>) -> Self {
        let model = compiler.model;
        let reads = model.intermediate_reads();
        let mut deciding = BTreeSet::new();
        deciding.extend(system.deciding().flat_map(|formula| model.reads(&formula.expr, &reads).locals));
        let crowd = |Species { own, partner, .. }: &Species| {
            let keyed = (0..own.len()).filter(|at| {
                deciding.contains(&(own.start + at)) || deciding.contains(&(partner.start + at))
            });
            let [first, second] = [own, partner].map(|locals| compiler.slot(Var::Local(locals.start)));
            Crowd::new(first, second, own.len(), keyed.collect())
        };
        let crowds = system.species.iter().map(crowd).collect();
        let populations = system.species.iter().zip(&model.populations);
        Self {
            model,
            system,
            prelude: Steps::new(&model.prelude, compiler),
            prelude_reads_sizes: reads.iter().any(|reads| reads.sizes),
            foundings: populations
                .map(|(species, named)| Founding::new(species, &named.id, compiler))
                .collect(),
            crowds,
            kernels: system.sums.iter().map(|sum| Kernel::new(sum, &reads, compiler)).collect(),
            rates: system.events.iter().map(|event| Rate::new(event, system, &reads, compiler)).collect(),
            recipes: (system.events.iter())
                .map(|event| Some(Recipe::new(event.newcomer.as_ref()?, &event.named.id, compiler)))
                .collect(),
            recorders: system.statistics.iter().map(|statistic| Recorder::new(statistic, compiler)).collect(),
            nursery: Nursery::default(),
            events: 0,
        }
    }

    #[inline]
    fn set_size(&self, population: usize, size: usize, machine: &mut Machine<'a>) -> Result<(), Problem> {
        machine[SIZES + population as Slot] = size as f64;
        let weight = size.saturating_mul(1 + self.crowds[population].loci / LOCI_PER_INDIVIDUAL);
        let checked =
            self.model.limits.check(Limit::Individuals, weight, self.model.populations[population].span);
        checked.map_err(|problem| {
            if weight > size {
                problem.or_else("each counts once more for every 1,000 loci, so use fewer")
            } else {
                problem
            }
        })
    }

    /// With nobody left nothing reads an intermediate, and one may well divide by a size.
    fn run_prelude(&self, machine: &mut Machine<'a>) -> Result<(), Problem> {
        let is_extinct = machine.slots[SIZES as usize..][..self.crowds.len()].iter().all(|&size| size == 0.0);
        if is_extinct { Ok(()) } else { self.prelude.run(machine, &()) }
    }

    /// Returns the total rate.
    #[inline]
    fn refresh(&mut self, machine: &mut Machine<'a>) -> Result<f64, Problem> {
        let mut total = 0.0;
        for rate in &mut self.rates {
            rate.refresh(&self.crowds[rate.population], &self.kernels, machine)?;
            total += rate.total;
            if total == f64::INFINITY {
                return Err(rate.overflow());
            }
        }
        Ok(total)
    }

    #[inline]
    fn fire(&mut self, index: usize, machine: &mut Machine<'a>) -> Result<(), Problem> {
        let event = &self.system.events[index];
        self.events += 1;
        self.model.limits.check(Limit::Events, self.events, event.named.span)?;
        let crowd = &self.crowds[event.population];
        let group = self.rates[index].group_at(crowd, uniform(&mut machine.random));
        let place = below(&mut machine.random, crowd.groups[group].len());
        let mut target = None;
        if let Some(recipe) = &self.recipes[index] {
            crowd.load(crowd.groups[group][place], crowd.own, machine);
            load_sums(&self.kernels, event.population, group, machine);
            let home = (&self.foundings[recipe.population], self.crowds[recipe.population].loci);
            target = self
                .nursery
                .breed(recipe, (crowd, group, place), home, machine)?
                .then_some(recipe.population);
        }
        if event.removes {
            let population = event.population;
            let is_gone = self.crowds[population].remove(group, place);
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
            self.set_size(population, self.crowds[population].size + 1, machine)?;
            let joined = self.crowds[population].add(&self.nursery.attributes, &self.nursery.genome);
            if let (group, true) = joined {
                // Each event visits every group, so an explosion would crawl long before it met another limit.
                let checked = self.model.limits.check(Limit::Groups, group + 1, event.named.span);
                checked.map_err(|problem| {
                    problem.or_else("look for growth without bound, or round the traits that rates read")
                })?;
            }
            for kernel in &mut self.kernels {
                kernel.added(population, joined, &self.crowds, machine)?;
            }
        }
        if self.prelude_reads_sizes { self.run_prelude(machine) } else { Ok(()) }
    }

    fn record(&mut self, time: usize, machine: &mut Machine<'a>) -> Result<(), Problem> {
        self.recorders
            .iter_mut()
            .try_for_each(|recorder| recorder.record(time, &self.crowds, &self.kernels, machine))
    }
}

impl<'a> Engine<'a> for Community<'a> {
    fn start(&mut self, machine: &mut Machine<'a>) -> Result<(), Problem> {
        self.events = 0;
        self.rates.iter_mut().for_each(Rate::forget);
        for population in 0..self.crowds.len() {
            let [size, loci] =
                self.foundings[population].dimensions(machine.setup.y0[population], machine)?;
            self.crowds[population].reset(loci);
            self.set_size(population, size, machine)?;
        }
        self.run_prelude(machine)?;
        for ((crowd, founding), slot) in self.crowds.iter_mut().zip(&self.foundings).zip(SIZES..) {
            for _ in 0..machine[slot] as usize {
                self.nursery.found(founding, crowd.loci, machine)?;
                crowd.add(&self.nursery.attributes, &self.nursery.genome);
            }
        }
        self.kernels.iter_mut().try_for_each(|kernel| kernel.rebuild(&self.crowds, machine))?;
        self.record(0, machine)
    }

    /// Waiting times have no memory, so the one that overshoots the step is dropped.
    fn step(
        &mut self,
        machine: &mut Machine<'a>,
        time: usize,
        go_on: &dyn Fn() -> bool,
    ) -> Result<(), Problem> {
        machine.set_time(time - 1);
        self.run_prelude(machine)?;
        self.rates.iter_mut().filter(|rate| rate.is_timed).for_each(Rate::forget);
        for kernel in self.kernels.iter_mut().filter(|kernel| kernel.is_stale()) {
            kernel.rebuild(&self.crowds, machine)?;
        }
        let (mut elapsed, mut work) = (0.0, 0);
        loop {
            let total = self.refresh(machine)?;
            if total == 0.0 {
                break;
            }
            elapsed -= libm::log(1.0 - uniform(&mut machine.random)) / total;
            if elapsed >= 1.0 {
                break;
            }
            let index = pick(self.rates.iter().map(|rate| rate.total), total * uniform(&mut machine.random));
            self.fire(index, machine)?;
            work += self.crowds.iter().map(|crowd| 1 + crowd.groups.len() + crowd.loci / 64).sum::<usize>();
            if work > WORK_BETWEEN_LOOKS {
                work = 0;
                go_on().then_some(()).ok_or_else(stopped)?;
            }
        }
        self.record(time, machine)
    }

    /// A random sample, in which each stands for an equal share of the population.
    fn snapshot(&mut self, population: usize) -> Snapshot {
        let (crowd, species) = (&self.crowds[population], &self.system.species[population]);
        let (mut records, mut random) = (crowd.groups.concat(), for_replicate(0, 0));
        let (count, mut rows) = (species.sample.min(crowd.size), Vec::new());
        for _ in 0..count {
            let record = records.swap_remove(below(&mut random, records.len()));
            rows.extend(crowd.attributes(record));
            rows.push(crowd.size as f64 / count as f64);
        }
        let attributes = self.model.locals[species.own.clone()].iter().map(|named| named.id.clone());
        Snapshot { attributes: attributes.collect(), rows }
    }
}
