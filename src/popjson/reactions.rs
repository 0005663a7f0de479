//! The reactions of an ODE model.

use super::names::{Scope, Symbol};
use super::{Checker, shapes};
use crate::model::{Accuracy, Expr, Formula, Reaction, Reactions, Step, Var};
use crate::source::{Code, Fields, Node, Problem};

impl Checker<'_> {
    pub(super) fn reactions(
        &mut self,
        document: Fields<'_>,
        (populations, intermediates): (&[Fields<'_>], &[Fields<'_>]),
        settings: Option<Fields<'_>>,
    ) -> Reactions {
        let mut system = Reactions {
            accuracy: Accuracy::read(|key, fits, wanted| self.setting(settings, key, fits, wanted)),
            ..Reactions::default()
        };
        system.first_step =
            self.setting(settings, "hstart", |value| value > 0.0, "above 0").unwrap_or(system.first_step);
        for (index, &fields) in intermediates.iter().enumerate() {
            let is_recorded = self.is_recorded(fields);
            self.model.columns.extend(is_recorded.then_some(Var::Output(index)));
        }
        for fields in self.report.objects(document.get("reactions"), &shapes::REACTION) {
            let named = self.declare(fields, Symbol::Label("a reaction"));
            let record = self.is_recorded(fields).then_some(self.model.outputs.len());
            self.model.outputs.extend(record.map(|_| named.clone()));
            self.model.columns.extend(record.map(Var::Output));
            system.reactions.push(Reaction {
                named,
                rate: self.required_formula(fields.get("value"), Scope::GLOBAL),
                from: self.amounts(fields.get("from")),
                to: self.amounts(fields.get("to")),
                record,
            });
        }
        system.interventions = self.interventions(document.get("interventions"));
        self.warn_of_instants(&system);
        system.histories = self.histories(populations);
        self.check_continuous(system.formulas().collect());
        self.charge_delays(&system);
        system
    }

    fn is_recorded(&mut self, fields: Fields<'_>) -> bool {
        fields.get("record").and_then(|node| self.report.truth(node)).unwrap_or(false)
    }

    /// A formula that may read parameters, and perhaps `NOW`, but nothing of a run's state.
    pub(super) fn stateless(&mut self, node: &Node, may_read_clock: bool, rule: &str) -> Formula {
        let (formula, mut is_sound) = (self.formula(node, Scope::GLOBAL), true);
        // Walking is safe only once the functions are known to end.
        if !self.report.has_errors() {
            self.model.walk(&formula.expr, &mut |part| {
                is_sound &= match part {
                    Expr::Var(Var::Clock) => may_read_clock,
                    Expr::Var(var) => matches!(var, Var::Parameter(_) | Var::Argument(_)),
                    _ => matches!(part, Expr::Number(_) | Expr::Apply(..) | Expr::Call(..) | Expr::Curve(..)),
                }
            });
        }
        if !is_sound {
            self.report.error(Code::WrongKind, node.span, rule);
        }
        formula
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
