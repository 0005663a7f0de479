//! What depends on what, in a model of reactions.

use super::{Expr, Formula, Model, Reactions, Step, Var};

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

impl Model {
    /// The intermediates that these expressions need, in order, in a model of reactions.
    pub(crate) fn needed_by<'m>(
        &'m self,
        expressions: impl IntoIterator<Item = &'m Expr>,
    ) -> Vec<(usize, &'m Formula)> {
        let (mut unread, mut needed, mut is_needed) =
            (Vec::from_iter(expressions), Vec::new(), vec![false; self.prelude.len()]);
        while let Some(expr) = unread.pop() {
            self.walk(expr, &mut |part| {
                if let Expr::Var(Var::Output(index)) = *part
                    && is_needed.get_mut(index).is_some_and(|is_needed| !std::mem::replace(is_needed, true))
                {
                    unread.extend(self.prelude[index].formulas().iter().map(|formula| &formula.expr));
                }
            });
        }
        for (index, step) in self.prelude.iter().enumerate().filter(|&(index, _)| is_needed[index]) {
            needed.extend(step.formulas().iter().map(|formula| (index, formula)));
        }
        needed
    }

    /// Calls `visit` on every part of these expressions, and of the intermediates that they need.
    pub(crate) fn walk_through<'m>(&'m self, expressions: &[&'m Expr], visit: &mut dyn FnMut(&'m Expr)) {
        let needed = self.needed_by(expressions.iter().copied());
        for expr in expressions.iter().copied().chain(needed.iter().map(|(_, formula)| &formula.expr)) {
            self.walk(expr, &mut |part| visit(part));
        }
    }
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
