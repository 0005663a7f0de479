//! The interventions of an ODE model.

use super::names::{Scope, Symbol};
use super::{Checker, shapes};
use crate::model::{Expr, Formula, Intervention, Op, Reactions, Trigger, Var};
use crate::source::{Code, Fields, Node, Problem};

impl Checker<'_> {
    pub(super) fn interventions(&mut self, list: Option<&Node>) -> Vec<Intervention> {
        let mut interventions = Vec::new();
        for fields in self.report.objects(list, &shapes::INTERVENTION) {
            let named = self.declare(fields, Symbol::Label("an intervention"));
            let (trigger, mut set) = (self.trigger(fields), Vec::new());
            for member in self.report.members(fields.get("set")) {
                let population =
                    self.resolve(&member.key, member.key_span, "a population", Symbol::population);
                let size = self.formula(&member.value, Scope::GLOBAL);
                set.extend(population.map(|population| (population, size)));
            }
            interventions.extend(trigger.map(|trigger| Intervention { named, trigger, set }));
        }
        interventions
    }

    fn trigger(&mut self, fields: Fields<'_>) -> Option<Trigger<Formula>> {
        let [at, every, until, when] = ["at", "every", "until", "when"].map(|key| fields.get(key));
        let times = at.map_or(&[][..], |at| match at.list() {
            Some(times) if !self.is_expression(at, Scope::GLOBAL) => times,
            _ => std::slice::from_ref(at),
        });
        let mut time = |node: &Node| {
            self.stateless(node, false, "an intervention's times can use only parameters and numbers")
        };
        let (code, key, message, hint) = match (at, every, until, when, times) {
            (Some(_), None, None, None, _) => return Some(Trigger::At(times.iter().map(time).collect())),
            (Some(_), Some(gap), _, None, [first]) => {
                return Some(Trigger::Every { first: time(first), gap: time(gap), last: until.map(time) });
            }
            (None, None, None, Some(test), _) => {
                return Some(Trigger::When(self.formula(test, Scope::GLOBAL)));
            }
            (None, .., None, _) => (
                Code::MissingKey,
                "id",
                "an intervention needs `at` or `when`",
                "add a time, as \"at\": 30, or a test, as \"when\": \"larva > 1000\"",
            ),
            (.., Some(_), _) => (
                Code::Misplaced,
                "when",
                "`when` does not go with `at`, `every` or `until`",
                "put the times in the test, as in \"larva > 1000 && NOW < 60\"; or write two interventions",
            ),
            (_, None, ..) => (
                Code::Misplaced,
                "until",
                "`until` ends a repeat, but there is no `every`",
                "add \"every\", or remove this",
            ),
            _ => (
                Code::WrongCount,
                "at",
                "with `every`, `at` is one time",
                "write an intervention for each series",
            ),
        };
        self.report.add(Problem::new(code, fields.key_span(key), message).hint(hint));
        None
    }

    /// What changes continuously equals a value only for an instant, which no step will land on.
    pub(super) fn warn_of_instants(&mut self, system: &Reactions) {
        let is_continuous = |side: &Expr| match *side {
            Expr::Var(Var::Size(population)) if !self.model.is_stochastic => system
                .reactions
                .iter()
                .any(|one| one.changes().iter().any(|&(changed, _)| changed == population)),
            _ => side.is_clock(),
        };
        for test in system.interventions.iter().filter_map(|one| one.trigger.test()) {
            let mut is_fleeting = false;
            test.expr.walk(&mut |part| {
                is_fleeting |=
                    matches!(part, Expr::Apply(Op::Equal, sides) if sides.iter().any(is_continuous))
            });
            if is_fleeting {
                let message = "this may never act, since `==` can hold for only an instant here";
                self.report.add(
                    Problem::new(Code::IgnoredValue, test.span, message)
                        .hint("use `>=` or `<=`; or, for a time, `at`"),
                );
            }
        }
    }

    pub(super) fn refuse_interventions(&mut self, document: Fields<'_>) {
        if document.get("interventions").is_some_and(|node| node.list().is_none_or(|list| !list.is_empty())) {
            let hint = match self.is_stepwise {
                true => {
                    "here, add individuals with `transformations` and remove them with `transfers`, each under an \"if\" such as \"TIME == 30\""
                }
                false => "let an event's rate depend on TIME",
            };
            self.report.add(
                Problem::new(
                    Code::Misplaced,
                    document.key_span("interventions"),
                    "only an ODE model has `interventions`",
                )
                .hint(hint),
            );
        }
    }
}
