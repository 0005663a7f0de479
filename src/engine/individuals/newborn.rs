//! Makes founders, children and changed individuals.

use super::genome;
use super::rate::{amount, bad_value};
use super::roster::{Roster, below, pick};
use crate::engine::compile::Compiler;
use crate::engine::instructions::Routine;
use crate::engine::machine::Machine;
use crate::engine::random::uniform;
use crate::model::{Newcomer, Species};
use crate::source::{Code, Problem};

const MOST_LOCI: f64 = 1e6;

/// How a population starts.
#[derive(Clone)]
pub(super) struct Founders {
    initial: Option<Routine>,
    traits: Vec<Routine>,
    loci: Option<Routine>,
    frequency: Option<Routine>,
}

/// How an event makes its newcomer.
#[derive(Clone)]
pub(super) struct Birth {
    pub population: usize,
    traits: Vec<Routine>,
    mate: Option<Routine>,
    recombination: Routine,
    mutation: Routine,
}

/// The individual being made.
#[derive(Clone, Default)]
pub(super) struct Newborn {
    pub attributes: Vec<f64>,
    pub genome: Vec<u64>,
    weights: Vec<f64>,
}

fn within(
    routine: &Routine,
    noun: &str,
    [low, high]: [f64; 2],
    machine: &mut Machine<'_>,
) -> Result<f64, Problem> {
    match machine.value(routine, &())? {
        value if (low..=high).contains(&value) => Ok(value),
        value => Err(bad_value(routine, noun, value, &format!("from {low} to {high}"))),
    }
}

impl Founders {
    pub fn new(species: &Species, id: &str, compiler: &mut Compiler<'_>) -> Self {
        let (locals, genome) = (&compiler.model.locals[species.own.clone()], species.genome.as_ref());
        Self {
            initial: species.initial.as_ref().map(|initial| compiler.routine(initial, id)),
            traits: species
                .traits
                .iter()
                .zip(locals)
                .map(|(value, named)| compiler.routine(value, &named.id))
                .collect(),
            loci: genome.map(|genome| compiler.routine(&genome.loci, id)),
            frequency: genome.map(|genome| compiler.routine(&genome.frequency, id)),
        }
    }

    /// The initial size, where the run gives `given`, and the number of loci.
    pub fn dimensions(&self, given: f64, machine: &mut Machine<'_>) -> Result<[usize; 2], Problem> {
        let size =
            self.initial.as_ref().map_or(Ok(given), |initial| amount(initial, "initial size", machine))?;
        let loci = self
            .loci
            .as_ref()
            .map_or(Ok(0.0), |loci| within(loci, "number of loci", [1.0, MOST_LOCI], machine))?;
        Ok([size, loci].map(|number| number.round() as usize))
    }

    fn genome(&self, genome: &mut Vec<u64>, loci: usize, machine: &mut Machine<'_>) -> Result<(), Problem> {
        if let Some(frequency) = &self.frequency {
            let frequency = within(frequency, "allele frequency", [0.0, 1.0], machine)?;
            genome::found(genome, loci, frequency, &mut machine.random);
        }
        Ok(())
    }
}

impl Birth {
    pub fn new(newcomer: &Newcomer, id: &str, compiler: &mut Compiler<'_>) -> Self {
        Self {
            population: newcomer.population,
            traits: compiler.routines(&newcomer.traits, id),
            mate: newcomer.mate.as_ref().map(|mate| compiler.routine(mate, id)),
            recombination: compiler.routine(&newcomer.recombination, id),
            mutation: compiler.routine(&newcomer.mutation, id),
        }
    }
}

impl Newborn {
    pub fn found(
        &mut self,
        founders: &Founders,
        loci: usize,
        machine: &mut Machine<'_>,
    ) -> Result<(), Problem> {
        self.genome.clear();
        founders.genome(&mut self.genome, loci, machine)?;
        self.finish(&founders.traits, machine)
    }

    /// Makes the newcomer of a parent whose attributes are loaded. Returns false if it finds no mate.
    #[inline]
    pub fn breed(
        &mut self,
        birth: &Birth,
        (roster, group, place): (&Roster, usize, usize),
        (founders, loci): (&Founders, usize),
        machine: &mut Machine<'_>,
    ) -> Result<bool, Problem> {
        let (parent, mut mate) = (roster.groups[group][place], None);
        if let Some(weight) = &birth.mate {
            mate = self.choose_mate(weight, roster, group, place, machine)?;
            let Some(mate) = mate else { return Ok(false) };
            roster.load(mate, roster.partner, machine);
        }
        self.genome.clear();
        if loci > 0 {
            match mate {
                _ if roster.loci == 0 => founders.genome(&mut self.genome, loci, machine)?,
                _ if roster.loci != loci => {
                    let Routine { subject, span, .. } = &birth.mutation;
                    let message = format!(
                        "`{subject}` takes a genome of {} loci to a population with {loci}",
                        roster.loci
                    );
                    return Err(
                        Problem::new(Code::BadValue, *span, message).hint("give both the same `loci`")
                    );
                }
                None => self.genome.extend(roster.genome(parent)),
                Some(mate) => {
                    let recombination = within(&birth.recombination, "recombination", [0.0, 1.0], machine)?;
                    for one in [parent, mate] {
                        genome::add_gamete(
                            &mut self.genome,
                            roster.genome(one),
                            loci,
                            recombination,
                            &mut machine.random,
                        );
                    }
                }
            }
            let count = within(&birth.mutation, "number of mutations", [0.0, MOST_LOCI], machine)?;
            genome::mutate(&mut self.genome, loci, (count + 0.5) as usize, &mut machine.random);
        }
        self.finish(&birth.traits, machine).map(|()| true)
    }

    #[inline]
    fn finish(&mut self, traits: &[Routine], machine: &mut Machine<'_>) -> Result<(), Problem> {
        self.attributes.clear();
        for routine in traits {
            self.attributes.push(machine.value(routine, &())?);
        }
        if !self.genome.is_empty() {
            self.attributes.extend(genome::measures(&self.genome));
        }
        Ok(())
    }

    /// Anyone but the parent, in proportion to their weight.
    fn choose_mate(
        &mut self,
        weight: &Routine,
        roster: &Roster,
        own_group: usize,
        place: usize,
        machine: &mut Machine<'_>,
    ) -> Result<Option<u32>, Problem> {
        let candidates = |group: usize| roster.groups[group].len() - usize::from(group == own_group);
        self.weights.clear();
        for group in 0..roster.groups.len() {
            roster.load_group(group, roster.partner, machine);
            self.weights.push(match candidates(group) {
                0 => 0.0,
                count => count as f64 * amount(weight, "mate's weight", machine)?,
            });
        }
        let total: f64 = self.weights.iter().sum();
        Ok((total > 0.0).then(|| {
            let group = pick(self.weights.iter().copied(), total * uniform(&mut machine.random));
            let chosen = below(&mut machine.random, candidates(group));
            roster.groups[group][chosen + usize::from(group == own_group && chosen >= place)]
        }))
    }
}
