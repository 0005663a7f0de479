//! What a name means at a place in the text, where it may still hold a loop's label.

use super::Converter;
use crate::model::{Dynamics, Named};
use crate::source::{Node, push_number};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    Argument,
    Parameter,
    Environ,
    Function,
    Population,
    Process,
    Output,
    /// A temporary, a trait or an evaluation.
    Local,
}

#[derive(Default)]
pub(super) struct Place {
    /// Those of the enclosing function.
    pub arguments: Vec<String>,
    /// Whether it may be evaluated at time 0, which has no step before it.
    pub may_be_at_start: bool,
    /// In a run or a built-in function, which see none of the model's arrays and functions.
    pub is_closed: bool,
}

/// A loop's label, its first value and its body.
pub(super) fn as_loop(node: &Node) -> Option<(&str, &Node, &Node)> {
    let [head, label, first, _, body] = node.list()? else { return None };
    Some((label.text().filter(|_| head.text() == Some("for"))?, first, body))
}

impl Converter<'_> {
    /// Notes the label if this is a loop, and returns its body. The caller pops the label.
    pub(super) fn enter_loop<'n>(&mut self, node: &'n Node) -> Option<&'n Node> {
        let (label, first, body) = as_loop(node)?;
        let mut value = self.first_copy(first.text().unwrap_or_default());
        if value.is_empty() {
            push_number(&mut value, first.number().unwrap_or_default());
        }
        self.labels.push((["[", label, "]"].concat(), value));
        Some(body)
    }

    /// Sets the place for the value of a key. Returns the place that it had.
    pub(super) fn enter_member(&mut self, key: &str, value: &Node) -> Place {
        let names =
            value.list().filter(|_| value.head() == Some("define")).and_then(|items| items.get(1)?.list());
        let has_init = self.model.stages().iter().any(|stage| stage.init.is_some());
        let place = Place {
            arguments: names.unwrap_or_default().iter().filter_map(Node::text).map(str::to_owned).collect(),
            may_be_at_start: has_init && (key == "init" || names.is_some()),
            is_closed: self.place.is_closed,
        };
        std::mem::replace(&mut self.place, place)
    }

    pub(super) fn first_copy(&self, text: &str) -> String {
        self.labels
            .iter()
            .rev()
            .fold(text.to_owned(), |text, (label, value)| text.replace(label.as_str(), value))
    }

    pub(super) fn meaning(&self, name: &str) -> Option<Meaning> {
        if self.place.arguments.iter().any(|argument| argument == name) {
            return Some(Meaning::Argument);
        }
        self.declared(name).filter(|_| !self.place.is_closed)
    }

    /// Whether a list that starts with this is the model's own, whatever is built in.
    pub(super) fn is_own_head(&self, name: &str) -> bool {
        !self.place.is_closed && matches!(self.declared(name), Some(Meaning::Function | Meaning::Environ))
    }

    pub(super) fn declared(&self, name: &str) -> Option<Meaning> {
        let (id, mut found) = (self.first_copy(name), None);
        self.each_declared(&mut |named, meaning| found = found.or((named.id == id).then_some(meaning)));
        found
    }

    pub(super) fn each_declared(&self, visit: &mut dyn FnMut(&Named, Meaning)) {
        let model = self.model;
        model.parameters.iter().for_each(|one| visit(&one.named, Meaning::Parameter));
        model.functions.iter().for_each(|one| visit(&one.named, Meaning::Function));
        model
            .stages()
            .iter()
            .flat_map(|stage| &stage.processes)
            .for_each(|one| visit(&one.named, Meaning::Process));
        for (list, meaning) in [
            (&model.environs, Meaning::Environ),
            (&model.populations, Meaning::Population),
            (&model.outputs, Meaning::Output),
            (&model.locals, Meaning::Local),
        ] {
            list.iter().for_each(|named| visit(named, meaning));
        }
    }

    /// The index that an environ array's bare name stands for, after time 0.
    pub(super) fn present(&self) -> &'static str {
        if matches!(self.model.dynamics, Dynamics::Cohorts(_)) { "TIME_1" } else { "TIME" }
    }
}
