//! Differential equations, or reactions with their propensities.

use super::families::join;
use super::maths::{ANY, PRODUCT, number};
use super::{Writer, caption, fill, inline, plain};
use crate::model::{Intervention, Named, Reactions, Trigger, Var};

/// An epidemic's transitions are named in free text.
pub(super) fn title(named: &Named) -> String {
    fill(if named.name.is_empty() { "#" } else { "# (#)" }, &[&plain(&named.id), &plain(&named.name)])
}

fn times(amount: f64, latex: &str) -> String {
    if amount == 1.0 { fill(latex, &[]) } else { fill("# \\cdot #", &[&number(amount).0, latex]) }
}

impl<'m> Writer<'m> {
    pub(super) fn reactions(&mut self, system: &'m Reactions) {
        let reactions = &system.reactions;
        let has_delays = self.model.first_delay().is_some();
        let populations = &self.model.populations;
        let words = if self.is_stochastic {
            "PA stochastic model in continuous time #, simulated exactly by Gillespie's method. A reaction's propensity is its chance per unit of time."
        } else if has_delays {
            "PA system of delay differential equations in the time #."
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
        if has_delays {
            self.line("2History\nPBefore time 0, each array holds its first element, and each population its initial size#", &[if system.histories.is_empty() { "." } else { ", except:" }]);
            for (population, history) in &system.histories {
                self.define(
                    &fill("#\\left(t\\right)", &[&self.variable(Var::Size(*population))]),
                    &history.expr,
                );
            }
        }
        self.interventions(&system.interventions);
    }

    fn interventions(&mut self, interventions: &'m [Intervention]) {
        self.heading("2Interventions", interventions.len());
        self.each(interventions.len(), &|index| &interventions[index].named, &|writer, index| {
            let Intervention { named, trigger, set } = &interventions[index];
            writer.line("P#: ", &[&title(named)]);
            match trigger {
                Trigger::At(times) => {
                    let times: Vec<String> = times.iter().map(|time| writer.value(&time.expr)).collect();
                    writer.more("at ", &[]);
                    writer.embed(&fill("t = #", &[&join(&times, ", ")]));
                }
                Trigger::Every { first, gap, last } => {
                    writer.say("at time # and every # after it", &[&first.expr, &gap.expr]);
                    last.iter().for_each(|last| writer.say(", up to time #", &[&last.expr]));
                }
                Trigger::When(test) => {
                    let test = writer.test(&test.expr, ANY);
                    writer.more("each time that ", &[]);
                    writer.embed(&test);
                    writer.more(" turns true", &[]);
                }
            }
            for (population, size) in set {
                writer.more(", # becomes ", &[&writer.population(*population)]);
                writer.say("#", &[&size.expr]);
            }
            writer.more(".", &[]);
        });
    }

    fn side(&self, amounts: &[(usize, f64)]) -> String {
        let mut parts = Vec::new();
        for &(population, amount) in amounts {
            parts.push(times(amount, &self.variable(Var::Size(population))));
        }
        if parts.is_empty() { fill("\\emptyset ", &[]) } else { join(&parts, " + ") }
    }
}
