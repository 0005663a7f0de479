//! Delays, and the past that they read.

use super::Checker;
use super::functions::Cost;
use crate::model::{Expr, Formula, Reactions, Step, delay_by_chance};
use crate::source::{Code, Fields, Problem, Span};

impl Checker<'_> {
    pub(super) fn delay(&mut self, operands: [Expr; 2], span: Span) -> Option<Expr> {
        let misplaced = |message: &str, hint: &str| Problem::new(Code::Misplaced, span, message).hint(hint);
        match () {
            () if !self.has_reactions => self.refuse(misplaced(
                "only an ODE model has `delay`",
                "in a Population model, a process makes a stage last: ACC_FIXED, or ACC_ERLANG with a spread",
            )),
            () if self.model.is_stochastic => self.refuse(delay_by_chance(span)),
            () if operands[0].reads_argument() => self.refuse(misplaced(
                "this delays a function's argument, which has no past",
                "delay the whole call, as in delay(f(x), lag); or name the population inside the function",
            )),
            () => Some(Expr::Delay { operands: Box::new(operands), span }),
        }
    }

    pub(super) fn histories(&mut self, populations: &[Fields<'_>]) -> Vec<(usize, Formula)> {
        let given = populations
            .iter()
            .enumerate()
            .filter_map(|(index, fields)| Some((index, fields.get("history")?)));
        given
            .map(|(index, node)| {
                (index, self.stateless(node, true, "a `history` can use only NOW, parameters and numbers"))
            })
            .collect()
    }

    /// Each delay has its own copy of the intermediates that it needs, and those may have delays in turn.
    pub(super) fn charge_delays(&mut self, system: &Reactions) {
        let formulas: Vec<Formula> = match self.report.has_errors() {
            false
                if self.model.any_part(
                    self.model.prelude.iter().flat_map(Step::formulas).chain(system.formulas()),
                    Expr::is_delay,
                ) =>
            {
                self.model.prelude.iter().flat_map(Step::formulas).chain(system.formulas()).cloned().collect()
            }
            _ => return,
        };
        let mut whole: Vec<Cost> = Vec::new();
        for formula in &formulas {
            let mut copies = Cost::default();
            self.model.walk(&formula.expr, &mut |part| {
                let Expr::Delay { operands, .. } = part else { return };
                // A delay also keeps every size as it was then.
                copies.operations = copies.operations.saturating_add(self.model.populations.len());
                for (index, _) in self.model.needed_by([&operands[0]]) {
                    copies.operations = copies.operations.saturating_add(whole[index].operations);
                    copies.depth = copies.depth.max(whole[index].depth);
                }
            });
            let own = self.cost(&formula.expr);
            let cost = Cost {
                operations: copies.operations.saturating_add(own.operations),
                depth: copies.depth + own.depth,
            };
            whole.push(self.bounded(cost, self.operations, formula.span));
            if self.report.has_errors() {
                return;
            }
            self.operations += copies.operations;
        }
    }
}
