//! Populations whose members each carry traits and a genome.
//!
//! What an individual carries are its attributes: its traits, then the measures of its genome. Each is a local.

use std::collections::BTreeSet;
use std::ops::Range;

use super::{Expr, Formula, Model, Named, Step, Var};

/// What expressions can read of a genome, with their help.
pub(crate) const MEASURES: [(&str, &str); 3] = [
    ("mutations", "the mutations on both copies together"),
    ("homozygous", "the loci that are mutated on both copies"),
    ("heterozygous", "the loci that are mutated on one copy only"),
];

#[derive(Clone, Debug, Default)]
pub(crate) struct Individuals {
    /// One for each population.
    pub species: Vec<Species>,
    pub sums: Vec<KernelSum>,
    pub events: Vec<Event>,
    pub statistics: Vec<Statistic>,
}

#[derive(Clone, Debug)]
pub(crate) struct Species {
    /// Replaces the run's initial size.
    pub initial: Option<Formula>,
    /// Each trait's value in a founder.
    pub traits: Vec<Formula>,
    pub genome: Option<Genome>,
    /// The locals that hold the attributes of the individual in hand.
    pub own: Range<usize>,
    /// Those of a mate, or of the other in a sum.
    pub partner: Range<usize>,
    /// The most individuals in a snapshot.
    pub sample: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Genome {
    pub loci: Formula,
    /// The chance that a founder's allele is mutated.
    pub frequency: Formula,
}

/// For each member of `owner`, a kernel summed over the members of `over`.
#[derive(Clone, Debug)]
pub(crate) struct KernelSum {
    pub owner: usize,
    pub over: usize,
    pub local: usize,
    pub kernel: Formula,
}

#[derive(Clone, Debug)]
pub(crate) struct Event {
    pub named: Named,
    pub population: usize,
    /// For each individual.
    pub rate: Formula,
    /// Whether the individual goes: in a death, or in a change, which replaces it.
    pub removes: bool,
    pub newcomer: Option<Newcomer>,
}

/// A child, or an individual after a change.
#[derive(Clone, Debug)]
pub(crate) struct Newcomer {
    pub population: usize,
    /// One for each trait of that population.
    pub traits: Vec<Formula>,
    /// A candidate's weight. Without it, the genome is copied.
    pub mate: Option<Formula>,
    pub recombination: Formula,
    /// How many new mutations.
    pub mutation: Formula,
}

#[derive(Clone, Debug)]
pub(crate) struct Statistic {
    pub named: Named,
    pub population: usize,
    pub kind: Tally,
    pub value: Formula,
    pub condition: Option<Formula>,
    pub every: usize,
    pub outputs: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Tally {
    /// A count is a sum of ones.
    Sum,
    Mean,
    Sd,
    Histogram([f64; 2]),
    Frequencies,
}

/// What a formula depends on, through functions and intermediates.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reads {
    pub sizes: bool,
    pub time: bool,
    pub locals: BTreeSet<usize>,
}

impl Individuals {
    /// The formulas that decide how likely events are. Individuals that agree in all they read are alike.
    pub fn deciding(&self) -> impl Iterator<Item = &Formula> {
        let mates = self.events.iter().filter_map(|event| event.newcomer.as_ref()?.mate.as_ref());
        self.events
            .iter()
            .map(|event| &event.rate)
            .chain(self.sums.iter().map(|sum| &sum.kernel))
            .chain(mates)
    }

    pub fn observing(&self) -> impl Iterator<Item = &Formula> {
        self.statistics.iter().flat_map(|statistic| statistic.condition.iter().chain([&statistic.value]))
    }

    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        let founders = self.species.iter().flat_map(|species| {
            let genome = species.genome.iter().flat_map(|genome| [&genome.loci, &genome.frequency]);
            species.initial.iter().chain(&species.traits).chain(genome)
        });
        let newcomers = self.events.iter().flat_map(|event| &event.newcomer);
        let newcomers =
            newcomers.flat_map(|one| one.traits.iter().chain([&one.recombination, &one.mutation]));
        self.deciding().chain(self.observing()).chain(founders).chain(newcomers)
    }
}

impl Model {
    pub(crate) fn individuals(&self) -> Option<&Individuals> {
        if let super::Dynamics::Individuals(system) = &self.dynamics { Some(system) } else { None }
    }

    /// What each intermediate depends on.
    pub(crate) fn intermediate_reads(&self) -> Vec<Reads> {
        let mut all = Vec::new();
        for formula in self.prelude.iter().flat_map(Step::formulas) {
            all.push(self.reads(&formula.expr, &all));
        }
        all
    }

    pub(crate) fn reads(&self, expr: &Expr, intermediates: &[Reads]) -> Reads {
        let mut reads = Reads::default();
        self.walk(expr, &mut |part| match part {
            Expr::Var(Var::Size(_)) => reads.sizes = true,
            Expr::Var(Var::Time | Var::PreviousTime) => reads.time = true,
            Expr::Var(Var::Local(local)) => _ = reads.locals.insert(*local),
            Expr::Var(Var::Output(output)) => {
                reads.sizes |= intermediates.get(*output).is_some_and(|inner| inner.sizes);
                reads.time |= intermediates.get(*output).is_some_and(|inner| inner.time);
            }
            _ => {}
        });
        reads
    }
}
