//! The reactions of an ODE model.

use super::names::{Scope, Symbol};
use super::{Checker, shapes};
use crate::model::{Expr, Formula, Reaction, Reactions, Step, Var};
use crate::source::{Code, Fields, Node, Problem};

impl Checker<'_> {
    pub(super) fn reactions(&mut self, list: Option<&Node>, settings: Option<Fields<'_>>) -> Reactions {
        let mut system = Reactions::default();
        for (key, setting) in [
            ("hstart", &mut system.first_step),
            ("eps_abs", &mut system.absolute_tolerance),
            ("eps_rel", &mut system.relative_tolerance),
        ] {
            let given = match key {
                "hstart" => self.setting(settings, key, |value| value > 0.0, "above 0"),
                _ => self.setting(settings, key, |value| value >= 0.0, "0 or more"),
            };
            *setting = given.unwrap_or(*setting);
        }
        for fields in self.report.objects(list, &shapes::REACTION) {
            system.reactions.push(Reaction {
                named: self.declare(fields, Symbol::Label("a reaction")),
                rate: self.required_formula(fields.get("value"), Scope::GLOBAL),
                from: self.amounts(fields.get("from")),
                to: self.amounts(fields.get("to")),
            });
        }
        self.check_continuous(system.reactions.iter().map(|reaction| &reaction.rate).collect());
        system
    }

    fn amounts(&mut self, object: Option<&Node>) -> Vec<(usize, f64)> {
        let members = self.report.members(object);
        let amounts = members.iter().filter_map(|member| {
            let population = self.resolve(&member.key, member.key_span, "a population", Symbol::population);
            population.zip(self.report.number(&member.value))
        });
        amounts.collect()
    }

    /// In continuous time there is no last step to read from, and no one moment at which to draw.
    pub(super) fn check_continuous(&mut self, rates: Vec<&Formula>) {
        // Walking is safe only once the functions are known to end.
        if self.report.has_errors() {
            return;
        }
        let model = &self.model;
        let intermediates = model.prelude.iter().flat_map(Step::formulas).zip(0..);
        for (formula, computed) in intermediates.chain(rates.into_iter().map(|rate| (rate, usize::MAX))) {
            model.walk(&formula.expr, &mut |part| match part {
                Expr::Var(Var::Output(index)) if *index >= computed => {
                    let message = format!("this reads `{}` before it is computed", model.outputs[*index].id);
                    let hint = "in continuous time, an intermediate can only read those above it";
                    self.report.add(Problem::new(Code::Misplaced, formula.span, message).hint(hint));
                }
                Expr::Draw { span, .. } => {
                    self.report.error(Code::Randomness, *span, "a rate cannot be a random draw")
                }
                Expr::Count { .. } => {
                    self.report.error(Code::Misplaced, formula.span, "only a Population model has `count`")
                }
                _ => {}
            });
        }
    }
}
