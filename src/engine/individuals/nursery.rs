//! Makes founders, children and changed individuals.

use super::crowd::{Crowd, below, pick};
use super::genome;
use super::rate::{amount, bad_value};
use crate::engine::compile::Compiler;
use crate::engine::machine::{Machine, Routine};
use crate::engine::random::uniform;
use crate::model::{Newcomer, Species};
use crate::source::{Code, Problem};

const MOST_LOCI: f64 = 1e6;

/// How a population starts.
pub(super) struct Founding<'a> {
    initial: Option<Routine<'a>>,
    traits: Vec<Routine<'a>>,
    loci: Option<Routine<'a>>,
    frequency: Option<Routine<'a>>,
}

/// How an event makes its newcomer.
pub(super) struct Recipe<'a> {
    pub population: usize,
    traits: Vec<Routine<'a>>,
    mate: Option<Routine<'a>>,
    recombination: Routine<'a>,
    mutation: Routine<'a>,
}

/// The individual being made.
#[derive(Default)]
pub(super) struct Nursery {
    pub attributes: Vec<f64>,
    pub genome: Vec<u64>,
    weights: Vec<f64>,
}

fn within<'a>(
    routine: &Routine<'a>,
    noun: &str,
    [low, high]: [f64; 2],
    machine: &mut Machine<'a>,
) -> Result<f64, Problem> {
    match machine.value(routine, &())? {
        value if (low..=high).contains(&value) => Ok(value),
        value => Err(bad_value(routine, noun, value, &format!("from {low} to {high}"))),
    }
}

impl<'a> Founding<'a> {
    pub fn new(species: &Species, id: &'a str, compiler: &mut Compiler<'a>) -> Self {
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
    pub fn dimensions(&self, given: f64, machine: &mut Machine<'a>) -> Result<[usize; 2], Problem> {
        let size = self.initial.map_or(Ok(given), |initial| amount(&initial, "initial size", machine))?;
        let loci =
            self.loci.map_or(Ok(0.0), |loci| within(&loci, "number of loci", [1.0, MOST_LOCI], machine))?;
        Ok([size, loci].map(|number| number.round() as usize))
    }

    fn genome(&self, genome: &mut Vec<u64>, loci: usize, machine: &mut Machine<'a>) -> Result<(), Problem> {
        if let Some(frequency) = &self.frequency {
            let frequency = within(frequency, "allele frequency", [0.0, 1.0], machine)?;
            genome::found(genome, loci, frequency, &mut machine.random);
        }
        Ok(())
    }
}

impl<'a> Recipe<'a> {
    pub fn new(newcomer: &Newcomer, id: &'a str, compiler: &mut Compiler<'a>) -> Self {
        Self {
            population: newcomer.population,
            traits: compiler.routines(&newcomer.traits, id),
            mate: newcomer.mate.as_ref().map(|mate| compiler.routine(mate, id)),
            recombination: compiler.routine(&newcomer.recombination, id),
            mutation: compiler.routine(&newcomer.mutation, id),
        }
    }
}

impl Nursery {
    pub fn found<'a>(
        &mut self,
        founding: &Founding<'a>,
        loci: usize,
        machine: &mut Machine<'a>,
    ) -> Result<(), Problem> {
        self.genome.clear();
        founding.genome(&mut self.genome, loci, machine)?;
        self.finish(&founding.traits, machine)
    }

    /// Makes the newcomer of a parent whose attributes are loaded. Returns false if it finds no mate.
    #[inline]
    pub fn breed<'a>(
        &mut self,
        recipe: &Recipe<'a>,
        (crowd, group, place): (&Crowd, usize, usize),
        (founding, loci): (&Founding<'a>, usize),
        machine: &mut Machine<'a>,
    ) -> Result<bool, Problem> {
        let (parent, mut mate) = (crowd.groups[group][place], None);
        if let Some(weight) = &recipe.mate {
            mate = self.choose_mate(weight, crowd, group, place, machine)?;
            let Some(mate) = mate else { return Ok(false) };
            crowd.load(mate, crowd.partner, machine);
        }
        self.genome.clear();
        if loci > 0 {
            match mate {
                _ if crowd.loci == 0 => founding.genome(&mut self.genome, loci, machine)?,
                _ if crowd.loci != loci => {
                    let Routine { subject, span, .. } = recipe.mutation;
                    let message = format!(
                        "`{subject}` takes a genome of {} loci to a population with {loci}",
                        crowd.loci
                    );
                    return Err(Problem::new(Code::BadValue, span, message).hint("give both the same `loci`"));
                }
                None => self.genome.extend(crowd.genome(parent)),
                Some(mate) => {
                    let recombination = within(&recipe.recombination, "recombination", [0.0, 1.0], machine)?;
                    for one in [parent, mate] {
                        genome::add_gamete(
                            &mut self.genome,
                            crowd.genome(one),
                            loci,
                            recombination,
                            &mut machine.random,
                        );
                    }
                }
            }
            let count = within(&recipe.mutation, "number of mutations", [0.0, MOST_LOCI], machine)?;
            genome::mutate(&mut self.genome, loci, (count + 0.5) as usize, &mut machine.random);
        }
        self.finish(&recipe.traits, machine).map(|()| true)
    }

    #[inline]
    fn finish<'a>(&mut self, traits: &[Routine<'a>], machine: &mut Machine<'a>) -> Result<(), Problem> {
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
    fn choose_mate<'a>(
        &mut self,
        weight: &Routine<'a>,
        crowd: &Crowd,
        own_group: usize,
        place: usize,
        machine: &mut Machine<'a>,
    ) -> Result<Option<u32>, Problem> {
        let candidates = |group: usize| crowd.groups[group].len() - usize::from(group == own_group);
        self.weights.clear();
        for group in 0..crowd.groups.len() {
            crowd.load_group(group, crowd.partner, machine);
            self.weights.push(match candidates(group) {
                0 => 0.0,
                count => count as f64 * amount(weight, "mate's weight", machine)?,
            });
        }
        let total: f64 = self.weights.iter().sum();
        Ok((total > 0.0).then(|| {
            let group = pick(self.weights.iter().copied(), total * uniform(&mut machine.random));
            let chosen = below(&mut machine.random, candidates(group));
            crowd.groups[group][chosen + usize::from(group == own_group && chosen >= place)]
        }))
    }
}
