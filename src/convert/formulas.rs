//! Lists to formulas.

use super::Converter;
use super::names::Meaning;
use super::printer::print;
use super::tree::{json, word};
use crate::formula::definition;
use crate::model::Op;
use crate::popjson::SPECIAL_HEADS;
use crate::source::{Node, Value};

impl Converter<'_> {
    pub(super) fn write_formulas(&mut self, document: &Node) {
        self.find_lists(document, false, false);
        if let Some(run) = document.get("run") {
            self.enter_run(run);
            self.find_lists(run, false, false);
        }
    }

    /// `is_operand` says that the node is part of an expression, and `is_first` that it starts a list.
    fn find_lists(&mut self, node: &Node, is_operand: bool, is_first: bool) {
        if let Some(body) = self.enter_loop(node) {
            self.find_lists(body, is_operand, is_first);
            self.labels.pop();
            return;
        }
        for member in node.members().unwrap_or_default() {
            let outer = self.enter_member(&member.key, &member.value);
            self.find_lists(&member.value, false, false);
            self.place = outer;
        }
        let Some(items) = node.list() else { return };
        let is_expression = is_operand || self.is_expression(node);
        if is_expression && let Some(formula) = self.formula(node, is_first) {
            return self.replace(node.span, &formula);
        }
        if self.has_lone_counter(items) {
            self.insert(items[1].span.start(), "[");
            self.insert(items[1].span.end(), "]");
        }
        for (index, item) in items.iter().enumerate() {
            self.find_lists(item, is_expression, index == 0);
        }
    }

    /// As JSON.
    fn formula(&mut self, node: &Node, is_first: bool) -> Option<String> {
        let mut tree = self.tree(node, false).ok()?;
        self.shorten(&mut tree);
        let mut text = print(&tree)?;
        if tree.number().is_some() {
            return Some(text);
        }
        let is_head = matches!(self.meaning(&text), Some(Meaning::Environ))
            || Op::named(&text).is_some()
            || definition(&text).is_some()
            || SPECIAL_HEADS.iter().any(|&(name, _)| name == text);
        // The list round it would read as one expression.
        if is_first && is_head {
            text = ["(", &text, ")"].concat();
        }
        Some(json(&word(&text, node.span)))
    }

    /// This step's element of an array is the array's name.
    fn shorten(&self, node: &mut Node) {
        let Value::List(items) = &mut node.value else { return };
        match &items[..] {
            [array, index]
                if index.text() == Some(self.present())
                    && self.meaning(self.present()).is_none()
                    && !self.place.may_be_at_start
                    && self.meaning(array.text().unwrap_or_default()) == Some(Meaning::Environ) =>
            {
                *node = array.clone()
            }
            _ => items.iter_mut().for_each(|item| self.shorten(item)),
        }
    }
}
