//! An ODE model: reactions between populations.

use super::{Expr, Formula, Model, Named, Step, Var};

#[derive(Clone, Debug)]
pub(crate) struct Reactions {
    pub reactions: Vec<Reaction>,
    pub first_step: f64,
    pub absolute_tolerance: f64,
    pub relative_tolerance: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Reaction {
    pub named: Named,
    pub rate: Formula,
    /// Populations, and the amounts consumed.
    pub from: Vec<(usize, f64)>,
    /// Populations, and the amounts produced.
    pub to: Vec<(usize, f64)>,
}

impl Default for Reactions {
    fn default() -> Self {
        Self { reactions: Vec::new(), first_step: 1e-3, absolute_tolerance: 1e-8, relative_tolerance: 1e-8 }
    }
}

impl Reaction {
    /// The net change of each population that changes.
    pub fn changes(&self) -> Vec<(usize, f64)> {
        let mut net = std::collections::BTreeMap::new();
        for (side, sign) in [(&self.from, -1.0), (&self.to, 1.0)] {
            side.iter()
                .for_each(|&(population, amount)| *net.entry(population).or_insert(0.0) += sign * amount);
        }
        net.into_iter().filter(|&(_, change)| change != 0.0).collect()
    }
}

/// What must be computed again when a population changes, each in order.
#[derive(Clone, Default)]
pub(crate) struct Dependents {
    pub intermediates: Vec<usize>,
    pub reactions: Vec<usize>,
}

impl Dependents {
    pub fn len(&self) -> usize {
        self.intermediates.len() + self.reactions.len()
    }

    pub fn union<'d>(all: impl Iterator<Item = &'d Self> + Clone) -> Self {
        Self {
            intermediates: distinct(all.clone().flat_map(|one| one.intermediates.iter().copied()).collect()),
            reactions: distinct(all.flat_map(|one| one.reactions.iter().copied()).collect()),
        }
    }
}

fn distinct(mut indices: Vec<usize>) -> Vec<usize> {
    indices.sort_unstable();
    indices.dedup();
    indices
}

impl Reactions {
    /// One for each population.
    pub fn dependents(&self, model: &Model) -> Vec<Dependents> {
        let mut dependents = vec![Dependents::default(); model.populations.len()];
        // The populations that each intermediate reads, itself or through those above it.
        let mut behind: Vec<Vec<usize>> = Vec::new();
        let read_by = |formula: &Formula, behind: &[Vec<usize>]| {
            let mut populations = Vec::new();
            model.walk(&formula.expr, &mut |part| match part {
                Expr::Var(Var::Size(population)) => populations.push(*population),
                Expr::Var(Var::Output(intermediate)) => populations.extend(&behind[*intermediate]),
                _ => {}
            });
            distinct(populations)
        };
        for (index, formula) in model.prelude.iter().flat_map(Step::formulas).enumerate() {
            behind.push(read_by(formula, &behind));
            behind[index].iter().for_each(|&population| dependents[population].intermediates.push(index));
        }
        for (index, reaction) in self.reactions.iter().enumerate() {
            read_by(&reaction.rate, &behind)
                .into_iter()
                .for_each(|population| dependents[population].reactions.push(index));
        }
        dependents
    }
}
