//! Differential equations, or reactions with their propensities.

use super::families::join;
use super::maths::{PRODUCT, number};
use super::{Writer, caption, fill, inline, plain};
use crate::model::{Named, Reactions, Var};

/// An epidemic's transitions are named in free text.
pub(super) fn title(named: &Named) -> String {
    fill(if named.name.is_empty() { "#" } else { "# (#)" }, &[&plain(&named.id), &plain(&named.name)])
}

fn times(amount: f64, latex: &str) -> String {
    if amount == 1.0 { fill(latex, &[]) } else { fill("# \\cdot #", &[&number(amount).0, latex]) }
}

impl<'m> Writer<'m> {
    pub(super) fn reactions(&mut self, Reactions { reactions, .. }: &'m Reactions) {
        let populations = &self.model.populations;
        let words = if self.is_stochastic {
            "PA stochastic model in continuous time #, simulated exactly by Gillespie's method. A reaction's propensity is its chance per unit of time."
        } else {
            "PA system of ordinary differential equations in the time #."
        };
        self.line(words, &[&inline("t")]);
        self.line(if self.is_stochastic { "2Populations" } else { "2Differential equations" }, &[]);
        let mut terms = vec![Vec::new(); populations.len()];
        for reaction in reactions {
            let rate = self.operand(&reaction.rate.expr, PRODUCT);
            for (population, change) in reaction.changes() {
                terms[population]
                    .push(fill(if change < 0.0 { "- #" } else { "+ #" }, &[&times(change.abs(), &rate)]));
            }
        }
        self.each(populations.len(), &|index| &populations[index], &|writer, index| {
            if writer.is_stochastic || !populations[index].name.is_empty() {
                writer.line("P#", &[&caption(&populations[index])]);
            }
            if !writer.is_stochastic {
                let sum = join(&terms[index], " ");
                let sum = if sum.is_empty() { "0" } else { sum.strip_prefix("+ ").unwrap_or(&sum) };
                writer.line(
                    "M\\frac{\\mathrm{d}\\,#}{\\mathrm{d}t} = #",
                    &[&writer.variable(Var::Size(index)), sum],
                );
            }
        });
        self.heading("2Reactions", reactions.len());
        self.each(reactions.len(), &|index| &reactions[index].named, &|writer, index| {
            let one = &reactions[index];
            let scheme = fill("# \\to #", &[&writer.side(&one.from), &writer.side(&one.to)]);
            writer.line("P#: #, ", &[&title(&one.named), &inline(&scheme)]);
            writer.say(
                if writer.is_stochastic { "with propensity #." } else { "at the rate #." },
                &[&one.rate.expr],
            );
        });
        self.intermediates("at every moment");
    }

    fn side(&self, amounts: &[(usize, f64)]) -> String {
        let mut parts = Vec::new();
        for &(population, amount) in amounts {
            parts.push(times(amount, &self.variable(Var::Size(population))));
        }
        if parts.is_empty() { fill("\\emptyset ", &[]) } else { join(&parts, " + ") }
    }
}
