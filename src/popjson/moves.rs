//! What moves individuals between populations: transformations, transfers and migrations.

use std::collections::HashSet;

use super::names::{Class, Scope, Symbol};
use super::{Checker, shapes};
use crate::model::{
    Arbiter, Counter, Formula, Group, Migration, Transfer, Transformation, negative_addition,
};
use crate::source::{Code, Fields, Node, Problem, Span, plural};

impl Checker<'_> {
    fn condition(&mut self, fields: Fields<'_>) -> Option<Formula> {
        Some(self.formula(fields.get("if")?, Scope::GLOBAL))
    }

    fn target(&mut self, node: Option<&Node>) -> Option<usize> {
        self.reference(node?, "a population", Symbol::population)
    }

    fn check_counters(&mut self, count: usize, population: usize, span: Span) {
        if count != self.model.stages()[population].processes.len() {
            let id = &self.model.populations[population].id;
            let message = format!(
                "this gives {}, but `{id}` has {}",
                plural(count, "counter"),
                self.counters_of(population)
            );
            self.report.add(
                Problem::new(Code::WrongCount, span, message).hint("give one for each process, in order"),
            );
        }
    }

    pub(super) fn transformations(
        &mut self,
        list: &[Fields<'_>],
        first_output: usize,
    ) -> Vec<Transformation> {
        list.iter().zip(first_output..).map(|(&fields, output)| self.transformation(fields, output)).collect()
    }

    fn transformation(&mut self, fields: Fields<'_>, output: usize) -> Transformation {
        let value = self.required_formula(fields.get("value"), Scope::GLOBAL);
        let to = self.target(fields.get("to"));
        let key = self.report.items(fields.get("key"));
        match to {
            Some(to) if !key.is_empty() => self.check_counters(key.len(), to, fields.key_span("key")),
            None if !key.is_empty() && fields.get("to").is_none() => {
                self.report.error(
                    Code::IgnoredValue,
                    fields.key_span("key"),
                    "`key` is ignored without `to`",
                );
            }
            _ => {}
        }
        if to.is_some() && self.model.default_value(&value.expr).is_some_and(|value| value < 0.0) {
            self.report.add(negative_addition(value.span));
        }
        Transformation {
            output,
            condition: self.condition(fields),
            value,
            to,
            key: self.formulas(key, Scope::GLOBAL),
        }
    }

    pub(super) fn transfers(&mut self, list: &[Fields<'_>], first_output: usize) -> Vec<Transfer> {
        list.iter()
            .zip(first_output..)
            .filter_map(|(&fields, output)| self.transfer(fields, output))
            .collect()
    }

    fn transfer(&mut self, fields: Fields<'_>, output: usize) -> Option<Transfer> {
        let from = fields.get("from").and_then(|node| self.group(node));
        let to = self.target(fields.get("to"));
        let condition = self.condition(fields);
        let class = from.map_or(Class::Unknown, |from| Class::Of(from.population()));
        let scope = Scope { class, ..Scope::GLOBAL };
        let value = fields.get("value");
        let (share, counters) = match value {
            Some(value) => self.split_transfer(value, to.map(|to| self.model.stages()[to].processes.len())),
            None => (fields.get("share"), &[][..]),
        };
        let span = value.map_or(self.model.outputs[output].span, |value| value.span);
        let share = share.map_or(Formula::number(1.0, span), |share| self.formula(share, scope));
        let counters = self.formulas(counters, scope);
        let carries = fields.get("carry").and_then(|node| self.report.truth(node)) == Some(true);
        if value.is_some() {
            self.refuse_beside_value(fields);
            self.check_counters(counters.len(), to?, span);
        } else if carries {
            self.check_carry(from?, to?, fields.key_span("carry"));
        }
        // keparser.js cannot run a transfer that has no `value`.
        if let (Group::Living(source), Some(_)) = (from?, value) {
            self.compare_transfer(source == to?, fields.get("from")?.span);
        }
        Some(Transfer { output, condition, from: from?, to: to?, share, counters, carries })
    }

    fn refuse_beside_value(&mut self, fields: Fields<'_>) {
        let hint = "`value` gives the share and the new counters itself; remove it, or else remove this key";
        for key in ["share", "carry"].into_iter().filter(|key| fields.get(key).is_some()) {
            let message = format!("a transfer cannot have both `{key}` and `value`");
            self.report.add(Problem::new(Code::Misplaced, fields.key_span(key), message).hint(hint));
        }
    }

    fn check_carry(&mut self, from: Group, to: usize, span: Span) {
        let source = match from {
            Group::Living(population) => {
                Some(format!("`{}` is a population", self.model.populations[population].id))
            }
            Group::Pool(id) => Some(self.model.process(id))
                .filter(|process| !process.arbiter.carries())
                // That stands in for a misspelt arbiter.
                .filter(|process| process.arbiter != Arbiter::AgeCustom || !self.report.has_errors())
                .map(|process| format!("`{}` is {}", process.named.id, process.arbiter.name())),
        };
        if let Some(source) = source {
            let message =
                format!("`carry` needs `from` to be an ACC_FIXED or ACC_ERLANG process, but {source}");
            let hint = "only those leave a part of a step over; remove `carry`";
            return self.report.add(Problem::new(Code::Misplaced, span, message).hint(hint));
        }
        let targets = &self.model.stages()[to].processes;
        if let Some(process) =
            targets.iter().find(|process| process.arbiter.carries() && process.is_per_class)
        {
            let message = format!("`carry` needs one rate for `{}`, but that has `hazpar`", process.named.id);
            self.report
                .add(Problem::new(Code::Misplaced, span, message).hint("remove `carry`, or that `hazpar`"));
        }
    }

    /// Tells `[share, [counters]]` from the older `[counters]`, given how many processes the target has.
    fn split_transfer<'n>(
        &self,
        value: &'n Node,
        processes: Option<usize>,
    ) -> (Option<&'n Node>, &'n [Node]) {
        let is_one_value = |node: &Node| {
            self.is_expression(node, Scope::GLOBAL) || self.process_with_population(node).is_some()
        };
        let Some(items) = value.list().filter(|_| !self.is_expression(value, Scope::GLOBAL)) else {
            return (Some(value), &[]);
        };
        match (items, items.get(1).and_then(Node::list)) {
            ([share], _) if processes == Some(0) => (Some(share), &[]),
            ([share, second], Some(counters)) if !is_one_value(second) => (Some(share), counters),
            // A lone counter without its list, or a counter whose id is also an operator.
            ([share, second], Some(counters)) if processes.is_some_and(|count| count != 2) => {
                (Some(share), if processes == Some(1) { std::slice::from_ref(second) } else { counters })
            }
            _ => (None, items),
        }
    }

    pub(super) fn migrations(&mut self, list: Option<&Node>) -> Vec<Migration> {
        let mut migrating = HashSet::new();
        let objects = self.report.objects(list, &shapes::MIGRATION);
        objects.into_iter().filter_map(|fields| self.migration(fields, &mut migrating)).collect()
    }

    fn migration(&mut self, fields: Fields<'_>, migrating: &mut HashSet<usize>) -> Option<Migration> {
        let named = self.declare(fields, Symbol::Label("a migration"));
        let condition = self.condition(fields);
        let environ =
            fields.get("prob").and_then(|node| self.reference(node, "an environ array", Symbol::environ));
        let (mut targets, mut listed) = (Vec::new(), HashSet::new());
        for node in self.report.items(fields.get("target")) {
            let Some(target) = self.target(Some(node)) else { continue };
            let id = &self.model.populations[target].id;
            if !listed.insert(target) {
                self.report.error(Code::Duplicate, node.span, format!("`{id}` is listed twice"));
            } else if let Some(&first) =
                targets.first().filter(|&&first| !self.counters(first).eq(self.counters(target)))
            {
                let message =
                    format!("`{id}` has other kinds of counters than `{}`", self.model.populations[first].id);
                let hint = "migrants keep their counters, so the targets need ACC_ and AGE_ processes in the same order";
                self.report.add(Problem::new(Code::WrongKind, node.span, message).hint(hint));
            } else if !migrating.insert(target) {
                self.compare_second_migration(node.span);
            }
            targets.push(target);
        }
        Some(Migration {
            named,
            condition,
            environ: environ?,
            environ_span: fields.get("prob")?.span,
            targets,
        })
    }

    fn counters(&self, population: usize) -> impl Iterator<Item = Counter> {
        self.model.stages()[population].processes.iter().map(|process| process.arbiter.counter())
    }
}
